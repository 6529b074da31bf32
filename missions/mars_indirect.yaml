# Earth to Mars with continuous steering, by Pontryagin's principle.
name: Earth to Mars, continuous steering
sail: {characteristic_acceleration_mm_s2: 1.0}
departure: {body: earth, date: {guess: 2020-01-01}}
arrival: {body: mars}
solver:
  method: indirect
  indirect:
    start: swarm     # the swarm and Newton's method alone; auto also compares with shooting
    particles: 200   # as team 699 of the 2017 University Physics Competition had

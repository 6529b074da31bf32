# Earth to Venus: inwards, so the sail brakes.
# The second example of D. Eagle's ss2d_opt.
sail: {characteristic_acceleration_mm_s2: 1.0}
departure: {body: earth, date: {guess: 2020-01-01}}
arrival: {body: venus}
steering: {segments: 35}

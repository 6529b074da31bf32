# Earth to the real Mars, on the best date of one synodic period.
name: Earth to Mars, real dates
model: ephemeris   # three dimensions, with the planets from ERFA
sail: {characteristic_acceleration_mm_s2: 1.0}
departure:
  body: earth
  date: {min: 2030-01-01, max: 2032-03-01}
arrival: {body: mars}
steering: {segments: 40}

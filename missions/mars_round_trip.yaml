# To Mars and back, with a stay of at least 30 days.
model: ephemeris
sail: {characteristic_acceleration_mm_s2: 1.0}
departure:
  body: earth
  date: {min: 2030-01-01, max: 2032-03-01}
stops:
  - body: mars
    stay_days: {min: 30}
arrival: earth
steering: {segments: 50}

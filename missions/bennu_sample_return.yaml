# A sample from Bennu, with four months at the asteroid.
sail: {characteristic_acceleration_mm_s2: 0.3, optics: wright}
departure:
  body: earth
  date: {min: 2030-01-01, max: 2032-01-01}
stops:
  - body: bennu
    stay_days: {min: 120}
arrival: earth
steering: {segments: 50}

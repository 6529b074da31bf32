# Which bodies can a small sail reach? For sailctl targets.
model: ephemeris
sail: {characteristic_acceleration_mm_s2: 0.2}
departure:
  body: earth
  date: {min: 2030-01-01, max: 2032-01-01}
steering: {segments: 40}

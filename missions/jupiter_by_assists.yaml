# A small sail goes to Jupiter, and sailctl chooses the gravity assists.
name: Jupiter by assists
sail:
  characteristic_acceleration_mm_s2: 0.06
departure:
  body: earth
  date: {min: 2029-01-15, max: 2029-03-31}
  excess_speed_km_s: {max: 4}
assists:
  max: 3
arrival:
  body: jupiter
  relative_speed_km_s: {}

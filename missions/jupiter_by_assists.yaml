# A small sail goes to Jupiter, and sailctl chooses the gravity assists.
name: Jupiter by assists
sail:
  characteristic_acceleration_mm_s2: 0.06
departure:
  body: earth
  date: {min: 2028-09-01, max: 2029-04-01}
  excess_speed_km_s: {max: 4}
assists:
  max: 3
arrival:
  body: jupiter
  relative_speed_km_s: {}

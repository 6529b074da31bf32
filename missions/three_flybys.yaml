# A small sail passes three near-Earth asteroids, and stops at none.
name: Three flybys
sail:
  characteristic_acceleration_mm_s2: 0.2
departure:
  body: earth
  date: 2030-01-01
  excess_speed_km_s: {max: 1}
stops:
  - {body: 2000 SG344, visit: flyby}
  - {body: 1991 VG, visit: flyby}
arrival:
  body: Bennu
  relative_speed_km_s: {}  # at any speed

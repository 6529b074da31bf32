# Three near-Earth asteroids in turn, 100 days at each stop.
sail: {characteristic_acceleration_mm_s2: 0.3}
departure: {body: earth, date: 2030-01-01}
stops:
  - {body: 2000 SG344, stay_days: 100}
  - {body: 2020 GE, stay_days: 100}
arrival: 1991 VG
steering: {segments: 50}

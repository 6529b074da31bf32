# A gravity assist at Venus, on the way to a rendezvous with Mercury.
name: Mercury by Venus
sail:
  characteristic_acceleration_mm_s2: 0.25
departure:
  body: earth
  date: {min: 2030-01-01, max: 2031-08-01}
  excess_speed_km_s: {max: 3}
stops:
  - body: venus
    visit: gravity_assist
    altitude_km: {min: 300}
arrival: mercury

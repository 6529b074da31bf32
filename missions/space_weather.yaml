# A space-weather sail to a station sunward of L1.
name: Sunward of L1
forces: {gravity: all}
sail: {characteristic_acceleration_mm_s2: 0.25, optics: nea-scout}
departure:
  body: earth
  date: {min: 2031-09-01, max: 2031-09-30}
  c3_km2_s2: {min: -1, max: 0}   # a launch towards L1 need not escape
  deploy_days: 10
arrival: {body: earth, sunward_km: auto}
steering: {segments: 20, max_cone_deg: 70}

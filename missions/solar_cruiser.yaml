# A sail like Solar Cruiser's: from a rideshare's separation, to five years on a halo sunward of L1.
name: Solar Cruiser
forces: {gravity: all}
sail: {lightness_number: 0.02}
departure:
  date: 2025-02-01T01:38:55
  state:   # minutes after a launch towards L1
    centre: earth
    frame: equator
    position_km: [-7660.9226, -4459.4165, -3526.1083]
    velocity_km_s: [0.30667868, -8.10650962, -4.13192734]
  deploy_days: {min: 60, max: 130}
arrival:
  body: earth
  halo: {north_km: -200000}   # this keeps 5 degrees from the Sun
  stay_days: 1826
steering: {segments: 24, max_cone_deg: 17}

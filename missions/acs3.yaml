# Simulation: a sail of ACS3's size raises its 1000 km polar orbit for a month.
sail: {area_m2: 80, total_mass_kg: 16}
departure: {body: earth, date: 2024-08-29}
simulation:
  orbit: {altitude_km: 1000, i_deg: 97.4, node_deg: 160}
  duration_days: 30
  steering: raise
  forces: {gravity: [earth, moon]}  # add drag: true, with the air extra installed

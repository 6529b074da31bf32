# Simulation: a spiral from the geostationary radius to escape from Earth.
sail: {characteristic_acceleration_mm_s2: 1.0}
departure: {body: earth, date: 2030-01-01}
simulation:
  orbit: {altitude_km: 35786}
  duration_days: 200
  steering: raise
  forces: {gravity: [earth, moon]}

# A space-weather sail that rides to a geostationary transfer orbit, spirals out, and hovers sunward of L1.
# Its station is some degrees off the Sun's line, so that it can be heard against the Sun's radio noise.
name: Space weather from a transfer orbit
sail: {characteristic_acceleration_mm_s2: 0.35}
departure:
  body: earth
  date: 2028-09-01
  orbit: {altitude_km: 1300, apoapsis_altitude_km: 35786, i_deg: 6}
arrival: {body: earth, sunward_km: auto, north_km: 300000}
limits: {min_altitude_km: 1200}

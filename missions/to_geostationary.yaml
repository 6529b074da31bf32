# The quickest way from a launcher's ellipse to the geostationary orbit.
sail: {characteristic_acceleration_mm_s2: 1.0}
departure:
  body: earth
  date: 2031-01-01  # it matters: radiation pressure can round the ellipse only from one side
  orbit: {altitude_km: 2000, apoapsis_altitude_km: 35786, i_deg: 7, periapsis_deg: 180}
arrival:
  body: earth
  orbit: {altitude_km: 35786, e: 0, i_deg: 0}
forces: {gravity: [earth, moon]}
limits: {min_altitude_km: 1500}

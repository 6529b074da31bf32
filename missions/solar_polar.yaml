# A circular orbit at 0.5 au, inclined 60 degrees, to see the Sun's poles.
name: Solar polar orbit
model: ephemeris
sail: {characteristic_acceleration_mm_s2: 1.0}
departure: {body: earth, date: 2030-01-01}
arrival:
  match: orbit   # anywhere on it, so no mean anomaly is needed
  elements: {name: polar orbit, a_au: 0.5, e: 0, i_deg: 60, node_deg: 0, periapsis_deg: 0}
limits: {min_sun_distance_au: 0.4}   # the orbit tilts faster near the Sun, so this binds
steering: {segments: 100}

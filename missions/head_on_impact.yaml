# Dachwald and Wie's kinetic impactor: the sail turns its orbit over, and hits Apophis head-on.
name: Head-on impact
sail: {characteristic_acceleration_mm_s2: 0.5}
departure: {body: earth, date: 2020-01-01}
arrival:
  body: apophis
  motion: ellipse
  relative_speed_km_s: {min: 74}
limits: {min_sun_distance_au: 0.22}

# Earth to Mars by a plan that can lose a week, at any time, and still arrive soon.
name: Earth to Mars, with a week to lose
model: ephemeris
sail: {characteristic_acceleration_mm_s2: 1.0}
departure: {body: earth, date: {min: 2030-06-01, max: 2032-08-01}}
arrival:
  body: mars
  distance_km: {max: 100000}        # no plan for an exact rendezvous can survive an outage in its last days
  relative_speed_km_s: {max: 0.1}
steering: {segments: 24}
margins: {outage_days: 7}

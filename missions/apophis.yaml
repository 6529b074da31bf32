# A rendezvous with the asteroid Apophis, soon after its close pass of Earth in April 2029.
name: Rendezvous with Apophis
sail: {characteristic_acceleration_mm_s2: 0.6, optics: nea-scout}
departure:
  body: earth
  date: {min: 2028-06-01, max: 2030-06-01}
  excess_speed_km_s: {max: 1}
arrival: apophis   # built in. For other bodies, name a catalogue or an elements_file
steering: {segments: 40, max_cone_deg: 70}

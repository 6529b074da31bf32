# Simulation: team 892's craft with a launch that does reach Mars, below 9 km/s.
# It leaves at 13 km/s, which is 8.6 km/s of excess. The direction came from a sweep such as:
#   sailctl sweep team_892_reaches_mars.yaml --vary simulation.launch.direction_deg=90..120:2
name: Team 892's craft, launched faster
sail: {area_m2: 257142, total_mass_kg: 2000, areal_density_g_m2: 7}
departure: {body: earth}
arrival: {body: mars}
simulation:
  duration_days: 150
  planets:   # integrated from these states, about a fixed Sun
    earth: {position_au: [1.016712332, 0, 0], velocity_km_s: [0, 29.78, 0]}   # 152.098e6 km
    mars: {position_au: [1.381403352, 0, 0], velocity_km_s: [0, 26.5, 0]}     # 206.655e6 km
  launch:
    altitude_km: 2000
    speed_km_s: 13
    position_deg: 0   # the middle of the night side
    direction_deg: 103.272   # from Earth's velocity, turned outwards
  steering: {law: face_target, flip_distance_km: 50000}   # until then it faces the Sun
  forces: {gravity: [earth, mars], sun_disc: true, planet_light: true, albedo: 0.25}
  stop_within_km: 20000

# Simulation: team 892's flight to Mars, which does not get there.
# Their entry to the 2017 University Physics Competition claims Mars in 97.29 days. Escape speed leaves nothing to
# spare once Earth's pull is counted, and on that day the craft is 9e7 km from Mars.
name: Team 892's set-up
sail: {area_m2: 257142, total_mass_kg: 2000, areal_density_g_m2: 7}
departure: {body: earth}
arrival: {body: mars}
simulation:
  duration_days: 97.29
  planets:   # integrated from these states, about a fixed Sun
    earth: {position_au: [1.016712332, 0, 0], velocity_km_s: [0, 29.78, 0]}   # 152.098e6 km
    mars: {position_au: [1.381403352, 0, 0], velocity_km_s: [0, 26.5, 0]}     # 206.655e6 km
  launch:
    altitude_km: 2000
    speed_km_s: escape
    position_deg: 0   # the middle of the night side
    direction_deg: 154.126   # 2.69 rad from Earth's velocity, turned outwards
  steering: {law: face_target, flip_distance_km: 50000}   # until then it faces the Sun
  forces: {gravity: [earth, mars], sun_disc: true, planet_light: true, albedo: 0.25}

# The most payload from Mars back to Earth in 500 days.
# The craft is that of team 744 in the 2017 University Physics Competition.
name: Cargo from Mars to Earth
sail:
  area_m2: {max: 280000}  # the solver chooses
  total_mass_kg: 2000
  areal_density_g_m2: 7   # the rest of the mass is payload
  optics: {b1: 0.0864, b2: 0.8277, b3: -0.00545}
departure:
  body: mars
  excess_speed_km_s: {max: 0.11}   # from the launcher, in the best direction
arrival:
  body: earth
  relative_speed_km_s: {max: 9}
duration_days: {max: 500}
objective: area
steering: {segments: 15}

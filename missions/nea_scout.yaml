# NEA Scout's sail to a small asteroid, under the planets' gravity.
name: NEA Scout
forces: {gravity: all}
sail: {area_m2: 86, total_mass_kg: 14, optics: nea-scout}
departure:
  body: earth
  date: {min: 2028-01-01, max: 2029-01-01}   # with no launch energy given, it leaves at C3 = 0
arrival: {body: 2000 SG344, relative_speed_km_s: {max: 0.02}}
steering: {segments: 30, max_cone_deg: 60}

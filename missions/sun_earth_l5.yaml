# To L5, 60 degrees behind Earth, from where a craft sees the Sun's weather before Earth does.
name: To L5
forces: {gravity: all}
sail: {characteristic_acceleration_mm_s2: 0.2, optics: nea-scout}
departure: {body: earth, date: 2031-03-01, c3_km2_s2: {max: 1}}
arrival: {body: earth, point: L5}
steering: {segments: 30, max_cone_deg: 60}

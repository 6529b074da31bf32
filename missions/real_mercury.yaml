# Earth to the real Mercury, with a limit on the film's temperature.
name: Earth to Mercury
model: ephemeris
sail: {characteristic_acceleration_mm_s2: 1.0, optics: wright}
departure:
  body: earth
  date: {min: 2030-01-01, max: 2031-01-01}
arrival: {body: mercury}
steering: {segments: 60}
limits: {max_temperature_k: 450}   # facing the Sun at Mercury's perihelion, this film would reach 475 K

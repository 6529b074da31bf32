# JPL's rendezvous with Halley's comet, whose orbit is retrograde.
name: Halley
sail: {characteristic_acceleration_mm_s2: 1.05}
departure: {body: earth, date: 1981-10-20}
arrival:
  elements:
    name: Halley
    a_au: 17.866707
    e: 0.96714
    i_deg: 162.24
    node_deg: 58.86
    periapsis_deg: 111.87
    perihelion_jd: 2446470.96
limits: {min_sun_distance_au: 0.25}

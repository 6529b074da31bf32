# Disposal from the geostationary orbit: a perigee high enough, on an orbit that is round enough.
# The IADC's guidelines ask for an e of at most 0.003, and a perigee that is higher by 235 km plus 1000 km for each
# m²/kg of area over mass, times the reflectivity coefficient. With its sail stowed, this craft needs 300 km.
name: Geostationary disposal
sail: {characteristic_acceleration_mm_s2: 0.02, optics: wright}
departure: {body: earth, date: 2030-01-01, orbit: {altitude_km: 35786}}
arrival:
  orbit:
    altitude_km: {min: 36086}
    e: {max: 0.003}
forces: {gravity: [moon]}

# Earth to the real Venus with a modest sail.
# Try: sailctl dates real_venus.yaml --window 2031-01-01..2032-09-01 --step 30
name: Earth to Venus, real dates
model: ephemeris
sail:
  characteristic_acceleration_mm_s2: 0.5
  optics: {b1: 0.0864, b2: 0.8272, b3: -0.00545}
departure:
  body: earth
  date: {min: 2031-01-01, max: 2032-09-01}
arrival: {body: venus}
steering: {segments: 40}

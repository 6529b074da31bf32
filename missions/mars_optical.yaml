# Earth to Mars with a film that absorbs and scatters.
# The third example of D. Eagle's ss2d_opt.
name: Earth to Mars, optical sail
sail:
  characteristic_acceleration_mm_s2: 1.0           # before the optical losses
  optics: {b1: 0.0864, b2: 0.8272, b3: -0.00545}   # or by name: wright, nea-scout
departure: {body: earth, date: {guess: 2020-01-01}}
arrival: {body: mars}
steering: {segments: 50}

# Earth to Mars in the least time, with an ideal sail.
# This is the first example of D. Eagle's ss2d_opt. It is a whole mission: no guess or bound is needed.
sail:
  characteristic_acceleration_mm_s2: 1.0   # facing the Sun at 1 au
departure:
  body: earth
  date: {guess: 2020-01-01}                # the first opportunity on or after this date
arrival:
  body: mars                               # a rendezvous, unless relative_speed_km_s allows more
steering:
  segments: 25                             # equal lengths, one attitude each

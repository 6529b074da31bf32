"""The independent re-flight of a transfer about a planet. Lengths are in km and times in seconds.

It takes data from the rest of sailctl: the ephemeris, SGP4, NRLMSIS and the constants. Its frames, its forces, its
steering law and its integrator are all written afresh, so that a mistake in the solver's own cannot hide itself.
"""

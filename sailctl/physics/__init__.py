"""Numbers only. Units are canonical (1 au, the Sun's mu = 1, radians) unless a name says otherwise."""

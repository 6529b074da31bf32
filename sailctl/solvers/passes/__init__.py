"""Tours with flybys and gravity assists, whose legs must be solved together."""

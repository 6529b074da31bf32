"""A sail in orbit about a planet. Lengths are in km and times in seconds, on the planet's equator."""

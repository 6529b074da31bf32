"""A stored flight, propagated again: its geometry against the Sun, Earth and its target, and its events."""

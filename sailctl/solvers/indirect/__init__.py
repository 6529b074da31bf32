"""Pontryagin's principle, solved by a particle swarm and Newton's method."""

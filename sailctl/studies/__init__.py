"""Many solves: sweeps, trade-offs, launch windows and their workers."""

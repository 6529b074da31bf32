"""Staying on a halo or at a station: the plan, and keeping to it in closed loop."""

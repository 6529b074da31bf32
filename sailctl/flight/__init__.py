"""Flying a steering law: simulations, and the check of every answer."""

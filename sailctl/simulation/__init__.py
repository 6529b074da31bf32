"""Flying a given steering law, under fuller forces than the optimisers feel."""

"""The scan: a rough optimum for every departure date and count of turns, all solved at once."""

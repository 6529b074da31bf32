"""The scan: a rough optimum for every departure date and count of revolutions, all solved at once."""

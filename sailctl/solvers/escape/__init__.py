"""Flights that begin bound to a planet: an escape by a simple law, and then a cruise that is optimised."""

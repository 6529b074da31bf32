"""Flights with stops: in a given order, or with the order or the bodies left to choose."""

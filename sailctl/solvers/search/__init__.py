"""Where to start: the scan lists and ranks every kind of flight, and a method finishes the leaders."""

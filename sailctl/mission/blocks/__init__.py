"""The blocks of keys that make a mission, and the kinds of value that they take."""

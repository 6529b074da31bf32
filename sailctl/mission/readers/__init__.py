"""One module for each format that a mission can be read from, or can name."""

"""The global search: sources of starts, such as the scan, and the descent that takes each start to an optimum."""

"""What each kind of run can do with a valid mission: what it refuses, ignores and warns of."""

"""Small bodies' orbits as people have them. Each format's module turns lines of text into records."""

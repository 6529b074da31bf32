"""The mission schema, and the readers that fill it."""

"""The independent re-flight that every answer must pass."""

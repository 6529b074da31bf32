"""The check of a stored answer: its flight must pass, and every figure that it reports must be borne out."""

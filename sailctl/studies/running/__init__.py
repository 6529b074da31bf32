"""Where the solves of a study run, and where their answers are kept."""

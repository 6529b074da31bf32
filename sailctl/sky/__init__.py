"""Where bodies are, and when: planets, small bodies, kernels and the calendar."""

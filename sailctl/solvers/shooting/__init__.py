"""Multiple shooting with IPOPT."""

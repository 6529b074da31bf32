"""The methods of solving. Each is `solve` in the module `sailctl.solvers.<name>.method`."""

METHODS = ("shooting", "penalty", "indirect")
DIRECT_METHODS = METHODS[:2]
USE_SHOOTING = "Use --method shooting."

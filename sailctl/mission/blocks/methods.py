"""The methods of solving. Each is `solve` in the module `sailctl.solvers.<name>.method`."""

METHODS = ("shooting", "penalty", "indirect")
USE_SHOOTING = "Use --method shooting."

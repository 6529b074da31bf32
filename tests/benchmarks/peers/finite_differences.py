"""Eagle's Mars case as a first attempt would have it: solve_ivp under SLSQP, with finite differences."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

SEGMENTS, BETA, MARS = 25, 0.168632, 1.52368


def rates(time, state, pitch):
    r, _, u, v = state
    push = BETA * np.cos(pitch) ** 2 / r**2
    return [u, v / r, v * v / r - 1 / r**2 + push * np.cos(pitch), -u * v / r + push * np.sin(pitch)]


def misses(variables):
    state = [1, 0, 0, 1]
    for pitch in variables[1:]:
        state = solve_ivp(rates, (0, variables[0] / SEGMENTS), state, args=(pitch,), rtol=1e-10, atol=1e-12).y[:, -1]
    return [state[0] - MARS, state[2], state[3] - MARS**-0.5]


found = minimize(
    lambda variables: variables[0],
    [400 / 58.13244] + [np.radians(30)] * SEGMENTS,
    method="SLSQP",
    bounds=[(250 / 58.13244, 500 / 58.13244)] + [(0, np.pi / 2)] * SEGMENTS,
    constraints={"type": "eq", "fun": misses},
    options={"maxiter": 1000, "ftol": 1e-9},
)
print(found.x[0] * 58.13244)

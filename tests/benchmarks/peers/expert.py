"""The yardstick E: Eagle's Mars case as an expert would script it, with a good guess, no search and no check."""

import casadi as ca
import numpy as np

SEGMENTS, STEPS, BETA, MARS = 25, 4, 0.168632, 1.52368

state, pitch, duration = ca.SX.sym("state", 4), ca.SX.sym("pitch"), ca.SX.sym("duration")


def rates(x):
    r, _, u, v = ca.vertsplit(x)
    push = BETA * ca.cos(pitch) ** 2 / r**2
    return ca.vertcat(u, v / r, v * v / r - 1 / r**2 + push * ca.cos(pitch), -u * v / r + push * ca.sin(pitch))


after, h = state, duration / SEGMENTS / STEPS
for _ in range(STEPS):
    k1 = rates(after)
    k2 = rates(after + h / 2 * k1)
    k3 = rates(after + h / 2 * k2)
    after = after + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(after + h * k3))
segment = ca.Function("segment", [state, pitch, duration], [after]).map(SEGMENTS)

opti = ca.Opti()
states, pitches, time = opti.variable(4, SEGMENTS + 1), opti.variable(1, SEGMENTS), opti.variable()
opti.minimize(time)
opti.subject_to(states[:, 1:] == segment(states[:, :-1], pitches, time))
opti.subject_to(states[:, 0] == [1, 0, 0, 1])
opti.subject_to(states[[0, 2, 3], -1] == [MARS, 0, MARS**-0.5])
opti.subject_to(opti.bounded(0, pitches, np.pi / 2))
opti.set_initial(states, np.linspace([1, 0, 0, 1], [MARS, 4.3, 0, MARS**-0.5], SEGMENTS + 1).T)
opti.set_initial(pitches, np.radians(30))
opti.set_initial(time, 400 / 58.13244)
opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
print(opti.solve().value(time) * 58.13244)

"""TOPS P0 by pykep and IPOPT, restarted at random until it is within 0.05 % of a given time in days.

Arguments: the days, and a seed. It needs a Python of its own, with pykep 3.0.1.
"""

import os
import sys

import pygmo
import pykep

wanted_days, seed = float(sys.argv[1]), int(sys.argv[2])
integrators = pykep.ta.get_zoh_ss(1e-12), pykep.ta.get_zoh_ss_var(1e-8)
for integrator in integrators:
    integrator.pars[2] = 0.05247645483417082
transfer = pykep.trajopt.zoh_ss_point2point([1, 0, 0, 0, 1, 0], [1.1, 0, 0, 0, 1, 0], [5, 10], 30, 0.5, integrators)
problem = pygmo.problem(transfer)
problem.c_tol = 1e-6
ipopt = pygmo.ipopt()
ipopt.set_integer_option("max_iter", 500)
ipopt.set_string_option("sb", "yes")
for restart in range(1000):
    population = pygmo.algorithm(ipopt).evolve(pygmo.population(problem, 1, seed=1000 * seed + restart))
    days = population.champion_f[0] * 58.13244
    if problem.feasibility_f(population.champion_f) and days < wanted_days * 1.0005:
        print(days, flush=True)
        os._exit(0)  # pykep's libraries abort when Python tidies up

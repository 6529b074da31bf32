"""A program's derivatives are put together from those of its blocks. They must be CasADi's own, of the whole."""

from pathlib import Path

import casadi as ca
import numpy as np
import pytest

import sailctl
from sailctl.physics.constants import TIME_DAYS
from sailctl.solvers.guesses import guess_from
from sailctl.solvers.margins.tree import Tree
from sailctl.solvers.passes.bending import bent_chain
from sailctl.solvers.passes.chain import Chain, Itinerary
from sailctl.solvers.problem.flight_set import FlightSet
from sailctl.solvers.problem.mesh import Mesh
from sailctl.solvers.problem.posing import pose
from sailctl.solvers.problem.stage import Stage, StepControl
from sailctl.solvers.search.fan import fan_starts
from sailctl.solvers.search.starts import coasting_start
from sailctl.solvers.shooting import arcs
from sailctl.solvers.shooting.transcription import Inputs, Transcription

FIXTURES = Path(__file__).parents[1] / "fixtures"
FEW = {"steering.segments": 3}
AGEING = {"sail.optics": "wright", "sail.ageing": {"loss": 0.1, "half_dose_years": 0.5}}
ORBIT = {"match": "orbit", "elements": {"a_au": 1.2, "e": 0.1, "i_deg": 3}}


@pytest.fixture(autouse=True)
def not_compiled(monkeypatch):
    """CasADi cannot differentiate a compiled library."""
    monkeypatch.setattr(arcs, "compiled", lambda label, derive: list(derive()))


def assert_the_derivatives_are_casadis(flights, **forms):
    options = [
        [arcs.options_for(flight, arc, Stage.SETTLE, bool(flights.forks))._replace(**forms) for arc in flight.arcs]
        for flight in flights.flights
    ]
    transcription = Transcription(flights, options, is_elastic=True)
    program, inputs = transcription.program, Inputs(flights, Stage.SETTLE, StepControl(0.3, 10.0))
    random = np.random.default_rng(0)
    point = transcription.first_values(inputs)[0]
    point, parameters = point * (1 + 1e-4 * random.normal(size=len(point))), program.parameters(inputs)
    x, p, cost, rows = (program.statement[name] for name in "xpfg")
    multipliers = random.normal(size=rows.numel())
    lagrangian = 0.7 * cost + ca.dot(multipliers, rows)
    casadis = ca.Function(
        "own", [x, p], [ca.gradient(cost, x), ca.jacobian(rows, x), ca.triu(ca.hessian(lagrangian, x)[0])]
    )
    ours = (
        program.derivatives["grad_f"](point, parameters)[1],
        program.derivatives["jac_g"](point, parameters)[1],
        program.derivatives["hess_lag"](point, parameters, 0.7, multipliers),
    )
    for assembled, whole in zip(ours, casadis(point, parameters), strict=True):
        np.testing.assert_allclose(assembled.full(), whole.full(), rtol=1e-7, atol=1e-9 * np.abs(whole.full()).max())


@pytest.mark.parametrize(
    ("example", "keys", "forms"),
    [
        ("earth_mars", {"steering.max_rate_deg_day": 1, "departure.excess_speed_km_s": {"max": 1}}, {}),
        ("cargo_least_area", {"steering.shape": "linear"}, {"sundman": True, "dives": True}),
        ("real_mars", AGEING | {"limits.max_temperature_k": 400}, {"sundman": True, "by_longitude": True}),
        ("real_mars", {"arrival": ORBIT, "steering.max_cone_deg": 60, "departure.deploy_days": 10}, {}),
        ("real_mars", {"arrival": "saturn", "steering.shape": "linear", "steering.max_rate_deg_day": 1}, {}),
    ],
    ids=["planar", "Sundman time", "ageing", "a free orbit after a coast", "outward"],
)
def test_one_flight_under_the_sun_alone(example, keys, forms):
    problem = pose(sailctl.load(example, keys | FEW))
    assert_the_derivatives_are_casadis(FlightSet.of(coasting_start(problem).lasting(2.0)), **forms)


def test_one_flight_from_a_gate_under_the_planets():
    keys = {"departure.declination_deg": {"min": -20, "max": 20}, "limits.max_earth_distance_au": 0.1}
    problem = pose(sailctl.load("space_weather", keys | FEW))
    assert_the_derivatives_are_casadis(FlightSet.of(next(fan_starts(problem, "earth"))))


def on_few_steps(flight):
    mesh = Mesh.plain(np.linspace(0, 1, 3))
    return flight.with_arcs(flight.on_mesh(arc, mesh) for arc in flight.arcs)


@pytest.mark.parametrize("visit", ["gravity_assist", "flyby", "rendezvous", "under the planets"])
def test_a_chain(visit):
    tour = sailctl.load_result(FIXTURES / "version_1_passes.json")
    stop = {"body": "venus", "visit": "gravity_assist" if " " in visit else visit}
    gravity = {"forces.gravity": ["venus"] if " " in visit else None}
    itinerary = Itinerary.of(sailctl.load(tour, {"stops": [stop]} | gravity))
    plain = itinerary.under_the_sun_alone()
    chain = Chain(plain, tuple(map(guess_from, tour.legs, plain.legs)))
    chain = bent_chain(chain, itinerary) if itinerary.has_planets else chain
    short = (on_few_steps(leg.lasting(10 / TIME_DAYS)) for leg in chain.legs)
    assert_the_derivatives_are_casadis(chain.with_legs(short).flights)


def test_a_tree():
    plan = coasting_start(pose(sailctl.load("mars_with_margin", FEW)))
    assert_the_derivatives_are_casadis(Tree(plan, outage=0.1).with_forks([0.3, 0.8]).flights)

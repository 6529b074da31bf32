"""A sail that is not used to the full, and one whose film grows dull."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import sailctl
from sailctl.errors import InputError
from sailctl.physics.sail import FILMS, AgeingFilm

AGEING = {"loss": 0.2, "half_dose_years": 0.5}
AGED = {"sail__optics": "wright", "sail__ageing": AGEING}


def test_a_duty_cycle_is_a_weaker_sail(solved):
    weaker = solved(sail__characteristic_acceleration_mm_s2=0.9)
    held_back = solved(sail__duty_cycle=0.9)
    assert held_back.transfer_days == approx(weaker.transfer_days, abs=1e-4)
    assert held_back.sail.characteristic_acceleration_mm_s2 == 1.0


def test_about_a_planet_a_duty_cycle_weakens_the_light_alone():
    def days(**sail):
        ends = {"departure": {"body": "earth", "date": "2030-01-01", "orbit": {"a_km": 42_164}}}
        return sailctl.optimize(ends | {"sail": sail, "arrival": {"orbit": {"a_km": 44_000}}}).transfer_days

    assert days(characteristic_acceleration_mm_s2=0.4, duty_cycle=0.5) == approx(
        days(characteristic_acceleration_mm_s2=0.2)
    )


def test_the_film_follows_dachwalds_law():
    film = AgeingFilm(FILMS["wright"], 0.2, 0.5)
    assert film.after(0.0) == approx(FILMS["wright"])
    assert film.after(0.5) == approx((0.88 * 1.1 / 1.2, 0.94 * 1.1 / 1.2, 0.79, 0.55, 0.05 * 1.1, 0.55))
    assert film.after(1e3).reflectivity == approx(0.88 / 1.2)


def test_an_aged_flight_to_mars_takes_what_a_program_with_the_dose_as_a_state_found(solved):
    """That program found 453.94 days. Here the dose lags the solver, which costs a tenth of a per cent."""
    window = {"min": "2030-06-01", "max": "2032-08-01"}
    found = solved("real_mars.yaml", departure__date=window, steering__segments=30, **AGED)
    assert found.status == "optimal" and found.transfer_days == approx(453.94, rel=0.0015)
    assert found.trajectory["dose_years"][-1] == approx(found.sail.dose_years, rel=1e-4)
    found.mission.sail.ageing.loss = 0.199
    assert "misses_target" in sailctl.verify(found).fault_kinds


def test_an_aged_plan_arrives_when_it_is_flown_with_nothing_of_sailctls(solved):
    found = solved(**AGED)
    point = np.array([1.0, 0, 0, 1, 0])
    times = np.divide(found.steering.time_days, 58.132440867)

    def rates(_, point, pitch):
        r, _, u, v, dose = point
        left = 2 ** (-dose / 0.5)
        rho, s, ef = 0.88 * (1 + 0.2 * left) / 1.2, 0.94 * (1 + 0.2 * left) / 1.2, 0.05 * (1.2 - 0.2 * left)
        b3 = (0.79 * rho * (1 - s) + (1 - rho) * (0.79 * ef - 0.55 * 0.55) / (ef + 0.55)) / 2
        light, pushed = found.sail.lightness * np.cos(pitch) / r**2, rho * s * np.cos(pitch) + b3
        outward = v * v / r - 1 / r**2 + light * ((1 - rho * s) / 2 + pushed * np.cos(pitch))
        return (
            u,
            v / r,
            outward,
            light * pushed * np.sin(pitch) - u * v / r,
            np.cos(pitch) / r**2 * 58.132440867 / 365.25,
        )

    for begin, end, pitch in zip(times, times[1:], np.radians(found.steering.pitch_deg), strict=False):
        point = solve_ivp(rates, (begin, end), point, "DOP853", args=(pitch,), rtol=1e-11, atol=1e-12).y[:, -1]
    radius = found.mission.arrival.planar_radius
    assert point[[0, 2, 3, 4]] == approx([radius, 0, radius**-0.5, found.sail.dose_years], abs=1e-6)


def test_a_simulation_ages_the_sail_as_the_check_does(solved):
    found = solved(**AGED)
    flight = {"steering": {"law": "table", "table": found["steering"]}, "forces": {"mute_at_arrival": True}}
    flown = sailctl.simulate(sailctl.load(found, {"simulation": flight, "arrival.phase_deg": found.phase_deg}))
    assert flown.final_distance_km < 100 and flown.sail.dose_years == approx(found.sail.dose_years, abs=1e-7)


def test_the_temperature_limit_is_held_by_the_aged_film(solved):
    free = solved("earth_venus.yaml", **AGED)
    assert free.check.max_temperature_k > solved("earth_venus.yaml", sail__optics="wright").check.max_temperature_k + 20
    limit = free.check.max_temperature_k - 10
    held = solved("earth_venus.yaml", limits__max_temperature_k=limit, **AGED)
    assert held.check.max_temperature_k == approx(limit, abs=0.01) and held.transfer_days > free.transfer_days


def test_the_dose_carries_on_through_a_tour(solved):
    tour = solved("mars_round_trip.yaml", departure__date="2031-02-01", steering__segments=20, **AGED)
    out, back = tour.legs
    assert back.mission.sail.ageing.dose_years == out.sail.dose_years < back.sail.dose_years == tour.sail.dose_years
    assert tour.trajectory["dose_years"][-1] == approx(tour.sail.dose_years, rel=1e-4)
    out.sail.dose_years *= 0.9
    assert {"misreported", "leg_differs"} <= set(sailctl.verify(tour).fault_kinds)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("earth_mars.yaml", {"sail.ageing": AGEING}, "needs the film's"),
        ("earth_mars.yaml", {"sail.duty_cycle": 1.1}, "out of range"),
        ("mars_optical.yaml", {"sail.ageing": {"loss": 0.1}}, "half_dose_years"),
        ("earth_mars.yaml", {"sail.ageing": AGEING, "sail.optics": "wright", "solver.method": "penalty"}, "ages"),
        ("geostationary_disposal.yaml", {"sail.ageing": AGEING}, "duty_cycle"),
    ],
)
def test_what_cannot_age_is_refused(name, keys, words):
    with pytest.raises(InputError, match=words):
        sailctl.optimize(sailctl.load(name, keys))

"""Solves the cases that others have published, for the manual to set beside their figures.

Run: python tests/benchmarks/published_cases.py [--catalogue nea.csv]. The manual has each source and its assumptions.
"""

import argparse
import logging
from pathlib import Path

from manual import publish

import sailctl

TOPS_P0 = Path(__file__).parents[1] / "fixtures" / "tops_p0.yaml"
ANY_SPEED = {"relative_speed_km_s": {}}


def solved(mission, keys=None):
    answer = sailctl.optimize(sailctl.load(mission, keys or {}))
    assert answer.verified, answer.message
    return answer


def listed(figures, style):
    *others, last = (format(figure, style) for figure in figures)
    return f"{', '.join(others)} and {last}"


def sail_of(mm_s2):
    return {"characteristic_acceleration_mm_s2": mm_s2}


def assists(*planets):
    return [{"body": planet, "visit": "gravity_assist"} for planet in planets]


def eagles_cases():
    for name in ("earth_mars.yaml", "earth_venus.yaml", "mars_optical.yaml"):
        flight = solved(name)
        dates = f"{flight.departure.date[:10]} to {flight.arrival.date[:10]}"
        yield f"`{name}`", f"{flight.transfer_days:.5f} days, {flight.transfer_angle_deg:.2f}°, {dates}"


def planar_cases():
    bryson = {"sail": {"lightness_number": 0.17}, "arrival": {"radius_au": 1.5237}, "solver.method": "indirect"}
    days = solved("earth_mars.yaml", bryson).transfer_days
    yield "To 1.5237 au at β = 0.17, continuous steering", f"{days:.3f} days, with it exact"
    outward = {"sail": sail_of(1.0), "departure": "earth", "limits": {"min_sun_distance_au": 0.25}}
    days = (solved(outward | {"arrival": {"radius_au": au} | ANY_SPEED}).transfer_days for au in (5.2026, 30, 100))
    yield "To 5.2, 30 and 100 au at 1 mm/s², no nearer the Sun than 0.25 au", f"{listed(days, '.1f')} days"
    areas = (solved("cargo_least_area.yaml", {"steering.segments": count}).sail.area_m2 / 1e6 for count in (1, 2, 3))
    yield "`cargo_least_area.yaml` at 1, 2 and 3 segments", f"{listed(areas, '.3f')} km²"
    days = (row.transfer_days for row in sailctl.baseline("spiral", lightness=[0.05, 0.1]))
    yield "Spirals to Mars at β = 0.05 and 0.1", f"{listed(days, '.1f')} days"


def cases_in_space():
    yield "TOPS P0 at 100 segments", f"{solved(TOPS_P0, {'steering.segments': 100}).transfer_days:.3f} days"
    april = {"body": "earth", "date": {"min": "2014-04-01", "max": "2014-04-30"}}
    flight = solved({"model": "ephemeris", "sail": sail_of(0.25), "departure": april, "arrival": "mercury"})
    figures = f"{flight.transfer_days / 365.25:.3f} years, leaving on {flight.departure.date[:10]}"
    yield "Earth to Mercury in April 2014, with C3 = 0", figures
    flight = solved("halley.yaml")
    yield "`halley.yaml`", f"{flight.transfer_days:.1f} days, to {flight.arrival.date[:10]}"
    flight = solved("head_on_impact.yaml")
    yield "`head_on_impact.yaml`", f"{flight.check.relative_speed_km_s:.0f} km/s, after {flight.transfer_days:.1f} days"
    launch = {"body": "earth", "date": "1977-09-05", "excess_speed_km_s": {"max": 10.3}}
    voyager = {"sail": sail_of(0.05), "departure": launch, "stops": assists("jupiter", "saturn")}
    days = (leg.transfer_days for leg in solved(voyager | {"arrival": {"radius_au": 20} | ANY_SPEED}).legs[:2])
    yield "Jupiter and then Saturn, at 10.3 km/s on 1977-09-05", f"{listed(days, '.0f')} days, at 0.05 mm/s²"


def competition_claims():
    for claim, name in (
        ("183,158 m² to reach Mars from opposition in 500 days", "cargo_least_area.yaml"),
        ("145,950 m² on the best date", "cargo_best_date.yaml"),
        ("0.24 km² to return", "cargo_return.yaml"),
    ):
        yield f"Team 744: {claim}", f"{solved(name).sail.area_m2:,.0f} m²"
    yield "Team 744: the flight to Jupiter overflows", f"{solved('cargo_jupiter.yaml').transfer_days:.2f} days"
    (spiral,) = sailctl.baseline("spiral", lightness=[0.3])
    yield "Team 744: a spiral to Mars at β = 0.3 takes 135 days", f"{spiral.transfer_days:.1f} days"
    days = (
        solved("earth_mars.yaml", {"sail": {"area_m2": area, "total_mass_kg": 2000}, "steering.segments": segments})
        for area, segments in ((10_000, 120), (50_000, 50), (100_000, 50), (200_000, 50))
    )
    figures = f"{listed((flight.transfer_days for flight in days), '.0f')} days"
    yield "Team 699: 1600, 782, 504 and 480 days to Mars", figures
    million_km = sailctl.simulate("team_892.yaml").final_distance_km / 1e6
    yield "Team 892: Mars in 97.29 days, leaving at escape speed", f"{million_km:.1f} million km from Mars that day"


def other_claims():
    departure = {"body": "earth", "date": 2452655.0}
    to_mercury = {"model": "ephemeris", "sail": sail_of(0.55), "departure": departure, "arrival": "mercury"}
    yield "InTrance: Earth to Mercury in 574 days", f"{solved(to_mercury).transfer_days:.1f} days"
    to_saturn = {
        "sail": {"area_m2": 340, "total_mass_kg": 5, "optics": {"b1": 0.05, "b2": 0.9, "b3": 0}},
        "departure": {"body": "earth", "date": {"min": "2035-01-01", "max": "2035-12-31"}},
        "arrival": {"body": "saturn"} | ANY_SPEED,
        "limits": {"min_sun_distance_au": 0.2},
        "model": "ephemeris",
    }
    tour = solved(to_saturn | {"stops": [assists("jupiter")[0] | {"altitude_km": 71_492}]})
    figures = f"{tour.total_days:.1f} days, or {solved(to_saturn).transfer_days:.1f} with no assist"
    yield "Lumenator: Saturn by way of Jupiter in 2051 days", figures
    first = sailctl.dates("earth_mars.yaml", guess="2021-01-01")[0]
    yield "ss2d_opt: from 2021-01-01, leave for Mars in June 2021", first["departure"]["date"][:10]


def asteroid_tour(catalogue):
    mission = {
        "sail": sail_of(0.2),
        "departure": {"body": "earth", "date": {"min": "2030-01-01", "max": "2031-12-31"}},
        "duration_days": {"max": 3652.5},
        "steering": {"segments": 30},
    }
    (tour,) = sailctl.tours(mission, catalogue=catalogue, motion="ellipse", stay=100, top=1, jobs=None, fresh=True)
    yield "Five near-Earth asteroids in ten years", f"{len(tour.legs)}, in {tour.total_days:.1f} days"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--catalogue", help="of near-Earth asteroids, for a tour that takes some minutes")
    catalogue = parser.parse_args().catalogue
    logging.disable(logging.WARNING)
    for table, groups in (
        ("reproduced", [eagles_cases(), planar_cases(), cases_in_space()]),
        ("claims", [competition_claims(), other_claims(), asteroid_tour(catalogue) if catalogue else []]),
    ):
        for group in groups:
            for label, ours in group:
                publish(table, label, ours)

"""The whole check of each kind of stored answer. It passes if its `faults` are empty."""

from sailctl.check import verdict
from sailctl.check.refly import refly
from sailctl.check.spirals import judge_spiral_and_cruise
from sailctl.check.stays import hold_the_stay
from sailctl.check.stored import about_the_sun
from sailctl.check.stored.figures import misreported, sail_faults, status_faults
from sailctl.check.stored.outages import margins_faults
from sailctl.check.tours import judge_tour
from sailctl.result import Check, OrbitCheck, OrbitTransfer, Result, Tour


def verify_result(result: Result) -> Check:
    """Check a flight about the Sun, with any spiral before it and any recovery from an outage."""
    flight = refly(result)
    check = verdict.judge(result, flight)
    if not check.faults:
        hold_the_stay(result, check)
    if not check.faults:  # or they would only be said again, figure by figure
        check.add_faults(list(about_the_sun.reported_faults(result, flight, check)))
        check.add_faults(margins_faults(result, flight))
    if result.margins and result.margins.worst_recovery:
        check.add_faults_of("in the worst recovery, ", verify_result(result.margins.worst_recovery))
    if result.escape:
        return judge_spiral_and_cruise(result, check, verify_orbit_transfer(result.escape, hands_over=True))
    if result.total_days is not None or result.whole_mission:
        check.add_faults([misreported("escape", "there, though the flight is said to begin with a spiral")])
    return check


def verify_tour(tour: Tour) -> Check:
    check = judge_tour(tour, [verify_result(leg) for leg in tour.legs])
    check.add_faults(status_faults(tour))
    if tour.legs:
        check.add_faults(sail_faults(tour.sail, tour.mission.sail, tour.legs[-1].sail.dose_years))
    if tour.status == "optimal" and any(leg.status == "feasible" for leg in tour.legs) and not tour.passes:
        check.add_faults([misreported("status", "that of its legs")])
    return check


def verify_orbit_transfer(transfer: OrbitTransfer, hands_over: bool = False) -> OrbitCheck:
    from sailctl.check.about_planet.verdict import measure_and_judge
    from sailctl.check.stored.about_a_planet import reported_faults

    measured, check = measure_and_judge(transfer, hands_over)
    if not check.faults:
        check.add_faults(list(reported_faults(transfer, measured, check)))
    return check

"""Every warning, and every fault that a check can find.

Each is a `Notice`: a kind and its figures, which is put into words when it is shown. Code and scripts act on the kind.
A kind is stored by its name in small letters, so its name may never change. Its wording may.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

UNKNOWN_KIND = "unknown"  # of what was stored before kinds were


class Kind(Enum):
    """A kind of notice. Its value is its wording, with a field for each figure."""

    def __call__(self, place: str = "", **figures: Any) -> "Notice":
        """Make a notice of this kind. `place` is where in the mission's file it applies, if anywhere."""
        return Notice(self, figures, place)

    @property
    def code(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Notice:
    kind: Kind
    figures: dict[str, Any] = field(hash=False)
    place: str = ""

    def __str__(self) -> str:
        wording = self.kind.value.format(**self.figures)
        return f"{self.place}: {wording}" if self.place else wording


class Caution(Kind):
    """The warnings that an answer carries. Those that matter most come first, here and in the answer."""

    # The answer may be far from the best.
    BETTER_FLIGHT_MAY_EXIST = (
        "A flight up to {gain:.0%} better may exist: about {days:.0f} days and {revolutions:.1f} revolutions{leaving}. "
        "The search could neither fly it nor rule it out. Raise solver.effort, or leave out steering.segments."
    )
    BETTER_TOUR_MAY_EXIST = (
        "A tour of about {days:.0f} days may exist, leaving near {date}. The search could neither fly it nor rule it "
        "out. Raise solver.effort, or narrow the window to that date."
    )
    FOUND_BY_RELAXATION = (
        "The search found no flight of its own. This one was reached from an easier mission, so a much better one may "
        "exist. Raise solver.effort, or change steering.segments."
    )
    SMOOTH_STEERING_IS_BETTER = (
        "With smooth steering, a flight about {gain:.0%} better may exist. It passes the Sun too quickly for these "
        "equal segments, which then make many rival optima. Leave out steering.segments."
    )
    BETTER_FLIGHT_FAILED_CHECK = "A flight that seemed {gain:.1%} better failed the check, and is not shown. {advice}"
    EDGE_OF_SEARCH = (
        "The best flight lies at the edge of the revolutions and durations searched. {fix} to look beyond it."
    )
    SEARCH_CUT_SHORT = (
        "Each solve of this flight is slow, so the search was stopped before its end, and a better flight may "
        "exist. Raise solver.effort to search for longer."
    )
    ORDERS_NOT_TRIED = "The scan could not estimate {legs} of the legs, so orders with them were not tried."
    FEW_SEGMENTS = (
        "{segments} segments are few for {revolutions:.0f} revolutions: they make many rival optima, and one may be "
        "better. Give more steering.segments, or leave them out."
    )

    # The mission may not be what its author needs.
    ASSISTS_COST_TIME = "Without its gravity assists the flight is quicker: it takes {days:.1f} days."
    ORBIT_SWINGS = (
        "The target is osculating, and in each revolution those elements swing by {share:.0%} of the change asked. So "
        "the mean orbit may end well off the target. To aim the mean orbit, add arrival.orbit.mean: true."
    )
    NO_SAIL_CAN_HOVER = (
        "No sail of this film can stay at the arrival, which is too near the planet or too far off the Sun's line. "
        "Move it sunward."
    )
    TOO_STEEP_TO_HOVER = "To stay at the arrival takes a cone angle of {cone_deg:.1f} deg, past steering.max_cone_deg."
    TOO_WEAK_TO_HOVER = (
        "This sail can reach the arrival, but cannot stay there: that takes a characteristic acceleration of "
        "{needed_mm_s2:.4g} mm/s2, and it has {own_mm_s2:.4g}.{instead}"
    )
    TOO_STRONG_TO_HOVER = (
        "This sail can reach the arrival, but is too strong to stay there, since a flat sail cannot throttle: that "
        "takes a characteristic acceleration of {needed_mm_s2:.4g} mm/s2, and it has {own_mm_s2:.4g}.{instead}"
    )
    LONG_CONJUNCTION = (
        "For {days:.0f} days from {date}, Earth sees the craft within {limit_deg:g} deg of the Sun, where its radio "
        "may not be heard.{others} Plan for that, or change the dates or the arrival."
    )
    FIRST_DATE_OF_WINDOW = (
        "The best departure is the first date of the window. An earlier departure.date.min may give a better flight."
    )
    LAST_DATE_OF_WINDOW = (
        "The best departure is the last date of the window. A later departure.date.max may give a better flight."
    )

    # The model leaves something out.
    GRAVITY_LEFT_OUT = (
        "{planet}'s gravity is left out, though it is worth {worth_km_s:.2f} km/s and the sail gives only "
        "{sail_km_s:.2f} km/s in the whole flight. The real flight will differ much: add forces.gravity: all."
    )
    ECLIPSE_LEFT_OUT = (
        "{body} hides {depth} of the Sun in an eclipse of {duration} on {date}.{others} The model leaves that out, so "
        "the sail's thrust and the craft's power are less there.{fix}"
    )
    DRAG_LEFT_OUT = "Drag is left out, though the orbit comes down to {lowest_km:.0f} km. Set {block}.drag: true."
    DEFAULT_SOLAR_FLUX = (
        "The solar flux is held at {flux:g}, but the Sun's cycle changes the drag severalfold. "
        "Set {block}.space_weather, or try f107 at 70 and at 220."
    )
    WEATHER_FORECAST = (
        "For {days:.1f} days of the flight, {key} gives only a forecast, which begins on {date}. The real Sun can "
        "halve or double a lifetime. If it is past, use a newer file."
    )
    WEATHER_GAP = (
        "The flight crosses {days:.0f} days that {key} lacks, and their weather is interpolated. The longest gap is "
        "from {first} to {last}. Use a file that has every day."
    )
    MASCONS_LEFT_OUT = (
        "The Moon's gravity stops at J2, though at {lowest_km:z.0f} km its mascons change an orbit within weeks."
    )
    OLD_ELLIPSE = (
        "The elements of {body} are flown as a fixed ellipse {years:.1f} years from their epoch. A real body drifts "
        "millions of km in that time: for one, add {key}.motion: perturbed."
    )
    CLOSE_PASS = "{body} passes {distance_km:,.0f} km from {planet} on {date}, {outcome}."
    EDGE_ON_IN_STAY = "In a stay the sail is taken to be edge-on or furled, with no thrust. {key} is not held there."
    SLEW_AT_STOP = "At a stop the sail is taken to turn at once. steering.max_rate_deg_day is not held from leg to leg."
    EDGE_ON_IN_TABLE = (
        "The table is edge-on for {days:.1f} days, first on day {first_day:.1f}. The sail is taken to be furled "
        "there, so steering.max_cone_deg is not held."
    )
    BUILT_IN_ORBIT = "{body} was not found in {searched}, so its built-in orbit is used."
    BUILT_IN_EPHEMERIS = "the built-in ephemeris is used for what this lacks: {bodies}."


class Remark(Kind):
    """The warnings about a mission's file, or about a whole study. They are printed, and no answer carries them."""

    UNUSED_KEY = "{run} does not use {what}, so it is ignored."
    WEAK_SAIL = "{mm_s2:.3g} mm/s2 is a very weak sail. Check the units: 0.001 m/s2 is 1 mm/s2."
    STRONG_SAIL = "{mm_s2:.3g} mm/s2 is far beyond any sail yet built. Check the units."
    ANY_SAIL_WILL_DO = "with the duration fixed, any sail that fits will do. For the least, add objective: sail."
    LIGHT_FILM = "{g_m2:g} g/m2 is very light. Is it in kg/m2?"
    SHORT_DURATION = "{days:g} days is very short. Is it in years or months?"
    BOUND_LAUNCH = (
        "the craft stays in orbit about the planet. simulation.orbit flies that far sooner, with the shadow, J2 and "
        "drag."
    )
    NARROW_CONE = "{degrees:g} degrees is very narrow. Is it in radians?"
    FAST_LAUNCH = "{km_s:g} km/s is beyond any launcher. Is it C3, or in m/s?"
    OLD_TLE = "its epoch is {days:.0f} days from the departure, and SGP4 is far off after so long."
    TARGET_ORBIT_IS_HELD = (
        "this orbit is held as it is on the day of departure, though a real one turns. The transfer ends anywhere on "
        "it, and meets no satellite."
    )
    BAD_ROWS = "skipped {count} bad {rows}. The first: {first}"
    UNENDED_LINE = "the last line has no end. Check that {key} has all of its digits."
    DATES_PASS_THE_WINDOW = "dates looks past this. To keep within it, use --window."
    POINTS_FAILED = "{failed} of the sweep's {count} points failed. The message of each says why."
    SOLVES_NOT_FINISHED = (
        "{count} of the {total} solves were not finished, so flights may be missing and better ones may exist. "
        "Raise solver.time_limit_s, or leave it out."
    )
    CELLS_UNRESOLVED = "{count} of the cells are unresolved: the sail that they need is not known."
    BODIES_UNRESOLVED = (
        "{count} of the bodies could be neither flown in time for a place nor shown to be slower: {names}. Try each "
        "with optimize, at a higher solver.effort."
    )
    ORDER_MAY_BE_WRONG = (
        "the planets' gravity is left out, and it matters to {count} of these {total} flights. It can nearly halve the "
        "time of one and lengthen another, so the order itself may be wrong, and quicker bodies may be missing. "
        "Add forces.gravity: all."
    )
    SPIRAL_HAS_NO_OUTAGES = "outages are tried in the cruise alone, and their days count from the hand-over."
    TOURS_FAILED = "{count} of the tours that were chosen could not be flown, and are left out."
    MARGINS_OF_ANOTHER_PLAN = "it was made for another plan, and is left out of the report."
    COARSE_EPHEMERIS = "a reader who interpolates these rows may be {error_km:,.0f} km off.{fix}"


class Fault(Kind):
    """What a check can find wrong with an answer."""

    # At its ends.
    MISSES_ORIGIN = "the distance from the origin at departure is {value:.9g} km, where the mission allows {allowed}"
    LAUNCH_SPEED = "the launch speed is {value:.9g} km/s, where the mission allows {allowed}"
    DECLINATION = "the launch's declination is {value:.9g} deg, where the mission allows {allowed}"
    RIGHT_ASCENSION = "the launch's right ascension is {value:.9g} deg, where the mission allows {allowed}"
    MISSES_TARGET = "the distance from the target is {value:.9g} km, where the mission allows {allowed}"
    ARRIVAL_SPEED = "the arrival speed is {value:.9g} km/s, where the mission allows {allowed}"
    MISSES_ORBIT = "it misses its orbit by {share:.1%} of the change asked"
    MISSES_GATE = "the {end} is {km:.0f} km from the gate of {planet}"
    PERIAPSIS = "the periapsis at {end} is {km:.0f} km from its altitude_km"
    WRONG_WAY = "the {end} crosses the gate the wrong way"
    C3 = "C3 at {end} is {value:.5f} km2/s2, where the mission allows {least:g} to {most:g}"

    # On its way. `part` is the flight, or a stay.
    SUN_DISTANCE = "limits.min_sun_distance_au is {limit:g}, but {part} reaches {value:.9g}"
    TEMPERATURE = "limits.max_temperature_k is {limit:g}, but {part} reaches {value:.9g}"
    EARTH_DISTANCE = "limits.max_earth_distance_au is {limit:g}, but {part} reaches {value:.9g}"
    CONE = "steering.max_cone_deg is {limit:g}, but {part} reaches {value:.9g}"
    SLEW = "steering.max_rate_deg_day is {limit:g}, but {part} reaches {value:.9g}"
    LEAST_PITCH = "steering.pitch_deg.min is {limit:g}, but {part} reaches {value:.9g}"
    GREATEST_PITCH = "steering.pitch_deg.max is {limit:g}, but {part} reaches {value:.9g}"
    CLEARANCE = "{body} must be cleared by {clearance_km:,.0f} km, but the flight comes within {nearest_km:,.0f}"
    ALTITUDE = "it comes down to {km:.1f} km, below limits.min_altitude_km"
    ENDS_EARLY = "the craft {ending} after {days:.2f} days"

    # In its sail and its steering.
    SAIL_SIZE = "the lightness number is {value:.9g}, where the mission allows {allowed}"
    SEGMENTS = "the steering is not {segments} {spacing} {shape} segments"
    DEPLOYED_EARLY = "the sail is not edge-on until deploy_days"
    NOT_JETTISONED = "the sail is still flown beyond sail.jettison_au"
    JETTISON_MISPLACED = "the sail is not edge-on from where the flight last passes sail.jettison_au"

    # In its times.
    DURATION = "the flight time is {value:.9g} days, where the mission allows {allowed}"
    DEPARTURE_DATE = "the departure is outside {first} to {last}"
    ARRIVAL_DATE = "the arrival, on {date}, is outside {keys}"
    BEYOND_THE_EPHEMERIS = "the arrival is after the end of the ephemeris"
    PHASE = "the launch phase of {degrees} degrees is not the mission's"
    PHASE_ON_DATE = "the planets are not at the launch phase on the departure date"

    # On a halo, or at a station.
    JUMP_IN_STAY = "on day {days:.1f} of the stay, its state jumps by {km:.1f} km and {km_s:.6f} km/s"
    STRAYS = "the stay strays {km:,.0f} km from {place}"

    # In a tour.
    LEG_COUNT = "it has {legs} legs, where the mission needs {needed}"
    LEG_DIFFERS = "leg {number} does not have the tour's {key}"
    STAY = "the stay at {stop}, {days:.4f} days, is outside its stay_days"

    JUMP_AT_PASS = "at {stop}, the next leg begins {km:.0f} km and {km_s:.5f} km/s from where the pass leaves the craft"
    PASS_ALTITUDE = "the altitude of an assist is {value:.9g} km, where the mission allows {allowed}"
    PASS_DATE = "the pass of {stop}, on {date}, is outside its date"

    # Between a spiral and its cruise.
    MISSES_HAND_OVER = "it ends {degrees:.1f} deg along its orbit from the hand-over"
    JUMP_AT_HAND_OVER = "the cruise begins {km:.0f} km, {km_s:.5f} km/s and {days:.5f} days from the spiral's end"
    PART_DIFFERS = "the {part} does not have the whole mission's {key}"

    # In what it says of itself.
    MARKED_FAILED = "it is marked as failed, and so is no answer"
    ARRIVAL_MISREPORTED = "the flight ends {km:.0f} km and {km_s:.5f} km/s from the reported arrival state"
    MISREPORTED = "{field} is not {truth}"


def failure_title(name: str) -> str:
    return f"FAILED, not a solution: {name}"

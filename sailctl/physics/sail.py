"""Radiation pressure on the sail, and the film's temperature. The force works on floats, arrays and symbols alike."""

import math
from typing import Any, NamedTuple

from sailctl.physics.constants import (
    ACCELERATION_MM_S2,
    RADIATION_PRESSURE_N_M2,
    SOLAR_FLUX_W_M2,
    STEFAN_BOLTZMANN_W_M2_K4,
    TIME_DAYS,
    YEAR_DAYS,
)


class Optics(NamedTuple):
    b1: Any
    b2: Any
    b3: Any

    @property
    def face_on(self) -> float:
        """The thrust facing the Sun, as a share of an ideal sail's."""
        return self.b1 + self.b2 + self.b3


class Film(NamedTuple):
    reflectivity: float
    specular_fraction: float
    front_non_lambertian: float
    back_non_lambertian: float
    front_emissivity: float
    back_emissivity: float

    def optics(self) -> Optics:
        """Return the force coefficients b1, b2 and b3.

        b1 = (1 − ρs)/2, b2 = ρs, and b3 = [Bf·ρ·(1 − s) + (1 − ρ)(εf·Bf − εb·Bb)/(εf + εb)]/2.

        Source: the optical model of Wright's "Space Sailing", with the coefficients as ss2d_opt writes them.
        """
        rho, s, bf, bb, ef, eb = self
        emitted = (1 - rho) * (ef * bf - eb * bb) / (ef + eb)
        return Optics((1 - rho * s) / 2, rho * s, (bf * rho * (1 - s) + emitted) / 2)

    @property
    def heating(self) -> Any:
        """What it absorbs of the light, over what it emits of a black body's heat from one side."""
        return (1 - self.reflectivity) / (self.front_emissivity + self.back_emissivity)

    def temperature_k(self, exposure: float) -> float:
        """Return the equilibrium temperature, from T⁴ = (1 − ρ)/(εf + εb) · S/σ · exposure.

        The exposure is cos(cone)/r², with r in au. S is the solar flux at 1 au.
        """
        return (self.heating * SOLAR_FLUX_W_M2 / STEFAN_BOLTZMANN_W_M2_K4 * max(exposure, 0.0)) ** 0.25


IDEAL = Optics(0.0, 1.0, 0.0)
FILMS = {
    "wright": Film(0.88, 0.94, 0.79, 0.55, 0.05, 0.55),  # JPL's Halley sail, in Wright's Space Sailing
    "nea-scout": Film(0.91, 0.94, 0.79, 0.67, 0.025, 0.27),  # Heaton 2015
}


def sail_thrust(optics: Optics, normal: Any) -> list[Any]:
    """Return the sail's acceleration per unit β/r²: c·(b1·r̂ + (b2·c + b3)·n), with c = r̂·n ≥ 0.

    `normal` is n as two or three components, on axes whose first is r̂, along the light. The answer has as many.
    Source: Eagle, "Solar Sail Trajectory Analysis with MATLAB".
    """
    cosine = normal[0]
    along_normal = cosine * (optics.b2 * cosine + optics.b3)
    return [cosine * optics.b1 + along_normal * cosine, *(along_normal * part for part in normal[1:])]


class AgeingFilm(NamedTuple):
    """A dose is in years face-on at 1 au, and grows as cos(cone)/r². Source: Dachwald and others, 2007."""

    new: Film
    loss: float  # their d
    half_dose: float
    first_dose: float = 0.0  # that it has had by the departure

    def after(self, dose: Any) -> Film:
        left = 2.0 ** (-dose / self.half_dose)
        kept = (1 + self.loss * left) / (1 + self.loss)
        return self.new._replace(
            reflectivity=self.new.reflectivity * kept,
            specular_fraction=self.new.specular_fraction * kept,
            front_emissivity=self.new.front_emissivity * (1 + self.loss * (1 - left)),
        )

    def share_of_heating(self, dose: Any) -> Any:
        """Return the film's `heating` after this dose, as a share of that once it is wholly aged."""
        return self.after(dose).heating / self.after(math.inf).heating


class SailModel(NamedTuple):
    """The sail as every optimiser about the Sun sees it. It is hashable, so it keys whatever is tabled for a sail.

    Compiled code takes its optics as inputs, and so serves every sail.
    """

    new_optics: Optics
    duty_cycle: float = 1.0
    ageing: AgeingFilm | None = None

    @property
    def first_dose(self) -> float:
        return self.ageing.first_dose if self.ageing else 0.0

    @property
    def optics(self) -> Optics:
        """The force coefficients at the departure."""
        return self.optics_after(self.first_dose)

    def after_more(self, dose: float) -> "SailModel":
        """Return the same sail, setting out with this much more."""
        return self._replace(ageing=self.ageing and self.ageing._replace(first_dose=self.first_dose + dose))

    def optics_after(self, dose: Any) -> Optics:
        """Return the force coefficients after this dose, with the duty cycle in them."""
        optics = self.ageing.after(dose).optics() if self.ageing else self.new_optics
        return Optics(*(self.duty_cycle * coefficient for coefficient in optics))

    def thrust(self, normal: Any, dose: Any = None) -> list[Any]:
        """Return the acceleration per unit β/r², on the axes of the normal. By default, at the departure."""
        return sail_thrust(self.optics if dose is None else self.optics_after(dose), normal)


def dose_rate(cos_cone: Any, distance: Any) -> Any:
    """Return the years of dose in each canonical unit of time."""
    return cos_cone / distance**2 * (TIME_DAYS / YEAR_DAYS)


SAIL_PARAMETERS = len(Optics._fields)


def creates_momentum(optics: Optics) -> bool:
    """Tell whether, at some attitude, the light would have to leave with more momentum than it brought.

    In units of the incoming momentum, the outgoing is r̂ − 2·thrust/c, and its length may not pass 1.
    """
    for cosine in (step / 20 for step in range(1, 21)):
        radial, sideways = sail_thrust(optics, (cosine, (1 - cosine**2) ** 0.5))
        # The slack admits published coefficients that were rounded.
        if (1 - 2 * radial / cosine) ** 2 + (2 * sideways / cosine) ** 2 > 1.002:
            return True
    return False


def lightness_per_m2(mass_kg: float) -> float:
    """Return β for each square metre of sail, from the characteristic acceleration a_c = 2·P·A/m."""
    return 2e3 * RADIATION_PRESSURE_N_M2 / mass_kg / ACCELERATION_MM_S2


def disc_factor(radius: float, distance: float) -> float:
    """Return the pressure of light from an evenly bright disc, over that from a point.

    It is (2/3)(d/R)²·[1 − (1 − R²/d²)^(3/2)].

    The radius R and the distance d are in any one unit.
    """
    # Rearranged so that no digits cancel far away.
    cosine = max(1 - (radius / distance) ** 2, 0.0) ** 0.5
    return 2 / 3 * (1 + cosine + cosine**2) / (1 + cosine)


def reflected_share(albedo: float, radius: float, sun_distance: float, cos_phase: float) -> float:
    """Return a planet's luminosity over the Sun's: σ·R²/(4·r²)·(1 + cos η)/2.

    σ is its albedo, R its radius and r its distance from the Sun, in one unit. η is the Sun-planet-craft angle.
    Source: team 892, "A Modern Odissey to Ares". In all, it returns half of what a Bond albedo of σ implies.
    """
    return albedo * radius**2 / (4 * sun_distance**2) * (1 + cos_phase) / 2

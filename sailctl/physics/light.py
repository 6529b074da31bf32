"""Light from a disc, and light that a planet reflects."""


def disc_factor(radius: float, distance: float) -> float:
    """The pressure of light from an evenly bright disc, over that from a point: (2/3)(d/R)²·[1 − (1 − R²/d²)^(3/2)].

    The radius R and the distance d are in any one unit.
    """
    # Rearranged so that no digits cancel far away.
    cosine = max(1 - (radius / distance) ** 2, 0.0) ** 0.5
    return 2 / 3 * (1 + cosine + cosine**2) / (1 + cosine)


def reflected_share(albedo: float, radius: float, sun_distance: float, cos_phase: float) -> float:
    """A planet's luminosity over the Sun's: σ·R²/(4·r²)·(1 + cos η)/2.

    σ is its albedo, R its radius and r its distance from the Sun, in one unit. η is the Sun-planet-craft angle.
    Source: team 892, "A Modern Odissey to Ares". In all, it returns half of what a Bond albedo of σ implies.
    """
    return albedo * radius**2 / (4 * sun_distance**2) * (1 + cos_phase) / 2

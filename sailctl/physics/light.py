"""Light from a disc, and light that a planet reflects."""


def disc_factor(radius: float, distance: float) -> float:
    """Pressure from a disc over that from a point: (2/3)(d/R)²·[1 − (1 − R²/d²)^(3/2)]."""
    # Rearranged so that no digits cancel far away.
    cosine = max(1 - (radius / distance) ** 2, 0.0) ** 0.5
    return 2 / 3 * (1 + cosine + cosine**2) / (1 + cosine)


def reflected_share(albedo: float, radius: float, sun_distance: float, cos_phase: float) -> float:
    """A planet's luminosity over the Sun's, σ·R²/(4·r²), times (1 + cos η)/2 for the side that the craft sees."""
    return albedo * radius**2 / (4 * sun_distance**2) * (1 + cos_phase) / 2

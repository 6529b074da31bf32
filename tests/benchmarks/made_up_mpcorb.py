"""Writes a catalogue with the size, the format and the mix of orbits of MPCORB.DAT, for the benchmark of speed."""

import numpy as np

NEAR_EARTH_SHARE = 0.026


def write_mpcorb(path, rows=1_500_000):
    random = np.random.default_rng(0)
    is_near = random.random(rows) < NEAR_EARTH_SHARE
    near_a = random.lognormal(0.45, 0.36, rows).clip(0.6, 4)
    near_e = np.abs(1 - random.triangular(0.2, 1.02, 1.3, rows) / near_a).clip(0.01, 0.95)
    a = np.where(is_near, near_a, random.uniform(2.1, 3.3, rows))
    e = np.where(is_near, near_e, random.rayleigh(0.11, rows).clip(0.001, 0.5))
    tilts = random.gamma(1.6, 7.0, rows).clip(0.02, 70)
    magnitudes = np.where(is_near, random.normal(23.5, 3, rows), random.normal(17.5, 1.3, rows))
    with path.open("w") as file:
        for row, (anomaly, periapsis, node) in enumerate(random.uniform(1, 359, (rows, 3)).tolist()):
            line = (
                f"{row % 100_000:05}   {magnitudes[row]:5.2f}  0.15 K25BL {anomaly:9.5f}  {periapsis:9.5f}  {node:9.5f}"
                f"  {tilts[row]:9.5f}  {e[row]:9.7f} {0.9856 / a[row] ** 1.5:11.8f} {a[row]:11.7f}  {row % 10}"
            )
            file.write(f"{line:166}{f'({row + 1})':>8} {'':19}20250818\n")

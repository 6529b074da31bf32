"""Many samples of a stay in closed loop, in batches that any worker can fly."""

import numpy as np

from sailctl.errors import NoAnswerError
from sailctl.result import Result, Row
from sailctl.solvers.stay.keeping import Errors, SafeMode
from sailctl.studies.margins import PERCENTILES
from sailctl.studies.running.session import Session
from sailctl.studies.running.tasks import Task
from sailctl.system.long_work import Progress

BATCH = 100  # samples: they are flown side by side, and share the work on the filter and the regulator


def kept_samples(
    flight: Result, errors: Errors, safe_mode: SafeMode, count: int, seed: int, session: Session, progress: Progress
) -> list[Row]:
    """Return a row for each sample, in order."""
    settings = {"errors": errors._asdict(), "safe_mode": safe_mode._asdict(), "seed": seed}
    stored = flight.to_dict()
    tasks = (
        (first, Task({}, [stored], keeping=settings | {"first": first, "last": min(first + BATCH, count)}))
        for first in range(0, count, BATCH)
    )
    rows: list[Row] = []
    for first, _, batch in session.run(tasks):
        if "samples" not in batch:
            raise NoAnswerError(f"the samples from number {first + 1} were not flown", batch["message"])
        rows += batch["samples"]
        progress("Sampling", len(rows), count)
    session.finish()
    return sorted(rows, key=lambda row: row["sample"])


def summary_of(rows: list[Row]) -> Row:
    """Return the share that is lost, and for each figure, what so many per cent of the samples do no worse than."""

    def percentiles(key: str, sense: int) -> dict[str, float]:
        values = sense * np.percentile([sense * row[key] for row in rows], PERCENTILES, method="inverted_cdf")
        return dict(zip(map(str, PERCENTILES), values.tolist(), strict=True))

    senses = {"offset_km": 1, "cone_deg": 1, "min_sun_earth_probe_deg": -1}
    return {"lost": sum(row["lost"] for row in rows) / len(rows)} | {
        key: percentiles(key, sense) for key, sense in senses.items()
    }

"""`sailctl margins` and `sailctl stationkeeping`."""

from pathlib import Path
from typing import Any

import click

from sailctl.cli import options
from sailctl.cli.destination import Destination
from sailctl.cli.progress import progress_display
from sailctl.errors import refuse_jobs_on_a_cluster
from sailctl.system.files import folder_of


@click.command()
@click.argument("result", type=options.FILE)
@click.option("--outage", type=float, metavar="DAYS", help="How long the sail gives nothing. Default: 7.")
@click.option("--step", type=float, metavar="DAYS", help="Between the dates of the outage. Default: 7.")
@click.option("--samples", type=int, metavar="N", help="Fly the plan so many times, with outages drawn at random.")
@click.option("--seed", type=int, metavar="S", help="Of the samples. Default: 0.")
@options.row_option
@options.worker_options
@options.set_option
@options.output_options
def margins(
    result: str,
    outage: float | None,
    step: float | None,
    samples: int | None,
    seed: int | None,
    row: int | None,
    jobs: int | None,
    scheduler: str | None,
    fresh: bool,
    settings: tuple[str, ...],
    out: Path | None,
    plots: list[str] | None,
    as_json: bool,
) -> None:
    """Find how late a plan arrives if its sail stops working for a while.

    RESULT is a flight or a tour about the Sun. After each outage the rest is planned again, and verified. The files go
    beside RESULT. --set takes margins.sail_percent and margins.launch_m_s for samples, and the keys of solver.

    \b
    Example:
      sailctl margins results/earth_mars --step 100
    """
    from sailctl.api.margins import margins as find_margins

    refuse_jobs_on_a_cluster(jobs, scheduler)
    overrides = dict(options.split_setting(text, "--set") for text in settings)
    folder = out or (None if as_json else folder_of(result))
    with Destination.for_a_study("", folder, plots, as_json) as destination, progress_display() as progress:
        study = find_margins(
            result, outage, step, samples, seed, overrides, row, jobs, scheduler, fresh, progress, destination.folder
        )
    destination.deliver(study)
    destination.announce()


@click.command()
@click.argument("result", type=options.FILE)
@click.option("--samples", type=int, default=200, metavar="N", help="How many times to fly the stay. Default: 200.")
@click.option("--seed", type=int, default=0, metavar="S", help="Of the samples. Default: 0.")
@click.option(
    "--outage", type=float, metavar="DAYS", help="Give each sample one safe mode this long, at a random time."
)
@click.option("--safe-mode", metavar="sun|off", help="The sail then faces the Sun, or gives no thrust. Default: sun.")
@options.row_option
@options.worker_options
@options.set_option
@options.output_options
def stationkeeping(
    result: str, settings: tuple[str, ...], out: Path | None, plots: list[str] | None, as_json: bool, **values: Any
) -> None:
    """Fly a stay in closed loop many times, with errors, and find how many craft are lost.

    RESULT has a stay on a halo or at a station. The files go beside it. --set takes the errors:
    margins.pointing_bias_deg, pointing_error_deg, navigation_km, navigation_m_s and sail_percent.

    \b
    Example:
      sailctl stationkeeping results/solar_cruiser --set margins.sail_percent=3
    """
    from sailctl.api.margins import stationkeeping as keep

    refuse_jobs_on_a_cluster(values["jobs"], values["scheduler"])
    overrides = dict(options.split_setting(text, "--set") for text in settings)
    folder = out or (None if as_json else folder_of(result))
    with Destination.for_a_study("", folder, plots, as_json) as destination, progress_display() as progress:
        study = keep(result, overrides=overrides, progress=progress, spare_folder=destination.folder, **values)
    destination.deliver(study)
    destination.announce()

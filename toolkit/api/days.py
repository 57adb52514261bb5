"""What `pool` does when it is given a window."""

from pathlib import Path
from typing import Any

from hyperpool.api.running import after_saving
from hyperpool.progress import Watch
from hyperpool.results.result import Result
from hyperpool.runs.job import Job
from hyperpool.runs.sources import Inputs, Location
from hyperpool.store.database import Database
from hyperpool.store.pooling import write_result


def pool_by_window(
    inputs: Inputs,
    job: Job,
    minutes: float,
    workers: int | None,
    scheduler: str | None,
    out: Location | None,
    watch: Watch,
    labels: dict[str, Any],
) -> Result:
    from hyperpool.studies.days import pool_day  # Dask is slow to import

    network, folder = inputs.driven(job.parameters, watch), None if out is None else Path(out)
    result = pool_day(network, job, minutes, workers, scheduler, folder, watch, labels | {"engine": "memory"})
    if labels["stored"]:
        with after_saving(out), Database(watch.progress.note) as database:
            write_result(database, inputs.stored_city(database, watch), labels["name"], result, watch)
    return result

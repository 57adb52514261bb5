"""Bus lines for the demand of a finished result."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hyperpool.api.extending import changed, extended
from hyperpool.errors import InputError
from hyperpool.kernels.ahead import compile_now
from hyperpool.loaders.trips.times import time_of_day
from hyperpool.parameters import flatten
from hyperpool.planning.lines.clock import clock_of
from hyperpool.planning.lines.planning import plan
from hyperpool.progress import Progress, Watch
from hyperpool.results.result import Result, ResultSource, opened
from hyperpool.runs import needs
from hyperpool.runs.sources import Inputs, TripSource

MOST_LINES = 100


def design_lines(
    result: ResultSource,
    parameters: Mapping[str, Any] | None = None,
    *,
    count: int = 10,
    date: str | datetime.date | None = None,
    timezone: str | None = None,
    start: str | None = None,
    test: TripSource | None = None,
    progress: Progress | bool | None = None,
) -> Result:
    """Return the result with up to `count` bus lines, as `extras["lines"]`, `["line_stops"]` and `["line_travellers"]`.

    Its folder, once saved, holds them as `lines.gtfs.zip` too, for `date` in `timezone`: by default the trips' own.
    Trips with no clock time count from `start`: by default 08:00 if they begin in their first hour, else midnight.
    The lines are also scored on the trips in `test`. `parameters` changes the result's own under `lines`, and may set
    `search.time_limit`. If `result` is a folder, its files, its report and its stored run are updated.
    """
    old, watch = opened(result), Watch(progress)
    if not isinstance(count, int) or not 1 <= count <= MOST_LINES:
        raise InputError(f"--count takes a whole number from 1 to {MOST_LINES}, not {count}")
    changes = {key.strip().lower(): value for key, value in flatten(parameters or {})}
    time_limit = old.parameters.replace(changes).search.time_limit
    changes.pop("search.time_limit", None)  # the pooling's own stays on record
    settings, first, others = changed(old, "lines", changes, watch), old.trips["time"].min(), None
    settings = settings.replace({"lines.seats": settings.lines.seats or settings.vehicles.capacity})
    zero = start or ("08:00" if first < 3600 else "00:00")
    clock = clock_of(first, old.run["time_origin"], old.run["timezone"], date, timezone, time_of_day(zero, "--start"))
    if test is not None:
        inputs = Inputs(old.network, test, None, ())
        job = inputs.job(settings.replace({"network.speed_file": None}), watch, inputs.trips.sample)
        job = replace(job, parameters=settings)  # the result has the file's times, and the file may be gone
        for note in (*job.demand.notes, *([job.demand.account] if len(job.demand.dropped) else [])):
            watch.note(f"In the test trips: {note}")
        others = job.prepared(old.network).demand
        if lacking := set(old.run.get("own_columns", ())) - set(others.table):
            watch.note(f"The test trips have no {' or '.join(sorted(lacking))}, so the parameters hold for them.")
    if start is None and (old.run["time_origin"] is None or (others is not None and others.time_origin is None)):
        watch.note(f"Times that have no clock count from {zero}. --start changes that.")
    compile_now(needs.OF_LINES, watch)
    watch.allow(time_limit)
    tables, record = plan(old, settings, count, clock, others, watch)
    return extended(
        result, old, "lines", record | {"time_limit": time_limit, "cut_short": watch.cut_short}, settings, tables, watch
    )

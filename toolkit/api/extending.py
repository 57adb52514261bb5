"""Adding transit, a fleet or bus lines to a finished result, and so to its folder, its report and its stored run."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError, ServerError
from hyperpool.inputs.sources import Inputs
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compile_now
from hyperpool.kinds.registry import ReportOptions, kind_in
from hyperpool.loaders.feeds.names import routes_named
from hyperpool.loaders.trips.times import time_of_day
from hyperpool.parameters import Parameters, flatten
from hyperpool.planning.fleet import size
from hyperpool.planning.lines.clock import clock_of
from hyperpool.planning.lines.planning import plan
from hyperpool.progress import Progress
from hyperpool.requests import USUAL_START, Location, TransitSource, TripSource, as_trips, one_or_more
from hyperpool.results import folder as files
from hyperpool.results.lines.gtfs import FEED, feed_of
from hyperpool.results.record import StudyRecord
from hyperpool.results.result import Result, ResultSource, opened
from hyperpool.store import annotations
from hyperpool.store.database import Database
from hyperpool.studies.findings import with_fleet
from hyperpool.studies.intervals import MEANS, means_of
from hyperpool.timetables.journeys import TripsToRoute, cheapest
from hyperpool.timetables.sources import journeys_from, timetable_for


def _changed(result: Result, section: str, changes: Mapping[str, Any] | None, context: RunContext) -> Parameters:
    old = result.parameters
    new = result.parameters.replace(changes or {})
    pooled_with = dict(flatten(old.model_dump()))
    for key, value in flatten(new.model_dump()):
        if pooled_with.get(key) == value or key.startswith(f"{section}."):
            continue
        if key.startswith(("transit.", "fleet.", "lines.")):
            context.note(f"{key} has no effect here: give it to `hyperpool {key.partition('.')[0]}`.")
        elif key.startswith(("choice.", "calibration.")):  # a calibration brings these to every command
            continue
        elif key.startswith(("service.", "modes.")):
            context.note(f"{key} has no effect here: give it to `hyperpool service`.")
        else:
            raise InputError(f"{key} shaped the pooling, so it cannot change now; only keys under `{section}` can")
    return old.model_copy(update={section: getattr(new, section)})


def _extended(
    source: ResultSource,
    old: Result,
    section: str,
    record: dict[str, Any],
    parameters: Parameters,
    tables: dict[str, pd.DataFrame],
    context: RunContext,
) -> Result:
    changes = {section: record | {"notes": context.notes}, "parameters": parameters.model_dump(mode="json")}
    new = replace(old, run=old.run | changes, extras=old.extras | tables)
    if isinstance(source, Result):
        return new
    folder = Path(source)
    contents = {f"{name}.csv": table for name, table in tables.items()}
    feed = {FEED: feed_of(new)} if len(tables.get("lines", ())) else {}
    files.add(
        folder,
        contents | feed,
        changes | {"extras": list(new.extras)},
        remove=(FEED,) if section == "lines" and not feed else (),
    )
    _refresh_report(folder, context)
    if new.record.stored:
        try:
            with Database.for_job(context) as database, context.phase("the stored run"):
                if not annotations.annotate(database, new):
                    context.progress.note(f"This run is no longer stored. `hyperpool store {folder}` stores it again.")
        except ServerError as error:
            raise ServerError(f"{folder} is updated, but its stored run is not: {error}") from error
    return new


def _refresh_report(folder: Path, context: RunContext) -> None:
    if "report.html" in files.read_record(folder).files:
        kind_in(folder).draw(folder, ReportOptions(), context)


def compare_transit(
    result: ResultSource,
    parameters: Mapping[str, Any] | None = None,
    *,
    osm: Location | None = None,
    gtfs: Location | Sequence[Location] = (),
    date: str | datetime.date | None = None,
    start: str = USUAL_START,
    otp: str | None = None,
    crs: str | None = None,
    progress: Progress | bool | None = None,
) -> Result:
    """Return the result with each traveller's cheapest transit journey, as `extras["transit"]`.

    Trips are routed on `date` through `gtfs`, which has GTFS feeds or a MATSim schedule, less the lines in
    `transit.withdraw`. With `osm` too, an OpenTripPlanner is built to route them, and `otp` names one that runs. With
    none of these, the trips' own transit columns are used. Trips with no clock time count from `start`. If that is
    not given and a timetable is routed here, those whose times look like a day's count from midnight. `crs` is the
    projection of a schedule that names none. `parameters` changes the result's own under `transit`. If `result` is a
    folder, its files, its report and its stored run are updated too.
    """
    old = opened(result)
    context = RunContext(progress)
    settings = _changed(old, "transit", parameters, context)
    wanted = TripsToRoute(old.trips, old.travellers["distance"][: len(old.trips)], old.network, **old.record.clock)
    source = TransitSource(osm, one_or_more(gtfs), date, start, otp)
    timetable = timetable_for(source, wanted, context, crs)
    withdrawn = None
    if settings.transit.withdraw:
        if timetable is None:
            raise InputError(
                "transit.withdraw needs a timetable that Hyperpool routes itself: pass --gtfs and --date, with neither "
                "--osm nor --otp. To keep every line, pass --set transit.withdraw="
            )
        withdrawn = routes_named(timetable, settings.transit.withdraw)
    options, reasons, record = journeys_from(source, wanted, settings, context, timetable, withdrawn)
    tables = {"transit": cheapest(old.trips, options, reasons, settings.transit)}
    return _extended(result, old, "transit", record, settings, tables, context)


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
    old = opened(result)
    context = RunContext(progress)
    if not isinstance(count, int) or not 1 <= count <= MOST_LINES:
        raise InputError(f"--count takes a whole number from 1 to {MOST_LINES}, not {count}")
    changes = {key.strip().lower(): value for key, value in flatten(parameters or {})}
    time_limit = old.parameters.replace(changes).search.time_limit
    changes.pop("search.time_limit", None)  # the pooling's own stays on record
    settings = _changed(old, "lines", changes, context)
    first = old.trips["time"].min()
    others = None
    settings = settings.replace({"lines.seats": settings.lines.seats or settings.vehicles.capacity})
    zero = start or ("08:00" if first < 3600 else "00:00")
    clock = clock_of(first, old.record.time_origin, old.record.timezone, date, timezone, time_of_day(zero, "--start"))
    if test is not None:
        inputs = Inputs(old.network, as_trips(test))
        job = inputs.job(settings.replace({"network.speed_file": None}), context, inputs.trips.sample)
        job = replace(job, parameters=settings)  # the result has the file's times, and the file may be gone
        for note in (*job.demand.notes, *([job.demand.account] if len(job.demand.dropped) else [])):
            context.note(f"In the test trips: {note}")
        others = job.prepared(old.network).demand
        if lacking := set(old.record.own_columns) - set(others.table):
            context.note(f"The test trips have no {' or '.join(sorted(lacking))}, so the parameters hold for them.")
    if start is None and (old.record.time_origin is None or (others is not None and others.time_origin is None)):
        context.note(f"Times that have no clock count from {zero}. --start changes that.")
    compile_now(needs.OF_LINES, context)
    context.start_clock(time_limit)
    tables, record = plan(old, settings, count, clock, others, context)
    return _extended(
        result,
        old,
        "lines",
        record | {"time_limit": time_limit, "cut_short": context.cut_short},
        settings,
        tables,
        context,
    )


def size_fleet(
    result: ResultSource, parameters: Mapping[str, Any] | None = None, *, progress: Progress | bool | None = None
) -> Any:
    """Return the result with each level's vehicles and their duties, as `extras["fleet"]` and `extras["duties"]`.

    `parameters` changes the result's own under `fleet`. If `result` is a folder, its files, its report and its stored
    run are updated too. For a study's folder, each run is sized, and the summary is returned with their fleets.
    """
    if isinstance(result, str | PathLike) and kind_in(Path(result)).name == "study":
        return _size_study(Path(result), parameters, RunContext(progress))
    old = opened(result)
    context = RunContext(progress)
    settings = _changed(old, "fleet", parameters, context)
    compile_now(needs.OF_A_FLEET, context)
    fleet, duties = size(old, settings, context)
    return _extended(result, old, "fleet", {}, settings, {"fleet": fleet, "duties": duties}, context)


def _size_study(folder: Path, changes: Mapping[str, Any] | None, context: RunContext) -> pd.DataFrame:
    record = files.read_record(folder, StudyRecord)
    summary = files.read_table(folder, "summary.csv", record)
    rows = []
    if record.study.services:
        raise InputError(f"{folder}: is a study of services, which have their fleets. Vary `vehicles` to size those.")
    if summary.empty:
        raise InputError(f"{folder}: none of this study's scenarios has finished")
    for key in {key.strip().lower() for key, _ in flatten(changes or {})} & set(record.study.vary):
        raise InputError(f"the study varies {key}, so it cannot be set for all its runs")
    with context.phase("fleets") as advance:
        for name, own in summary.groupby("folder", sort=False):
            for note in size_fleet(folder / str(name), changes).record.fleet.notes:
                context.progress.note(f"{name}: {note}")
            rows.append(with_fleet(own, folder / str(name)))
            advance(len(rows) / summary["folder"].nunique())
    summary = pd.concat(rows)
    files.add(folder, {"summary.csv": summary, MEANS: means_of(summary, list(record.study.vary))})
    _refresh_report(folder, context)
    return summary

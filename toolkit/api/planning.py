"""What a planner asks of a finished result: how it compares with transit, its fleet, and bus lines."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.errors import InputError, ServerError
from hyperpool.loaders.feeds.gtfs import service_period
from hyperpool.loaders.trips.times import as_clock, time_of_day
from hyperpool.parameters import Parameters, flatten
from hyperpool.planning.fleet.sizing import size
from hyperpool.planning.lines.clock import clock_of
from hyperpool.planning.lines.planning import plan
from hyperpool.planning.transit.journeys import NOT_ROUTED, WALKABLE, brought_journeys, cheapest, departures
from hyperpool.planning.transit.planner import Planner
from hyperpool.progress import Progress, Watch
from hyperpool.results import folder as files
from hyperpool.results.gtfs import FEED, feed_of
from hyperpool.results.result import Result, ResultSource, opened
from hyperpool.runs.sources import Inputs, Location, TripSource
from hyperpool.server.otp import running
from hyperpool.store import annotations
from hyperpool.store.database import Database
from hyperpool.studies.fleets import with_fleet

MOST_LINES = 100


def compare_transit(
    result: ResultSource,
    parameters: Mapping[str, Any] | None = None,
    *,
    osm: Location | None = None,
    gtfs: Location | Sequence[Location] = (),
    date: str | datetime.date | None = None,
    start: str = "08:00",
    otp: str | None = None,
    progress: Progress | bool | None = None,
) -> Result:
    """Return the result with each traveller's cheapest transit journey, as `extras["transit"]`.

    Trips are routed on `date` by an OpenTripPlanner built from `osm` and `gtfs`, or by the one at `otp`. With neither,
    the trips' own transit columns are used. Trips with no clock time count from `start`. `parameters` changes the
    result's own under `transit`. If `result` is a folder, its files, its report and its stored run are updated too.
    """
    old, watch = opened(result), Watch(progress)
    settings, first = _changed(old, "transit", parameters, watch), time_of_day(start, "--start")
    feeds = [Path(feed) for feed in ([gtfs] if isinstance(gtfs, str | PathLike) else gtfs)]
    if not (osm or feeds or otp or date):
        (options, reasons), record = brought_journeys(old), {"source": "the trips' columns"}
    elif not date or (bool(osm or feeds) if otp else not (osm and feeds)):
        raise InputError("to route the trips, pass either --osm, --gtfs and --date, or --otp and --date")
    else:
        day = _service_day(date, feeds)
        with running(Path(osm), feeds, day, watch) if osm else nullcontext(str(otp)) as url:
            options, reasons = _routed(Planner(url), old, settings, day, first, watch, own=not otp)
        record = {"source": "OpenTripPlanner", "date": str(day), "start": start}
    tables = {"transit": cheapest(old.trips, options, reasons, settings.transit)}
    return _extended(result, old, "transit", record, settings, tables, watch)


def size_fleet(
    result: ResultSource, parameters: Mapping[str, Any] | None = None, *, progress: Progress | bool | None = None
) -> Any:
    """Return the result with each level's vehicles and their duties, as `extras["fleet"]` and `extras["duties"]`.

    `parameters` changes the result's own under `fleet`. If `result` is a folder, its files, its report and its stored
    run are updated too. For a study's folder, each run is sized, and the summary is returned with their fleets.
    """
    if not isinstance(result, Result) and "study" in files.read_run(Path(result)):
        return _size_study(Path(result), parameters, Watch(progress))
    old, watch = opened(result), Watch(progress)
    settings = _changed(old, "fleet", parameters, watch)
    fleet, duties = size(old, settings, watch)
    return _extended(result, old, "fleet", {}, settings, {"fleet": fleet, "duties": duties}, watch)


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
    The lines are also scored on the trips in `test`. `parameters` changes the result's own under `lines`. If `result`
    is a folder, its files, its report and its stored run are updated.
    """
    old, watch = opened(result), Watch(progress)
    if not isinstance(count, int) or not 1 <= count <= MOST_LINES:
        raise InputError(f"--count takes a whole number from 1 to {MOST_LINES}, not {count}")
    settings, first, others = _changed(old, "lines", parameters, watch), old.trips["time"].min(), None
    zero = start or ("08:00" if first < 3600 else "00:00")
    clock = clock_of(first, old.run["time_origin"], old.run["timezone"], date, timezone, time_of_day(zero, "--start"))
    if test is not None:
        inputs = Inputs(old.network, test, None, ())
        job = inputs.job(settings, watch, inputs.trips.sample)
        for note in (*job.demand.notes, *[job.demand.account] * bool(len(job.demand.dropped))):
            watch.note(f"In the test trips: {note}")
        others = job.prepared().demand
        if lacking := set(old.run.get("own_columns", ())) - set(others.table):
            watch.note(f"The test trips have no {' or '.join(sorted(lacking))}, so the parameters hold for them.")
    if start is None and (old.run["time_origin"] is None or (others is not None and others.time_origin is None)):
        watch.note(f"Times that have no clock count from {zero}. --start changes that.")
    tables, record = plan(old, settings, count, clock, others, watch)
    return _extended(result, old, "lines", record, settings, tables, watch)


def _size_study(folder: Path, changes: Mapping[str, Any] | None, watch: Watch) -> pd.DataFrame:
    run = files.read_run(folder)
    summary, rows = files.read_table(folder, "summary.csv", run), []
    if summary.empty:
        raise InputError(f"{folder}: none of this study's scenarios has finished")
    for key in {key.strip().lower() for key, _ in flatten(changes or {})} & set(run["study"]["vary"]):
        raise InputError(f"the study varies {key}, so it cannot be set for all its runs")
    with watch.phase("fleets") as advance:
        for name, own in summary.groupby("folder", sort=False):
            for note in size_fleet(folder / str(name), changes).run["fleet"]["notes"]:
                watch.progress.note(f"{name}: {note}")
            rows.append(with_fleet(own, folder / str(name)))
            advance(len(rows) / summary["folder"].nunique())
    files.add(folder, {"summary.csv": (summary := pd.concat(rows))})
    refresh_report(folder, watch)
    return summary


def _routed(
    planner: Planner, result: Result, settings: Parameters, day: datetime.date, start: float, watch: Watch, *, own: bool
) -> tuple[pd.DataFrame, pd.Series]:
    if not own:
        planner.check_day(day)
    seconds, hours = departures(result, start, zone := planner.zone(day))
    if result.run["time_origin"] is None and start and (first := result.trips["time"].min()) >= 3600:
        watch.note(
            f"The trips have no clock, and count from --start, so the first leaves at {as_clock(start + first)}. "
            "If their seconds count from midnight, pass --start 00:00."
        )
    if hours:
        watch.note(
            f"The trips' clocks were moved by {hours:+g} hours, from {result.run['timezone']} to the feed's {zone}."
        )
    with watch.phase("routing by transit") as advance:
        options, reasons = planner.journeys(result, settings, day, seconds, advance)
    unrouted = reasons[reasons.isin(NOT_ROUTED)]
    if len(unrouted):
        causes = ", ".join(f"{count:,} {reason}" for reason, count in unrouted.value_counts().items())
        watch.note(f"Some trips could not be routed, and are left out of the comparison: {causes}.")
    if 2 * len({*options["trip"], *reasons.index[reasons == WALKABLE]}) < len(result.trips) - len(unrouted):
        watch.note("Most trips have no connection. Do the extract and the feeds cover this city and these hours?")
    if planner.met_headways and not own:
        watch.note(
            "Some services seem to run by headway. Unless they have exact times, OpenTripPlanner makes people wait a "
            "whole headway, which is twice the mean. With --osm and --gtfs they wait half."
        )
    return options, reasons


def _changed(result: Result, section: str, changes: Mapping[str, Any] | None, watch: Watch) -> Parameters:
    old, new = result.parameters, result.parameters.replace(changes or {})
    pooled_with = dict(flatten(old.model_dump()))
    for key, value in flatten(new.model_dump()):
        if pooled_with.get(key) == value or key.startswith(f"{section}."):
            continue
        if key.startswith(("transit.", "fleet.", "lines.")):
            watch.note(f"{key} has no effect here: give it to `hyperpool {key.partition('.')[0]}`.")
        else:
            raise InputError(f"{key} shaped the pooling, so it cannot change now; only keys under `{section}` can")
    return old.model_copy(update={section: getattr(new, section)})


def _service_day(date: str | datetime.date, feeds: list[Path]) -> datetime.date:
    try:
        day = datetime.date.fromisoformat(str(date).removesuffix(" 00:00:00"))
    except ValueError:
        raise InputError(f"--date takes a day such as 2019-05-13, not '{date}'") from None
    periods = {feed: service_period(feed) for feed in feeds}
    if not all(first <= day <= last for first, last in periods.values()):
        spans = "; ".join(f"{feed.name} runs from {first} to {last}" for feed, (first, last) in periods.items())
        raise InputError(f"--date {day} is outside a feed: {spans}")
    return day


def _extended(
    source: ResultSource,
    old: Result,
    section: str,
    record: dict[str, Any],
    parameters: Parameters,
    tables: dict[str, pd.DataFrame],
    watch: Watch,
) -> Result:
    changes = {section: record | {"notes": watch.notes}, "parameters": parameters.model_dump(mode="json")}
    new = replace(old, run=old.run | changes, extras=old.extras | tables)
    if isinstance(source, Result):
        return new
    folder, contents = Path(source), {f"{name}.csv": table for name, table in tables.items()}
    feed = {FEED: feed_of(new)} if len(tables.get("lines", ())) else {}
    files.add(
        folder,
        contents | feed,
        changes | {"extras": list(new.extras)},
        remove=(FEED,) * (section == "lines" and not feed),
    )
    refresh_report(folder, watch)
    if new.run["stored"]:
        try:
            with Database(watch.progress.note) as database, watch.phase("the stored run"):
                if not annotations.annotate(database, new):
                    watch.progress.note(f"This run is no longer stored. `hyperpool store {folder}` stores it again.")
        except ServerError as error:
            raise ServerError(f"{folder} is updated, but its stored run is not: {error}") from error
    return new


def refresh_report(folder: Path, watch: Watch) -> None:
    if "report.html" in files.read_run(folder)["files"]:
        from hyperpool.api.reporting import write_report

        with watch.phase("the report"):
            write_report(folder)

"""How a finished result compares with public transport."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.api.extending import changed, extended
from hyperpool.errors import InputError
from hyperpool.loaders.feeds.gtfs import service_period
from hyperpool.loaders.trips.times import as_clock, time_of_day
from hyperpool.parameters import Parameters
from hyperpool.planning.transit.journeys import NOT_ROUTED, WALKABLE, brought_journeys, cheapest, departures
from hyperpool.planning.transit.planner import Planner
from hyperpool.progress import Progress, Watch
from hyperpool.results.result import Result, ResultSource, opened
from hyperpool.runs.sources import Location
from hyperpool.server.otp import running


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
    settings, first = changed(old, "transit", parameters, watch), time_of_day(start, "--start")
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
    return extended(result, old, "transit", record, settings, tables, watch)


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

"""The sources of journeys by transit: the trips' columns, a timetable that we route ourselves, or OpenTripPlanner."""

import datetime
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs.job import ARRIVE_BY, DUE
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compile_now
from hyperpool.loaders.feeds.gtfs import Calendar, check_the_day
from hyperpool.loaders.feeds.reading import read_timetable, zone_of
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.networks.measures import in_space
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.times import as_clock, time_of_day, time_zone
from hyperpool.parameters import Parameters
from hyperpool.requests import USUAL_START, TransitSource
from hyperpool.server.otp import running
from hyperpool.timetables.journeys import (
    A_GOOD_PART,
    MEASURES,
    NO_DATA,
    NOT_ROUTED,
    WALKABLE,
    TripsToRoute,
    brought_journeys,
    departures,
    on_the_trips_axis,
)
from hyperpool.timetables.planner import Planner
from hyperpool.timetables.router import Queries, modes_of, router_for

_ANOTHER_CITY = 2000  # metres from every junction to every stop


def is_in_process(source: TransitSource) -> bool:
    """Say whether the source is a timetable that is routed here, with no OpenTripPlanner."""
    return bool(source.gtfs) and not (source.osm or source.otp)


def _start_of(source: TransitSource, wanted: TripsToRoute) -> str:
    """Return the time of day from which trips with no clock count.

    Unless the caller gave one, it is midnight for times that look like a day's, as it is for `service.hours`.
    OpenTripPlanner always takes the usual start.
    """
    if source.start is not None:
        return source.start
    times = wanted.trips["time"]
    is_a_day = wanted.time_origin is None and (times.min() >= 3600 or times.max() >= DAY / 2)
    return "00:00" if is_a_day and is_in_process(source) else str(USUAL_START)


def timetable_for(
    source: TransitSource, wanted: TripsToRoute, context: RunContext, crs: str | None = None
) -> Timetable | None:
    """Return the timetable of the trips' days, with its times on their axis, or None if it is not routed here.

    `crs` is the projection of a MATSim schedule that names none. Raise for a timetable of another city.
    """
    if not is_in_process(source):
        return None
    feeds = [Path(feed) for feed in source.gtfs]
    start = time_of_day(_start_of(source, wanted), "--start")
    if source.start is None and wanted.time_origin is None:
        context.note(
            f"The trips have no clock, so their seconds are taken to count from {_start_of(source, wanted)}. --start "
            "names another time."
        )
    day = _as_day(source.date) if source.date else None
    wanted = _at_their_own_times(wanted)
    middle = wanted.network.nodes[["lon", "lat"]].median()
    with context.phase("reading the timetable"):
        zone = zone_of(feeds)
        seconds = _on_the_feeds_clock(wanted, start, time_zone(zone or wanted.timezone or "+00:00"), context)
        timetable = read_timetable(feeds, day, seconds.min(), seconds.max(), crs, (middle["lon"], middle["lat"]))
    check_the_city(timetable, wanted.network, feeds)
    for note in (*timetable.notes, *_about_the_hours(timetable, seconds)):
        context.note(note)
    calls = timetable.stop_times
    moved = {
        end: on_the_trips_axis(wanted, start, zone, calls[end].to_numpy(float)) for end in ("arrival", "departure")
    }
    return replace(timetable, stop_times=calls.assign(**moved))


def journeys_from(
    source: TransitSource,
    wanted: TripsToRoute,
    settings: Parameters,
    context: RunContext,
    timetable: Timetable | None = None,
    without: np.ndarray | None = None,
) -> tuple[pd.DataFrame, pd.Series, dict[str, str]]:
    """Return every option, why some trips have none, and a record of where they came from.

    A `timetable` from `timetable_for` spares reading it again. All of its routes run but the rows in `without`,
    whatever `transit.withdraw` says.
    """
    osm = source.osm
    date = source.date
    start = _start_of(source, wanted)
    otp = source.otp
    first = time_of_day(start, "--start")
    feeds = [Path(feed) for feed in source.gtfs]
    if timetable := timetable or timetable_for(source, wanted, context):
        options, reasons = _routed_here(timetable, wanted, settings, without, context)
        record = {"source": "the timetable", "start": start} | ({"date": str(_as_day(date))} if date else {})
    elif not source.routes:
        (options, reasons) = brought_journeys(wanted)
        record = {"source": "the trips' columns"}
        if unknown := (reasons == NO_DATA).sum():
            context.note(
                f"{unknown:,} of {len(wanted.trips):,} trips bring no journey by transit, so nothing is known of "
                "their connection. To route them, pass --gtfs and --date."
            )
    elif not date or (bool(osm or feeds) if otp else not (osm and feeds)):
        raise InputError(
            "to route the trips, pass --gtfs and --date. For OpenTripPlanner, pass either --osm, --gtfs and --date, "
            "or --otp and --date"
        )
    else:
        day = _as_day(date)
        calendars = [Calendar(feed) for feed in feeds]
        check_the_day(day, calendars)
        with running(Path(osm), feeds, day, context) if osm else nullcontext(str(otp)) as url:
            options, reasons = _routed(Planner(url), wanted, settings, day, first, context, calendars)
        record = {"source": "OpenTripPlanner", "date": str(day), "start": start}
    return options, reasons, record


def queries_for(wanted: TripsToRoute) -> Queries:
    """Return the trips as a router takes them."""
    trips = _at_their_own_times(wanted).trips
    ids = pd.Index(wanted.network.nodes["id"])
    return Queries(
        ids.get_indexer(trips["origin"]),
        ids.get_indexer(trips["destination"]),
        trips["time"].to_numpy(float),
        trips[ARRIVE_BY].to_numpy(bool) if ARRIVE_BY in trips else np.zeros(len(trips), bool),
        trips["value_of_time"].to_numpy(float),
    )


def _at_their_own_times(wanted: TripsToRoute) -> TripsToRoute:
    """Return the trips with each time to arrive by that a pooling has turned into a departure."""
    if DUE not in wanted.trips:
        return wanted
    due = wanted.trips[DUE].astype(float)
    own = {"time": due.fillna(wanted.trips["time"]), ARRIVE_BY: due.notna()}
    return wanted._replace(trips=wanted.trips.drop(columns=DUE).assign(**own))


def check_the_city(timetable: Timetable, network: Network, feeds: list[Path]) -> None:
    """Raise for a feed that calls nowhere near the city's roads."""
    stops = timetable.stops
    calls = timetable.stop_times
    junctions = KDTree(in_space(network.nodes["lon"], network.nodes["lat"]))
    metres = junctions.query(in_space(stops["lon"], stops["lat"]))[0]
    routes = timetable.routes.reindex(columns=["feed"], fill_value=", ".join(feed.name for feed in feeds))
    route_feed, names = pd.factorize(routes["feed"])
    feed = route_feed[timetable.runs["route"].to_numpy(int)][calls["run"].to_numpy(int)]
    for number, served in calls["stop"].groupby(feed).unique().items():
        nearest = served[metres[served].argmin()]
        if metres[nearest] > _ANOTHER_CITY:
            raise InputError(
                f"{names[number]}: is the timetable of another city. Its nearest stop, {stops['name'].iloc[nearest]}, "
                f"is {metres[nearest] / 1000:,.0f} km from this city's roads."
            )


def _about_the_hours(timetable: Timetable, seconds: np.ndarray) -> list[str]:
    """Return a note on each main mode whose hours leave out a good part of the trips, which are at these `seconds`.

    Some of those trips still find a journey, by another mode or after a long wait, so their reasons do not show it.
    """
    starts = timetable.stop_times.groupby("run")["departure"].first()
    runs = timetable.runs.assign(start=starts, mode=timetable.runs["route"].map(modes_of(timetable)))
    notes = []
    for mode, own in runs.groupby("mode"):
        hours = own.groupby("day")["start"].agg(["min", "max"])
        outside = np.ones(len(seconds), bool)
        for first, last in hours.itertuples(index=False):
            outside &= (seconds < first) | (seconds > last)
        if len(own) >= A_GOOD_PART * len(runs) and outside.mean() >= A_GOOD_PART and 0 in hours.index:
            first, last = (as_clock(time)[:5] for time in hours.loc[0])
            notes.append(
                f"The timetable's {mode} start only between {first} and {last} on its first day, and "
                f"{outside.sum():,} of {len(seconds):,} trips fall outside their hours."
            )
    return notes


def _routed_here(
    timetable: Timetable, wanted: TripsToRoute, settings: Parameters, without: np.ndarray | None, context: RunContext
) -> tuple[pd.DataFrame, pd.Series]:
    """Return each trip's cheapest journey as its only option, and why the other trips have none."""
    compile_now(needs.OF_JOURNEYS, context)
    with context.phase("walks to the stops"):
        router = router_for(timetable, wanted.network, settings)
    with context.phase("routing by transit") as advance:
        router = router if without is None else router.without(without)
        table = router.journeys(queries_for(wanted), advance).table.assign(trip=wanted.trips["id"].to_numpy())
    options = table.loc[table["found"], ["trip", *MEASURES, "routes"]]
    reasons = table[~table["found"]].set_index("trip")["reason"]
    if _note_the_unrouted(options, reasons, len(table), context):
        context.note(
            "Most trips have no connection. Does the timetable cover this city, and do its stops lie within "
            f"transit.max_walk ({settings.transit.max_walk:g} s) of the trips' ends?"
        )
    return options, reasons


def _on_the_feeds_clock(wanted: TripsToRoute, start: float, zone: datetime.tzinfo, context: RunContext) -> np.ndarray:
    """Return the trips' seconds after their first midnight in the feed's `zone`, and note what may surprise."""
    seconds, hours = departures(wanted, start, zone)
    if wanted.time_origin is None and start and (first := wanted.trips["time"].min()) >= 3600:
        context.note(
            f"The trips have no clock, and count from --start, so the first leaves at {as_clock(start + first)}. "
            "If their seconds count from midnight, pass --start 00:00."
        )
    if hours:
        context.note(f"The trips' clocks were moved by {hours:+g} hours, from {wanted.timezone} to the feed's {zone}.")
    return seconds


def _note_the_unrouted(options: pd.DataFrame, reasons: pd.Series, trips: int, context: RunContext) -> bool:
    """Note the trips that could not be routed. Say whether most of the others have no connection."""
    unrouted = reasons[reasons.isin(NOT_ROUTED)]
    if len(unrouted):
        causes = ", ".join(f"{count:,} {reason}" for reason, count in unrouted.value_counts().items())
        context.note(f"Some trips could not be routed, so nothing is known of their connection: {causes}.")
    return 2 * len({*options["trip"], *reasons.index[reasons == WALKABLE]}) < trips - len(unrouted)


def _routed(
    planner: Planner,
    wanted: TripsToRoute,
    settings: Parameters,
    day: datetime.date,
    start: float,
    context: RunContext,
    calendars: list[Calendar],
) -> tuple[pd.DataFrame, pd.Series]:
    """Return every option, and why some trips have none. With no `calendars`, the planner is the user's."""
    own = bool(calendars)
    if not own:
        planner.check_day(day)
    seconds = _on_the_feeds_clock(wanted, start, planner.zone(day), context)
    for note in _about_later_days(day, seconds, calendars):
        context.note(note)
    with context.phase("routing by transit") as advance:
        options, reasons = planner.journeys(wanted, settings, day, seconds, advance)
    if _note_the_unrouted(options, reasons, len(wanted.trips), context):
        context.note(
            f"Most trips have no connection on {day}. Do the extract and the feeds cover this city and these hours?"
        )
    if planner.met_headways and not own:
        context.note(
            "Some services seem to run by headway. Unless they have exact times, OpenTripPlanner makes people wait a "
            "whole headway, which is twice the mean. With --osm and --gtfs they wait half."
        )
    return options, reasons


def _as_day(date: str | datetime.date) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(date).removesuffix(" 00:00:00"))
    except ValueError:
        raise InputError(f"--date takes a day such as 2019-05-13, not '{date}'") from None


def _about_later_days(day: datetime.date, seconds: np.ndarray, calendars: list[Calendar]) -> list[str]:
    """Return a note on each feed that is idle on a later day of trips. They leave `seconds` after `day` begins."""
    offsets, counts = np.unique(seconds // DAY, return_counts=True)
    trips = {day + datetime.timedelta(float(offset)): count for offset, count in zip(offsets, counts, strict=True)}
    notes = []
    for feed in calendars:
        if idle := [date for date in trips if feed.first <= date <= feed.last and feed.why_idle(date)]:
            notes.append(
                f"{sum(trips[date] for date in idle):,} of {len(seconds):,} trips fall after --date, on days on which "
                f"{feed.name} runs nothing: {', '.join(map(str, idle[:5]))}{' and more' if idle[5:] else ''}."
            )
    return notes

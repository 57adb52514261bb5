"""Reading the stops, routes and trips of a GTFS feed, for given days."""

import datetime
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.feeds.distances import about_straight_lines, measure
from hyperpool.loaders.feeds.gtfs import Calendar, feed_files
from hyperpool.loaders.feeds.gtfs_tables import Feed, amounts, references, rows_of, seconds
from hyperpool.loaders.feeds.gtfs_transfers import read_transfers
from hyperpool.loaders.feeds.schedule import Schedule, check_size, clock, complete_times, first_calls, spans
from hyperpool.loaders.files.cells import missing, parse_ids, parse_numbers, refuse
from hyperpool.loaders.files.projection import on_the_globe

_MODES = {
    0: "tram",
    1: "subway",
    2: "rail",
    3: "bus",
    4: "ferry",
    5: "cable tram",
    6: "aerial lift",
    7: "funicular",
    11: "trolleybus",
    12: "monorail",
}
_EXTENDED_MODES = {  # by the hundreds of an extended route_type
    **dict.fromkeys((1, 3), "rail"),
    **dict.fromkeys((4, 5, 6), "subway"),
    **dict.fromkeys((10, 12), "ferry"),
    2: "coach",
    7: "bus",
    8: "trolleybus",
    9: "tram",
    11: "air",
    13: "aerial lift",
    14: "funicular",
    15: "taxi",
}
_FLEXIBLE = ("location_id", "location_group_id", "start_pickup_drop_off_window", "end_pickup_drop_off_window")


def read_gtfs(path: Path, calendar: Calendar, zone: str | None, date: datetime.date, days: Sequence[int]) -> Schedule:
    """Return a feed with the trips that run on any of the `days`, which count from `date`. A trip is a profile."""
    services = {day: calendar.services_on(date + datetime.timedelta(day)) for day in days}
    with feed_files(path) as files:
        feed = Feed(path.name, files)
        stops = _stops(feed)
        routes = _routes(feed)
        trips = _trips(feed, routes, calendar)
        calls = _calls(feed, trips, stops, trips["service_id"].isin(set().union(*services.values())).to_numpy())
        calls["metres"], straight = measure(calls, stops, _shapes(feed, trips.iloc[calls["profile"].unique()]))
        feed.notes += complete_times(calls, "trip '" + trips["trip_id"] + "'", feed.what("stop_times.txt"))
        feed.notes += about_straight_lines(straight, feed.name)
        departures = _departures(feed, trips, calls)
        transfers = read_transfers(feed, stops, routes, trips, calls)
    service = trips["service_id"].iloc[departures["profile"]]
    running = {day: service.isin(ids).to_numpy() for day, ids in services.items()}
    return Schedule(feed.name, stops, routes, calls, departures, running, transfers, zone, feed.notes)


def _stops(feed: Feed) -> pd.DataFrame:
    """Return the stops and stations that have a position, without entrances and the like."""
    what = feed.what("stops.txt")
    table = feed.keyed(
        "stops.txt", ["stop_id", "stop_lon", "stop_lat"], ["stop_name", "location_type", "parent_station"]
    )
    table = table[amounts(table["location_type"], what, blank=0) <= 1]
    stops = pd.DataFrame({"stop": table["stop_id"], "name": table["stop_name"]})
    for axis, limit in (("lon", 180), ("lat", 90)):
        cells = table[f"stop_{axis}"]
        stops[axis] = parse_numbers(cells, what)
        refuse(~(stops[axis].abs() <= limit) & ~missing(cells), cells, what, "is not in degrees")
    stops.loc[(stops["lon"] == 0) & (stops["lat"] == 0), ["lon", "lat"]] = np.nan
    parent = rows_of(table["parent_station"], pd.Index(stops["stop"]))
    parents = stops.iloc[parent].set_axis(stops.index)
    stops["station"] = parents["stop"].where(parent >= 0, table["parent_station"].mask(missing, ""))
    stops["name"] = stops["name"].mask((stops["name"] == "") & (parent >= 0), parents["name"])
    stops["name"] = stops["name"].mask(stops["name"] == "", stops["stop"])
    for axis in ("lon", "lat"):  # a station with no position lies amid its platforms
        stops[axis] = stops[axis].fillna(stops["stop"].map(stops.groupby("station")[axis].mean()))
    return stops.dropna(subset=["lon", "lat"]).reset_index(drop=True)


def _routes(feed: Feed) -> pd.DataFrame:
    table = feed.keyed("routes.txt", ["route_id", "route_type"], ["route_short_name", "route_long_name"])
    name = table["route_short_name"]
    for other in ("route_long_name", "route_id"):
        name = name.mask(name == "", table[other])
    kinds = amounts(table["route_type"], feed.what("routes.txt"))
    modes = [_MODES.get(kind) or _EXTENDED_MODES.get(kind // 100, "other") for kind in kinds]
    return pd.DataFrame({"route": table["route_id"], "name": name, "mode": modes}).reset_index(drop=True)


def _trips(feed: Feed, routes: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Return `trips.txt`, with each trip's row of the routes as `route`."""
    what = feed.what("trips.txt")
    trips = feed.keyed("trips.txt", ["trip_id", "route_id", "service_id"], ["shape_id"])
    trips["route"] = references(trips["route_id"], pd.Index(routes["route"]), what, "is not in routes.txt")
    trips["service_id"] = parse_ids(trips["service_id"])
    if len(undated := trips["service_id"][trips["service_id"].isin(calendar.undated)]):
        feed.notes.append(
            f"{what}: {len(undated):,} of {len(trips):,} trips never run, because their service_id, such as "
            f"'{undated.iloc[0]}', is in neither calendar.txt nor calendar_dates.txt."
        )
    return trips.reset_index(drop=True)


def _calls(feed: Feed, trips: pd.DataFrame, stops: pd.DataFrame, wanted: np.ndarray) -> pd.DataFrame:
    """Return the stop times of the `wanted` trips in order. Every row of the file is checked."""
    what = feed.what("stop_times.txt")
    trip_ids = pd.Index(trips["trip_id"])
    stop_ids = pd.Index(stops["stop"])
    flexible = np.zeros(len(trips), bool)
    parts = []
    needed = ["trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"]
    for part in feed.parts("stop_times.txt", needed, ["pickup_type", "drop_off_type", *_FLEXIBLE]):
        trip = references(part["trip_id"], trip_ids, what, "is not in trips.txt")
        on_demand = (part[list(_FLEXIBLE)] != "").any(axis=1).to_numpy()
        on_demand = on_demand & ((part["stop_id"] == "") | (part["arrival_time"] + part["departure_time"] == ""))
        flexible[trip[on_demand]] = True
        fixed = part[~on_demand]
        calls = pd.DataFrame(
            {
                "profile": trip[~on_demand],
                "sequence": amounts(fixed["stop_sequence"], what),
                "stop": references(fixed["stop_id"], stop_ids, what, "is not a stop with a position in stops.txt"),
                "arrival": seconds(fixed["arrival_time"], what),
                "departure": seconds(fixed["departure_time"], what),
                "boards": amounts(fixed["pickup_type"], what, blank=0, most=3) != 1,
                "alights": amounts(fixed["drop_off_type"], what, blank=0, most=3) != 1,
            }
        )
        parts.append(calls[wanted[calls["profile"]]])
        check_size(sum(map(len, parts)), feed.name)
    calls = pd.concat(parts, ignore_index=True)
    parts.clear()
    calls = _in_order(calls, trip_ids, what)
    if count := (flexible & wanted).sum():
        feed.notes.append(
            f"{what}: {count:,} trips run on demand (GTFS-Flex). Only their stops with fixed times are used."
        )
    whole = np.bincount(calls["profile"], minlength=len(trips)) > 1
    if (short := wanted & ~whole & ~flexible).any():
        feed.notes.append(
            f"{what}: {short.sum():,} trips, such as '{trip_ids[short][0]}', have fewer than two stops, "
            "and are left out."
        )
    if not whole.any():
        raise InputError(f"{what}: no trip on or around that day has two stops with fixed times")
    return calls[whole[calls["profile"]]].reset_index(drop=True)


def _in_order(calls: pd.DataFrame, trip_ids: pd.Index, what: str) -> pd.DataFrame:
    """Return the calls by trip and sequence, without repeated rows. Raise if two differ under one number."""
    calls = calls.iloc[np.lexsort((calls["sequence"], calls["profile"]))]
    if (~first_calls(calls["profile"].to_numpy()) & (calls["sequence"].diff() == 0)).any():
        calls = calls.drop_duplicates()
        for call in calls[calls.duplicated(["profile", "sequence"])].head(1).itertuples():
            raise InputError(f"{what}: trip '{trip_ids[call.profile]}' has stop_sequence {call.sequence:g} twice")
    return calls.drop(columns="sequence")


def _shapes(feed: Feed, trips: pd.DataFrame) -> dict[int, np.ndarray]:
    """Return the points of each trip's shape, by the trip's label. Points that cannot be read are passed over."""
    shape_ids = trips["shape_id"][trips["shape_id"] != ""]
    if shape_ids.empty or not feed.has("shapes.txt"):
        return {}
    codes, known = pd.factorize(shape_ids)
    columns = ["shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]
    parts = []
    try:
        for part in feed.parts("shapes.txt", ["shape_id", *columns]):
            shape = known.get_indexer(part["shape_id"])
            numbers = [parse_numbers(part[name][shape >= 0], feed.what("shapes.txt")) for name in columns]
            parts.append(np.column_stack([shape[shape >= 0], *numbers]))
    except InputError as error:
        feed.notes.append(f"The shapes of {feed.name} are not used: {error}")
        return {}
    points = np.concatenate(parts)
    points = points[np.isfinite(points[:, 1]) & on_the_globe(points[:, 2], points[:, 3]) & points[:, 2:].any(axis=1)]
    points = points[np.lexsort((points[:, 1], points[:, 0]))]
    shapes = np.split(points[:, 2:], np.searchsorted(points[:, 0], np.arange(1, len(known))))
    return {trip: shapes[code] for trip, code in zip(shape_ids.index, codes, strict=True)}


def _departures(feed: Feed, trips: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """Return one departure for each trip that has calls, or as many as `frequencies.txt` gives it."""
    leaves = calls[first_calls(calls["profile"].to_numpy())].set_index("profile")["departure"]
    departures = pd.DataFrame({"profile": leaves.index, "shift": 0.0, "by_headway": False, "run": ""})
    if feed.has("frequencies.txt"):
        repeated = _frequencies(feed, trips, np.bincount(calls["profile"], minlength=len(trips)))
        times = repeated.pop("time")
        repeated["shift"] = times - leaves.loc[repeated["profile"]].to_numpy()
        repeated["run"] = pd.Series([f"@{clock(time)}" for time in times], times.index, "str")
        once = departures[~departures["profile"].isin(repeated["profile"])]
        departures = pd.concat([once, repeated]).sort_values(["profile", "shift"], ignore_index=True)
    own = trips.iloc[departures["profile"]].reset_index(drop=True)
    return departures.assign(run=own["trip_id"] + departures["run"], route=own["route"])


def _frequencies(feed: Feed, trips: pd.DataFrame, stops_of_trip: np.ndarray) -> pd.DataFrame:
    """Return the `profile`, `time` and `by_headway` of each departure: every headway from a start to before its end."""
    what = feed.what("frequencies.txt")
    table = feed.table("frequencies.txt", ["trip_id", "start_time", "end_time", "headway_secs"], ["exact_times"])
    trip = references(table["trip_id"], pd.Index(trips["trip_id"]), what, "is not in trips.txt")
    start = seconds(table["start_time"], what)
    end = seconds(table["end_time"], what)
    headway = amounts(table["headway_secs"], what)
    exact = amounts(table["exact_times"], what, blank=0, most=1) == 1
    refuse(pd.Series(np.isnan(start)), table["start_time"], what, "is empty")
    refuse(pd.Series(~(end >= start)), table["end_time"], what, "is not after its start_time. 1 at night is 25:00:00")
    refuse(pd.Series(headway < 1), table["headway_secs"], what, "is less than a second")
    counts = np.where(stops_of_trip[trip] > 0, np.ceil((end - start) / headway).clip(min=1), 0).astype(int)
    check_size(counts @ stops_of_trip[trip], feed.name)
    row = np.repeat(np.arange(len(table)), counts)
    times = np.round(start[row] + headway[row] * spans(np.zeros_like(counts), counts))
    departures = pd.DataFrame({"profile": trip[row], "time": times, "by_headway": ~exact[row]})
    return departures.drop_duplicates(["profile", "time"])

"""What transit journeys cost, and those that the trips brought with them."""

import ast
import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.files.cells import parse_numbers, text
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, clock_seconds, run_seconds, time_zone
from hyperpool.parameters import Transit

MEASURES = ["in_vehicle_time", "walk_time", "wait_time", "transfers", "distance"]
NO_CONNECTION = "no connection"
WALKABLE = "walking is better"
NOT_ROUTED = ("outside the timetable", "outside the map", "no street nearby", "no data")
OUTSIDE_PERIOD, OUTSIDE_MAP, NO_STREET, NO_DATA = NOT_ROUTED
A_GOOD_PART = 0.1  # the share of trips outside a timetable that calls for a caution
_BROUGHT = ("duration", "transitTime", "waitingTime", "transfers")


class TripsToRoute(NamedTuple):
    """Trips for which journeys are wanted."""

    trips: pd.DataFrame
    metres: pd.Series  # by road
    network: Network
    time_origin: str | None
    timezone: str | None


def brings_journeys(trips: pd.DataFrame) -> bool:
    return set(map(key, _BROUGHT)) <= set(map(key, trips))


def fare_and_cost(journeys: pd.DataFrame, per_hour: np.ndarray, weights: Transit) -> tuple[pd.Series, pd.Series]:
    """Return the fare of each row of `MEASURES`, and its whole cost to somebody who values an hour so."""
    felt = journeys["in_vehicle_time"] + weights.walking * journeys["walk_time"]
    felt += weights.waiting * journeys["wait_time"]
    felt += weights.transfer * journeys["transfers"]
    fare = weights.base_fare + weights.fare_per_km * journeys["distance"] / 1000
    return fare, fare + per_hour / 3600 * felt


def cheapest(trips: pd.DataFrame, options: pd.DataFrame, reasons: pd.Series, weights: Transit) -> pd.DataFrame:
    """Return a row per trip. `options` has one per itinerary, with `trip` and the `MEASURES`; `reasons` is by trip."""
    options = options.astype(dict.fromkeys(MEASURES, float))
    per_hour = options["trip"].map(trips.set_index("id")["value_of_time"]).to_numpy(float)
    fare, cost = fare_and_cost(options, per_hour, weights)
    priced = options.assign(fare=fare, cost=cost).sort_values("cost", kind="stable")
    table = priced.drop_duplicates("trip").set_index("trip").reindex(trips["id"].rename("trip")).reset_index()
    table["found"] = table["cost"].notna()
    table["reason"] = (
        table["trip"].map(reasons.to_dict()).astype(object).fillna(NO_CONNECTION).astype("str").mask(table["found"])
    )
    return table[["trip", "found", "cost", *MEASURES, "fare", "reason", *(["routes"] if "routes" in table else [])]]


def about_the_coverage(reasons: pd.Series) -> list[str]:
    """Return a caution if a good part of the trips are outside the timetable. `reasons` has an entry for each trip."""
    outside = int((reasons == OUTSIDE_PERIOD).sum())
    if not outside or outside < A_GOOD_PART * len(reasons):
        return []
    return [
        f"The timetable does not cover the day or the hours of {outside:,} of {len(reasons):,} trips "
        f"({outside / len(reasons):.0%}): the buses or trains near them have not begun by then, or have ended. If they "
        "do run, the feed is incomplete, and transit is better than these figures say."
    ]


def on_the_trips_axis(wanted: TripsToRoute, start: float, zone: str | None, clock: np.ndarray) -> np.ndarray:
    """Return the trips' times at which a timetable's `clock` shows these seconds, which undoes `departures`."""
    origin = wanted.time_origin
    own = wanted.timezone
    if not own or origin in (None, CLOCK_ORIGIN):
        return clock - (0 if origin else start)
    zone = zone or own
    zero = pd.Timestamp(origin).tz_localize(time_zone(own), True, "shift_forward")
    first = (zero + pd.to_timedelta(wanted.trips["time"].min(), "s")).tz_convert(time_zone(zone))
    midnight = first.tz_localize(None).normalize()
    lead = (midnight.tz_localize(time_zone(zone), True, "shift_forward") - zero).total_seconds()
    distinct, place = np.unique(clock, return_inverse=True)
    return np.asarray(run_seconds(distinct, str(midnight.date()), zone)[place] + lead)


def departures(wanted: TripsToRoute, start: float, zone: datetime.tzinfo) -> tuple[np.ndarray, float]:
    """Return the trips' seconds after their first midnight in the timetable's `zone`, and the hours that moves them."""
    times = wanted.trips["time"].to_numpy()
    origin = wanted.time_origin
    own = wanted.timezone
    clock = clock_seconds(times, origin, own)
    if not own or origin in (None, CLOCK_ORIGIN):
        return clock + (0 if origin else start), 0
    instants = pd.Timestamp(origin).tz_localize(time_zone(own), True, "shift_forward") + pd.to_timedelta(times, "s")
    local = instants.tz_convert(zone).tz_localize(None)
    moved = ((local[0] - pd.Timestamp(origin)).total_seconds() - clock[0]) / 3600
    return (local - local.min().normalize()).total_seconds().to_numpy(), round(moved, 2)


def brought_journeys(wanted: TripsToRoute) -> tuple[pd.DataFrame, pd.Series]:
    """Read the columns that ExMAS gives its requests. Return the options, and why other trips have none.

    Empty cells are no data. Only a `success` that is false says that a planner looked, and found no connection.
    """
    columns = {key(name): values for name, values in wanted.trips.items()}
    ids = wanted.trips["id"]
    if not brings_journeys(wanted.trips):
        raise InputError(
            f"the trips brought no transit columns ({', '.join(_BROUGHT)}). To route them, pass --gtfs and --date."
        )
    duration, riding, waiting, transfers = (parse_numbers(columns[key(name)], "trips") for name in _BROUGHT)
    distance = wanted.metres
    if "modes" in columns:
        distance = text(columns["modes"]).map(_metres_on_board).astype(float).fillna(distance)
    values = (riding, (duration - riding - waiting).clip(lower=0), waiting, transfers, distance)
    options = pd.DataFrame({"trip": ids, **dict(zip(MEASURES, values, strict=True))})
    routed = (options[MEASURES] >= 0).all(axis=1)
    failed = pd.Series(False, options.index)
    if "success" in columns:
        failed = text(columns["success"]).str.lower().isin(["false", "0", "0.0"])
    routed &= ~failed
    reasons = pd.Series(NO_DATA, ids).mask((routed & (riding == 0)).to_numpy(), WALKABLE)
    return options[routed & (riding > 0)], reasons[~(failed | (routed & (riding > 0))).to_numpy()]


def _metres_on_board(modes: str) -> float:
    try:
        return sum(float(metres) for mode, _, metres in ast.literal_eval(modes) if mode != "WALK")
    except (ValueError, SyntaxError, TypeError):
        return np.nan

"""Which of a trip file's columns hold what: our own names, those of known exports, or the user's word."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.files.tables import listing
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.results import OWN_TABLE

ENDS = ("origin", "destination")
POSITIONS = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")
ZONES = ("origin_zone", "destination_zone")

_NEW_YORK_TIMES = ("tpep_pickup_datetime", "lpep_pickup_datetime", "trip_pickup_datetime", "pickup_datetime")
_REQUEST_TIMES = ("request_datetime", "request_time", "request_timestamp", "requested_at", "treq", "rq_time")
_CHICAGO_TIME = "trip_start_timestamp"
_OTHER_NAMES = {
    "id": ("trip_id", "unique_key", "pax_id"),
    "time": (*_REQUEST_TIMES, *_NEW_YORK_TIMES, _CHICAGO_TIME),
    "date": (),
    "origin": (),
    "destination": (),
    "origin_lon": ("pickup_longitude", "start_lon", "pickup_centroid_longitude", "origin_x"),
    "origin_lat": ("pickup_latitude", "start_lat", "pickup_centroid_latitude", "origin_y"),
    "destination_lon": ("dropoff_longitude", "end_lon", "dropoff_centroid_longitude", "destination_x"),
    "destination_lat": ("dropoff_latitude", "end_lat", "dropoff_centroid_latitude", "destination_y"),
    "origin_zone": ("PULocationID", "pickup_community_area"),
    "destination_zone": ("DOLocationID", "dropoff_community_area"),
    "value_of_time": ("VoT",),
}
OWN = {"sharing": "own_sharing", "max_walk": "own_max_walk"}  # roles that only a flag turns on, and our columns
OF_SERVICES = ("cost_today", "asked", "mode")  # a service finds these among the columns that are carried along
ROLES = (*_OTHER_NAMES, "party", "count", *OWN, *OF_SERVICES, "zone")  # the last is a column of the zones' file
_CITIES = {
    "America/New_York": ((*_NEW_YORK_TIMES, "request_datetime"), -74.0, 40.7),
    "America/Chicago": ((_CHICAGO_TIME,), -87.7, 41.8),
}


def expected_names(chosen: Mapping[str, str]) -> list[str]:
    for role in chosen.keys() - set(ROLES):
        nearest = get_close_matches(role, ROLES, 1, 0)[0]
        raise InputError(f"--column {role}: did you mean {nearest}? The choices are {', '.join(ROLES)}.")
    return [
        *(name for role, others in _OTHER_NAMES.items() for name in (role, *others)),
        *filter(None, chosen.values()),
    ]


def find_columns(table: pd.DataFrame, chosen: Mapping[str, str], what: str, timed: bool = True) -> dict[str, str]:
    """Return the column of each role that has one. Choosing `none` for a role turns it off."""
    present, named = {key(name): name for name in table.columns}, {}
    off: set[str] = set()
    for role, name in chosen.items():
        if key(name) in ("", "none") and key(name) not in present:
            off.add(role)
        elif role != "zone":
            if key(name) not in present:
                raise InputError(f"{what}: has no column '{name}' for --column {role} (found: {listing(table)})")
            named[role] = present[key(name)]
    free = set(table.columns) - set(named.values())
    found = {role: [name for name in (role, *others) if name in free] for role, others in _OTHER_NAMES.items()}
    columns = {role: names[0] for role, names in found.items() if names and role not in off} | named
    if columns.get("time") == "rq_time" and {"start", "end"} <= free:  # FleetPy's requests
        columns = {"origin": "start", "destination": "end"} | columns
    if set(table) >= OWN_TABLE and "id" not in {*off, *named} and "id" not in table:
        columns["id"] = "trip"
    if timed and "time" not in columns:
        raise InputError(
            f"{what}: missing column time. Name it with --column time=NAME, or give a table of flows a period, as in "
            f"--period 07:00-09:00 (found: {listing(table)})"
        )
    if not timed and "time" in columns:
        raise InputError(
            f"{what}: has times in {columns['time']}, and --period is for tables with none. Keep some of them with "
            "--from and --to, or ignore them with --column time=none."
        )
    return columns


def pickup_column(table: pd.DataFrame, columns: Mapping[str, str], chosen: Mapping[str, str]) -> str | None:
    """Return the column of pick-up times, if that of the requests was preferred to it."""
    preferred = "time" not in chosen and columns.get("time") in _REQUEST_TIMES
    return next((name for name in (*_NEW_YORK_TIMES, _CHICAGO_TIME) if preferred and name in table), None)


def known_dialect(dialect: Dialect, time_column: str, network: Network) -> Dialect:
    """New York's and Chicago's exports use the local clock, which warehouses label UTC, and put the month first."""
    lon, lat = network.nodes["lon"].median(), network.nodes["lat"].median()
    if dialect.timezone == "local":
        dialect = replace(dialect, timezone=None, utc_is_local="said")
    for zone, (names, east, north) in _CITIES.items():
        if time_column in names and abs(lon - east) < 1 and abs(lat - north) < 1:
            order = "mdy" if time_column == _CHICAGO_TIME else None  # New York's are ISO unless somebody resaved them
            dialect = replace(dialect, date_order=dialect.date_order or order)
            return (
                dialect
                if dialect.timezone
                else replace(dialect, timezone=zone, utc_is_local=dialect.utc_is_local or "assumed")
            )
    return dialect


def own_column(
    table: pd.DataFrame, role: str, chosen: Mapping[str, str], others: tuple[str, ...] = ()
) -> pd.Series | None:
    """Return the trips' column for a role that only services have, unless there is none or the role is turned off."""
    present = {key(name): name for name in table}
    names = [chosen[role]] if role in chosen else [role, *others]
    name = next((present[key(one)] for one in names if key(one) in present), None)
    return None if name is None else table[name].set_axis(table.index + 1)

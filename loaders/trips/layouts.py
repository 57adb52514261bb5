"""Which of a trip file's columns hold what.

A role is a meaning that a column can have, such as `origin_lon`. A column gets one by having our name for it, or that
of a known export, or because the user chose it with `--column`.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.files.tables import listing
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.matsim_tables import CAR_TIME, is_output_legs

ENDS = ("origin", "destination")
POSITIONS = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")
ZONES = ("origin_zone", "destination_zone")

_NEW_YORK_TIMES = ("tpep_pickup_datetime", "lpep_pickup_datetime", "trip_pickup_datetime", "pickup_datetime")
REQUEST_TIMES = ("request_datetime", "request_time", "request_timestamp", "requested_at", "treq", "rq_time")
_CHICAGO_TIME = "trip_start_timestamp"
_OTHER_NAMES = {
    "id": ("trip_id", "unique_key", "pax_id"),
    "time": (*REQUEST_TIMES, *_NEW_YORK_TIMES, _CHICAGO_TIME),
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
# These are known whatever their spelling, and keep it.
_PICKUP_TIMES = (
    *("earliest_pickup_time", "desired_pickup_time", "requested_pickup_time", "scheduled_pickup_time"),
    *("promised_pickup_time", "pickup_time", "desired_departure_time", "departure_time", "dep_time"),
)
_BOOKING_TIMES = tuple(name for name in REQUEST_TIMES if name != "treq")  # ExMAS's is the desired departure
_LOOSE_NAMES = {
    "time": _PICKUP_TIMES,
    "date": ("trip_date", "service_date", "travel_date", "pickup_date", "ride_date"),
    "origin_lon": ("start_x",),
    "origin_lat": ("start_y",),
    "destination_lon": ("end_x",),
    "destination_lat": ("end_y",),
    "arrive_by": ("arrive_by", "is_arrive_by"),
    "wheelchairs": ("wheelchairs", "wheelchair", "wheelchair_count", "needs_wheelchair", "wheelchair_user"),
}
_WANTED_ARRIVAL = re.compile(
    r"((desired|request|wanted|prefer|required|latest|target).*(arriv|dropoff)|appointment|^appt|deadline"
    r"|(arriv|dropoff).*(desired|request|wanted|prefer|by)|wunschankunft|ankunftswunsch)(?!.*(?<!time)date$)"
)
# A run finds these among the columns that are carried along.
CARRIED = {
    "mode": ("main_mode", "trip_mode", "travel_mode"),
    "cost_today": (),
    "asked": ("asked_at", "booked_at", "booking_time", "request_creation_time", "reservation_time"),
    "asked_date": ("booking_date", "reservation_date"),
    "person": ("person_id",),
    "household": ("household_id", "hh_id", "hh", "house_id", "hh_no"),
    "has_car": ("car_availability", "car_avail", "car_available"),
    "age": ("person_age", "age_years", "r_age"),
    "has_licence": ("has_license", "licence", "license", "driving_licence", "driving_license", "has_driving_license"),
    "has_pass": ("has_pt_subscription", "pt_subscription", "has_transit_pass", "transit_pass", "pt_pass", "sim_pt_abo"),
    "generated": (),  # `hyperpool demand` marks the trips that it makes from residents
    "duration": ("trip_time_in_secs", "trip_time", "trip_seconds", CAR_TIME),
    "arrival": (
        "arrival_time",
        "dropoff_datetime",
        "tpep_dropoff_datetime",
        "lpep_dropoff_datetime",
        "trip_end_timestamp",
    ),
}
# Only a service reads these roles, and a pooling does not.
OF_PERSONS = ("has_car", "age", "has_licence", "has_pass")
OF_SERVICES = ("mode", "cost_today", "asked", "asked_date", *OF_PERSONS, "wheelchairs", "max_delay")
OWN = {"sharing": "own_sharing", "max_walk": "own_max_walk", "max_delay": "own_max_delay"}  # roles and our columns
# Where a row stands for many trips, each gets these columns: the row's number, and its own among that row's, from 1.
COPY_ROW = "copy_row"
COPY_NUMBER = "copy_number"
# The roles that `--column` can give to the columns of a fleet's file.
FLEET_ROLES = (
    *("vehicle", "depot", "depot_lon", "depot_lat", "seats", "wheelchair_places"),
    *("shift_start", "shift_end", "shift_date", "vehicle_type"),
)
LINKS = ("origin_link", "destination_link")
ROLES = (*_OTHER_NAMES, "party", "count", *OWN, "arrive_by", "wheelchairs", *CARRIED, "zone")  # the last is the zones'
_CITIES = {
    "America/New_York": ((*_NEW_YORK_TIMES, "request_datetime"), -74.0, 40.7),
    "America/Chicago": ((_CHICAGO_TIME,), -87.7, 41.8),
}
# The columns by which `requests.csv` and `travellers.csv` are known when they are read back as trips.
OWN_TABLE = {"trip", "origin", "destination", "time", "value_of_time", "pickup_node", "dropoff_node", "fare", "cost"}
TRANSIT_COLUMNS = ("duration", "transitTime", "waitingTime", "transfers")  # by transit, as ExMAS has them


def expected_names(chosen: Mapping[str, str]) -> list[str]:
    """Return the names to look for in a header. Raise if `chosen` has a role that does not exist."""
    for role in chosen.keys() - {*ROLES, *FLEET_ROLES}:
        nearest = get_close_matches(role, (*ROLES, *FLEET_ROLES), 1, 0)[0]
        raise InputError(
            f"--column {role}: did you mean {nearest}? The choices are {', '.join(ROLES)}, and for a fleet "
            f"{', '.join(FLEET_ROLES)}."
        )
    return [
        *(name for role, others in _OTHER_NAMES.items() for name in (role, *others)),
        *(name for role, name in chosen.items() if name and role not in FLEET_ROLES),
    ]


def find_columns(table: pd.DataFrame, chosen: Mapping[str, str], what: str, timed: bool = True) -> dict[str, str]:
    """Return the column of each role that has one. Choosing `none` for a role turns it off."""
    if is_output_legs(table) and "time" not in chosen:
        raise InputError(f"{what}: has MATSim's legs, which are only stages of trips. Use the run's output_trips.csv.")
    present = {key(name): name for name in table.columns}
    named = {}
    off: set[str] = set()
    for role, name in chosen.items():
        if key(name) in ("", "none") and key(name) not in present:
            off.add(role)
        elif role not in ("zone", *FLEET_ROLES):
            if key(name) not in present:
                raise InputError(f"{what}: has no column '{name}' for --column {role} (found: {listing(table)})")
            named[role] = present[key(name)]
    free = set(table.columns) - set(named.values())
    claims = candidate_columns(table[[name for name in table if name in free]])
    columns = {role: names[0] for role, names in claims.items() if role not in off} | named
    if "time" not in chosen and (booking := _booking_beside(claims.get("time", []))):
        columns["time"] = next(name for name in claims["time"] if name not in _BOOKING_TIMES)
        columns = columns if "asked" in off else {"asked": booking} | columns
    columns = {
        role: name
        for role, name in columns.items()
        if role not in CARRIED or role in named or name != columns.get("time")
    }
    if {"rq_time", "start", "end"} <= free | {columns.get("time")}:  # FleetPy's requests
        columns = {"origin": "start", "destination": "end"} | columns
    wanted = [name for name in table if name in free and names_wanted_arrivals(name) and key(name).endswith("time")]
    if timed and wanted and not {"time", "arrive_by"} & {*columns, *off}:
        columns["arrive_by"] = wanted[0]
    if "time" not in columns and "arrive_by" in columns:
        columns["time"] = columns["arrive_by"]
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


def candidate_columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Return the columns that could have each role by their names, the likeliest first."""
    present = {key(name): name for name in reversed(table.columns)}
    claims = {}
    is_ours = set(table) >= OWN_TABLE - {"origin", "destination", "time", "value_of_time", "trip"}
    for role in ROLES:
        exact = (role, *_OTHER_NAMES[role]) if role in _OTHER_NAMES else (OWN[role],) if role in OWN and is_ours else ()
        loose = (role, *CARRIED[role]) if role in CARRIED else _LOOSE_NAMES.get(role, ())
        names = [name for name in exact if name in table]
        names += [present[key(name)] for name in loose if key(name) in present]
        if names and not (role == "duration" and "transittime" in present):  # there it is that of a journey by transit
            claims[role] = names
    return claims


def names_wanted_arrivals(name: str) -> bool:
    """Say whether a column's name is one for the times by which riders want to arrive, such as `appointment_time`."""
    return bool(_WANTED_ARRIVAL.search(key(name)))


def is_a_result(table: pd.DataFrame) -> bool:
    """Say whether a run wrote the table, so that what its users' columns meant is already in our own."""
    return set(table) >= OWN_TABLE or "time_to_arrive_by" in table


def flag(name: str, setting: str) -> str:
    """Return a flag and its setting for a note, quoted if a shell needs that."""
    return f"{name} {setting}" if re.fullmatch(r"[\w=./-]+", setting) else f"{name} '{setting}'"


def _booking_beside(times: list[str]) -> str | None:
    """Return the column of booking times, if it would be taken for the departure although a pick-up stands beside it.

    New York's `request_datetime` is when a rider wants to leave, and its pick-up is when the car came.
    """
    pickups = [name for name in times if name not in _BOOKING_TIMES]
    if not times or times[0] not in _BOOKING_TIMES or not pickups:
        return None
    return None if times[0] == "request_datetime" and pickups[0] in _NEW_YORK_TIMES else times[0]


def fallback_time_column(table: pd.DataFrame, columns: Mapping[str, str], chosen: Mapping[str, str]) -> str | None:
    """Return the column of pick-up times that serves where a request's time is empty, or None if there is none."""
    preferred = "time" not in chosen and columns.get("time") in REQUEST_TIMES
    return next((name for name in (*_NEW_YORK_TIMES, _CHICAGO_TIME) if preferred and name in table), None)


def known_dialect(dialect: Dialect, time_column: str, network: Network) -> Dialect:
    """Return the dialect with what is known of New York's and Chicago's exports, if the file is one.

    They use the local clock, which data warehouses label UTC, and Chicago's put the month first.
    """
    lon, lat = network.nodes["lon"].median(), network.nodes["lat"].median()
    if dialect.timezone == "local":
        dialect = replace(dialect, timezone=None, utc_is_local="said")
    for zone, (names, east, north) in _CITIES.items():
        if time_column in names and abs(lon - east) < 1 and abs(lat - north) < 1:
            order = "mdy" if time_column == _CHICAGO_TIME else None  # New York's are ISO unless somebody resaved them
            dialect = replace(dialect, date_order=dialect.date_order or order)
            if dialect.timezone:
                return dialect
            return replace(dialect, timezone=zone, utc_is_local=dialect.utc_is_local or "assumed")
    return dialect


def own_column(table: pd.DataFrame, role: str, chosen: Mapping[str, str]) -> pd.Series | None:
    """Return the trips' column for one of the `CARRIED` roles, or None if there is none or the role is turned off."""
    present = {key(name): name for name in table.columns.tolist()}
    names = [present.get(key(chosen[role]))] if role in chosen else candidate_columns(table[:0]).get(role, [])
    return table[names[0]].set_axis(table.index + 1) if names and names[0] else None

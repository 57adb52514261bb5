"""A fleet: each vehicle's depot, seats, shift and type."""

from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.archives import is_table, unzipped
from hyperpool.loaders.files.cells import find_ids, identifiers, missing, numbers, parse_ids, refuse, text
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.projection import to_degrees
from hyperpool.loaders.files.tables import listing, read_table, require
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reach import stop_only
from hyperpool.loaders.places.snapping import NOT_A_NODE, Snapper, connected_part
from hyperpool.loaders.places.stops import with_points
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.moments import moments
from hyperpool.loaders.trips.trip_file import Trips

MOST_VEHICLES = 10_000
_NAMES = {
    "vehicle": ("vehicle_id", "id", "name"),
    "node": ("node_id", "depot", "start_node"),
    "lon": ("longitude", "x"),
    "lat": ("latitude", "y"),
    "seats": ("capacity",),
    "start": ("shift_start", "start_time", "t_0"),
    "end": ("shift_end", "end_time", "t_1"),
    "type": ("vehicle_type",),
}


def read_vehicles(source: Path | pd.DataFrame, network: Network, trips: Trips, demand: Demand) -> pd.DataFrame:
    """Return `vehicle`, `node`, `seats`, `start`, `end` and `type`, by row. Shifts are on the clock of the `demand`."""
    what, table = source.name if isinstance(source, Path) else "vehicles", _table(source, trips.dialect)
    if not 0 < len(table) <= MOST_VEHICLES:
        raise InputError(f"{what}: a fleet has 1 to {MOST_VEHICLES:,} vehicles, not {len(table):,}")
    require(table, ["seats"], what)
    if unused := [name for name in table if name not in _NAMES and name != "geometry"]:
        warn(f"{what}: {', '.join(unused)} {'are' if unused[1:] else 'is'} not used. A fleet has {', '.join(_NAMES)}.")
    ids = identifiers(table["vehicle"], what) if "vehicle" in table else table.index.to_series().astype("str")
    refuse(ids.duplicated(), ids, what, "is a duplicate")
    seats = numbers(table["seats"], what, trips.dialect)
    refuse(~seats.between(1, 10_000) | (seats % 1 != 0), table["seats"], what, "is not a whole number of 1 or more")
    fleet = pd.DataFrame({"vehicle": ids, "node": network.nodes["id"].to_numpy()[_depots(table, network, trips, what)]})
    fleet["seats"] = seats.astype(int)
    for name in ("start", "end"):
        fleet[name] = moments(table[name], what, trips.dialect, demand) if name in table else np.nan
    if "end" in table:
        refuse(fleet["end"] <= fleet["start"], table["end"], what, "is not after its start. Past midnight, write 25:00")
    fleet["type"] = text(table["type"]).str.lower().mask(missing(table["type"])) if "type" in table else np.nan
    return fleet


def depot_ids(source: Path | pd.DataFrame, dialect: Dialect) -> set[str]:
    table = _table(source, dialect)
    return set(parse_ids(table["node"])) - {""} if "node" in table else set()


def _table(source: Path | pd.DataFrame, dialect: Dialect) -> pd.DataFrame:
    expected = ["geometry", *(name for ours, theirs in _NAMES.items() for name in (ours, *theirs))]
    if isinstance(source, Path):
        with unzipped(source, is_table, "table", ("vehicle", "van", "fleet")) as path:
            table = read_table(path, dialect, expected)
    else:
        table = read_table(source, dialect, expected)
    for ours, theirs in _NAMES.items():
        if ours not in table and (found := [name for name in theirs if name in table]):
            table = table.rename(columns={found[0]: ours})
    return with_points(table)


def _depots(table: pd.DataFrame, network: Network, trips: Trips, what: str) -> np.ndarray:
    """A vehicle's node holds where it has one, and else its coordinates."""
    has_points = {"lon", "lat"} <= set(table)
    if "node" not in table and not has_points:
        raise InputError(f"{what}: vehicles need a column node, or lon and lat (found: {listing(table)})")
    by_point, rows = np.full(len(table), has_points), np.zeros(len(table), int)
    if "node" in table:
        by_point &= (parse_ids(table["node"]) == "").to_numpy()
    if by_point.any():
        rows[by_point] = _snapped(table[by_point], network, trips, what)
    if not by_point.all():
        rows[~by_point] = _named(table["node"][~by_point], network, what)
    return rows


def _named(nodes: pd.Series, network: Network, what: str) -> np.ndarray:
    rows = find_ids(identifiers(nodes, what), pd.Index(network.nodes["id"]))
    refuse(pd.Series(rows < 0), nodes, what, NOT_A_NODE)
    cut_off = ~np.isin(rows, connected_part(network)) & ~stop_only(network.nodes)[rows]
    refuse(pd.Series(cut_off), nodes, what, "cannot both reach and be reached from most of the network")
    return rows


def _snapped(table: pd.DataFrame, network: Network, trips: Trips, what: str) -> np.ndarray:
    lon, lat = to_degrees(trips.crs)(*(numbers(table[name], what, trips.dialect).to_numpy() for name in ("lon", "lat")))
    refuse(pd.Series(~((np.abs(lon) <= 180) & (np.abs(lat) <= 90))), table["lon"], what, "is not in degrees. See --crs")
    rows, metres = Snapper(network).nearest(lon, lat)
    fault = f"puts it over {trips.max_snap:g} m from the network. Check lon and lat, or raise --max-snap"
    refuse(pd.Series(metres > trips.max_snap), table["lon"], what, fault)
    return rows

"""The stops at which shared rides may call: a table of nodes or positions, or a GTFS feed's."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.feeds.gtfs import feed_files
from hyperpool.loaders.files.cells import find_ids, identifiers, numbers, refuse
from hyperpool.loaders.files.dialect import UNSETTLED, Dialect
from hyperpool.loaders.files.tables import listing, read_table
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import Snapper

_POSITIONS = (("lon", "lat"), ("stop_lon", "stop_lat"), ("longitude", "latitude"), ("x", "y"))
_EXPECTED = ("node", "id", "location_type", *(name for pair in _POSITIONS for name in pair))


class Stops(NamedTuple):
    nodes: list[str]
    note: str


def read_stops(source: Path | pd.DataFrame, network: Network, max_snap: float, dialect: Dialect = UNSETTLED) -> Stops:
    """A column `node` is used first, then positions, then `id`."""
    what = source.name if isinstance(source, Path) else "stops"
    table = _read(source, dialect) if isinstance(source, Path) else read_table(source, dialect, _EXPECTED)
    if "location_type" in table:  # stations, entrances and the like are not places to board
        table = table[~(pd.to_numeric(table["location_type"], errors="coerce") > 0)]
    if table.empty:
        raise InputError(f"{what}: there are no stops")
    position = next((pair for pair in _POSITIONS if set(pair) <= set(table)), None)
    if position and "node" not in table:
        lon, lat = (numbers(table[name], what, dialect).to_numpy() for name in position)
        nodes = _snapped(lon, lat, network, max_snap, what)
    elif column := next((name for name in ("node", "id") if name in table), None):
        places = find_ids(identifiers(table[column], what), pd.Index(network.nodes["id"]))
        refuse(pd.Series(places < 0), table[column], what, "is not a node of the network")
        nodes = network.nodes["id"].iloc[places]
    else:
        raise InputError(f"{what}: stops need a column node, or lon and lat (found: {listing(table)})")
    note = f"{len(nodes):,} of {len(table):,} stops are on the network, at {nodes.nunique():,} nodes."
    return Stops(sorted(nodes.unique()), note)


def _read(path: Path, dialect: Dialect) -> pd.DataFrame:
    if not path.is_dir() and path.suffix.lower() != ".zip":
        return read_table(path, dialect, _EXPECTED)
    with feed_files(path) as files:
        if "stops.txt" not in files:
            raise InputError(f"{path}: has no stops.txt, so it is not a GTFS feed")
        return read_table(files["stops.txt"], dialect, _EXPECTED)


def _snapped(lon: np.ndarray, lat: np.ndarray, network: Network, max_snap: float, what: str) -> pd.Series:
    if (np.abs(lon) > 180).any() or (np.abs(lat) > 180).any():
        raise InputError(f"{what}: positions must be degrees of longitude and latitude")
    snapper = Snapper(network)
    rows, metres = snapper.nearest(lon, lat)
    if not (metres <= max_snap).any():
        swapped = (snapper.nearest(lat, lon)[1] <= max_snap).any()
        cause = "Longitude and latitude are swapped." if swapped else "Are they in another city?"
        raise InputError(f"{what}: no stop is within {max_snap:g} m of the network. {cause}")
    return network.nodes["id"].iloc[rows[metres <= max_snap]]

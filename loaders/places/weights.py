"""A table of population and jobs, spread over the network's nodes."""

from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.archives import is_table, unzipped
from hyperpool.loaders.files.cells import missing, numbers, refuse
from hyperpool.loaders.files.tables import read_table, require
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.residents import REACH, junctions_around, shared_out
from hyperpool.loaders.places.snapping import Snapper

_COLUMNS = ("lon", "lat", "population", "jobs")


def read_weights(source: Path | pd.DataFrame, network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's population and jobs. A place shares its own among the nodes that are nearest to it."""
    if isinstance(source, Path):
        with unzipped(source, is_table, "table") as path:
            what = path.name
            table = read_table(path, expected=_COLUMNS)
    else:
        what = "weights"
        table = read_table(source, expected=_COLUMNS)
    require(table, _COLUMNS, what)
    if (unplaced := missing(table["lon"]) | missing(table["lat"])).any():
        warn(f"{unplaced.sum():,} of {len(table):,} places in {what} have no position, and are left out.")
        table = table[~unplaced]
    lon, lat = (numbers(table[axis], what).to_numpy() for axis in _COLUMNS[:2])
    snapper = Snapper(network)
    if not (near := snapper.nearest(lon, lat)[1] <= REACH).any():
        raise InputError(f"{what}: no place is near the network. Is it another city's, or are lon and lat swapped?")
    if not near.all():
        note = f"{(~near).sum():,} of {len(near):,} places in {what} are over {REACH} m from a road, and are left out."
        warn(note)
    place, node = junctions_around(lon, lat, snapper, REACH)
    spread = []
    for name in _COLUMNS[2:]:
        amounts = numbers(table[name][~missing(table[name])], what).reindex(table.index, fill_value=0)
        refuse(amounts < 0, amounts, what, "is negative")
        spread.append(shared_out(amounts.to_numpy(), place, node, network))
        if not spread[-1].any():
            raise InputError(f"{what}: no place near the network has any {name}")
    return spread[0], spread[1]

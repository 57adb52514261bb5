"""Why people travel and where they live, as far as their trips say. No search uses either: they are only shown."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.inputs.people import are_generated, persons_of
from hyperpool.loaders.files.cells import find_ids, missing, parse_ids
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.demand import Demand

HOME = "home"  # the purpose of the way back, and the column of generated trips that names the junction
NOT_GIVEN = "(not given)"
THE_REST = "(the rest)"
_AT_THE_END = ("purpose", "trip_purpose", "destination_activity", "end_activity_type", "following_purpose")
_AT_THE_START = ("origin_activity", "start_activity_type", "preceding_purpose")
_MOST_PURPOSES = 7
_TYPICAL_DURATION = r"(?<=[^\W\d])_[0-9]+(?:\.[0-9]+)?$"  # MATSim's scenarios add it to a type, as in work_28800.0
_KM_PER_DEGREE = 111.195


class Purposes(NamedTuple):
    """Some trips by their purpose, and the homes of those who make them."""

    # Each trip's `purpose`, whose categories run from the commonest, its `destination`, its `hour` on the clock, and
    # the `km` between its ends in a straight line, which takes no routing.
    trips: pd.DataFrame
    homes: pd.Series  # a junction for each person whose home is known
    has_persons: bool  # or else each trip counts as a person
    has_clock: bool  # or else the hours count from the trips' second 0


def purposes_of(demand: Demand, network: Network) -> Purposes | None:
    """Return the trips by purpose, or None if no trip has one. A trip's purpose is the activity that it leads to."""
    table = demand.table
    purposes = _activities(table, _AT_THE_END)
    if (purposes == NOT_GIVEN).all():
        return None
    ids = pd.Index(network.nodes["id"])
    points = network.nodes[["lon", "lat"]].to_numpy()
    starts, ends = (points[ids.get_indexer(table[end])] for end in ("origin", "destination"))
    east, north = (ends - starts).T
    trips = {
        "purpose": _commonest(purposes),
        "destination": table["destination"],
        "hour": (demand.clock // 3600 % 24).astype(int),
        "km": _KM_PER_DEGREE * np.hypot(east * np.cos(np.radians(starts[:, 1])), north),
    }
    homes = _homes(demand, purposes, ids)
    return Purposes(pd.DataFrame(trips), homes, "person" in demand.roles, demand.time_origin is not None)


def shown_columns(demand: Demand) -> list[str]:
    """Return the names of the columns that `purposes_of` reads."""
    if (purposes := _column(demand.table, _AT_THE_END)) is None:
        return []
    homes = HOME if are_generated(demand) else _column(demand.table, _AT_THE_START)
    return [name for name in (purposes, homes) if name]


def _column(table: pd.DataFrame, names: tuple[str, ...]) -> str | None:
    present = {key(name): name for name in table}
    return next((present[key(name)] for name in names if key(name) in present), None)


def _activities(table: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    """Return the first of those columns that the table has, as words in lower case."""
    if (name := _column(table, names)) is None:
        return pd.Series(NOT_GIVEN, table.index, "str")
    codes, written = pd.factorize(table[name], use_na_sentinel=False)
    cells = pd.Series(written)
    words = parse_ids(cells).str.lower().str.replace(_TYPICAL_DURATION, "", regex=True)
    return words.mask(missing(cells), NOT_GIVEN).iloc[codes].set_axis(table.index)


def _commonest(purposes: pd.Series) -> pd.Series:
    """Return the purposes as categories, with the rare ones together if there are too many to tell apart."""
    names = list(purposes.value_counts().index)
    if len(names) > _MOST_PURPOSES:
        names = [*names[: _MOST_PURPOSES - 1], THE_REST]
    return purposes.where(purposes.isin(names), THE_REST).astype(pd.CategoricalDtype(names))


def _homes(demand: Demand, purposes: pd.Series, ids: pd.Index) -> pd.Series:
    """Return a junction for each person: the one that generated trips name, or else a trip's end that is at home."""
    homes = _trips_at_home(demand, purposes, ids)
    return homes.groupby(persons_of(demand).to_numpy(), sort=False).first().dropna().reset_index(drop=True)


def homes_of(demand: Demand, network: Network) -> pd.Series:
    """Return the junction of each trip's traveller's home. If that is not known, it is where their day begins."""
    table = demand.table.sort_values("time", kind="stable")
    homes = _trips_at_home(demand, _activities(demand.table, _AT_THE_END), pd.Index(network.nodes["id"]))
    persons = persons_of(demand)
    return homes.groupby(persons).transform("first").fillna(table["origin"].groupby(persons).transform("first"))


def _trips_at_home(demand: Demand, purposes: pd.Series, ids: pd.Index) -> pd.Series:
    """Return the home that each trip shows, or NaN if it shows none."""
    table = demand.table
    leaves_home = _activities(table, _AT_THE_START) == HOME
    homes = table["destination"].where(purposes == HOME, table["origin"].where(leaves_home))
    if HOME in table and are_generated(demand):  # in anybody else's file, a column of that name may hold zones
        rows = find_ids(parse_ids(table[HOME]), ids)
        homes = homes.mask(rows >= 0, ids[rows].to_numpy())
    return homes

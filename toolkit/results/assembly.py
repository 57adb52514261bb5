"""A result from a catalogue of rides and each level's choice among them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.errors import HyperpoolError
from hyperpool.loaders.files.headers import set_aside
from hyperpool.loaders.networks.network import Network
from hyperpool.results.packed import give_back
from hyperpool.results.pooling.catalogue import Catalogue
from hyperpool.results.pooling.kpis import kpis
from hyperpool.results.record import PoolingRecord
from hyperpool.results.result import Result

_MANY = 100_000  # rows
_LEADING = [
    *("level", "trip", "ride", "kind", "origin", "destination", "time", "value_of_time", "pickup_node"),
    *("dropoff_node", "pickup_time", "dropoff_time", "fare", "cost", "private_cost"),
]


def assemble(
    network: Network, trips: pd.DataFrame, rides: Catalogue, chosen: Mapping[str, np.ndarray], run: dict[str, Any]
) -> Result:
    """Return the result in which each level takes its `chosen` ride ids. The catalogue has every private ride."""
    picks = pd.concat(pd.DataFrame({"level": level, "ride": np.sort(ids)}) for level, ids in chosen.items())
    ride_table = picks.merge(rides.candidates, on="ride").drop(columns="reduced_cost", errors="ignore")
    seats = _seats(ride_table, rides.candidate_travellers)
    stops = pd.concat(
        [_stops(own, rides.candidate_travellers, level) for level, own in _by_level(seats, list(chosen))],
        ignore_index=True,
    )
    _release_if_large(seats)
    travellers = _travellers(trips, rides, ride_table, seats)
    _release_if_large(seats)
    record = PoolingRecord.of(run)
    if record.settings.behaviour.classes:
        travellers = travellers.rename(columns=set_aside(travellers, ["gain"]))
        travellers["gain"] = travellers["private_cost"] - travellers["cost"]
    if record.windows:  # a seam may have had other speeds than its travellers' own private rides
        alone = ride_table.join(travellers.groupby(["level", "ride"])["private_time"].sum(), on=["level", "ride"])
        ride_table["occupancy"] = alone["private_time"] / ride_table["vehicle_time"].clip(lower=1e-9)
    tables = (kpis(ride_table, travellers, record), ride_table, stops, travellers)
    return Result(run, *tables, trips, *rides, network=network)


def _seats(ride_table: pd.DataFrame, seats: pd.DataFrame) -> pd.DataFrame:
    """Return each traveller's level, and their rows in the two tables. A day's are too large to merge whole."""
    picks = pd.DataFrame({"ride": ride_table["ride"], "level": pd.factorize(ride_table["level"])[0]})
    return picks.reset_index(names="pick").merge(
        pd.DataFrame({"ride": seats["ride"].to_numpy()}).reset_index(names="seat")
    )


def _release_if_large(seats: pd.DataFrame) -> None:
    """Hand freed memory back to the system between the steps of a large result."""
    if len(seats) > _MANY:
        give_back()


def _by_level(seats: pd.DataFrame, levels: list[str]) -> Iterator[tuple[str, np.ndarray]]:
    return ((level, seats["seat"][seats["level"] == rank].to_numpy()) for rank, level in enumerate(levels))


def _travellers(trips: pd.DataFrame, rides: Catalogue, ride_table: pd.DataFrame, seats: pd.DataFrame) -> pd.DataFrame:
    """Return the table `travellers`, in the order of the levels and then of the trips."""
    people = rides.candidate_travellers
    ids = pd.Index(trips["id"])
    rows = ids.get_indexer(people["trip"])[seats["seat"]]
    order = np.lexsort((rows, seats["level"]))
    if not np.array_equal(rows[order], np.tile(np.arange(len(ids)), ride_table["level"].nunique())):
        raise HyperpoolError("the rides do not serve every trip once. This is a fault in Hyperpool: please report it")
    names = {"cost": "private_cost", "vehicle_time": "private_time", "vehicle_distance": "distance"}
    alone = rides.candidates.loc[rides.candidates["kind"] == "private", ["ride", "vehicle_time", "vehicle_distance"]]
    private = alone.merge(people[["ride", "trip", "cost"]]).set_index("trip").reindex(ids)[list(names)]
    columns = _taken(ride_table[["level", "kind"]], seats["pick"].to_numpy()[order])
    columns |= _taken(people, seats["seat"].to_numpy()[order]) | _taken(private.rename(columns=names), rows[order])
    columns["detour"] = (columns["dropoff_time"] - columns["pickup_time"] - columns["private_time"]).round(6) + 0.0
    columns |= _taken(trips.rename(columns=set_aside(trips, columns)).drop(columns="id"), rows[order])
    return pd.DataFrame({name: columns[name] for name in dict.fromkeys([*_LEADING, *columns])}, copy=False)


def _taken(table: pd.DataFrame, rows: np.ndarray) -> dict[str, pd.Series]:
    return {name: pd.Series(table[name].array.take(rows), dtype=table[name].dtype, copy=False) for name in table}


def _stops(rows: np.ndarray, seats: pd.DataFrame, level: str) -> pd.DataFrame:
    events = []
    for end in ("pickup", "dropoff"):
        names = {f"{end}_stop": "sequence", f"{end}_node": "node", f"{end}_time": "time"}
        event = seats[["ride", *names]].take(rows).rename(columns=names)
        events.append(event.assign(boarding=int(end == "pickup"), alighting=int(end == "dropoff")))
    totals = {"node": "first", "time": "first", "boarding": "sum", "alighting": "sum"}
    stops = pd.concat(events).groupby(["ride", "sequence"]).agg(totals).reset_index()
    stops.insert(0, "level", level)
    return stops

"""A result from a catalogue of rides and each level's choice among them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.loaders.files.headers import set_aside
from hyperpool.loaders.networks.network import Network
from hyperpool.results.pooling.catalogue import Catalogue
from hyperpool.results.pooling.kpis import kpis
from hyperpool.results.result import Result

_LEADING = [
    *("level", "trip", "ride", "kind", "origin", "destination", "time", "value_of_time", "pickup_node"),
    *("dropoff_node", "pickup_time", "dropoff_time", "fare", "cost", "private_cost"),
]


def assemble(
    network: Network, trips: pd.DataFrame, rides: Catalogue, chosen: Mapping[str, np.ndarray], run: dict[str, Any]
) -> Result:
    """`chosen` maps each level to ride ids, and the catalogue holds every trip's private ride."""
    picks = pd.concat(pd.DataFrame({"level": level, "ride": np.sort(ids)}) for level, ids in chosen.items())
    ride_table = picks.merge(rides.candidates, on="ride")
    seats = ride_table[["level", "ride", "kind"]].merge(rides.candidate_travellers, on="ride")
    travellers = _travellers(trips, rides, seats, list(chosen))
    if run["parameters"]["behaviour"].get("classes"):
        travellers = travellers.rename(columns=set_aside(travellers, ["gain"]))
        travellers["gain"] = travellers["private_cost"] - travellers["cost"]
    if run.get("windows"):  # a seam may have had other speeds than its travellers' own private rides
        alone = ride_table.join(travellers.groupby(["level", "ride"])["private_time"].sum(), on=["level", "ride"])
        ride_table["occupancy"] = alone["private_time"] / ride_table["vehicle_time"].clip(lower=1e-9)
    tables = (kpis(ride_table, travellers, run), ride_table, _stops(seats), travellers)
    return Result(run, *tables, trips, *rides, network=network)


def _travellers(trips: pd.DataFrame, rides: Catalogue, seats: pd.DataFrame, levels: list[str]) -> pd.DataFrame:
    private = rides.candidates[rides.candidates["kind"] == "private"].merge(rides.candidate_travellers, on="ride")
    names = {"cost": "private_cost", "vehicle_time": "private_time", "vehicle_distance": "distance"}
    grid = pd.DataFrame({"level": levels}).merge(trips[["id"]].rename(columns={"id": "trip"}), how="cross")
    table = grid.merge(seats, on=["level", "trip"]).merge(private[["trip", *names]].rename(columns=names), on="trip")
    table["detour"] = (table["dropoff_time"] - table["pickup_time"] - table["private_time"]).round(6) + 0.0
    own = trips.rename(columns=set_aside(trips, table)).rename(columns={"id": "trip"})
    table = table.merge(own, on="trip")
    return table[_LEADING + [name for name in table.columns if name not in _LEADING]]


def _stops(seats: pd.DataFrame) -> pd.DataFrame:
    events = []
    for end in ("pickup", "dropoff"):
        names = {f"{end}_stop": "sequence", f"{end}_node": "node", f"{end}_time": "time"}
        event = seats[["level", "ride", *names]].rename(columns=names)
        events.append(event.assign(boarding=int(end == "pickup"), alighting=int(end == "dropoff")))
    visits = pd.concat(events).assign(rank=lambda table: pd.factorize(table["level"])[0])
    totals = {"level": "first", "node": "first", "time": "first", "boarding": "sum", "alighting": "sum"}
    stops = visits.groupby(["rank", "ride", "sequence"]).agg(totals).reset_index()
    return stops[["level", "ride", "sequence", "node", "time", "boarding", "alighting"]]

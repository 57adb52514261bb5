"""What holds for a traveller in any kind of result."""

from typing import Any

import numpy as np
import pandas as pd

from hyperpool.checking.faults import SECONDS, Faults
from hyperpool.checking.saved import SavedResult
from hyperpool.parameters import KINDS


def check_the_trips(saved: SavedResult, people: pd.DataFrame, faults: Faults) -> None:
    """Check that the table repeats each trip as it was read."""
    trips = saved.trips.loc[people["trip"]]
    renamed = dict[str, str]()
    for name in trips:  # a column of the user's that has the name of one of ours gains `_input` until it is free
        free = f"{name}_input"
        while free in trips or free in renamed.values():
            free += "_input"
        if free in people:
            renamed[name] = free
    faults.repeats(trips.rename(columns=renamed))


def checked_walks(
    saved: SavedResult, people: pd.DataFrame, walks: Any, faults: Faults, by_hub: Any = ""
) -> tuple[np.ndarray, np.ndarray]:
    """Return the seconds on foot at each end. Those who are not marked in `walks` are served at their doors.

    `by_hub` names, for a feeder's rider, the end that is at a hub. Nobody walks there, and it may be any node.
    """
    trips = saved.trips.loc[people["trip"]]
    found = []
    most = saved.own_or_usual("own_max_walk", saved.parameters.network.max_walk)[people["trip"]].to_numpy()
    for door, stop, column in (
        ("origin", "pickup_node", "access_time"),
        ("destination", "dropoff_node", "egress_time"),
    ):
        is_own = np.asarray(by_hub) != door
        starts = trips[door].where(np.broadcast_to(is_own, len(trips)), people[stop].to_numpy())
        found.append(saved.streets.walks(starts, people[stop], people[column].to_numpy(float)))
        faults.equal(column, found[-1], SECONDS)
        faults.report_if(found[-1] > most + SECONDS, "a walk is over the limit")
        faults.report_if(~np.asarray(walks) & (people[stop] != trips[door].to_numpy()), f"{stop} is not at the door")
        if saved.stops is not None:
            is_elsewhere = np.asarray(walks) & is_own & ~people[stop].isin(saved.stops)
            faults.report_if(is_elsewhere, f"{stop} is none of the user's stops")
    return found[0], found[1]


def cost_of_time(saved: SavedResult, trips: pd.Series, weight: Any, on_board: Any, delay: Any, walk: Any) -> np.ndarray:
    """Return what each trip's time costs it, in money. `weight` is that of a second on board."""
    behaviour = saved.parameters.behaviour
    on_board = np.asarray(on_board, float)
    delay = np.asarray(delay, float)
    felt = np.asarray(weight) * on_board + behaviour.delay * np.abs(delay) + behaviour.walking * np.asarray(walk)
    return saved.trips["value_of_time"][trips].to_numpy() / 3600 * felt


def weights_on_board(saved: SavedResult, people: pd.DataFrame) -> np.ndarray:
    """Return the weight of a second on board, for each `trip` of `people` in its `kind` of ride."""
    behaviour = saved.parameters.behaviour
    kind = people["kind"]
    usual = kind.map({name: getattr(behaviour, f"{name}_sharing", behaviour.sharing) for name in KINDS}).astype(float)
    own = saved.own_or_usual("own_sharing", np.nan)[people["trip"]].to_numpy()
    return np.where(kind == "private", 1, np.where(np.isnan(own), usual, own))


def fare_and_cost(saved: SavedResult, people: pd.DataFrame, on_board: Any, delay: Any, walk: Any) -> dict[str, Any]:
    """Return the `fare` and the `cost` of each seat in a pooling. `people` has its `trip`, `kind` and `distance`."""
    fares = saved.parameters.fares
    kind = people["kind"]
    discount = kind.map({name: getattr(fares, f"{name}_discount", 0) for name in KINDS}).astype(float)
    fare = fares.per_km * people["distance"] / 1000 * (1 - discount)
    cost = fare + cost_of_time(saved, people["trip"], weights_on_board(saved, people), on_board, delay, walk)
    return {"fare": fare, "cost": cost + saved.noise(people["trip"], kind)}


def spread_of(name: str, seconds: Any) -> dict[str, float]:
    values = pd.Series(seconds, dtype=float)
    return {f"{name}_mean": values.mean(), f"{name}_median": values.median(), f"{name}_p90": values.quantile(0.9)}

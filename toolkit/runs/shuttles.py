"""The shuttle level for one stretch of a day, from the tables of the rides that its travellers have so far."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.kernels import ragged
from hyperpool.matching.prices import Columns
from hyperpool.parameters import Parameters
from hyperpool.progress import Watch
from hyperpool.results.pooling.catalogue import Catalogue, shuttle_catalogue
from hyperpool.results.pooling.describing import Setting
from hyperpool.roads.routing import Roads
from hyperpool.search.model.objective import per_second_driven
from hyperpool.search.model.travellers import PRIVATE, kept_apart, travellers_of
from hyperpool.search.shuttles.level import Shuttles, find_shuttles
from hyperpool.search.shuttles.problem import Before
from hyperpool.search.shuttles.routes import from_seats


class EarlierLevels(NamedTuple):
    people: pd.DataFrame  # a row per trip: `to_beat`, and the private ride's `vehicle_time` and `vehicle_distance`
    costs: pd.Series  # by ride: the `ride_costs` of those that may be kept
    seats: pd.DataFrame  # their travellers, in order of ride
    start: np.ndarray  # those that serve everybody now
    begin: float  # as in `Schedule`


def shuttles_from(
    earlier: EarlierLevels, roads: Roads, trips: pd.DataFrame, parameters: Parameters, apart: np.ndarray, watch: Watch
) -> tuple[Catalogue, Shuttles]:
    """Return the new shuttles, numbered from 0, and the level, whose `given` are the ids of the rides kept."""
    to_beat, seconds, metres = (
        earlier.people[name].to_numpy() for name in ("to_beat", "vehicle_time", "vehicle_distance")
    )
    travellers, ids = travellers_of(trips, parameters, roads.ids, seconds, metres), pd.Index(trips["id"])
    rides, sizes = np.unique(earlier.seats["ride"], return_counts=True)
    columns = Columns(ragged.from_sizes(sizes, ids.get_indexer(earlier.seats["trip"])), earlier.costs[rides].to_numpy())
    if parameters.matching.objective == "profit":
        fares = np.add.reduceat(travellers.fare(PRIVATE, columns.trips.values), columns.trips.starts[:-1])
        columns = columns._replace(costs=columns.costs + fares / per_second_driven(parameters))
    keys = travellers.keys_of(columns.trips)
    order = np.lexsort((columns.costs, keys))
    order = order[np.unique(keys[order], return_index=True)[1]]

    seats = earlier.seats[earlier.seats["ride"].isin(earlier.start)]
    stops = seats["pickup_stop"].to_numpy(), seats["dropoff_stop"].to_numpy()
    nodes = roads.ids.get_indexer(seats["pickup_node"]), roads.ids.get_indexer(seats["dropoff_node"])
    start = from_seats(sizes[np.isin(rides, earlier.start)], ids.get_indexer(seats["trip"]), stops, nodes)
    before = Before(to_beat, kept_apart(apart, len(trips)), columns.take(order), start)
    level = find_shuttles(roads, travellers, before, watch, earlier.begin)
    return shuttle_catalogue(Setting(roads, travellers, ids), level, 0), level._replace(given=rides[order[level.given]])

"""Where the lines drive."""

import numpy as np
import pandas as pd

from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.routes import Routes
from hyperpool.roads.routing import Roads


def stops_of(result: Pooling) -> pd.DataFrame:
    """Return `line_stops`, with the `direction` that lines from 1.1.0 lack."""
    stops = result.extras["line_stops"]
    return stops if "direction" in stops else stops.assign(direction=0)


def ways_of(result: Pooling, routes: Routes) -> dict[int, list[np.ndarray]]:
    """Return the way of each leg of each of the result's lines, out and then back."""
    stops = stops_of(result)
    line, nodes = stops["line"].to_numpy(), routes.ids.get_indexer(stops["node"])
    legs, roads = (
        np.flatnonzero((line[1:] == line[:-1]) & (np.diff(stops["direction"]) == 0)),
        Roads(result.network, result.parameters.network, result.run["lines"]["speed_factor"]),
    )
    paths = roads.paths(nodes[legs], nodes[legs + 1], np.diff(stops["offset"])[legs] + 1)
    ways: dict[int, list[np.ndarray]] = {}
    for leg, rows in zip(legs, np.split(paths.values, paths.starts[1:-1]), strict=False):
        ways.setdefault(int(line[leg]), []).append(routes.joined(rows))
    return ways

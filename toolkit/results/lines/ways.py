"""Where the lines drive."""

import numpy as np

from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.routes import Routes
from hyperpool.roads.routing import Roads


def ways_of(result: Pooling, routes: Routes) -> dict[int, list[np.ndarray]]:
    """Return the way of each leg of each of the result's lines."""
    stops = result.extras["line_stops"]
    line, nodes = stops["line"].to_numpy(), routes.ids.get_indexer(stops["node"])
    legs, roads = (
        np.flatnonzero(line[1:] == line[:-1]),
        Roads(result.network, result.parameters.network, result.run["lines"]["speed_factor"]),
    )
    paths = roads.paths(nodes[legs], nodes[legs + 1], np.diff(stops["offset"])[legs] + 1)
    ways: dict[int, list[np.ndarray]] = {}
    for leg, rows in zip(legs, np.split(paths.values, paths.starts[1:-1]), strict=False):
        ways.setdefault(int(line[leg]), []).append(routes.joined(rows))
    return ways

"""A service's network as SUMO's plain nodes, edges and connections, at the speeds that the plan assumed."""

from collections.abc import Iterator
from functools import cached_property
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hyperpool.errors import InputError
from hyperpool.exporting.sumo_xml import element, params
from hyperpool.inputs.job import hourly_factors
from hyperpool.loaders.networks.names import NAME
from hyperpool.loaders.networks.network import LINK
from hyperpool.loaders.networks.reach import stop_only
from hyperpool.results.routes import Routes
from hyperpool.results.service.tables import ServiceTables
from hyperpool.roads.routing import closed_roads, road_seconds

_SHORTEST = 1.0  # metres; SUMO needs some length for a van to stop on
_NEAR = 1000.0  # metres, within which a walk's way is sought first
_FASTEST = 100.0  # m/s, for a road that takes no time


def edge_id(road: int | np.integer) -> str:
    """Return SUMO's name for a row of the network's `edges`."""
    return f"e{road}"


class SumoRoads:
    """Roads of one lane each. A loop is left out, because SUMO has none and no fastest path takes one."""

    def __init__(self, result: ServiceTables) -> None:
        self._result, self._geometry = result, Routes(result.network)
        network, travel = result.network, result.parameters.network
        self._starts, self._ends = (self._geometry.ids.get_indexer(network.edges[end]) for end in ("u", "v"))
        self._is_closed = closed_roads(network, travel)
        self._kept = np.flatnonzero(self._starts != self._ends)
        self.lengths = np.maximum(network.edges["length"].to_numpy(float), _SHORTEST).round(2)
        seconds = road_seconds(network, travel)
        speeds = self.lengths / np.maximum(seconds, self.lengths / _FASTEST)
        self.speeds = np.where(self._is_closed | (not travel.timed_by), travel.ride_speed, speeds)

    def road_into(self, node: str) -> int:
        """Return an open road that ends at the node."""
        roads = self._kept[(self._ends == self._geometry.ids.get_loc(node))[self._kept] & ~self._is_closed[self._kept]]
        if not len(roads):
            raise InputError(f"no road leads to '{node}', so a van cannot stand there in SUMO")
        return int(roads[0])

    def walk(self, road: int, door: str) -> tuple[list[int], float]:
        """Return the roads from the end of one to a door, with that one first, and the door's place along the last.

        Footways have no coordinates, so a walk keeps to the roads. SUMO's own router is not used: it may take both
        directions of one street in a row, which its walkers then pace up and down.
        """
        (graph, between), stop, goal = self._streets, self._ends[road], self._geometry.ids.get_loc(door)
        for limit in (_NEAR, np.inf):
            metres, towards_the_door = dijkstra(graph, indices=goal, return_predecessors=True, limit=limit)
            if np.isfinite(metres[stop]):
                break
        else:
            raise InputError(f"no road joins '{door}' to its rider's stop, and SUMO does not get the footways")
        way, here = [road], stop
        while here != goal:
            ahead = towards_the_door[here]
            if here != stop or ahead != self._starts[road]:  # or else they walk back along the van's own road
                way.append(between[here, ahead])
            here = ahead
        return way, self.lengths[way[-1]] if self._ends[way[-1]] == goal else 0.0

    @cached_property
    def _streets(self) -> tuple[csr_array, dict[tuple[int, int], int]]:
        """The metres between neighbours in either direction, and the shortest road between each two."""
        between = {}
        for road in self._kept[np.argsort(-self.lengths[self._kept], kind="stable")]:
            start, end = self._starts[road], self._ends[road]
            between[start, end] = between[end, start] = int(road)
        cells = tuple(np.array(list(between), np.int32).T)
        return csr_array((self.lengths[list(between.values())], cells), shape=(len(self._geometry.ids),) * 2), between

    def nodes(self) -> Iterator[Element]:
        for row, (name, lon, lat) in enumerate(self._result.network.nodes[["id", "lon", "lat"]].to_numpy()):
            yield element("node", *params(node=name), id=f"n{row}", x=lon, y=lat)

    def edges(self) -> Iterator[Element]:
        table = self._result.network.edges.reindex(columns=[NAME, LINK]).astype(object)
        names, links = table.where(table.notna() & table.ne(""), None).to_numpy().T
        for road in self._kept:
            line = self._geometry.streets[road]
            yield element(
                "edge",
                *(params(matsim_link=links[road]) if links[road] else ()),
                id=edge_id(road),
                from_=f"n{self._starts[road]}",
                to=f"n{self._ends[road]}",
                numLanes=1,
                speed=self.speeds[road],
                length=self.lengths[road],
                allow="pedestrian" if self._is_closed[road] else None,
                name=names[road],
                shape=" ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in line) if len(line) > 2 else None,
            )

    def connections(self, driven: set[tuple[int, int]]) -> Iterator[Element]:
        """Yield every turn, since the plan bans none. A zone's centroid has only those `driven` after a call there."""
        roads = self._kept[~self._is_closed[self._kept]]
        leaving = {node: roads[own] for node, own in pd.Series(roads).groupby(self._starts[roads]).indices.items()}
        is_centroid = stop_only(self._result.network.nodes)
        for road in roads:
            node = self._ends[road]
            onward = [other for other in leaving.get(node, ()) if not is_centroid[node] or (road, other) in driven]
            for other in onward:
                yield element("connection", from_=edge_id(road), to=edge_id(other), fromLane=0, toLane=0)
            if not onward:  # or else netconvert would guess some
                yield element("connection", from_=edge_id(road))

    def speed_signs(self, roads: np.ndarray, begin: float, end: float, offset: float) -> Iterator[Element]:
        """Yield signs that give the `roads` each hour's speed, between two of SUMO's times."""
        result = self._result
        minutes = np.arange(begin // 60 * 60, end, 60.0)
        factors = hourly_factors(result.parameters, minutes + offset, result.run["time_origin"], result.run["timezone"])
        changes = np.flatnonzero(np.diff(factors, prepend=0))
        for number, (speed, own) in enumerate(pd.Series(roads).groupby(self.speeds[roads].round(4)).indices.items()):
            steps = (element("step", time=minutes[at], speed=factors[at] * speed) for at in changes)
            lanes = " ".join(f"{edge_id(road)}_0" for road in roads[own])
            yield element("variableSpeedSign", *steps, id=f"hours{number}", lanes=lanes)

"""A service's network as SUMO's plain nodes, edges and connections, at the speeds that the plan assumed."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from hyperpool.exporting.sumo_xml import element, params
from hyperpool.inputs.job import hourly_factors
from hyperpool.loaders.networks.names import NAME
from hyperpool.loaders.networks.network import LINK
from hyperpool.loaders.networks.reach import stop_only
from hyperpool.results.routes import Routes
from hyperpool.results.service.tables import ServiceTables
from hyperpool.roads.routing import closed_roads, road_seconds

_SHORTEST = 1.0  # metres; SUMO needs some length for a van to stop on
_FASTEST = 100.0  # m/s, for a road that takes no time


def edge_id(road: int) -> str:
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
        self._beside = {self._starts[road]: (road, 0.0) for road in self._kept}
        self._beside |= {self._ends[road]: (road, self.lengths[road]) for road in self._kept}

    def place_of(self, node: str) -> tuple[int, float]:
        """Return a road that touches the node, one into it if there is any, and how far along it the node lies."""
        return self._beside[self._geometry.ids.get_loc(node)]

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

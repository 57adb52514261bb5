"""Where the chosen rides drive, as lines of longitude and latitude."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from hyperpool.roads.routing import Roads

if TYPE_CHECKING:
    from hyperpool.results.result import Result


class Routes:
    def __init__(self, result: "Result") -> None:
        self._result, self._ids = result, pd.Index(result.network.nodes["id"])
        self._points = result.network.nodes[["lon", "lat"]].to_numpy()

    def places(self, nodes: pd.Series) -> np.ndarray:
        return self._points[self._ids.get_indexer(nodes)]

    @cached_property
    def streets(self) -> list[np.ndarray]:
        """Each road's line, from its start to its end."""
        edges = self._result.network.edges
        lines = list(np.stack([self.places(edges["u"]), self.places(edges["v"])], axis=1))
        for row, wkt in edges.get("geometry", pd.Series()).dropna().items():
            curve = shapely.get_coordinates(shapely.from_wkt(wkt, on_invalid="ignore"))
            if len(curve) > 1 and (np.abs(curve) <= 180).all():  # an older city may hold lines in metres
                backwards = np.abs(curve[-1] - lines[row][0]).sum() < np.abs(curve[0] - lines[row][0]).sum()
                lines[row] = curve[::-1] if backwards else curve
        return lines

    def roads(self, rides: pd.Series) -> dict[int, np.ndarray]:
        """Return the rows of the roads that each of the chosen `rides` drives, in order."""
        stops = self._result.stops[self._result.stops["ride"].isin(rides)].drop_duplicates(["ride", "sequence"])
        ride, nodes = stops["ride"].to_numpy(), self._ids.get_indexer(stops["node"])
        legs = np.flatnonzero(ride[1:] == ride[:-1])
        travel = self._result.parameters.network
        roads = Roads(self._result.network, travel, max(travel.hourly_speed_factors or [1]))
        paths = roads.paths(nodes[legs], nodes[legs + 1], np.diff(stops["time"])[legs])
        firsts = np.flatnonzero(np.diff(ride[legs], prepend=-1))
        return dict(zip(ride[legs][firsts].tolist(), np.split(paths.values, paths.starts[firsts])[1:], strict=True))

    def of_bus_lines(self) -> dict[int, list[np.ndarray]]:
        """Return the way of each leg of each of the result's lines."""
        stops, result = self._result.extras["line_stops"], self._result
        line, nodes = stops["line"].to_numpy(), self._ids.get_indexer(stops["node"])
        legs, roads = (
            np.flatnonzero(line[1:] == line[:-1]),
            Roads(result.network, result.parameters.network, result.run["lines"]["speed_factor"]),
        )
        paths = roads.paths(nodes[legs], nodes[legs + 1], np.diff(stops["offset"])[legs] + 1)
        ways: dict[int, list[np.ndarray]] = {}
        for leg, rows in zip(legs, np.split(paths.values, paths.starts[1:-1]), strict=False):
            ways.setdefault(int(line[leg]), []).append(self._joined(rows))
        return ways

    def _joined(self, rows: np.ndarray) -> np.ndarray:
        return np.concatenate([self.streets[rows[0]][:1], *(self.streets[row][1:] for row in rows)])

    def lines(self, rides: pd.Series) -> dict[int, np.ndarray]:
        return {ride: self._joined(rows) for ride, rows in self.roads(rides).items()}

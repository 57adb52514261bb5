"""Where the chosen rides drive."""

import numpy as np
import pandas as pd

from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.routes import Routes, feature_collection
from hyperpool.roads.routing import Roads


class RideRoutes(Routes):
    def __init__(self, result: Pooling) -> None:
        super().__init__(result.network)
        self._result = result

    def roads(self, rides: pd.Series) -> dict[int, np.ndarray]:
        """Return the rows of the roads that each of the chosen `rides` drives, in order."""
        stops = self._result.stops[self._result.stops["ride"].isin(rides)].drop_duplicates(["ride", "sequence"])
        ride = stops["ride"].to_numpy()
        nodes = self.ids.get_indexer(stops["node"])
        legs = np.flatnonzero(ride[1:] == ride[:-1])
        travel = self._result.parameters.network
        roads = Roads(self._result.network, travel, max(travel.hourly_speed_factors or [1]))
        paths = roads.paths(nodes[legs], nodes[legs + 1], np.diff(stops["time"])[legs])
        firsts = np.flatnonzero(np.diff(ride[legs], prepend=-1))
        return dict(zip(ride[legs][firsts].tolist(), np.split(paths.values, paths.starts[firsts])[1:], strict=True))

    def junctions(self, rides: pd.Series) -> dict[int, list[str]]:
        """Return the ids of the junctions that each of the chosen `rides` passes, from its first stop to its last."""
        starts, ends = (self.network.edges[end].to_numpy(object) for end in ("u", "v"))
        return {ride: [*starts[rows[:1]], *ends[rows]] for ride, rows in self.roads(rides).items()}

    def lines(self, rides: pd.Series) -> dict[int, np.ndarray]:
        return {ride: self.joined(rows) for ride, rows in self.roads(rides).items()}


def geojson_files(result: Pooling, routes: RideRoutes) -> dict[str, str]:
    """Return the text of each GeoJSON file, with a feature for each row of `rides.csv` and of `stops.csv`."""
    lines = routes.lines(result.rides["ride"])
    stops = result.stops.merge(result.rides[["level", "ride", "kind"]])
    return {
        "routes.geojson": feature_collection(result.rides.to_dict("records"), [lines[r] for r in result.rides["ride"]]),
        "stops.geojson": feature_collection(stops.to_dict("records"), routes.places(stops["node"])),
    }

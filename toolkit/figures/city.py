"""The city's streets, as the ground of a figure."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes

from hyperpool.figures.style import INK, STREET
from hyperpool.loaders.networks.names import NAME
from hyperpool.results.routes import Routes

_KM_PER_DEGREE = 111.195


class CityMap:
    """Draws in kilometres from the middle of the network."""

    def __init__(self, routes: Routes, area: str | None = None) -> None:
        """`area` is a GeoJSON geometry, whose outline every frame shows."""
        self._routes = routes
        self._outlines = shapely.get_rings(shapely.get_parts(shapely.get_parts(shapely.from_geojson(area))))
        self._centre = routes.network.nodes[["lon", "lat"]].mean().to_numpy()
        self._scale = _KM_PER_DEGREE * np.array([np.cos(np.radians(self._centre[1])), 1])
        gap = np.full((1, 2), np.nan)
        self._streets = self.km(np.concatenate([part for line in self._routes.streets for part in (line, gap)]))

    def at(self, nodes: pd.Series) -> np.ndarray:
        """Return the place of each node id, in km."""
        return self.km(self._routes.places(nodes))

    def frame(self, axes: Axes, points: np.ndarray, title: str) -> None:
        """Draw the streets with their attribution, and set a square view that holds all the `points`."""
        middle = (points.max(axis=0) + points.min(axis=0)) / 2
        reach = 0.55 * np.ptp(points, axis=0).max() + 0.1
        axes.plot(*self._streets.T, color=STREET, linewidth=0.5, zorder=0)
        for outline in self._outlines:
            axes.plot(*self.km(shapely.get_coordinates(outline)).T, "--", color=INK, linewidth=0.9)
        axes.set(xlim=(middle[0] - reach, middle[0] + reach), ylim=(middle[1] - reach, middle[1] + reach))
        axes.set(aspect="equal", xlabel="East (km)", ylabel="North (km)")
        axes.set_title(title, fontsize=10)
        if credit := self._routes.network.attribution:
            ground = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            look = {"fontsize": 6.5, "color": INK, "bbox": ground, "in_layout": False, "parse_math": False}
            axes.text(0.99, 0.01, credit, look, transform=axes.transAxes, ha="right", va="bottom", zorder=10)

    def longest_streets(self, view: np.ndarray, most: int) -> dict[str, np.ndarray]:
        """Return the named streets with the most road among the points of a `view`, each with places for its name."""
        edges = self._routes.network.edges
        if NAME not in edges:
            return {}
        middles = self.km(np.array([line[(len(line) - 1) // 2 :][:2].mean(axis=0) for line in self._routes.streets]))
        seen = edges[((middles >= view.min(axis=0)) & (middles <= view.max(axis=0))).all(axis=1)]
        places = {}
        for name in seen.groupby(NAME)["length"].sum().nlargest(most).index:
            own = middles[seen.index[seen[NAME] == name]]
            places[name] = own[np.argsort(-np.hypot(*(own - view.mean(axis=0)).T))]  # the outskirts have the most room
        return places

    def km(self, degrees: np.ndarray) -> np.ndarray:
        """Return rows of longitude and latitude as km east and north of the middle."""
        return (degrees - self._centre) * self._scale

"""A map of what was read."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hyperpool.figures.city import CityMap
from hyperpool.figures.style import INK, new_figure
from hyperpool.inputs.inspection import MappedInputs
from hyperpool.loaders.places.snapping import connected_part
from hyperpool.results.routes import Routes


def inputs_map(seen: MappedInputs, routes: Routes) -> Figure:
    """The roads, the trips' ends, the area, stops and depots, and what cannot be used."""
    nodes = seen.network.nodes["id"]
    figure = new_figure(8, 8.4)
    city = CityMap(routes, seen.area.geojson if seen.area else None)
    axes = figure.subplots()
    city.frame(axes, city.at(nodes), "")

    def mark(points: np.ndarray, name: str, **look: Any) -> None:
        if len(points):
            axes.scatter(*points.T, label=name, **look)

    if seen.demand:
        ends = pd.DataFrame({end: seen.demand.table[end].value_counts() for end in ("origin", "destination")})
        counts = ends.max(axis=1)
        sizes = 4 + counts * min(10, 120 / counts.max())
        kinds = {
            "origins": (ends["destination"].isna(), "#0072B2"),
            "destinations": (ends["origin"].isna(), "#E69F00"),
            "origins and destinations": (ends.notna().all(axis=1), "#999933"),
        }
        for name, (own, colour) in kinds.items():
            mark(city.at(ends.index[own].to_series()), name, s=sizes[own], color=colour, alpha=0.6, linewidths=0)
        mark(city.km(seen.demand.strays), "ends off the map", s=14, color="#D55E00", marker="x", linewidths=0.8)
    mark(
        city.at(nodes.drop(nodes.index[connected_part(seen.network)])),
        "junctions cut off",
        s=8,
        color="#882255",
        marker="+",
        linewidths=0.6,
    )
    mark(
        city.at(pd.Series(seen.stops)),
        "stops",
        s=14,
        facecolors="none",
        edgecolors="#009E73",
        marker="s",
        linewidths=0.8,
    )
    mark(city.at(pd.Series(seen.depots)), "depots", s=90, color=INK, marker="*")
    if seen.area:
        axes.plot([], [], "--", color=INK, linewidth=0.9, label="area")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure

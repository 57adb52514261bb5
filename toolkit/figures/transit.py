"""A service's hubs and withdrawn lines, and the people whom they concern."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hyperpool.figures.city import CityMap
from hyperpool.figures.service import STATE_COLOURS, histogram
from hyperpool.figures.style import INK, new_figure
from hyperpool.results.routes import Routes
from hyperpool.results.service.hubs import feeder_riders
from hyperpool.results.service.routes import line_patterns
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.service.timetable import DROPOFF
from hyperpool.results.service.withdrawal import BY_VAN, STRANDED, worse_off

COLOURS = {"kept": "#007a5a", "kept_pale": "#7fbfab", "worse_off": "#f0e442", "withdrawn": "#b00020"}
_BY_VAN = STATE_COLOURS["loaded"]


def who_loses(result: ServiceTables) -> Figure:
    """A map of the withdrawn lines, and of the origins of the trips that are worse off."""
    city = CityMap(Routes(result.network), result.area)
    figure = new_figure(5.2, 5.4)
    axes = figure.subplots()
    losers = worse_off(result)
    points = np.vstack([draw_withdrawn(axes, city, result), city.at(losers["origin"])])
    city.frame(axes, points if len(points) else city.at(result.requests["origin"]), "")
    kinds = losers["instead"].where(losers["instead"].isin([BY_VAN, STRANDED]), "worse off, with no van")
    looks = {"worse off, with no van": ("o", "#E69F00"), BY_VAN: ("^", _BY_VAN), STRANDED: ("X", "#000000")}
    for kind, (marker, colour) in looks.items():
        if len(own := losers["origin"][kinds == kind]):
            east, north = city.at(own).T
            size = 40 if kind == STRANDED else 18
            axes.scatter(
                east, north, size, colour, marker=marker, linewidths=0, zorder=3, label=f"{kind} ({len(own):,})"
            )
    if len(losers):
        figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9, handletextpad=0, columnspacing=1)
    return figure


def hub_riders(result: ServiceTables) -> Figure:
    """A map with a straight line from each hub to its riders' own ends of the van's ride."""
    city = CityMap(Routes(result.network), result.area)
    figure = new_figure(5.2, 5)
    axes = figure.subplots()
    riders = feeder_riders(result)
    van_first = riders["hub_end"] == DROPOFF
    ends = city.at(riders["origin"].where(van_first, riders["destination"]))
    hubs = city.at(riders["dropoff_node"].where(van_first, riders["pickup_node"]))
    axes.add_collection(LineCollection(list(np.stack([ends, hubs], axis=1)), color=_BY_VAN, linewidth=0.5, alpha=0.4))
    axes.scatter(ends[:, 0], ends[:, 1], 10, _BY_VAN, linewidths=0)
    city.frame(axes, np.vstack([ends, draw_hubs(axes, city, result)]), "")
    return figure


def hub_waits(result: ServiceTables) -> Figure:
    """How long the riders spend at a hub, between the van and the bus or train."""
    return histogram(feeder_riders(result)["hub_wait"], "Wait at the hub (minutes)")


def draw_hubs(axes: Axes, city: CityMap, result: ServiceTables) -> np.ndarray:
    """Draw each hub as a square with its name, and return their places in km."""
    if result.hubs is None:
        return np.zeros((0, 2))
    hubs = result.hubs.drop_duplicates("hub")
    points = city.at(hubs["node"])
    axes.scatter(points[:, 0], points[:, 1], 36, INK, marker="s", edgecolors="white", zorder=5)
    for name, point in zip(hubs["hub"], points, strict=True):
        _label(axes, name, point, INK, 5)
    return points


def draw_withdrawn(axes: Axes, city: CityMap, result: ServiceTables) -> np.ndarray:
    """Draw each withdrawn line in dots, with a cross before its name, and return the places of their stops in km."""
    if result.timetable is None:
        return np.zeros((0, 2))
    patterns = line_patterns(result.timetable[result.timetable["withdrawn"].eq(True)])
    drawn = [np.zeros((0, 2))]
    for name, own in patterns.groupby("line"):
        ends = city.km(stretches(own))
        axes.add_collection(LineCollection(list(ends), color=COLOURS["withdrawn"], linestyle=":", linewidth=1.4))
        _label(axes, f"× {name}", city.km(label_point(own)), COLOURS["withdrawn"], -11)
        drawn.append(ends.reshape(-1, 2))
    return np.vstack(drawn)


def stretches(patterns: pd.DataFrame) -> np.ndarray:
    """Return the two ends of each stretch between stops, once. Dots drawn over each other would look solid."""
    pairs = {tuple(sorted(pair)) for points in patterns["points"] for pair in pairwise(map(tuple, points))}
    return np.array(sorted(pairs)).reshape(-1, 2, 2)


def label_point(patterns: pd.DataFrame) -> np.ndarray:
    """Return where to name a line: halfway along its longest pattern, and between two stops, as a hub may be at one."""
    points = max(patterns["points"], key=len)
    middle = (len(points) - 1) // 2
    return np.asarray(points[middle : middle + 2].mean(axis=0))


def _label(axes: Axes, words: str, point: np.ndarray, colour: str, above: float) -> None:
    ground = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    look = {"fontsize": 8, "color": colour, "bbox": ground, "in_layout": False, "parse_math": False, "zorder": 6}
    axes.annotate(words, (point[0], point[1]), (6, above), textcoords="offset points").set(**look)

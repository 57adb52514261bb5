"""Figures that are drawn on the city's streets."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hyperpool.errors import InputError
from hyperpool.figures.style import COLOURS, STREET, kind_keys, new_figure
from hyperpool.planning.transit.comparison import OUTCOMES, outcomes
from hyperpool.results.result import Result
from hyperpool.results.routes import Routes
from hyperpool.results.summary import label

_KM_PER_DEGREE = 111.195
_KEYS = [
    Line2D([], [], color="black", linestyle=":", label="walk"),
    Line2D([], [], color="black", linestyle="", marker="o", markersize=4, label="origin"),
    Line2D([], [], color="black", linestyle="", marker="s", markersize=4, fillstyle="none", label="destination"),
]
_OUTCOME_COLOURS = ("#CC79A7", "#E69F00", "#56B4E9", "#bbbbbb", "#000000")  # none is a kind's


class _Map:
    """Draws in kilometres from the middle of the network."""

    def __init__(self, result: Result) -> None:
        self._result, self._routes = result, Routes(result)
        self._centre = result.network.nodes[["lon", "lat"]].mean().to_numpy()
        self._scale = _KM_PER_DEGREE * np.array([np.cos(np.radians(self._centre[1])), 1])
        gap = np.full((1, 2), np.nan)
        self._streets = self.km(np.concatenate([part for line in self._routes.streets for part in (line, gap)]))

    def at(self, nodes: pd.Series) -> np.ndarray:
        return self.km(self._routes.places(nodes))

    def lines(self, people: pd.DataFrame) -> dict[int, np.ndarray]:
        return {ride: self.km(line) for ride, line in self._routes.lines(people["ride"]).items()}

    def frame(self, axes: Axes, points: np.ndarray, title: str) -> None:
        middle, reach = (points.max(axis=0) + points.min(axis=0)) / 2, 0.55 * np.ptp(points, axis=0).max() + 0.1
        axes.plot(*self._streets.T, color=STREET, linewidth=0.5, zorder=0)
        axes.set(xlim=(middle[0] - reach, middle[0] + reach), ylim=(middle[1] - reach, middle[1] + reach))
        axes.set(aspect="equal", xlabel="East (km)", ylabel="North (km)")
        axes.set_title(title, fontsize=10)

    def rides(self, axes: Axes, people: pd.DataFrame, lines: dict[int, np.ndarray]) -> np.ndarray:
        """Draw these travellers with their walks and rides, and return the points that must be in view."""
        kinds = people.groupby("ride")["kind"].first()
        drawn, colours = [lines[ride] for ride in kinds.index], [COLOURS[kind] for kind in kinds]
        axes.add_collection(
            LineCollection(drawn, colors=colours, linewidths=2.4 if len(kinds) == 1 else 1.3, alpha=0.85)
        )
        for end, stop, marker, face in (("origin", "pickup", "o", "black"), ("destination", "dropoff", "s", "white")):
            doors, stops = self.at(people[end]), self.at(people[f"{stop}_node"])
            axes.add_collection(
                LineCollection(list(np.stack([doors, stops], 1)), colors="black", linestyles=":", lw=0.9)
            )
            axes.scatter(
                stops[:, 0],
                stops[:, 1],
                s=30,
                c=[COLOURS[kind] for kind in people["kind"]],
                edgecolors="white",
                zorder=3,
            )
            axes.scatter(
                doors[:, 0], doors[:, 1], s=9, c=face, marker=marker, edgecolors="black", linewidths=0.6, zorder=4
            )
            drawn.append(doors)
        return np.concatenate(drawn)

    def km(self, degrees: np.ndarray) -> np.ndarray:
        return (degrees - self._centre) * self._scale


def largest_rides(result: Result, count: int = 3) -> Figure:
    """The paper's figure 1: the largest shuttles or hyper rides with their walks, or failing those of any kind."""
    rides, city, people = _largest(result).head(count), _Map(result), _at_last_level(result)
    people, rows = people[people["ride"].isin(rides["ride"])], (len(rides) + 2) // 3
    figure, lines = new_figure(max(4.2 * min(len(rides), 3), 6.4), 4.2 * rows + 0.4), city.lines(people)
    for place, ride in enumerate(rides.itertuples(), 1):
        axes = figure.add_subplot(rows, min(len(rides), 3), place)
        who = f"{ride.travellers} traveller{'s' * (ride.travellers > 1)}"
        title = f"Ride {ride.ride}: {who}, {ride.vehicle_time / 60:.0f} min"
        city.frame(axes, city.rides(axes, people[people["ride"] == ride.ride], lines), title)
    figure.legend(handles=kind_keys(rides["kind"]) + _KEYS, loc="outside lower center", ncols=8, frameon=False)
    return figure


def one_ride_at_each_level(result: Result, ride: int | None = None) -> Figure:
    """The paper's figure 3: how the travellers of one ride, by default the largest, are served at each level."""
    ride = _largest(result)["ride"].iloc[0] if ride is None else ride
    people = result.travellers
    if not len(trips := people["trip"][people["ride"] == ride]):
        raise InputError(f"no level chose a ride {ride}")
    people, city, levels = people[people["trip"].isin(trips)], _Map(result), result.kpis["level"]
    figure, lines = new_figure(max(3.3 * len(levels), 6.4), 4.1), city.lines(people)
    panels = figure.subplots(1, len(levels), squeeze=False, sharey=True)[0]
    points = [
        city.rides(axes, people[people["level"] == level], lines) for axes, level in zip(panels, levels, strict=True)
    ]
    for axes, level in zip(panels, levels, strict=True):
        count = people["ride"][people["level"] == level].nunique()
        city.frame(axes, np.concatenate(points), f"{label(level)} level: {count} ride{'s' * (count > 1)}")
        axes.label_outer()
    figure.legend(handles=kind_keys(people["kind"]) + _KEYS, loc="outside lower center", ncols=8, frameon=False)
    return figure


def transit_comparison(result: Result, level: str | None = None) -> Figure:
    """Where pooling would draw riders from transit, and where it fills a gap. It needs `compare_transit`."""
    people, city, figure = outcomes(result), _Map(result), new_figure(10, 6)
    people = people[people["level"] == result.level(level)]
    points = np.r_[city.at(people["origin"]), city.at(people["destination"])]
    for axes, end in zip(figure.subplots(1, 2, sharey=True), ("origin", "destination"), strict=True):
        city.frame(axes, points, f"{end.capitalize()}s")
        for outcome, colour, marker in zip(OUTCOMES, _OUTCOME_COLOURS, "oDs.+", strict=True):
            x, y = city.at(people[end][people["outcome"] == outcome]).T
            if outcome == OUTCOMES[-1] and len(x) == 0:
                continue
            name, rarest_on_top = f"{outcome} ({len(x):,})" if end == "origin" else None, 5 - len(x) / len(people)
            axes.scatter(x, y, s=13, c=colour, marker=marker, label=name, alpha=0.8, zorder=rarest_on_top)
        axes.label_outer()
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def bus_lines(result: Result) -> Figure:
    """Each line along the streets, with its stops and a dot at its start. It needs `design_lines`."""
    if not len(result.extras.get("lines", ())):
        raise InputError("this result has no lines; run `hyperpool lines` on it")
    city, stops, ways = _Map(result), result.extras["line_stops"], Routes(result).of_bus_lines()
    columns = min(len(ways), 5)
    rows = -(-len(ways) // columns)
    figure = new_figure(max(2.6 * columns, 5.2), max(2.8 * rows, 5.2 if columns < 3 else 0) + 0.4)
    points = {line: city.km(np.concatenate(legs)) for line, legs in ways.items()}
    panels = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).flat
    for (line, way), axes in zip(points.items(), panels, strict=False):
        for other in points.values():
            axes.plot(*other.T, color="#9aa3af", linewidth=0.7)
        own = city.at(stops["node"][stops["line"] == line])
        axes.plot(*way.T, color=COLOURS["shuttle"], linewidth=2)
        axes.scatter(*own.T, s=9, c="white", edgecolors=COLOURS["shuttle"], linewidths=0.8, zorder=3)
        axes.scatter(*own[0], s=30, c="black", zorder=4)
        city.frame(axes, np.concatenate(list(points.values())), f"Line {line}")
        axes.label_outer()
    for axes in figure.axes[len(ways) :]:
        axes.set_visible(False)
    return figure


def _at_last_level(result: Result) -> pd.DataFrame:
    return result.travellers[result.travellers["level"] == result.level()]


def _largest(result: Result) -> pd.DataFrame:
    rides = result.rides[result.rides["level"] == result.level()]
    buses = rides[rides["kind"].isin(["hyper", "shuttle"])]
    return (buses if len(buses) else rides).sort_values(["travellers", "occupancy"], ascending=False, kind="stable")

"""A service's vehicles through time, those it leaves behind, and what its riders put up with."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hyperpool.figures.city import CityMap
from hyperpool.figures.clock import Clock, round_times
from hyperpool.figures.style import label_axes, new_figure
from hyperpool.results.routes import Routes
from hyperpool.results.service.hubs import feeder_riders, walks_of
from hyperpool.results.service.routes import spells_of
from hyperpool.results.service.tables import NO_VEHICLE, TOO_DEAR, ServiceTables
from hyperpool.results.words import counted, duration

STATE_COLOURS = {"loaded": "#0072B2", "empty": "#E69F00", "waiting": "#b4bac4"}
_RIDING = "#a9cde5"
_MOST_NAMED = 60


def reason_colours(result: ServiceTables) -> dict[str, str]:
    """Return a colour for each reason that somebody was left behind for."""
    known = {NO_VEHICLE: "#D55E00", TOO_DEAR: "#882255"}
    others = cycle(["#009E73", "#666666"])
    return {reason: known.get(reason) or next(others) for reason in sorted(result.requests["reason"].dropna().unique())}


def duties(result: ServiceTables) -> Figure:
    """Each used vehicle's day as a bar, in the fleet's order."""
    spells = spells_of(result.calls)
    names = pd.Index(result.calls["vehicle"].unique())
    figure = new_figure(9, min(1.4 + 0.18 * len(names), 12))
    axes = label_axes(figure.subplots(), "", "Vehicle" if len(names) <= _MOST_NAMED else "Used vehicles, in order")
    half = 0.4 if len(names) <= 2 * _MOST_NAMED else 0.5
    for state, own in spells.groupby("state"):
        x = own[["start", "end", "end", "start"]].to_numpy()
        y = names.get_indexer(own["vehicle"])[:, None] + 1 + half * np.array([-1, -1, 1, 1])
        bars = PolyCollection(list(np.dstack([x, y])), color=STATE_COLOURS[state], linewidth=0, antialiased=False)
        axes.add_collection(bars)
    if len(names) <= _MOST_NAMED:
        short = [name if len(name) <= 24 else f"{name[:11]}…{name[-12:]}" for name in names]
        axes.set_yticks(range(1, len(names) + 1), short, fontsize=8, parse_math=False)
    axes.set_ylim(len(names) + 0.6, 0.4)
    axes.grid(False, axis="y")
    Clock(result.record).mark(axes, spells["start"].min(), spells["end"].max())
    return _with_legend(figure, STATE_COLOURS)


def vehicles_by_state(result: ServiceTables) -> Figure:
    """How many vehicles are loaded, empty and waiting, as a mean over each short span of time."""
    spells = spells_of(result.calls)
    figure = new_figure(6.4, 2.8)
    axes = label_axes(figure.subplots(), "", "Vehicles")
    first = spells["start"].min()
    last = spells["end"].max()
    edges = np.linspace(first, last, 201)
    below = np.zeros(200)
    for state, colour in STATE_COLOURS.items():
        own = spells[spells["state"] == state]
        starts, ends = own["start"].to_numpy(), own["end"].to_numpy()
        above = below + np.diff([(np.clip(edge, starts, ends) - starts).sum() for edge in edges]) / np.diff(edges)
        axes.stairs(above, edges, baseline=below, fill=True, color=colour, linewidth=0)
        below = above
    axes.set_ylim(0, 1.05 * below.max())
    axes.yaxis.set_major_locator(_whole_numbers())
    Clock(result.record).mark(axes, first, last)
    return _with_legend(figure, STATE_COLOURS)


def left_behind_when(result: ServiceTables) -> Figure:
    """Trips by their desired departure: those left behind for each reason, and the riders on top."""
    requests = result.requests
    figure = new_figure(6.4, 2.8)
    colours = reason_colours(result) | {"rides": _RIDING}
    edges = round_times(requests["time"].min(), requests["time"].max(), 48)
    outcome = requests["reason"].fillna("rides")
    axes = label_axes(figure.subplots(), "", f"Trips in {duration(edges[1] - edges[0])}")
    times = [requests["time"][outcome == name] for name in colours]
    axes.hist(times, edges.tolist(), stacked=True, color=list(colours.values()), rwidth=0.9)
    axes.yaxis.set_major_locator(_whole_numbers())
    Clock(result.record).mark(axes, edges[0], edges[-1])
    return _with_legend(figure, colours)


def left_behind_where(result: ServiceTables) -> Figure:
    """A map for each reason, of the origins of those left behind. A dot's area is its number of trips."""
    colours = reason_colours(result)
    city = CityMap(Routes(result.network), result.area)
    requests = result.requests
    figure = new_figure(4.5 * len(colours), 4.6)
    everybody = city.at(requests["origin"].drop_duplicates())
    most = requests.groupby(["reason", "origin"]).size().max()
    for axes, (reason, colour) in zip(figure.subplots(1, len(colours), squeeze=False)[0], colours.items(), strict=True):
        counts = requests["origin"][requests["reason"] == reason].value_counts()
        city.frame(axes, everybody, f"{reason}: {counted(counts.sum(), 'trip')}")
        axes.scatter(*everybody.T, s=4, color=_RIDING, linewidths=0)
        area = min(14, 250 / most) * counts
        axes.scatter(*city.at(counts.index.to_series()).T, s=area, color=colour, alpha=0.7, linewidths=0)
    return figure


def waits(result: ServiceTables) -> Figure:
    """How much later than desired the riders leave home. Below 0, they leave earlier.

    If some ride by a hub, it is all of each rider's waiting from door to door.
    """
    if len(feeder_riders(result)):
        return histogram(result.riders["delay"].abs(), "All waits, from door to door (minutes)")
    return histogram(result.riders["delay"], "Leaving later than desired (minutes)")


def walks(result: ServiceTables) -> Figure:
    """The riders' walks, both ends together."""
    return histogram(walks_of(result), f"{'All walks' if len(feeder_riders(result)) else 'Walks, both ends'} (minutes)")


def detours(result: ServiceTables) -> Figure:
    """Time on board, less that of a direct drive from door to door."""
    return histogram(result.riders["detour"], "Detour (minutes)")


def histogram(seconds: pd.Series, title: str) -> Figure:
    """How many have each number of minutes."""
    figure = new_figure(4, 2.8)
    minutes = seconds / 60
    axes = label_axes(figure.subplots(), title, "Riders")
    step = max(np.ceil(np.ptp(minutes) / 30), 1)
    # Many riders have exactly none, so 0 lies in the middle of a bar.
    edges = step * (np.arange(np.floor(minutes.min() / step) - 1, np.ceil(minutes.max() / step) + 1) + 0.5)
    axes.hist(minutes, edges.tolist(), color=STATE_COLOURS["loaded"], rwidth=0.9)
    axes.set_xlim(edges[0] - step, edges[-1] + step)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(_whole_numbers())
    return figure


def _whole_numbers() -> MaxNLocator:
    return MaxNLocator(6, integer=True, steps=[1, 2, 5, 10])


def _with_legend(figure: Figure, colours: dict[str, str]) -> Figure:
    keys = [Patch(color=colour, label=name) for name, colour in colours.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False, fontsize=9)
    return figure

"""Charts of rides, travellers and vehicles."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hyperpool.errors import InputError
from hyperpool.figures.style import COLOURS, MARKERS, kind_keys, label_axes, new_figure
from hyperpool.results.result import Result
from hyperpool.results.summary import label

_LENGTH = "Ride length (vehicle km)"


def occupancy_by_length(result: Result, level: str | None = None) -> Figure:
    """The paper's figure 4, for the rides of `level`, by default the last."""
    rides = result.rides[result.rides["level"] == result.level(level)]
    y = "Occupancy (private hours per vehicle hour)"
    return _scatter(rides["kind"], rides["vehicle_distance"] / 1000, rides["occupancy"], _LENGTH, y)


def gain_by_value_of_time(result: Result, level: str | None = None) -> Figure:
    """The paper's figure 5, for the travellers at `level`, by default the last."""
    people = result.travellers[result.travellers["level"] == result.level(level)]
    gain = 100 * (people["private_cost"] - people["cost"]) / people["private_cost"].abs()
    x, y = "Value of time (money per hour)", "Gain (% of the private ride's cost)"
    return _scatter(people["kind"], people["value_of_time"], gain, x, y)


def fare_by_length(result: Result, level: str | None = None) -> Figure:
    """The paper's figure 6, for the rides of `level`, by default the last."""
    rides = result.rides[result.rides["level"] == result.level(level)]
    hourly = 3600 * rides["fare"] / rides["vehicle_time"]
    return _scatter(rides["kind"], rides["vehicle_distance"] / 1000, hourly, _LENGTH, "Fares (money per vehicle hour)")


def vehicles_in_use(result: Result) -> Figure:
    """Vehicles between the start and the end of their duty, at each level. It needs `size_fleet`."""
    if "duties" not in result.extras:
        raise InputError("this result has no fleet yet; run `hyperpool fleet` on it")
    figure, duties = new_figure(), result.extras["duties"]
    x = "Time (hours after midnight)" if result.run["time_origin"] else "Time (hours)"
    axes = label_axes(figure.subplots(), x, "On duty (vehicles)")
    for level, own in duties.groupby("level", sort=False):
        spans = own.groupby("vehicle").agg({"departure": "min", "arrival": "max"})
        times, steps = np.r_[spans["arrival"], spans["departure"]] / 3600, np.repeat([-1, 1], len(spans))
        order = np.argsort(times, kind="stable")
        x_values, counts = np.r_[times.min(), times[order]], np.r_[0, steps[order].cumsum()]
        axes.step(x_values, counts, where="post", color=COLOURS[level], label=label(level))
    axes.set_ylim(0)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    _legend(figure, list(axes.get_lines()))
    return figure


def _scatter(kinds: pd.Series, x: pd.Series, y: pd.Series, x_label: str, y_label: str) -> Figure:
    figure = new_figure()
    axes = label_axes(figure.subplots(), x_label, y_label)
    for kind, colour in COLOURS.items():
        own = kinds == kind
        axes.scatter(
            x[own], y[own], 18 if len(x) < 600 else 9, colour, marker=MARKERS[kind], alpha=0.65, linewidths=0.8
        )
    top = max(y[np.isfinite(y)].to_numpy().max(initial=0), 1)
    axes.set_ylim(-0.03 * top, 1.06 * top)
    _legend(figure, kind_keys(kinds))
    return figure


def _legend(figure: Figure, keys: list[Line2D]) -> None:
    columns = 3 if len(keys) > 4 else 4
    figure.legend(handles=keys, loc="outside upper center", ncols=columns, frameon=False, fontsize=9, columnspacing=1)

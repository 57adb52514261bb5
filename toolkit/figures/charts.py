"""Charts of rides and travellers."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hyperpool.figures.style import COLOURS, MARKERS, kind_keys, label_axes, new_figure, top_legend
from hyperpool.results.result import Result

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
    top_legend(figure, kind_keys(kinds))
    return figure

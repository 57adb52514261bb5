"""What a service takes from each of today's modes, and who gains."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hyperpool.figures.city import CityMap
from hyperpool.figures.service import reason_colours
from hyperpool.figures.style import label_axes, new_figure
from hyperpool.parameters import MODES
from hyperpool.results.routes import Routes
from hyperpool.results.service.groups import cuts_needed
from hyperpool.results.service.tables import ServiceTables

_COLOURS = dict(zip(MODES, ("#E69F00", "#D55E00", "#CC79A7", "#0072B2", "#009E73", "#56B4E9"), strict=True))


def mode_shift(result: ServiceTables) -> Figure:
    """Each mode's trips: those that ride, and those that stay for each reason."""
    requests = result.requests
    colours = {"rides": "#0072B2"} | reason_colours(result)
    counts = pd.crosstab(requests["mode"], requests["reason"].fillna("rides")).reindex(
        columns=list(colours), fill_value=0
    )
    counts = counts.sort_values("rides", kind="stable")
    figure = new_figure(5.2, 3.4)
    axes = label_axes(figure.subplots(), "Trips", "")
    left = counts.cumsum(axis=1) - counts
    for name, colour in colours.items():
        axes.barh(counts.index.str.replace("_", " "), counts[name], 0.6, left[name], color=colour, label=name)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure


def fare_needed(result: ServiceTables) -> Figure:
    """How many of each mode's travellers would find a direct ride worth taking, as the fare falls."""
    figure = new_figure(5.2, 3.4)
    cuts = np.linspace(0, 1, 101)
    axes = label_axes(figure.subplots(), "Cut in the fare (%)", "A direct ride is worth taking (%)")
    for mode, own in cuts_needed(result).groupby(result.requests["mode"]):
        willing = np.searchsorted(np.sort(own), cuts, side="right") / len(own)
        axes.plot(100 * cuts, 100 * willing, color=_COLOURS[mode], label=mode.replace("_", " "))
    axes.set_ylim(-3, 103)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def who_gains(result: ServiceTables) -> Figure:
    """By origin: what the riders gain, and the share of the trips that is left out."""
    city = CityMap(Routes(result.network), result.area)
    figure = new_figure(10, 4.6)
    gains = result.requests.groupby("origin")["gain"]
    points = city.at(gains.size().index.to_series())
    panels = {
        "Riders' mean gain (money)": (gains.mean(), gains.count(), "viridis", None),
        "Trips left out (%)": (100 - 100 * gains.count() / gains.size(), gains.size(), "YlOrRd", 100),
    }
    for axes, (title, (values, counts, shades, most)) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        city.frame(axes, points, title)
        sizes = 4 * (counts > 0) + counts * min(14, 120 / counts.max())
        top = most or max(values.quantile(0.95), 0.01)
        bottom = min(values.min(), 0)  # a rider whose line is withdrawn may lose against today
        dots = axes.scatter(
            *points.T, s=sizes, c=values.fillna(0), cmap=shades, vmin=bottom, vmax=top, alpha=0.85, linewidths=0
        )
        figure.colorbar(dots, ax=axes, shrink=0.8, extend="neither" if most else "max")
    return figure

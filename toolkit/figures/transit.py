"""Pooling against public transport, on a map."""

import numpy as np
from matplotlib.figure import Figure

from hyperpool.figures.city import CityMap
from hyperpool.figures.style import new_figure
from hyperpool.planning.transit.comparison import OUTCOMES, outcomes
from hyperpool.results.result import Result
from hyperpool.results.routes import Routes

_OUTCOME_COLOURS = ("#CC79A7", "#E69F00", "#56B4E9", "#bbbbbb", "#000000")  # none is a kind's


def transit_comparison(result: Result, level: str | None = None) -> Figure:
    """Where pooling would draw riders from transit, and where it fills a gap. It needs `compare_transit`."""
    people, city, figure = outcomes(result), CityMap(Routes(result.network)), new_figure(10, 6)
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

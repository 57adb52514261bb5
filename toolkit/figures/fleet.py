"""A pooling's fleet through time."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hyperpool.errors import InputError
from hyperpool.figures.style import COLOURS, label_axes, new_figure, top_legend
from hyperpool.results.result import Result
from hyperpool.results.words import label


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
    top_legend(figure, list(axes.get_lines()))
    return figure

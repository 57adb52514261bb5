"""A study's indicators against what it varied."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hyperpool.figures.style import COLOURS, label_axes, new_figure
from hyperpool.results.words import label
from hyperpool.studies.findings import groups, last_levels, measures, shown, with_measures
from hyperpool.studies.service import service_means, service_measures

_UNITS = {
    "sample": "trips",
    "co2_per_km": "kg per km",
    "per_hour": "money per hour",
    "per_km": "money per km",
    "discount": "share of the fare",
    "value_of_time": "money per hour",
    "value_of_time_sd": "money per hour",
    "noise": "money",
    "speed": "m/s",
    "capacity": "seats",
    **dict.fromkeys(("max_walk", "dwell", "max_delay", "time_limit"), "s"),
}
_Line = tuple[str, pd.DataFrame, Any]  # its name, its rows of the summary, and its colour


def kpis_against(summary: pd.DataFrame, key: str, keys: list[str]) -> Figure:
    """Return a panel for each of the poolings' indicators, against one of the varied `keys`.

    There is a line for each level or, if other keys vary too, for each of their combinations at the last level.
    """
    if others := [other for other in keys if other != key]:
        lines = _in_shades(list(groups(last_levels(summary), others)))
    else:
        lines = [
            (label(level), rows, COLOURS[level]) for level, rows in with_measures(summary).groupby("level", sort=False)
        ]
    unit = next((f" ({unit})" for ending, unit in _UNITS.items() if key.endswith(ending)), "")
    panels = measures(summary)
    figure = new_figure(10, 1.6 * len(panels) + 0.2 * (len(lines) // 2))
    for axes, (measure, title) in zip(figure.subplots(len(panels) // 2, 2).flat, panels.items(), strict=True):
        label_axes(axes, key + unit, title)
        _draw_means(axes, summary, key, measure, lines)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=2 if others else 5, frameon=False
    )
    return figure


def services_against(summary: pd.DataFrame, key: str, keys: list[str]) -> Figure:
    """Return a panel for each of the services' measures, against one of the varied `keys`.

    There is a line for each combination of the other keys, and a ring around each Pareto-optimal scenario.
    """
    found = list(groups(summary, [other for other in keys if other != key]))
    optimal = service_means(summary, keys)["optimal"]
    best = [] if optimal.all() else [rows for name, rows in groups(summary, keys) if optimal[name]]
    columns = int(np.clip(130 // (max(len(name) for name, _ in found) + 8), 1, 4))
    panels = service_measures(summary) | ({"feeder_riders": "Riders by a hub"} if "feeder_riders" in summary else {})
    grid = (2, -(-len(panels) // 2)) if len(panels) > 3 else (1, 3)
    figure = new_figure(11, 0.6 + 3 * grid[0] + 0.22 * (len(found) // columns))
    for place, (measure, title) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(*grid, place)
        label_axes(axes, key, title).axhline(0, color="#999999", linewidth=0.8)
        _draw_means(axes, summary, key, measure, _in_shades(found))
        if best:
            places = [_places(summary, key, rows).iloc[0] for rows in best], [rows[measure].mean() for rows in best]
            axes.scatter(*places, s=110, facecolors="none", edgecolors="#D55E00", label="Pareto-optimal", zorder=3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns, frameon=False)
    return figure


def _in_shades(found: list[tuple[str, pd.DataFrame]]) -> list[_Line]:
    shades = colormaps["cividis"](np.linspace(0, 0.85, len(found)))
    return [(name, rows, shade) for (name, rows), shade in zip(found, shades, strict=True)]


def _draw_means(axes: Axes, summary: pd.DataFrame, key: str, measure: str, lines: list[_Line]) -> None:
    """Draw each line through the mean of its replications, in a band from the lowest to the highest."""
    for name, rows, colour in lines:
        spread = rows[measure].groupby(_places(summary, key, rows))
        axes.plot(spread.mean(), "o-", color=colour, markersize=4, label=name or "mean")
        axes.fill_between(spread.min().index, spread.min(), spread.max(), color=colour, alpha=0.18, linewidth=0)
    if names := _categories(summary, key):
        ticks = [Path(name).name for name in names] if key == "area" else names
        if key in ("service.hubs", "transit.withdraw"):
            ticks = [textwrap.fill(name.replace("+", " + "), max(36 // len(names), 6)) for name in names]
        axes.set_xticks(range(len(names)), ticks, parse_math=False)


def _places(summary: pd.DataFrame, key: str, rows: pd.DataFrame) -> pd.Series:
    """Return where some rows of the summary lie on the x axis."""
    names = _categories(summary, key)
    return rows[key].map(shown).map(names.index) if names else rows[key]


def _categories(summary: pd.DataFrame, key: str) -> list[str]:
    """Return the key's values as text, or nothing if they are all numbers."""
    is_numeric = summary[key].dtype.kind in "if" and summary[key].notna().all()
    return [] if is_numeric else list(summary[key].map(shown).unique())

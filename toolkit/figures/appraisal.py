"""The charts of a brief. Each is a third of a page wide, so that it stays legible on paper and on a phone."""

from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from hyperpool.appraisal import details, wording
from hyperpool.appraisal.findings import Findings, ProjectFindings
from hyperpool.appraisal.variants import CASES, CENTRAL
from hyperpool.figures.style import INK, label_axes, new_figure
from hyperpool.results.service.tables import NO_VEHICLE
from hyperpool.results.words import share

BLUE, ORANGE, GREY = "#0b5d94", "#d9730d", "#8a94a3"
_CASES = dict(zip(CASES, ("#7fb2d6", BLUE, "#882255"), strict=True))
_MODES = {
    "taxi": "Take a taxi",
    "car": "Drive",
    "car_passenger": "Get a lift",
    "transit": "Take transit",
    "walk": "Walk",
    "bike": "Cycle",
}
_WIDTH = 2.4
_FONT = 7
_LOW, _HIGH = 1.2, 1.75  # inches: the heights of the two rows of a design's charts


def _axes(height: float, x: str = "", y: str = "") -> tuple[Figure, Axes]:
    figure = new_figure(_WIDTH, height)
    axes = label_axes(figure.subplots(), x, y)
    axes.tick_params(labelsize=_FONT, length=2, color=GREY)
    for part in (axes.xaxis.label, axes.yaxis.label):
        part.set(fontsize=_FONT, parse_math=False)
    axes.spines[:].set_color(GREY)
    return figure, axes


def _legend(axes: Axes) -> None:
    look = {"fontsize": _FONT, "frameon": False, "handlelength": 1.2, "columnspacing": 1, "borderpad": 0}
    axes.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97), **look)


def _short(value: float, _: object = None) -> str:
    """Return a tick's label, in thousands or millions if it is large."""
    size, mark = next(((size, mark) for size, mark in ((1e6, " M"), (1e4, " k")) if abs(value) >= size), (1, ""))
    return f"{value / (1e3 if size == 1e4 else size):z,g}{mark}".replace("-", "−")


def draws(project: ProjectFindings, column: str) -> Figure:
    """Show a figure of each design: a dot for each draw, a bar for the range and a diamond for the central case."""
    designs = project.designs
    figure, axes = _axes(0.3 + 0.23 * len(designs))
    for place, own in enumerate(designs):
        low, middle, high = wording.range_of(own, column)
        axes.plot([low, high], [place, place], color="#c9ddec", linewidth=7, solid_capstyle="butt")
        axes.plot(own.draws[column], np.full(len(own.draws), place), "o", color=BLUE, markersize=1.8)
        axes.plot(middle, place, "D", color=INK, markersize=4, markerfacecolor="white")
    names = [fill(own.name, 14, max_lines=2, placeholder="…") for own in designs]
    axes.set_yticks(range(len(designs)), names, parse_math=False, linespacing=0.9)
    axes.set_ylim(len(designs) - 0.5, -0.5)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.xaxis.set(major_formatter=FuncFormatter(_short), major_locator=MaxNLocator(3))
    return figure


def brief_name(name: str, most: int) -> str:
    """Return a name on one line, cut to so many characters."""
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1].rstrip() + "…"


def riders_by_mode(found: Findings) -> Figure:
    shares = details.mode_shares(found)[::-1]
    figure, axes = _axes(_LOW)
    bars = axes.barh(
        shares.index.map(_MODES),
        shares,
        0.7,
        color=[ORANGE if mode in ("car", "taxi") else BLUE for mode in shares.index],
    )
    axes.bar_label(bars, list(map(share, shares)), fontsize=_FONT, padding=3)
    axes.set(xticks=[], xlim=(0, 1.3 * shares.to_numpy().max(initial=0.1)), ylim=(-0.6, max(len(shares), 3) - 0.4))
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)
    return figure


def riders_by_hour(found: Findings) -> Figure:
    figure, axes = _axes(_LOW, "Hour of the day")
    requests = pd.concat([result.requests for result in found.central])
    hours = found.central[0].record.on_the_clock(requests["time"].to_numpy(float)) // 3600 % 24
    kinds = pd.DataFrame({"rides": requests["vehicle"].notna(), "refused": requests["reason"] == NO_VEHICLE})
    counts = kinds.groupby(hours).sum() / len(found.central) / found.design.days
    counts = counts[counts.sum(axis=1) > 0]
    axes.bar(counts.index + 0.5, counts["rides"], 0.85, color=BLUE, label="carried")
    axes.bar(
        counts.index + 0.5, counts["refused"], 0.85, counts["rides"], color=ORANGE, hatch="/////", label="turned away"
    )
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    _legend(axes)
    return figure


def _against_vans(found: Findings, column: str, height: float) -> tuple[Figure, Axes]:
    figure, axes = _axes(height, "Vans")
    for (case, colour), marker in zip(_CASES.items(), "vo^", strict=True):
        own = found.fleets.query("case == @case").set_index("vehicles")[column]
        axes.plot(own, f"{marker}-", color=colour, markersize=3, linewidth=1.2, label=case)
        axes.plot(
            size := found.searches[case].vehicles, own[size], "o", color=colour, markersize=7, markerfacecolor="none"
        )
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    axes.legend(
        fontsize=_FONT,
        frameon=False,
        ncols=3,
        columnspacing=1,
        loc="lower right",
        bbox_to_anchor=(1, 0.95),
        handlelength=1.2,
    )
    return figure, axes


def share_against_vans(found: Findings) -> Figure:
    figure, axes = _against_vans(found, "served_share", _LOW)
    axes.axhline(found.searches[CENTRAL].standard, color=GREY, linestyle="--", linewidth=0.8)
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    least = axes.get_ylim()[0]
    ticks = np.asarray(MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(least, 1))
    axes.set_yticks(ticks[(ticks >= least) & (ticks < 1.001)])
    axes.set_ylim(least, 1 + 0.12 * (1 - least))  # room for a ring, but for no share above all
    return figure


def cost_against_vans(found: Findings) -> Figure:
    figure, axes = _against_vans(found, "public_cost_per_year", _HIGH)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.yaxis.set_major_formatter(FuncFormatter(_short))
    return figure


def tornado(found: Findings, column: str) -> Figure:
    """Show how far each assumption moves a figure, the widest bars at the top. Demand comes with its own fleets."""
    table = wording.by_the_day(found.table)
    moves = details.moves(found)
    figure, axes = _axes(_HIGH)
    middle = table[column][CASES.index(CENTRAL)]
    pairs = {"Demand\nlow, high": table[column][[0, 2]].to_numpy()}
    pairs |= {f"{name}\n{', '.join(own['setting'])}": own[column].to_numpy() for name, own in moves.groupby("title")}
    ordered = sorted(pairs, key=lambda name: np.abs(pairs[name] - middle).sum())
    for side, (name, colour) in enumerate((("lower", BLUE), ("higher", ORANGE))):
        changes = np.array([pairs[own][side] for own in ordered]) - middle
        places = np.arange(len(ordered)) + 0.17 - 0.34 * side
        axes.barh(places, changes, 0.34, middle, color=colour, hatch="/////" if side else None, label=name)
    axes.set_yticks(range(len(ordered)), ordered, parse_math=False, fontsize=_FONT - 1, linespacing=0.95)
    axes.axvline(middle, color=INK, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.grid(False, axis="y")
    axes.xaxis.set(major_formatter=FuncFormatter(_short), major_locator=MaxNLocator(3))
    _legend(axes)
    return figure

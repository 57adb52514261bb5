"""The figures of a brief. Each is as wide as half a page, so that it stays legible on paper and on a phone."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from hyperpool.appraisal import answer, details
from hyperpool.appraisal.findings import Findings
from hyperpool.appraisal.lateness import LATE
from hyperpool.appraisal.variants import CASES, CENTRAL
from hyperpool.figures.city import CityMap
from hyperpool.figures.style import INK, label_axes, new_figure
from hyperpool.figures.transit import draw_hubs, draw_withdrawn
from hyperpool.results.routes import Routes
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
_WIDTH = 3.6
_FONT = 8


def _axes(height: float, x: str = "", y: str = "") -> tuple[Figure, Axes]:
    figure = new_figure(_WIDTH, height)
    axes = label_axes(figure.subplots(), x, y)
    axes.tick_params(labelsize=_FONT, length=2, color=GREY)
    for part in (axes.xaxis.label, axes.yaxis.label):
        part.set(fontsize=_FONT, parse_math=False)
    axes.spines[:].set_color(GREY)
    return figure, axes


def _short(value: float, _: object = None) -> str:
    """Return a tick's label, in thousands or millions if it is large."""
    size, mark = next(((size, mark) for size, mark in ((1e6, " M"), (1e4, " k")) if abs(value) >= size), (1, ""))
    return f"{value / (1e3 if size == 1e4 else size):z,g}{mark}".replace("-", "−")


def where_riders_start(found: Findings) -> Figure:
    result = found.central[0]
    figure = new_figure(_WIDTH, 3.25)
    city = CityMap(Routes(result.network), result.area)
    axes = figure.subplots()
    points = city.at(found.sample.job.demand.table["origin"][found.sample.may_book])
    hubs = draw_hubs(axes, city, result)
    draw_withdrawn(axes, city, result)
    city.frame(axes, np.vstack([np.quantile(points, [0.002, 0.998], axis=0), hubs]), "")
    if len(counts := details.riders_of(found)["origin"].value_counts()):
        sizes = counts * min(40 / counts.quantile(0.98), 3000 / counts.sum())
        east, north = city.at(counts.index.to_series()).T
        axes.scatter(east, north, s=sizes.clip(1, 150), color=BLUE, alpha=0.6, linewidths=0)
    left, right = axes.get_xlim()
    bottom, _ = axes.get_ylim()
    span = right - left
    km = max(step for step in (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50) if step <= max(span / 4, 0.1))
    axes.plot(left + 0.03 * span + np.array([0, km]), [bottom + 0.03 * span] * 2, color=INK, linewidth=1.5)
    axes.text(left + 0.03 * span, bottom + 0.05 * span, f"{km:g} km", fontsize=_FONT)
    axes.set_axis_off()
    return figure


def riders_by_mode(found: Findings) -> Figure:
    shares = details.mode_shares(found)[::-1]
    figure, axes = _axes(1.25)
    bars = axes.barh(
        shares.index.map(_MODES),
        shares,
        0.7,
        color=[ORANGE if mode in ("car", "taxi") else BLUE for mode in shares.index],
    )
    axes.bar_label(bars, list(map(share, shares)), fontsize=_FONT, padding=3)
    axes.set(xticks=[], xlim=(0, 1.18 * shares.to_numpy().max(initial=0.1)), ylim=(-0.6, max(len(shares), 3) - 0.4))
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)
    return figure


def riders_by_hour(found: Findings) -> Figure:
    figure, axes = _axes(1.6, "Hour of the day", "Requests")
    requests = pd.concat([result.requests for result in found.central])
    hours = found.central[0].record.on_the_clock(requests["time"].to_numpy(float)) // 3600 % 24
    kinds = pd.DataFrame({"rides": requests["vehicle"].notna(), "refused": requests["reason"] == NO_VEHICLE})
    counts = kinds.groupby(hours).sum() / len(found.central) / answer.central_row(found)["days"]
    counts = counts[counts.sum(axis=1) > 0]
    axes.bar(counts.index + 0.5, counts["rides"], 0.85, color=BLUE, label="carried")
    axes.bar(counts.index + 0.5, counts["refused"], 0.85, counts["rides"], color=ORANGE, label="turned away")
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.legend(fontsize=_FONT, frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.95), handlelength=1)
    return figure


def _against_vans(found: Findings, column: str, title: str) -> tuple[Figure, Axes]:
    figure, axes = _axes(1.9, "Vans", title)
    for case, colour in _CASES.items():
        own = found.fleets.query("case == @case").set_index("vehicles")[column]
        axes.plot(own, "o-", color=colour, markersize=2.5, linewidth=1.2, label=case)
        axes.plot(
            size := found.searches[case].vehicles, own[size], "o", color=colour, markersize=7, markerfacecolor="none"
        )
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    axes.legend(fontsize=_FONT, frameon=False, ncols=3, loc="lower right", bbox_to_anchor=(1, 0.95), handlelength=1.2)
    return figure, axes


def share_against_vans(found: Findings) -> Figure:
    figure, axes = _against_vans(found, "served_share", "Share carried")
    axes.axhline(found.searches[CENTRAL].standard, color=GREY, linestyle="--", linewidth=0.8)
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    return figure


def cost_against_vans(found: Findings) -> Figure:
    figure, axes = _against_vans(found, "public_cost_per_year", "Public cost a year")
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.yaxis.set_major_formatter(FuncFormatter(_short))
    return figure


def tornado(found: Findings, column: str, title: str) -> Figure:
    """Show how far each assumption moves a figure, the widest bars at the top. Demand comes with its own fleets."""
    table = answer.by_the_day(found.table)
    moves = details.moves(found)
    figure, axes = _axes(2.25, title)
    middle = table[column][CASES.index(CENTRAL)]
    pairs = {"Demand\nlow, high": table[column][[0, 2]].to_numpy()}
    pairs |= {f"{name}\n{', '.join(own['setting'])}": own[column].to_numpy() for name, own in moves.groupby("title")}
    ordered = sorted(pairs, key=lambda name: np.abs(pairs[name] - middle).sum())
    for side, (name, colour) in enumerate((("lower", BLUE), ("higher", ORANGE))):
        changes = np.array([pairs[own][side] for own in ordered]) - middle
        axes.barh(np.arange(len(ordered)) + 0.17 - 0.34 * side, changes, 0.34, middle, color=colour, label=name)
    axes.set_yticks(range(len(ordered)), ordered, parse_math=False, fontsize=_FONT - 1, linespacing=0.95)
    axes.axvline(middle, color=INK, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.grid(False, axis="y")
    axes.xaxis.set(major_formatter=FuncFormatter(_short), major_locator=MaxNLocator(4))
    axes.legend(fontsize=_FONT, frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.96), handlelength=1)
    return figure


def punctuality(found: Findings) -> Figure:
    figure, axes = _axes(1.6, "Minutes later than planned", "Share later still")
    minutes = np.linspace(0, 10, 41)
    for event, colour in (("pickup", BLUE), ("arrival", ORANGE)):
        later = [(found.lateness[event] > 60 * own + 1e-6).mean() for own in minutes]
        axes.plot(minutes, later, color=colour, linewidth=1.3, label=f"{event}s".replace("kup", "k-up"))
    axes.axvline(LATE / 60, color=GREY, linestyle="--", linewidth=0.8)
    axes.set(xlim=(0, 10), ylim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    axes.legend(fontsize=_FONT, frameon=False, handlelength=1.2)
    return figure

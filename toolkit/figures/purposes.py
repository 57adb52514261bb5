"""Where people live and go, and their trips by hour, purpose and length."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hyperpool.figures.city import CityMap
from hyperpool.figures.style import label_axes, new_figure
from hyperpool.inputs.purposes import HOME, NOT_GIVEN, THE_REST, Purposes
from hyperpool.results.words import counted

_USUAL_COLOURS = {HOME: "#0072B2", "work": "#D55E00", "school": "#009E73", "other": "#E69F00", THE_REST: "#999999"}
_COLOURS = ("#009E73", "#CC79A7", "#56B4E9", "#882255", "#E69F00", "#D55E00", "#0072B2")
_MOST_MAPS = 6
_CELLS = 45  # across a map; the ends in each make one dot
_LARGEST_DOT = 110  # square points
_MOST_BANDS = 20  # of length
_SHOWN = 0.99  # of the trips; the longer ones are counted in the last band
_LONGEST_NAME = 24


def homes_and_destinations(found: Purposes, city: CityMap) -> Figure | None:
    """Map the homes, and the destinations of the commonest purposes. Return None if there is neither to show."""
    colours = _colours(found)
    trips = found.trips
    maps = []
    if len(found.homes):
        count = len(found.homes)
        whose = f"{count:,} {'person' if count == 1 else 'people'}" if found.has_persons else counted(count, "trip")
        maps.append((f"Homes of {whose}", found.homes, _USUAL_COLOURS[HOME]))
    for purpose, colour in colours.items():
        if purpose not in (HOME, NOT_GIVEN, THE_REST) and len(maps) < _MOST_MAPS:
            ends = trips["destination"][trips["purpose"] == purpose]
            maps.append((f"Destinations of {counted(len(ends), 'trip')}: {_short(purpose)}", ends, colour))
    if not maps:
        return None
    rows = 1 if len(maps) < 4 else 2
    columns = -(-len(maps) // rows)
    figure = new_figure(4.4 * columns, 4.4 * rows)
    everywhere = pd.concat([ends for _, ends, _ in maps]).drop_duplicates()
    for place, (title, ends, colour) in enumerate(maps, 1):
        axes = figure.add_subplot(rows, columns, place)
        city.frame(axes, city.at(ends if ends is found.homes else everywhere), title)
        axes.title.set_parse_math(False)
        _dots(axes, city.at(ends), colour)
    return figure


def _dots(axes: Axes, points: np.ndarray, colour: str) -> None:
    """Draw a dot at the mean of the points in each cell of a grid, with an area in proportion to their number."""
    cells = points // (np.ptp(axes.get_xlim()) / _CELLS)
    groups = pd.DataFrame(points).groupby([*cells.T])
    counts = groups.size()
    sizes = np.maximum(counts * min(_LARGEST_DOT / counts.max(), 20), 1.5)
    axes.scatter(*groups.mean().to_numpy().T, s=sizes, color=colour, alpha=0.7, linewidths=0)


def trips_by_purpose(found: Purposes) -> Figure:
    """Draw the trips of each purpose by the hour and by their length."""
    colours = _colours(found)
    trips = found.trips
    figure = new_figure(10, 3.7)
    by_hour, by_length = figure.subplots(1, 2)
    hours = "Hour of the day" if found.has_clock else "Hours from the trips' second 0"
    _stack(label_axes(by_hour, hours, "Trips"), trips["hour"] + 0.5, 1, trips["purpose"], colours)
    by_hour.set(xlim=(0, 24), xticks=range(0, 25, 3))
    ends = MaxNLocator(_MOST_BANDS, steps=[1, 2, 2.5, 5, 10]).tick_values(0, max(trips["km"].quantile(_SHOWN), 1))
    band = ends[1] - ends[0]
    middles = (np.minimum(trips["km"] // band, len(ends) - 2) + 0.5) * band
    _stack(label_axes(by_length, "Length in a straight line (km)", "Trips"), middles, band, trips["purpose"], colours)
    by_length.set_xlim(0, ends[-1])
    keys = [Patch(color=colour) for colour in colours.values()]
    legend = figure.legend(keys, map(_short, colours), loc="outside upper center", ncols=len(keys), frameon=False)
    for words in legend.get_texts():
        words.set_parse_math(False)
    return figure


def _stack(axes: Axes, places: pd.Series, width: float, purposes: pd.Series, colours: dict[str, str]) -> None:
    counts = purposes.groupby([places, purposes], observed=False).size().unstack()
    below = counts.cumsum(axis=1) - counts
    for purpose, colour in colours.items():
        axes.bar(counts.index, counts[purpose], 0.85 * width, below[purpose], color=colour)
    axes.set_ylim(0, 1.05 * counts.sum(axis=1).max())
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter("{x:,.0f}")


def _colours(found: Purposes) -> dict[str, str]:
    """Return a colour for each purpose, from the commonest. The usual purposes have the same in every report."""
    names = list(found.trips["purpose"].cat.categories)
    taken = {_USUAL_COLOURS.get(name) for name in names}
    spare = (colour for colour in _COLOURS if colour not in taken)
    return {name: _USUAL_COLOURS.get(name) or next(spare) for name in names}


def _short(purpose: str) -> str:
    return purpose if len(purpose) <= _LONGEST_NAME else purpose[: _LONGEST_NAME - 1] + "…"

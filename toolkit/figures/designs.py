"""The maps of a brief: the designs' zones, hubs and lines, and where people gain."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.transforms import Bbox
from shapely.plotting import patch_from_polygon

from hyperpool.appraisal import wording
from hyperpool.appraisal.findings import Findings, ProjectFindings
from hyperpool.appraisal.gains import Places
from hyperpool.figures.appraisal import BLUE, GREY, brief_name
from hyperpool.figures.city import CityMap
from hyperpool.figures.style import INK
from hyperpool.figures.transit import COLOURS, stretches
from hyperpool.results.routes import Routes
from hyperpool.results.service.hubs import feeder_riders
from hyperpool.results.service.routes import line_patterns
from hyperpool.results.service.withdrawal import worse_off

_ZONES = ((BLUE, "-"), ("#b35a00", "--"), ("#882255", "-."), (INK, (0, (5, 1, 1, 1, 1, 1))))
_FONT = 7
_MOST_CONNECTIONS = 3  # lines that are drawn because riders change to them
_MOST_NAMES = 12  # of districts on one map
_MOST_STREETS = 4
_SHORT_NAME = 4  # characters
_STEPS = (0, 1, 2.2, 3.6)  # how far a label may move from its place, in its own heights
_DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Label(NamedTuple):
    """Words for a map, with the `points` in km at which they may stand, the best first."""

    words: str
    points: np.ndarray
    colour: str = INK
    outline: Any = None  # the style of a line round it
    is_beside: bool = False  # whether it must leave its point in view
    is_optional: bool = False


def place_labels(axes: Axes, labels: list[Label], marks: np.ndarray) -> None:
    """Write each label where it covers no earlier one and none of the `marks`. One that finds no room is left out."""
    axes.apply_aspect()
    frame = axes.get_window_extent()
    pad = 2.2 * axes.figure.dpi / 72
    taken = [text.get_window_extent() for text in axes.texts]
    taken += [Bbox([point, point]).padded(1.5 * pad) for point in axes.transData.transform(marks)]
    for label in labels:
        ground = {"facecolor": "white", "alpha": 0.93, "pad": 1.8, "linewidth": 0.8}
        ground |= {"edgecolor": label.colour, "linestyle": label.outline} if label.outline else {"edgecolor": "none"}
        look = {"fontsize": _FONT - label.is_optional, "color": label.colour, "bbox": ground, "parse_math": False}
        text = axes.text(0, 0, label.words, look, ha="center", va="center", zorder=8)
        size = np.array(text.get_window_extent().size) + 2 * pad
        points = [point for point in axes.transData.transform(label.points) if frame.contains(*point)]
        options = (
            (point, point + np.array(direction) * (size / 2 + 1.6 * pad + (step - 1) * size[1]) * bool(step), step)
            for step in _STEPS[label.is_beside : 1 if label.is_optional else None]
            for point in points
            for direction in (_DIRECTIONS if step else _DIRECTIONS[:1])
        )
        for point, middle, step in options:
            box = Bbox([middle - size / 2, middle + size / 2])
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                taken.append(box)
                ends = axes.transData.inverted().transform([point, middle])
                text.set_position(ends[1])
                if step:
                    axes.plot(*ends.T, color=label.colour, linewidth=0.5, zorder=7)
                break
        else:
            text.remove()


class DesignMaps:
    """Draws the maps of one appraisal, all with the same view."""

    def __init__(self, project: ProjectFindings) -> None:
        self._project = project
        self._city = city = CityMap(Routes(project.network))
        results = [own.central[0] for own in project.designs]
        hubs = [result.hubs for result in results if result.hubs is not None]
        self._hubs = pd.concat(hubs).drop_duplicates("hub") if hubs else pd.DataFrame(columns=["hub", "node"])
        self._zones: dict[str, list[str]] = {}  # the designs that have each area
        for own in project.designs:
            if own.design.offer.area and wording.has_vans(own):
                self._zones.setdefault(own.design.offer.area.geojson, []).append(own.name)
        self._withdrawn, self._connecting = _lines_of(project.designs)
        roads = city.at(project.network.nodes["id"])
        points = [city.at(self._hubs["node"])]
        for own in project.designs:
            starts = city.at(own.sample.job.demand.table["origin"][own.sample.may_book])
            points.append(np.quantile(starts, [0.01, 0.99], axis=0))
            if wording.withdrawn(own) and len(losers := worse_off(own.central[0])):
                points.append(np.quantile(city.at(losers["origin"]), [0.05, 0.95], axis=0))
        points += [shapely.get_coordinates(self._in_km(shapely.from_geojson(area))) for area in self._zones]
        points += [city.km(stretches(own).reshape(-1, 2)) for own in self._withdrawn.values()]
        self._view = np.vstack(points).clip(roads.min(axis=0), roads.max(axis=0))

    @property
    def key(self) -> str:
        """What the marks on the map of the designs mean."""
        designs = self._project.designs
        marks = {
            "Dots show where riders start.": len(designs) == 1 and wording.has_vans(designs[0]),
            "Outlines are zones.": self._zones,
            "A square is a hub.": len(self._hubs),
            "Rings are stops.": any(own.design.job.stops for own in designs),
            "Dotted lines, marked ×, are withdrawn.": self._withdrawn,
            "Riders use the thin named lines beyond the hub.": self._connecting,
        }
        return " ".join(words for words, is_drawn in marks.items() if is_drawn)

    def of_the_designs(self) -> Figure:
        """Return a map of the streets, with all zones, hubs and withdrawn lines by name."""
        city = self._city
        designs = self._project.designs
        figure, axes = self._ground(3.3, 3.0, 0)
        hubs = city.at(self._hubs["node"])
        axes.scatter(hubs[:, 0], hubs[:, 1], 34, INK, marker="s", edgecolors="white", zorder=6)
        labels = [
            Label(brief_name(name, 26), point[None], is_beside=True)
            for name, point in zip(self._hubs["hub"], hubs, strict=True)
        ]
        for number, (area, names) in enumerate(self._zones.items()):
            colour, style = _ZONES[number % len(_ZONES)]
            outline = self._outline(axes, area, colour, style, 1.3)
            if len(designs) > 1:
                labels.append(Label("\n".join(brief_name(name, 24) for name in names), outline, colour, style))
        for lines, mark, colour, look in (
            (self._withdrawn, "× ", COLOURS["withdrawn"], {"linestyle": ":", "linewidth": 1.3}),
            (self._connecting, "line ", COLOURS["kept"], {"linewidth": 0.7}),
        ):
            for name, patterns in lines.items():
                axes.add_collection(LineCollection(list(city.km(stretches(patterns))), color=colour, **look))
                stops = city.km(max(patterns["points"], key=len))
                along = (stops[1:] + stops[:-1]) / 2
                along = np.vstack([along, (along + stops[1:]) / 2, (along + stops[:-1]) / 2])
                away = -np.hypot(*(along - self._view.mean(axis=0)).T)  # lines part from each other on the outskirts
                is_plain = mark == "line " and len(name) > _SHORT_NAME  # such a name says that it is a line's
                labels.append(Label(("" if is_plain else mark) + brief_name(name, 18), along[np.argsort(away)], colour))
        for own in designs:
            if own.design.job.stops:
                stops = city.at(pd.Series(own.design.job.stops))
                axes.scatter(stops[:, 0], stops[:, 1], 5, "white", edgecolors=INK, linewidths=0.4, zorder=3)
        if len(designs) == 1 and len(counts := wording.riders_of(designs[0])["origin"].value_counts()):
            sizes = counts * min(30 / counts.quantile(0.98), 2400 / counts.sum())
            east, north = city.at(counts.index.to_series()).T
            axes.scatter(east, north, s=sizes.clip(1, 120), color=BLUE, alpha=0.55, linewidths=0)
        if (districts := self._project.grouping.districts) is not None:
            homes = self._project.grouping.trips["district"].value_counts().reindex(districts.names).to_numpy()
            for place in np.argsort(-homes)[:_MOST_NAMES]:
                middle = self._middle(districts.shapes[place])
                labels.append(Label(brief_name(districts.names[place], 22), middle, "#4a5462", is_optional=True))
        for name, points in city.longest_streets(self._view, _MOST_STREETS).items():
            labels.append(Label(brief_name(name, 22), points, "#6b7480", is_optional=True))
        place_labels(axes, labels, hubs)
        return figure

    def of_the_gains(self, places: Places, design: Findings) -> Figure:
        """Return a map of a design's rates. All designs' maps share their shades, and a loss is also hatched."""
        figure, axes = self._ground(2.4, 2.5, 0.42)
        axes.lines[0].set(color=INK, alpha=0.25, linewidth=0.25)  # the streets, over the shades
        rates = places.rates[design.name].to_numpy(float)
        known = places.rates.stack().dropna().to_numpy(float)
        most = float(np.quantile(np.abs(known), 0.98 if len(known) > 50 else 1)) if len(known) else 0
        most = most or 1
        least = -most if (known < 0).any() else 0
        shades = ListedColormap(colormaps["RdBu"](np.linspace(0.22 if least else 0.5, 0.78, 128)))
        scale = ScalarMappable(Normalize(least, most), shades)
        for shape, rate, loses in zip(places.shapes, rates, places.is_losing[design.name], strict=True):
            for part in shapely.get_parts(shapely.get_parts(self._in_km(shape))):
                if isinstance(part, shapely.Polygon) and not np.isnan(rate):
                    look = {"facecolor": scale.to_rgba(rate), "hatch": "//////" if loses else None}
                    width = 0.3 if places.names else 0
                    axes.add_patch(patch_from_polygon(part, edgecolor=INK, linewidth=width, zorder=-1, **look))
        if design.design.offer.area and wording.has_vans(design):
            self._outline(axes, design.design.offer.area.geojson, INK, "--", 0.8)
        marks = np.where(places.is_luck[design.name], "*", "")
        labels = [
            Label(
                f"{brief_name(places.names[place], 16)} {wording.finely(rates[place])}{marks[place]}",
                self._middle(places.shapes[place]),
                is_optional=len(places.names) > _MOST_NAMES / 2,
            )
            for place in np.argsort(-np.abs(np.nan_to_num(rates)))[: _MOST_NAMES // 2]
            if places.names and not np.isnan(rates[place])
        ]
        place_labels(axes, labels, np.zeros((0, 2)))
        bar = figure.colorbar(scale, figure.add_axes((0.08, 0.125, 0.84, 0.03)), orientation="horizontal")
        bar.ax.tick_params(labelsize=_FONT, length=2, pad=1)
        bar.locator = MaxNLocator(4)
        bar.formatter = StrMethodFormatter("{x:,g}")
        bar.ax.set_xlabel(places.unit, fontsize=_FONT, labelpad=1, parse_math=False)
        bar.ax.spines[:].set_linewidth(0.4)
        return figure

    def _ground(self, width: float, height: float, below: float) -> tuple[Figure, Axes]:
        """Return a figure of so many inches, with the streets and a scale bar, and with some room `below` them."""
        figure = Figure((width, height))
        axes = figure.add_axes((0.005, below / height + 0.005, 0.99, 0.99 - below / height))
        self._city.frame(axes, self._view, "")
        middle = (self._view.max(axis=0) + self._view.min(axis=0)) / 2
        shape = np.array([width, height - below])
        reach = shape * ((0.56 * np.ptp(self._view, axis=0) + 0.1) / shape).max()
        left, bottom = middle - reach
        right, top = middle + reach
        axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], xlabel="", ylabel="")
        axes.spines[:].set(color=GREY, linewidth=0.5)
        axes.lines[0].set(color="#c4c8ce", linewidth=0.4)
        span = right - left
        km = max(step for step in (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50) if step <= max(span / 5, 0.1))
        axes.plot(left + 0.03 * span + np.array([0, km]), [bottom + 0.02 * span] * 2, color=INK, linewidth=1.3)
        axes.text(left + 0.03 * span, bottom + 0.035 * span, f"{km:g} km", fontsize=_FONT)
        return figure, axes

    def _in_km(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, self._city.km)

    def _middle(self, shape: shapely.Geometry) -> np.ndarray:
        """Return a point within the part of a shape that is in view, or no point."""
        view = shapely.box(*self._view.min(axis=0), *self._view.max(axis=0)).buffer(0.05)
        return shapely.get_coordinates(shapely.make_valid(self._in_km(shape)).intersection(view).point_on_surface())

    def _outline(self, axes: Axes, area: str, colour: str, style: Any, width: float) -> np.ndarray:
        """Draw a zone's outline, and return points on it, from those that are farthest from the middle of the view."""
        rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(self._in_km(shapely.from_geojson(area)))))
        points = [np.zeros((0, 2))]
        for ring in rings:
            axes.plot(*shapely.get_coordinates(ring).T, color=colour, linestyle=style, linewidth=width, zorder=4)
            points.append(shapely.get_coordinates(ring.interpolate(np.linspace(0, 1, 24), normalized=True)))
        along = np.vstack(points)
        return along[np.argsort(-np.hypot(*(along - self._view.mean(axis=0)).T))]


def _lines_of(designs: list[Findings]) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """Return the patterns of the withdrawn lines, and of those to which the most riders change, by name."""
    withdrawn: dict[str, pd.DataFrame] = {}
    connecting: dict[str, pd.DataFrame] = {}
    for result in (own.central[0] for own in designs):
        if (times := result.timetable) is None:
            continue
        if len(cut := times[times["withdrawn"].eq(True)]):
            withdrawn |= {str(name): own for name, own in line_patterns(cut).groupby("line")}
        if result.journeys is not None:
            legs = result.journeys[result.journeys["trip"].isin(feeder_riders(result)["trip"])]
            busiest = legs["line"].value_counts().index[:_MOST_CONNECTIONS]
            if len(used := times[times["line"].isin(busiest)]):
                connecting |= {str(name): own for name, own in line_patterns(used).groupby("line")}
    return withdrawn, {name: own for name, own in connecting.items() if name not in withdrawn}

"""From the values of a query's answer to the shapes that stand for them on a city's map."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.results.routes import Routes
from hyperpool.store.values import Position

_TO_A_JUNCTION = {"FROM", "TO", "STOPS_AT", "CALLS_AT", "BASED_AT", "BOARDS_AT", "ALIGHTS_AT", "AT"}
Courses = Mapping[tuple[str, Any], list[str]]  # by label and id: a trip's two junctions, or a chosen ride's path


class Shape(NamedTuple):
    kind: str  # point, line, trip, route or link
    title: str
    points: np.ndarray  # rows of longitude and latitude


class Shaper:
    """Finds the shapes in rows. An id means nothing without its run or city, so it is drawn only if that is known.

    `runs` are those in the city of the `routes`. `is_the_city` says whether bare junction ids are surely of that city.
    """

    def __init__(self, routes: Routes, runs: set[str], is_the_city: bool, courses: Courses) -> None:
        self._routes = routes
        self._runs = runs
        self._is_the_city = is_the_city
        self._courses = courses

    def of_row(self, row: dict[str, Any]) -> list[Shape]:
        """Return the shapes of a row's values or, if it has none, of its ids `trip`, `ride` and `node`.

        A `ride` is also drawn beside mere points.
        """
        found = [shape for name, value in row.items() for shape in self._of(value, name)] or list(_at_degrees(row, ""))
        by_id = [shape for name, value in row.items() for shape in self._of_id(value, name)]
        ride = [shape for shape in by_id if shape.kind == "route"]
        if ride and [shape.kind for shape in found] == ["line"]:  # its stops, which the streets join better
            return [*ride, *(Shape("point", found[0].title, point[None]) for point in found[0].points)]
        return [*ride, *found] if found and all(shape.kind == "point" for shape in found) else found or by_id

    def _of(self, value: Any, name: str) -> Iterator[Shape]:
        if isinstance(value, Position):
            yield Shape("point", name, np.array([value]))
        elif isinstance(value, dict):
            yield from self._of_relationship(value) if "_type" in value else self._of_map(value, name)
        elif isinstance(value, list) and name.rpartition(".")[2] == "path" and _are_ids(value):
            yield from self._along("route", name, value) if self._is_the_city else ()
        elif isinstance(value, list):
            shapes = [shape for item in value for shape in self._of(item, name)]
            if len(shapes) > 1 and all(isinstance(item, Position) for item in value):
                shapes = [Shape("line", name, np.array(value))]
            yield from shapes

    def _of_map(self, value: dict[str, Any], name: str) -> Iterator[Shape]:
        """Yield the shapes of a node, or of a map that a query made."""
        run = value.get("run")
        is_here = run in self._runs if isinstance(run, str) else self._is_the_city
        if _are_ids(ends := [value.get("origin"), value.get("destination")]):
            yield from self._along("trip", _titled("trip", value), ends) if is_here else ()
        elif _are_ids(value.get("path")):
            yield from self._along("route", _titled("ride", value), value["path"]) if is_here else ()
        elif isinstance(value.get("location"), Position):
            yield Shape("point", _titled("junction" if "city" in value else name, value), np.array([value["location"]]))
        elif isinstance(run, str) and isinstance(value.get("node"), str):
            yield from self._along("point", _titled(name, value), [value["node"]]) if is_here else ()
        else:
            yield from _at_degrees(value, name)
            yield from (shape for key, item in value.items() for shape in self._of(item, key))

    def _of_relationship(self, value: dict[str, Any]) -> Iterator[Shape]:
        kind, start, end = (value.get(key) for key in ("_type", "_start", "_end"))
        title = f"{kind} from {start} to {end}"
        if not self._is_the_city:
            return
        if kind == "ROAD":
            yield from self._along("route", value.get("name") or title, [start, end])
        elif kind == "SHARES":
            courses = [self._courses.get(named) for named in _ends_of(value)]
            yield from self._along("link", title, [course[0] if course else None for course in courses])
        elif isinstance(kind, str) and kind in _TO_A_JUNCTION:
            yield from self._along("point", title, [end])
        else:
            yield from self._along("link", title, [value.get("pickup_node"), value.get("dropoff_node")])

    def _of_id(self, value: Any, name: str) -> Iterator[Shape]:
        if name == "node" and self._is_the_city:
            yield from self._along("point", f"junction {value}", [value])
        for named in _named_by(name, value):
            if course := self._courses.get(named):
                yield from self._along("trip" if name == "trip" else "route", f"{name} {value}", course)

    def _along(self, kind: str, title: str, junctions: list[Any]) -> Iterator[Shape]:
        """Yield a shape through some junctions, unless the city lacks one. A route follows the roads between them."""
        if _are_ids(junctions) and all(junction in self._routes.ids for junction in junctions):
            roads = [self._roads.get(pair, -1) for pair in pairwise(junctions)] if kind == "route" else []
            if roads and min(roads) >= 0:
                yield Shape(kind, str(title), self._routes.joined(np.array(roads)))
            else:
                yield Shape("line" if kind == "route" else kind, str(title), self._routes.places(pd.Series(junctions)))

    @cached_property
    def _roads(self) -> dict[tuple[str, str], int]:
        """The row of the shortest road from one junction to another."""
        edges = self._routes.network.edges.sort_values("length", ascending=False)
        return dict(zip(zip(edges["u"].tolist(), edges["v"].tolist(), strict=True), edges.index.tolist(), strict=True))


def maps_in(value: Any) -> Iterator[dict[str, Any]]:
    """Yield every node, relationship and map in a value, however deep."""
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from maps_in(item)


def named_in(row: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the label and id of each trip and ride that a row names, and whose course it does not hold."""
    for name, value in row.items():
        yield from _named_by(name, value)
    for value in maps_in(row):
        yield from _ends_of(value) if value.get("_type") == "SHARES" else ()


def _named_by(column: str, value: Any) -> list[tuple[str, Any]]:
    return [(column.capitalize(), value)] if (column, type(value)) in (("trip", str), ("ride", int)) else []


def _ends_of(edge: dict[str, Any]) -> list[tuple[str, Any]]:
    """Return the ends of a `SHARES` edge. A trip's id is text, and a ride's is a number."""
    ends = (edge.get("_start"), edge.get("_end"))
    return [named for end in ends for named in _named_by("trip" if isinstance(end, str) else "ride", end)]


def _are_ids(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, str) for item in value)


def _titled(what: str, value: dict[str, Any]) -> str:
    return f"{what} {value['id']}" if "id" in value else what


def _at_degrees(value: dict[str, Any], name: str) -> Iterator[Shape]:
    lon, lat = value.get("lon"), value.get("lat")
    if isinstance(lon, int | float) and isinstance(lat, int | float) and abs(lon) <= 180 and abs(lat) <= 90:
        yield Shape("point", name or f"{lon:.5f} {lat:.5f}", np.array([[lon, lat]], float))

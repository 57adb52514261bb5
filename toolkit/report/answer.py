"""A query's answer on its city's map: the data that `maps/answer_map/mount.js` draws, and a page that holds it."""

from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hyperpool.errors import InputError
from hyperpool.loaders.errors import heard
from hyperpool.report.answer_shapes import Courses, Shape, Shaper, maps_in, named_in
from hyperpool.report.cells import as_text
from hyperpool.report.city import city_data, lat_lon
from hyperpool.report.page import render
from hyperpool.results.routes import Routes
from hyperpool.results.words import counted
from hyperpool.store.cities import read_city
from hyperpool.store.database import Database
from hyperpool.store.library import Query, shipped
from hyperpool.store.queries import Answer, ask, find_run, stored
from hyperpool.store.wording import Wording

MOST_ROWS = 2_000
MOST_SHAPES = 10_000
_LONGEST_CELL = 400  # characters
_WHAT_IS_DRAWN = (
    "The map draws junctions, points, trips, chosen rides, relationships between those, and lists of any of them. "
    "Return the node itself, or its id in a column named trip, ride or node."
)


class _Setting(NamedTuple):
    """Where an answer lies."""

    city: str
    is_sure: bool  # whether the answer can only be about that city
    run: str | None  # if it can only be about one
    runs: set[str]  # all those of the city


def answer_page(database: Database, query: Query, given: Mapping[str, Any], run: str | None, write: bool) -> str:
    """Return one HTML file that works offline, with the answer on a map and in a table."""
    data = answer_data(database, query, given, run, write)
    return render("answer.html", title="An answer on the map", cypher=query.text, given=given, data=data)


def answer_data(
    database: Database, query: Query, given: Mapping[str, Any], run: str | None = None, write: bool = False
) -> dict[str, Any]:
    """Ask a query, and return `city_data` with a `heading`, `columns`, `rows` of text, `shapes` and `notes`.

    Each shape has its `row`, from 0, a `kind`, a `title` and `points`. The notes include the query's warnings.
    """
    if not stored(database, "cities"):
        raise InputError("a map needs a city, and none is stored. Start with `hyperpool load` or `hyperpool demo`.")
    with heard() as notes, ask(database, query, given, run, write) as answer:
        rows = list(islice(answer.rows, MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        del rows[MOST_ROWS:]
        notes.append(f"The answer has more rows. Only the first {MOST_ROWS:,} are here; --format csv gives them all.")
    return data_of_rows(database, query, given, run, answer, rows, notes)


def data_of_rows(
    database: Database,
    query: Query,
    given: Mapping[str, Any],
    run: str | None,
    answer: Answer,
    rows: list[list[Any]],
    notes: list[str],
) -> dict[str, Any]:
    """Return what `answer_data` does, for rows that have been fetched already."""
    named_rows = [dict(zip(answer.columns, row, strict=True)) for row in rows]
    if (run := given.get("run", run)) is None and "$run" in query.text:
        kind = query.needs or ("pooling" if "level" in query.declared and given.get("level") else None)
        run = find_run(database, None, kind).name
    setting = _setting_of(database, query, given, run, named_rows)
    routes = Routes(read_city(database, setting.city))
    shaper = Shaper(routes, setting.runs, setting.is_sure, _courses(database, setting.run, named_rows))
    by_row = [[shape for shape in shaper.of_row(row) if np.isfinite(shape.points).all()] for row in named_rows]
    shapes = ((row, shape) for row, own in enumerate(by_row) for shape in own)
    subject = query.summary.removesuffix(".") if query in shipped("library").values() else "A query"
    place = f"run '{setting.run}' in {setting.city}" if setting.run else setting.city
    return city_data(routes) | {
        "heading": f"{subject} ({place}; {counted(len(rows), 'row')})",
        "columns": answer.columns,
        "rows": [list(map(shortened, cells)) for cells in as_text(answer, rows)],
        "shapes": [
            {"row": row, "kind": shape.kind, "title": shape.title, "points": lat_lon(shape.points)}
            for row, shape in islice(shapes, MOST_SHAPES)
        ],
        "notes": [*notes, *_about_the_shapes(by_row, setting)],
    }


def _setting_of(
    database: Database, query: Query, given: Mapping[str, Any], run: str | None, rows: list[dict[str, Any]]
) -> _Setting:
    """Return the city and the run that the query or its answer names. If they name none, any may be meant."""
    city_of = {row["name"]: row["city"] for row in stored(database, "runs")}  # the latest first
    all_cities = [row["name"] for row in stored(database, "cities")]
    words = sorted(Wording(query.text).strings)
    if query not in shipped("library").values():
        words += [value for value in given.values() if isinstance(value, str)]
    found = list(maps_in(rows))

    def among(known: Any, *names: Any) -> list[str]:
        return list(dict.fromkeys(name for name in names if isinstance(name, str) and name in known))

    runs = among(city_of, run, *(value.get("run") for value in found), *words)
    cities = among(all_cities, *map(city_of.get, runs), *(value.get("city") for value in found if "location" in value))
    cities = cities or among(all_cities, *words) or among(all_cities, *city_of.values(), *all_cities)
    own = {name for name, city in city_of.items() if city == cities[0]}
    runs = runs or [name for name, city in city_of.items() if city in cities]
    return _Setting(cities[0], len(cities) == 1, runs[0] if len(runs) == len(cities) == 1 else None, own)


def _courses(database: Database, run: str | None, rows: list[dict[str, Any]]) -> Courses:
    named = {thing for row in rows for thing in named_in(row)}
    if run is None or not named:
        return {}
    trips, rides = ([own for label, own in named if label == wanted] for wanted in ("Trip", "Ride"))
    found = database.run("runs/courses", run=run, trips=trips, rides=rides)
    return {(row["label"], row["id"]): row["junctions"] for row in found}


def _about_the_shapes(by_row: list[list[Shape]], setting: _Setting) -> list[str]:
    """Return notes on what the map leaves out."""
    if not by_row:
        return ["The answer has no rows, so there is nothing to draw."]
    said = []
    if bare := sum(not own for own in by_row):
        opening = "There is nothing to draw in " + (
            "this answer." if bare == len(by_row) else f"{bare:,} of the {len(by_row):,} rows."
        )
        unsure = "" if setting.run else " Ids are drawn only if their run is known: use $run, or pass --run."
        said.append(f"{opening} {_WHAT_IS_DRAWN}{unsure}")
    if (count := sum(map(len, by_row))) > MOST_SHAPES:
        said.append(f"The answer has {count:,} things to draw. Only the first {MOST_SHAPES:,} are on the map.")
    if not setting.is_sure:
        said.append(f"The streets are those of {setting.city}, but the answer may lie in other stored cities too.")
    return said


def shortened(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}… ({len(cell):,} characters in all)"

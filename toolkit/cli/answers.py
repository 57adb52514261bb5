"""Printing answers: a query's as it arrives, and an appraisal's."""

import csv
import io
import json
import math
import sys
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from hyperpool.cli.tables import plain_console, print_rows
from hyperpool.errors import InputError
from hyperpool.report.cells import as_text
from hyperpool.results.csv import escaped
from hyperpool.results.words import counted
from hyperpool.store.queries import Answer
from hyperpool.store.values import Position

if TYPE_CHECKING:
    from hyperpool.appraisal.result import Appraisal

_PAGE = 200  # rows that share their column widths
_MOST_CAUTIONS = 3  # that have a line each


def print_appraisal(found: "Appraisal") -> None:
    """Print an appraisal's answer, and where its brief is. A caution that may undo all of it comes first."""
    from hyperpool.appraisal.cautions import undoes_the_answer

    first = [caution for caution in found.cautions if undoes_the_answer(caution)]
    others = [caution for caution in found.cautions if caution not in first]
    if "design" not in found.figures:  # or else a caution may start with the names of those that it is about
        others[_MOST_CAUTIONS:] = [" ".join(others[_MOST_CAUTIONS:])]
    console = plain_console()
    for lines, style in ((first, "yellow"), ([found.headline], "bold"), (others, "yellow")):
        for line in filter(None, lines):
            console.print(line, style=style, soft_wrap=True)
    figures = found.figures
    width = figures["range"].str.len().max()
    for design, own in figures.groupby("design", sort=False) if "design" in figures else [("", figures)]:
        lines = [f"  {title:<21}{row['range']:>{width}}   central: {row['central']}" for title, row in own.iterrows()]
        console.print("\n".join([f"{design}:", *lines] if design else lines), soft_wrap=True)
    console.print("\n".join([*found.remarks, f"Open {found.brief} in a browser, or print it."]), soft_wrap=True)


def as_table(answer: Answer) -> None:
    count = 0
    while page := list(islice(answer.rows, _PAGE)):
        print_rows(answer.columns, as_text(answer, page))
        count += len(page)
    print(counted(count, "row"), file=sys.stderr)


def as_csv(answer: Answer) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    writer = csv.writer(sys.stdout)
    writer.writerow(map(escaped, answer.columns))
    writer.writerows(map(_cell, row) for row in answer.rows)


def as_json(answer: Answer) -> None:
    _print_list("[", (dict(zip(answer.columns, row, strict=True)) for row in answer.rows), "]")


def as_geojson(answer: Answer) -> None:
    _print_list('{"type": "FeatureCollection", "features": [', _features(answer), "]}")


def print_page(page: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(page)


def _features(answer: Answer) -> Iterator[dict[str, Any]]:
    placed = count = 0
    for row in answer.rows:
        properties = dict(zip(answer.columns, row, strict=True))
        shapes = ((name, shape) for name, value in properties.items() if (shape := _geometry(value)))
        name, shape = next(shapes, ("", _geometry(properties)))
        if not isinstance(properties.get(name), dict):
            properties.pop(name, None)
        placed = placed + bool(shape)
        count = count + 1
        yield {"type": "Feature", "geometry": shape, "properties": properties}
    if count and not placed:
        raise InputError("GeoJSON needs a junction, a point, a list of those, or lon and lat, and no row has any")


def _geometry(value: Any) -> dict[str, Any] | None:
    if isinstance(value, dict):
        value = Position(value["lon"], value["lat"]) if {"lon", "lat"} <= set(value) else value.get("location")
    if isinstance(value, Position):
        return {"type": "Point", "coordinates": value}
    shapes = [shape for item in (value if isinstance(value, list) else []) if (shape := _geometry(item))]
    points = [shape["coordinates"] for shape in shapes if shape["type"] == "Point"]
    return {"type": "LineString", "coordinates": points} if len(points) > 1 else next(iter(shapes), None)


def _print_list(opening: str, items: Iterator[Any], closing: str) -> None:
    for item in items:
        print(opening, json.dumps(_finite(item)), sep="\n", end="")
        opening = ","
    print("\n" + closing if opening == "," else opening + closing)


def _finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return escaped(value)
    return json.dumps(_finite(value), ensure_ascii=False) if isinstance(value, list | dict | Position) else value

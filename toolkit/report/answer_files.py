"""A query's answer as CSV, JSON or GeoJSON, written as its rows arrive."""

import csv
import json
import math
from collections.abc import Iterator
from typing import Any, TextIO

from hyperpool.errors import InputError
from hyperpool.results.csv import escaped
from hyperpool.store.queries import Answer
from hyperpool.store.values import Position


def write_csv(answer: Answer, file: TextIO) -> None:
    writer = csv.writer(file)
    writer.writerow(map(escaped, answer.columns))
    writer.writerows(map(_cell, row) for row in answer.rows)


def write_json(answer: Answer, file: TextIO) -> None:
    _write_list(file, "[", (dict(zip(answer.columns, row, strict=True)) for row in answer.rows), "]")


def write_geojson(answer: Answer, file: TextIO) -> None:
    _write_list(file, '{"type": "FeatureCollection", "features": [', _features(answer), "]}")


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


def _write_list(file: TextIO, opening: str, items: Iterator[Any], closing: str) -> None:
    for item in items:
        print(opening, json.dumps(_finite(item)), sep="\n", end="", file=file)
        opening = ","
    print("\n" + closing if opening == "," else opening + closing, file=file)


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

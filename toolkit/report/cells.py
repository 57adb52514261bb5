"""The values of a query's answer as people read them, in a terminal or on a page."""

import math
from typing import Any

import numpy as np

from hyperpool.loaders.trips.times import as_day_and_clock, clock_seconds
from hyperpool.store.queries import Answer
from hyperpool.store.values import Position


def as_text(answer: Answer, rows: list[list[Any]]) -> list[list[str]]:
    """Return some of an answer's rows as text. Where the trips had a clock, moments become times of day."""
    cells = [list(map(shown, row)) for row in rows]
    for place in answer.times if answer.clock else ():
        own = [n for n, row in enumerate(rows) if isinstance(row[place], int | float) and math.isfinite(row[place])]
        moments = np.array([rows[n][place] for n in own], float)
        for n, seconds in zip(own, clock_seconds(moments, *answer.clock or ("", None)), strict=True):
            cells[n][place] = as_day_and_clock(seconds)
    return cells


def shown(value: Any) -> str:
    if isinstance(value, Position):
        return f"{value.lon:.5f} {value.lat:.5f}"
    if isinstance(value, list):
        is_route = value and all(isinstance(item, Position) for item in value)
        return f"{len(value)} points" if is_route else ", ".join(map(shown, value))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"
    return "" if value is None else str(value)

"""Who may use a way, by its OpenStreetMap tags. This one rule serves every format."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.loaders.files.cells import missing, text

_CAR_TAGS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the first that is given decides
WAY_TAGS = ("highway", *_CAR_TAGS, "foot", "motorroad", "area", "drivable", "walkable")
NODE_TAGS = ("barrier", *_CAR_TAGS)
YES, NO = {"yes", "true", "1", "1.0", "y", "t"}, {"no", "false", "0", "0.0", "n", "f"}

_NO_CARS = {
    *("no", "private", "agricultural", "forestry", "emergency", "delivery", "military", "permit", "official"),
    *("psv", "bus", "hgv", "goods", "foot", "bicycle"),
}
_UNBUILT = {"construction", "proposed", "planned", "abandoned", "disused", "razed", "no", "raceway"}
_PATHS = {
    *("footway", "sidewalk", "steps", "path", "pedestrian", "cycleway", "bridleway", "corridor", "platform"),
    *("elevator", "escalator", "via_ferrata", "busway", "bus_guideway"),
}
_NO_WALKERS = {"motorway", "motorway_link", "freeway", "busway", "bus_guideway"}
_BLOCKS = {
    *("bollard", "block", "cycle_barrier", "motorcycle_barrier", "bus_trap", "sump_buster", "jersey_barrier", "chain"),
    *("stile", "turnstile", "full-height_turnstile", "kissing_gate", "planter", "log", "debris", "fence", "wall"),
}

Tags = Mapping[str, Any]


def drivable(tags: Tags) -> bool:
    kinds = _values(tags, "highway")
    if _is(tags, "drivable", NO) or _is(tags, "area", YES) or kinds & _UNBUILT or "steps" in kinds:
        return False
    # On a path, a general `access=yes` speaks of those whom paths are for.
    return _admits_cars(tags, _CAR_TAGS[:2], False) if kinds & _PATHS else _admits_cars(tags, _CAR_TAGS, True)


def walkable(tags: Tags) -> bool:
    kinds = _values(tags, "highway")
    if _is(tags, "walkable", NO) or kinds & _UNBUILT:
        return False
    if _values(tags, "foot"):
        return not _is(tags, "foot", {"no", "private"})
    closed = _is(tags, "access", {"no", "private"}) and not drivable(tags)
    return not (closed or kinds & _NO_WALKERS or _is(tags, "motorroad", YES))


def stops_cars(tags: Tags) -> bool:
    """Of a node. A gate is open, and a bollard is not, unless its tags say otherwise."""
    kinds = _values(tags, "barrier")
    return bool(kinds) and not _admits_cars(tags, _CAR_TAGS, not kinds & _BLOCKS)


def for_rows(rule: Callable[[Tags], bool], table: pd.DataFrame, tags: tuple[str, ...]) -> np.ndarray:
    present = [name for name in tags if name in table]
    if not present or table.empty:
        return np.full(len(table), rule({}))
    cells = [text(table[name]).mask(missing(table[name]), "") for name in present]
    codes, distinct = pd.MultiIndex.from_arrays(cells).factorize()
    return np.array([rule(dict(zip(present, values, strict=True))) for values in distinct])[codes]


def _admits_cars(tags: Tags, keys: tuple[str, ...], otherwise: bool) -> bool:
    for key in keys:
        if values := _values(tags, key):
            # A list is the parts of a merged road, which must all be open. `a;b` names two groups that may pass.
            return not values & _NO_CARS if str(tags[key]).startswith("[") else bool(values - _NO_CARS)
    return otherwise


def _values(tags: Tags, key: str) -> set[str]:
    return set(re.findall(r"[\w.-]+", str(tags.get(key, "")).lower())) - {"nan", "none"}


def _is(tags: Tags, key: str, values: set[str]) -> bool:
    return bool(_values(tags, key) & values)

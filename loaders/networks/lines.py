"""Cutting a layer's lines into roads from one junction to the next."""

import numpy as np
import pandas as pd
import shapely

from hyperpool.loaders.errors import warn
from hyperpool.loaders.files.cells import missing, text
from hyperpool.loaders.files.projection import in_degrees
from hyperpool.loaders.networks.access import NO, YES, listed

LEVEL_COLUMNS = ("layer", "bridge", "tunnel")
_ONE_WAY_OUT = 0.7  # the length of the mean of two directions that are at a right angle
_BRIDGES = {"viaduct", "aqueduct", "boardwalk", "cantilever", "covered", "movable", "trestle", "low_water_crossing"}
_LEVELS = {
    "bridge": dict.fromkeys(YES | _BRIDGES, 1) | dict.fromkeys(NO, 0),
    "tunnel": dict.fromkeys({*YES, "culvert", "flooded", "avalanche_protector"}, -1)
    | dict.fromkeys({*NO, "building_passage", "passage", "covered"}, 0),
}


def cut(lines: np.ndarray, table: pd.DataFrame) -> pd.DataFrame:
    """Return each road's `u`, `v` and `geometry`, the `row` that it comes from, and its `share` of that row."""
    parts, rows = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    fresh = np.r_[True, (part[1:] != part[:-1]) | (points[1:] != points[:-1]).any(axis=1)]
    fresh |= (np.bincount(part, fresh)[part] == 1) & _last(part)  # a line of no length keeps two ends
    points, part = points[fresh], part[fresh]
    last = _last(part)
    first = np.roll(last, 1)
    place = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    if (~(first | last) & (np.bincount(place)[place] > 1)).any():
        place = _by_level(place, _levels(table)[rows[part]], first | last, _headings(points, first))
    steps = np.flatnonzero(~last)
    neighbours = np.unique(np.sort(np.column_stack([place[steps], place[steps + 1]])), axis=0)
    junction = (np.bincount(neighbours.ravel()) != 2)[place] | np.isin(place, place[first | last])
    starts, ends = np.flatnonzero(junction & ~last), np.flatnonzero(junction & ~first)
    road = np.repeat(np.arange(len(starts)), ends - starts + 1)
    drawn = points[starts[road] + np.arange(len(road)) - np.searchsorted(road, road)]
    squeeze = np.cos(np.radians(points[:, 1].mean())) if in_degrees(*points.T) else 1
    size, row = shapely.length(shapely.linestrings(drawn * (squeeze, 1), indices=road)) + 1e-15, rows[part[starts]]
    u, v = np.split(np.unique(place[np.r_[starts, ends]], return_inverse=True)[1], 2)
    share = size / np.bincount(row, size)[row]
    return pd.DataFrame(
        {"u": u, "v": v, "geometry": shapely.linestrings(drawn, indices=road), "row": row, "share": share}
    )


def _last(part: np.ndarray) -> np.ndarray:
    return np.r_[part[1:] != part[:-1], True]


def _headings(points: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Return, for each end of a line, the direction in which the line leaves it, as a complex number of length 1."""
    spots = points[:, 0] * (np.cos(np.radians(points[:, 1].mean())) if in_degrees(*points.T) else 1) + 1j * points[:, 1]
    away = np.where(first, np.roll(spots, -1), np.roll(spots, 1)) - spots
    return away / np.maximum(np.abs(away), 1e-15)


def _by_level(place: np.ndarray, level: np.ndarray, is_end: np.ndarray, heading: np.ndarray) -> np.ndarray:
    """Number the places anew, with one for each level where lines cross.

    A line that stops at a place, with no other on its level to carry on, lands on the level nearest the ground. So do
    a bridge's two carriageways, which leave it the same way. Where all lines stop, they all meet.
    """
    points = pd.DataFrame(
        {"place": place, "level": level, "is_end": is_end, "east": heading.real, "north": heading.imag}
    )
    means = points.groupby(["place", "level"]).transform("mean")
    through = (means["is_end"] < 1) | (np.hypot(means["east"], means["north"]) < _ONE_WAY_OUT)
    passing = points[through].sort_values("level", key=np.abs, kind="stable").drop_duplicates("place")
    ground = points["place"].map(passing.set_index("place")["level"])
    points["level"] = points["level"].where(through, ground).where(np.isin(place, place[~is_end]), 0)
    return points.groupby(["place", "level"]).ngroup().to_numpy()


def _levels(table: pd.DataFrame) -> np.ndarray:
    level = np.zeros(len(table))
    for name in (name for name in LEVEL_COLUMNS if name in table):
        values = text(table[name]).str.lower().mask(missing(table[name]), "0")
        own = pd.to_numeric(values, errors="coerce") if name == "layer" else values.map(_LEVELS[name])
        if own.isna().any():
            wanted = "a number" if name == "layer" else "yes"
            warn(
                f"{name} has values that are not understood: {listed(values[own.isna()].value_counts().to_dict())}. "
                f"They were taken as empty. Write {wanted} where a line crosses others."
            )
        level = np.where(level == 0, own.fillna(0), level)
    return level

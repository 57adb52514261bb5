"""From projected coordinates to longitude and latitude."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from hyperpool.loaders.errors import InputError

Unproject = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def in_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Judge by most of the positions that are given. Zeros stand for none."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    given = np.isfinite(x + y) & (x != 0) & (y != 0)
    return bool(2 * ((np.abs(x) <= 180) & (np.abs(y) <= 90) & given).sum() > given.sum())


def to_degrees(crs: Any) -> Unproject:
    """Return a function from x and y in `crs`, which may be written in any of the ways that osmnx ever has.

    One `--crs` serves several columns and files, so it leaves those alone that are in degrees already.
    """
    if not crs:
        return lambda x, y: (np.asarray(x, float), np.asarray(y, float))
    import pyproj

    try:
        if old := re.search(r"init\W+(epsg:\d+)", str(crs), re.IGNORECASE):
            crs = old[1]
        elif str(crs).startswith("{'"):
            crs = ast.literal_eval(str(crs))
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError, SyntaxError, TypeError) as error:
        raise InputError(f"'{crs}' is not a known coordinate system; --crs takes one such as EPSG:2263") from error

    def unproject(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if transformer.source_crs and transformer.source_crs.is_projected and in_degrees(x, y):
            return np.asarray(x, float), np.asarray(y, float)
        lon, lat = transformer.transform(np.asarray(x, float).tolist(), np.asarray(y, float).tolist())
        return np.array(lon), np.array(lat)

    return unproject

"""From projected coordinates to longitude and latitude."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from hyperpool.loaders.errors import InputError

Unproject = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def to_degrees(crs: Any) -> Unproject:
    """Return a function from x and y in `crs`, which may be written in any of the ways that osmnx ever has."""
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
        lon, lat = transformer.transform(np.asarray(x, float).tolist(), np.asarray(y, float).tolist())
        return np.array(lon), np.array(lat)

    return unproject

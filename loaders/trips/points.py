"""Positions that are written in one cell, as `POINT (x y)`."""

import numpy as np
import pandas as pd
import shapely

from hyperpool.loaders.files.cells import text

_SRID = r"(?i)^(?:SRID=[0-9]+;\s*)?"


def holds_points(values: pd.Series) -> bool:
    return bool(text(values).str.match(_SRID + r"POINT\s*Z?M?\s*\(").any())


def coordinates(values: pd.Series) -> list[np.ndarray]:
    """Return x and y, which are NaN where a cell holds no point."""
    written = text(values).str.replace(_SRID, "", regex=True).str.replace(r"([0-9]),([0-9])", r"\1.\2", regex=True)
    points = shapely.from_wkt(written.to_numpy(object), on_invalid="ignore")
    points[shapely.is_empty(points)] = None
    return [shapely.get_x(points), shapely.get_y(points)]

"""Files of zones or areas, and the junctions that each shape stands for."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files import shapes
from hyperpool.loaders.files.archives import is_table, unzipped
from hyperpool.loaders.files.cells import parse_numbers, text
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.formats import GIS_FILES, OF_SHAPES, format_of
from hyperpool.loaders.files.shapes import POSITION_COLUMNS, position_columns
from hyperpool.loaders.files.tables import read_table
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import Snapper

_SHAPE_COLUMNS = ("the_geom", "geometry", "wkt")
_WKT = r"(?i)(SRID=[0-9]+;)?((MULTI)?(POLYGON|POINT)|GEOMETRYCOLLECTION)\b"


class Layer(NamedTuple):
    """The shapes of one layer of a file."""

    table: pd.DataFrame  # the other columns
    shapes: np.ndarray  # polygons or points, in degrees


class Members(NamedTuple):
    """Pairs of a shape's place and a node's row."""

    shape: np.ndarray
    node: np.ndarray
    is_nearest: np.ndarray  # the shape holds no node, and this one stands in


def read_shapes(
    source: Path | pd.DataFrame, crs: str | None, dialect: Dialect, what: str, expected: Iterable[str] = ()
) -> dict[str, Layer]:
    """Return every layer that has polygons or points, by its name. `expected` are other columns that it may have."""
    expected = (*_SHAPE_COLUMNS, *(name for pair in POSITION_COLUMNS for name in pair), *expected)
    if isinstance(source, pd.DataFrame):
        title = what
        tables = {what: read_table(source, dialect, expected)}
    else:
        if source.is_dir() and len(inside := [one for one in source.iterdir() if one.suffix.lower() in GIS_FILES]) == 1:
            source = inside[0]  # a shapefile comes as a folder
        title = source.name
        with unzipped(source, _holds_shapes, what, (".shp", "zone", "area")) as file:
            if not file.exists():
                raise InputError(f"{file}: no such file")
            is_gis = format_of(file) in OF_SHAPES or file.suffix.lower() in GIS_FILES
            tables = shapes.read_layers(file) if is_gis else {file.stem: read_table(file, dialect, expected)}
    if not (layers := {name: layer for name, table in tables.items() if (layer := _layer(table, crs, dialect))}):
        raise InputError(
            f"{title}: has no shapes. It takes polygons or points, which a table holds as WKT, or in columns lon and "
            "lat, or x and y."
        )
    return layers


def _holds_shapes(path: Path) -> bool:
    """Say whether a file in a zip may hold the shapes: a GIS file, or a table with no GIS file beside it."""
    if path.suffix.lower() in (*GIS_FILES, ".json"):
        return True
    return is_table(path) and not any(other.suffix.lower() in GIS_FILES for other in path.parent.iterdir())


def _layer(table: pd.DataFrame, crs: str | None, dialect: Dialect) -> Layer | None:
    """Return a table's shapes, or None if it has none. A column of polygons is preferred to one of their centres."""
    drawn = {name: shapes.from_text(table[name]) for name in table if text(table[name]).str.match(_WKT).any()}
    if drawn:
        name = max(drawn, key=lambda name: shapely.get_dimensions(drawn[name]).max())
        return Layer(table.drop(columns=name), shapes.unprojected(drawn[name], crs))
    if pair := list(position_columns(table) or ()):
        points = np.column_stack([_coordinates(table[axis], dialect) for axis in pair])
        return Layer(table.drop(columns=pair), shapes.unprojected(shapely.points(points), crs))
    return None


def _coordinates(cells: pd.Series, dialect: Dialect) -> np.ndarray:
    """Return a column's numbers, or NaN. Where the file leaves it open, a point or a comma is the decimal mark."""
    plain = pd.to_numeric(text(cells).str.replace(",", "."), errors="coerce")
    try:
        return parse_numbers(cells, "", dialect).fillna(plain).to_numpy(float)
    except InputError:
        return plain.to_numpy(float)


def members_of(areas: np.ndarray, network: Network, rows: np.ndarray, max_snap: float) -> Members:
    """Return which of the nodes at `rows` each shape holds.

    A shape that holds none is snapped by its centre, as a trip's end would be.
    """
    points = shapely.points(network.nodes[["lon", "lat"]].to_numpy()[rows])
    shape, point = shapely.STRtree(points).query(areas, predicate="intersects")
    middles = shapely.bounds(shapely.centroid(areas))[:, :2]
    bare = np.setdiff1d(np.flatnonzero((np.abs(middles) <= (180, 90)).all(axis=1)), shape)
    snapper = Snapper(network)
    lon, lat = middles[bare].T
    nearest, metres = snapper.nearest(lon, lat)
    if (far := metres > max_snap).any():
        nearest[far] = snapper.beside_a_road(lon[far], lat[far], max_snap)
    near = nearest >= 0
    return Members(
        np.r_[shape, bare[near]], np.r_[rows[point], nearest[near]], np.arange(len(shape) + near.sum()) >= len(shape)
    )

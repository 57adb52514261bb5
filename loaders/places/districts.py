"""Named neighbourhoods, by which an appraisal says who gains."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.cells import missing, parse_ids
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.networks.network import Network

_NAMES = ("name", "district", "neighbourhood", "neighborhood", "nom", "nome", "nombre", "naam", "label", "zone", "id")


class Districts(NamedTuple):
    """The districts that hold a junction, in the file's order. Shapes with the same name are one district."""

    names: list[str]
    shapes: np.ndarray  # in degrees
    of_nodes: pd.Series  # the district of each junction that lies in one, by its id

    @property
    def features(self) -> dict[str, Any]:
        """The districts as a GeoJSON collection."""
        features = [
            {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
            for name, shape in zip(self.names, self.shapes, strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}


def read_districts(path: Path, network: Network, crs: str | None, dialect: Dialect, column: str | None) -> Districts:
    """Return a file's polygons with the names in that `column`, or else in the one that seems to hold them."""
    import shapely

    from hyperpool.loaders.places.polygons import read_shapes

    layers = read_shapes(path, crs, dialect, "file of districts")
    if len(layers) > 1:
        raise InputError(f"{path.name}: has the layers {', '.join(layers)}. Save the districts as a file of their own.")
    [(table, shapes)] = layers.values()
    is_polygon = shapely.get_dimensions(shapes) == 2
    if not is_polygon.any():
        raise InputError(f"{path.name}: has no polygons, which districts must be")
    codes, names = pd.factorize(_names_in(table, column, path.name)[is_polygon])
    shapes = shapely.make_valid(shapes[is_polygon])
    shapes = np.array([shapely.union_all(shapes[codes == code]) for code in range(len(names))])
    nodes, districts = shapely.STRtree(shapes).query(shapely.points(network.nodes[["lon", "lat"]]), "intersects")
    if not len(nodes):
        raise InputError(f"{path.name}: no district holds a junction. Is it another city's, or does it need --crs?")
    first = pd.Series(districts).groupby(nodes).min()
    if (shared := len(nodes) - len(first)) > 0.01 * len(first):
        warn(f"{path.name}: districts overlap at {shared:,} junctions. Each counts for the first in the file.")
    held = np.unique(first)
    of_nodes = pd.Series(names[first].to_numpy(), network.nodes["id"].iloc[first.index])
    return Districts(list(names[held]), shapes[held], of_nodes)


def _names_in(table: pd.DataFrame, column: str | None, what: str) -> pd.Series:
    present = {key(name): name for name in reversed(table.columns)}
    if column and key(column) not in present:
        raise InputError(
            f"{what}: has no column '{column}' for --column district (found: {', '.join(map(str, table))})"
        )
    likely = [key(column)] if column else [*_NAMES, *(name for name in present if "name" in name or "nom" in name)]
    numbered = "district " + pd.Series(range(1, len(table) + 1), table.index).astype("str")
    if (found := next((present[name] for name in likely if name in present), None)) is None:
        warn(f"{what}: no column seems to name the districts, so they are numbered. --column district=NAME names one.")
        return numbered
    return parse_ids(table[found]).mask(missing(table[found]), numbered)

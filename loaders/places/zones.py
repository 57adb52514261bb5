"""Zones, and the network's nodes in each."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files import shapes
from hyperpool.loaders.files.archives import is_table, unzipped
from hyperpool.loaders.files.cells import find_ids, parse_ids, text
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.files.tables import read_table
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import places_to_stop

_ID_COLUMNS = ("locationid", "zoneid", "areanumbe", "areanumber", "areanum1", "geoid10", "geoid", "zone", "id")
_SHAPE_COLUMNS = ("the_geom", "geometry", "wkt")


class Zones:
    def __init__(
        self, path: Path, column: str | None, network: Network, crs: str | None, seen: pd.Series, dialect: Dialect
    ) -> None:
        """`seen` holds some of the trips' zones, by which the column of ids is told from the others."""
        with unzipped(path, holds_shapes, "file of zones", (".shp", "zone", "area")) as file:
            table, areas = read_polygons(file, dialect)
        codes, self.ids = pd.factorize(_ids(table, column, seen, path.name))
        rows = places_to_stop(network)
        points = shapely.points(network.nodes[["lon", "lat"]].to_numpy()[rows])
        shape, point = shapely.STRtree(points).query(shapes.unprojected(areas, crs), predicate="intersects")
        if len(shape) == 0:
            raise InputError(f"{path.name}: no zone holds a node. Is it another city's, or does it need --crs?")
        zone, self._nodes = np.unique(np.c_[codes[shape], rows[point]], axis=0).T
        self._starts = np.searchsorted(zone, np.arange(len(self.ids) + 1))

    def draw(self, zones: pd.Series, uniform: np.ndarray, avoid: np.ndarray) -> np.ndarray:
        """Return the row of a node in each zone, other than `avoid` if there is another. -1 if there is none."""
        zone = find_ids(zones, self.ids)
        first, size = self._starts[zone], np.where(zone < 0, 0, np.diff(self._starts)[zone])
        place, nodes = (uniform * size).astype(int), np.r_[self._nodes, -1]
        place = (place + (nodes[first + place] == avoid)) % np.maximum(size, 1)
        return np.where(size > 0, nodes[first + place], -1)


def holds_shapes(path: Path) -> bool:
    """Shapes, or tables where there are none."""
    gis = path.suffix.lower() in (*shapes.GIS_FILES, ".json")
    return gis or (
        is_table(path) and not any(other.suffix.lower() in shapes.GIS_FILES for other in path.parent.iterdir())
    )


def read_polygons(path: Path, dialect: Dialect) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the first column of polygons, and the others."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    tables = [read_table(path, dialect, _SHAPE_COLUMNS)] if is_table(path) else shapes.read_layers(path).values()
    for table in tables:
        for name in table:
            if text(table[name]).str.match(r"(?i)(SRID=[0-9]+;)?((MULTI)?POLYGON|GEOMETRYCOLLECTION)\b").any():
                return table.drop(columns=name), shapes.from_text(table[name])
    raise InputError(f"{path.name}: has no shapes of zones. It takes polygons, which a table holds as WKT.")


def _ids(table: pd.DataFrame, column: str | None, seen: pd.Series, what: str) -> pd.Series:
    columns = {key(name): parse_ids(values) for name, values in table.items()}
    matches = {name: (find_ids(seen, pd.Index(ids.unique())) >= 0).mean() for name, ids in columns.items()}
    likely = [name for name, share in matches.items() if share > 0.5]
    usual = [name for name in _ID_COLUMNS if name in likely]
    names = [key(column)] if column else usual[:1] or likely
    if len(names) != 1 or names[0] not in columns:
        found = ", ".join(map(str, table.columns))
        raise InputError(f"{what}: which column holds the trips' zones? Pass --column zone=NAME (found: {found})")
    return columns[names[0]]

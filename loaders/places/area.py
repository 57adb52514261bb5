"""The area within which people may book a service."""

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files import shapes
from hyperpool.loaders.files.archives import unzipped
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.zones import holds_shapes, read_polygons


class Area(NamedTuple):
    name: str  # of its file
    nodes: frozenset[str]
    geojson: str  # one geometry, in degrees

    @property
    def record(self) -> dict[str, Any]:
        """Two areas with the same digest hold the same junctions."""
        digest = hashlib.sha256(repr(sorted(self.nodes)).encode()).hexdigest()[:12]
        return {"file": self.name, "nodes": len(self.nodes), "digest": digest}


def read_area(path: Path, network: Network, crs: str | None, dialect: Dialect) -> Area:
    """The area is all of a file's shapes together."""
    with unzipped(path, holds_shapes, "file of shapes", (".shp", "zone", "area")) as file:
        areas = shapes.unprojected(read_polygons(file, dialect)[1], crs)
    points = shapely.points(network.nodes[["lon", "lat"]].to_numpy())
    if not len(inside := shapely.STRtree(points).query(areas, predicate="intersects")[1]):
        raise InputError(f"{path.name}: no shape holds a node. Is it another city's, or does it need --crs?")
    whole = shapely.union_all(shapely.make_valid(areas))
    return Area(path.name, frozenset(network.nodes["id"].iloc[inside]), shapely.to_geojson(whole))

"""Networks in GIS files: a GeoPackage's layers of nodes and edges, or any one layer of lines."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files import shapes
from hyperpool.loaders.files.cells import parse_ids
from hyperpool.loaders.networks.folders import EDGE_FILES, NODE_FILES, edge_table, node_table
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reading import Reading, assemble


def read_gis(path: Path, reading: Reading) -> Network:
    layers = shapes.read_layers(path)
    lines = [name for name, layer in layers.items() if layer["geometry"].astype("str").str.contains("LINESTRING").any()]
    named = [name for name in EDGE_FILES if name in layers] or lines
    if len(named) != 1:
        raise InputError(f"{path.name}: needs one layer of lines, or one called edges (it has: {', '.join(layers)})")
    edges = edge_table(layers[named[0]], reading)
    points = next((layers[name] for name in NODE_FILES if name in layers), None)
    if points is not None and {"u", "v"} <= set(edges):
        return assemble(node_table(points, reading), edges, reading, measure=True)
    return assemble(_line_ends(edges, path.name), edges, reading, measure=True)


def _line_ends(edges: pd.DataFrame, what: str) -> pd.DataFrame:
    """Return the nodes at the lines' ends. If `edges` does not name them, lines that end at one point meet there."""
    lines = shapely.line_merge(shapes.from_text(edges["geometry"]), directed=True)
    if (broken := shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING).any():
        raise InputError(f"{what}, row {edges.index[broken][0]}: its geometry is not one line")
    places = np.concatenate([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)])
    if not {"u", "v"} <= set(edges):
        edges["u"], edges["v"] = np.split(np.unique(places, axis=0, return_inverse=True)[1].ravel(), 2)
        if "oneway" not in edges:
            edges["oneway"] = "no"
            warn(f"{what} has no column oneway, so every street was taken as two-way.")
    ids = parse_ids(pd.concat([edges["u"], edges["v"]])).to_numpy()
    ends = pd.DataFrame({"id": ids, "x": places[:, 0], "y": places[:, 1]})
    return ends.value_counts(sort=False).sort_values(ascending=False, kind="stable").reset_index().drop_duplicates("id")

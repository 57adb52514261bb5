"""Networks from osmnx graphs, in memory or as GraphML."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import ParseError

import networkx
import numpy as np
import pandas as pd
import pyproj
import shapely
from networkx.readwrite.graphml import GraphMLReader

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.cells import missing, numbers, text
from hyperpool.loaders.files.projection import Unproject, to_degrees
from hyperpool.loaders.files.text import open_bytes
from hyperpool.loaders.networks.network import EDGE_COLUMNS, Network


def read_graphml(path: Path) -> networkx.MultiGraph:
    """Read every attribute as text: files often hold "3.0" or a list where they declare a whole number."""
    reader = GraphMLReader(force_multigraph=True)
    reader.python_type = defaultdict(lambda: str)
    with open_bytes(path) as file:
        try:
            graph = next(reader(path=file), None)
        except (ParseError, networkx.NetworkXError, ValueError, LookupError) as error:
            raise InputError(f"{path.name}: cannot be read as GraphML ({error})") from error
    if graph is None:
        raise InputError(f"{path.name}: holds no GraphML graph")
    return graph


def from_graph(graph: networkx.Graph, crs: str | None = None) -> Network:
    """`crs` overrides the graph's own."""
    if graph.number_of_edges() == 0:
        raise InputError("the network has no roads")
    unproject = to_degrees(crs or graph.graph.get("crs"))
    nodes = pd.DataFrame([place for _, place in graph.nodes(data=True)], index=range(1, len(graph) + 1))
    if {"x", "y"} <= set(nodes):
        lon, lat = unproject(*(numbers(nodes[axis], "nodes").to_numpy() for axis in "xy"))
    elif {"lon", "lat"} <= set(nodes):
        lon, lat = (numbers(nodes[axis], "nodes").to_numpy() for axis in ("lon", "lat"))
    else:
        raise InputError("the graph's nodes have no x and y, as those of an osmnx graph do")
    roads = [
        {name: road.get(name) for name in EDGE_COLUMNS} | {"u": str(start), "v": str(end)}
        for u, v, road in graph.edges(data=True)
        for start, end in ([(u, v)] if graph.is_directed() else _directions(u, v, road))
    ]
    edges, ids = pd.DataFrame(roads, dtype=object), [str(node) for node in graph]
    lines = unprojected_lines(edges["geometry"], unproject)
    edges["geometry"] = shapely.to_wkt(lines, rounding_precision=6)
    places, earth = dict(zip(ids, zip(lon, lat, strict=True), strict=True)), pyproj.Geod(ellps="WGS84")
    for row in np.flatnonzero(missing(edges["length"])):
        line = lines[row] or shapely.LineString([places[roads[row]["u"]], places[roads[row]["v"]]])
        edges.loc[row, "length"] = earth.geometry_length(line)
    return Network(pd.DataFrame({"id": ids, "lon": lon, "lat": lat}), edges)


def _directions(u: object, v: object, road: dict[str, object]) -> list[tuple[object, object]]:
    """osmnx's undirected graphs remember which way a one-way street runs."""
    if str(road.get("oneway")).lower() == "true" and "from" in road and "to" in road:
        return [(road["from"], road["to"])]
    return [(u, v), (v, u)]


def unprojected_lines(geometry: pd.Series, unproject: Unproject) -> np.ndarray:
    lines = shapely.from_wkt(text(geometry).to_numpy(object), on_invalid="ignore")
    lines[shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING] = None
    return shapely.transform(lines, lambda points: np.column_stack(unproject(*points.T)))

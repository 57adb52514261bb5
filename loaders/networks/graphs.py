"""Networks from osmnx graphs, in memory or as GraphML."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import ParseError

import networkx
import pandas as pd
from networkx.readwrite.graphml import GraphMLReader

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.text import open_bytes
from hyperpool.loaders.networks.directions import DIRECTION_COLUMNS
from hyperpool.loaders.networks.names import NAME
from hyperpool.loaders.networks.network import EDGE_COLUMNS, OPENSTREETMAP, Network
from hyperpool.loaders.networks.reading import Reading, assemble
from hyperpool.loaders.networks.vocabulary import YES


def read_graphml(path: Path) -> networkx.MultiGraph:
    """Return the graph with every attribute as text. Files often hold "3.0" or a list where they declare an integer."""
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


def from_graph(graph: networkx.Graph, reading: Reading) -> Network:
    """Return the network of an osmnx graph, directed or not."""
    if graph.number_of_edges() == 0:
        raise InputError("the network has no roads")
    nodes = pd.DataFrame([place for _, place in graph.nodes(data=True)], index=range(1, len(graph) + 1))
    if not ({"x", "y"} <= set(nodes) or {"lon", "lat"} <= set(nodes)):
        raise InputError("the graph's nodes have no x and y, as those of an osmnx graph do")
    roads = [
        {name: road[name] for name in (*EDGE_COLUMNS, NAME) if name in road} | {"u": str(start), "v": str(end)}
        for u, v, road in graph.edges(data=True)
        for start, end in ([(u, v)] if graph.is_directed() else _directions(u, v, road))
    ]
    edges = pd.DataFrame(roads, dtype=object, index=range(1, len(roads) + 1))
    if not graph.is_directed():
        edges = edges.drop(columns=list(DIRECTION_COLUMNS), errors="ignore")
        edges["oneway"] = "yes"  # each direction has its row by now
    elif "oneway" in edges:
        edges["oneway"] = edges["oneway"].fillna("yes")
    crs = graph.graph.get("crs") or reading.trips_crs or "EPSG:4326"
    network = assemble(nodes.assign(id=[str(node) for node in graph]), edges, reading, crs, measure=True)
    if any("osmid" in road for _, _, road in graph.edges(data=True)):
        network.attribution = OPENSTREETMAP
    return network


def _directions(u: object, v: object, road: dict[str, object]) -> list[tuple[object, object]]:
    """Return the start and end of each direction of an undirected edge. osmnx keeps a one-way street's in its data."""
    if str(road.get("oneway")).lower() in YES:
        if "from" in road and "to" in road:
            return [(road["from"], road["to"])]
        warn("The graph is undirected and does not say which way its one-way streets run, so they are two-way.")
    return [(u, v), (v, u)]

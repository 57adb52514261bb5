"""From OpenStreetMap's ways to junctions, the roads between them, and the footways beside those."""

from collections import Counter, defaultdict
from collections.abc import Container
from itertools import compress, pairwise

import networkx
import numpy as np
import osmnx
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.networks import access
from hyperpool.loaders.networks.directions import warn_of_unknown_oneway, way_directions
from hyperpool.loaders.networks.extracts import Extract
from hyperpool.loaders.networks.graphs import from_graph
from hyperpool.loaders.networks.network import OPENSTREETMAP, Network
from hyperpool.loaders.networks.reading import Reading

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_STREETS = (
    *_MAIN_ROADS,
    *(f"{kind}_link" for kind in _MAIN_ROADS),
    "unclassified",
    "residential",
    "living_street",
    "road",
)
_LONG_ROAD = 1000  # metres; a longer road keeps some of its points, for trips to start from
_PIECE = 250  # metres between those points


def from_extract(extract: Extract, keep: Container[str] | None, what: str) -> Network:
    """Return the network of an extract's streets. The nodes in `keep` stay although they are no junctions."""
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    on_foot = []
    closed = 0
    blocked = set()
    stops = {node for node, tags in extract.tagged.items() if access.stops_cars(tags)}
    unknown = Counter[str]()
    for nodes, tags in extract.ways:
        street = _is_street(tags)
        walkable = access.walkable(tags)
        cars = street and access.drivable(tags)
        forward, backward = way_directions(tags, unknown) if cars else (False, False)
        forward, backward = forward and access.along(tags), backward and access.against(tags)
        closed += not (forward or backward)
        kept: dict[str, str] = {"highway": access.word(tags, "highway")}
        kept |= {key: tags[key] for key in ("maxspeed", "name") if key in tags}
        kept["foot"] = "yes" if walkable else "no"
        for u, v in pairwise(nodes):
            if u in extract.places and v in extract.places and u != v:  # a way that leaves the extract lacks some nodes
                barriers = stops & {u, v} if cars else set()
                blocked |= barriers
                driven = cars and not barriers and (forward or backward)
                if driven:
                    graph.add_edges_from(compress([(u, v), (v, u)], [forward, backward]), **kept)
                if walkable:
                    on_foot.append((min(u, v), max(u, v), driven))
    warn_of_unknown_oneway("oneway", unknown)
    access.warn_of_unknown_tags((tags, 1) for _, tags in extract.ways if _is_street(tags))
    on_streets = {node for nodes, tags in extract.ways if _is_street(tags) for node in nodes}
    access.warn_of_unknown_tags((tags, 1) for node, tags in extract.tagged.items() if node in on_streets)
    if not graph:
        is_bare = extract.ways and not extract.places
        lacking = " Its ways have no nodes: export them too, or use `out geom`." if is_bare else ""
        raise InputError(f"{what}: holds no drivable roads.{lacking}")
    for node, point in graph.nodes(data=True):
        point["x"], point["y"] = extract.places[node]
        point["kept"] = True if keep is None or str(node) in keep else None
    simple = _simplified(osmnx.distance.add_edge_lengths(graph))
    networkx.set_edge_attributes(simple, "yes", "oneway")
    network = from_graph(simple, Reading(length_unit="m"))
    network.attribution = OPENSTREETMAP
    network.waypoints = _waypoints(simple, network.edges)
    network.footways = _footways(np.unique(np.array(on_foot, np.int64).reshape(-1, 3), axis=0), extract, list(simple))
    counts = {
        "ways that are not streets open to cars": closed,
        "barriers": len(blocked),
        "deleted ways": extract.deleted,
    }
    network.left_out = [f"{count:,} {name}" for name, count in counts.items() if count]
    return network


def _is_street(tags: access.Tags) -> bool:
    return access.word(tags, "highway") in _STREETS


def _simplified(graph: networkx.MultiDiGraph) -> networkx.MultiDiGraph:
    """Return the graph with only its junctions, the points where a class or limit changes, and some on long roads."""

    def simplify() -> networkx.MultiDiGraph:
        for _, point in graph.nodes(data=True):
            if not point.get("kept"):
                point.pop("kept", None)
        differing = ["highway", "maxspeed", "foot"]
        return osmnx.simplify_graph(
            graph, node_attrs_include=["kept"], edge_attrs_differ=differing, remove_rings=False, track_merged=True
        )

    simple = simplify()
    cut: set[int] = set()
    for _, _, road in simple.edges(data=True):
        steps = road.get("merged_edges", [])
        if road["length"] > _LONG_ROAD and road["foot"] == "yes" and not cut & {node for node, _ in steps}:
            since = 0.0
            for node, following in steps:
                metres = graph[node][following][0]["length"]
                if since and since + metres > _PIECE:
                    cut.add(node)
                    since = 0.0
                since += metres
    networkx.set_node_attributes(graph, dict.fromkeys(cut, True), "kept")
    return simplify() if cut else simple


def _waypoints(simple: networkx.MultiDiGraph, edges: pd.DataFrame) -> list[str]:
    """Return the nodes that each of the `edges` passes. Parallel roads are in the same order as in the graph."""
    between = defaultdict(list)
    for u, v, steps in simple.edges(data="merged_edges", default=[]):
        between[str(u), str(v)].append(" ".join(str(node) for node, _ in steps[1:]))
    return [between[ends].pop(0) for ends in zip(edges["u"].tolist(), edges["v"].tolist(), strict=True)]


def _footways(segments: np.ndarray, extract: Extract, junctions: list[int]) -> pd.DataFrame:
    """Return the walkable `segments` (two nodes, and whether cars drive it), joined from one branching to the next.

    A footway may meet a road between two junctions. The road's two parts are then footways as well.
    """
    points, ends = np.unique(segments[:, :2], return_inverse=True)
    ends = ends.reshape(-1, 2)
    count = len(segments)
    lon, lat = np.array([extract.places[point] for point in points.tolist()]).reshape(-1, 2)[ends].transpose(2, 1, 0)
    is_junction = np.isin(points, junctions)
    passed = ((np.bincount(ends.ravel()) == 2) & ~is_junction)[ends]
    segment = np.repeat(np.arange(count), 2).reshape(-1, 2)
    links = coo_array((np.ones(passed.sum()), (segment[passed], count + ends[passed])), (count + len(points),) * 2)
    way = connected_components(links, directed=False)[1][:count]
    metres = np.bincount(way, osmnx.distance.great_circle(lat[0], lon[0], lat[1], lon[1]))
    order = np.argsort(way[segment[~passed]], kind="stable")
    ways = way[segment[~passed]][order][::2]
    tips = ends[~passed][order].reshape(-1, 2)
    is_road = (np.bincount(way, segments[:, 2] == 0)[ways] == 0) & is_junction[tips].all(axis=1)
    wanted = ~is_road & (tips[:, 0] != tips[:, 1])
    u, v = points[tips[wanted]].T
    return pd.DataFrame({"u": u, "v": v, "length": metres[ways[wanted]].round(3)}).astype({"u": "str", "v": "str"})

"""Drivable roads from OpenStreetMap: an extract, or a place that osmnx downloads."""

import os
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import networkx
import osmium
import osmnx
import requests

from hyperpool.loaders.errors import InputError

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_DRIVABLE = (*_MAIN_ROADS, *(f"{kind}_link" for kind in _MAIN_ROADS), "unclassified", "residential", "living_street")
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the first that is tagged decides
_CLOSED = ("no", "private", "agricultural", "forestry", "emergency")
_SERVICES = {"nominatim_url": "HYPERPOOL_NOMINATIM_URL", "overpass_url": "HYPERPOOL_OVERPASS_URL"}
MOST_POINTS = 3_000_000

_Way = tuple[list[int], dict[str, str]]


def read_extract(path: Path) -> networkx.MultiDiGraph:
    try:
        ways = _drivable_ways(path)
        places = _places(path, {node for nodes, _ in ways for node in nodes})
    except (RuntimeError, UnicodeError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path.name}: cannot be read as an OpenStreetMap extract ({error})") from error
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    for nodes, tags in ways:
        kept = {name: tags[name] for name in ("highway", "maxspeed") if name in tags}
        forward, backward = _directions(tags)
        for u, v in pairwise(nodes):
            if u in places and v in places and u != v:  # a way that leaves the extract lacks some nodes
                graph.add_edges_from([(u, v)] * forward + [(v, u)] * backward, **kept)
    if not graph:
        raise InputError(f"{path.name}: holds no drivable roads")
    networkx.set_node_attributes(graph, places)
    return _simplified(osmnx.distance.add_edge_lengths(graph))


def write_pbf(path: Path, target: Path) -> None:
    try:
        with osmium.SimpleWriter(str(target)) as writer:
            for item in osmium.FileProcessor(_file(path)):
                writer.add(item)
    except RuntimeError as error:
        raise InputError(f"{path.name}: cannot be read as an OpenStreetMap extract ({error})") from error


def download(place: str) -> networkx.MultiDiGraph:
    ours = {name: os.environ[variable] for name, variable in _SERVICES.items() if os.environ.get(variable)}
    changes = ours | {"use_cache": False}  # it would leave a folder in the working directory
    before = {name: getattr(osmnx.settings, name) for name in changes}
    vars(osmnx.settings).update(changes)
    try:
        return _simplified(osmnx.graph_from_place(place, network_type="drive", simplify=False))
    except requests.RequestException as error:
        raise InputError(f"cannot download '{place}': {error}. Check your connection, or load an extract.") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"found no roads for '{place}': {error} Try a fuller name, with the country.") from error
    finally:
        vars(osmnx.settings).update(before)


def _simplified(graph: networkx.MultiDiGraph) -> networkx.MultiDiGraph:
    """Keep only junctions, and the points at which a road's class or speed limit changes."""
    return osmnx.simplify_graph(graph, edge_attrs_differ=["highway", "maxspeed"], remove_rings=False)


def _drivable_ways(path: Path) -> list[_Way]:
    ways, points = [], 0
    roads = osmium.filter.TagFilter(*(("highway", kind) for kind in (*_DRIVABLE, "road")))
    for way in osmium.FileProcessor(_file(path), osmium.osm.WAY).with_filter(roads):
        assert isinstance(way, osmium.osm.Way)
        tags = dict(way.tags)
        if tags.get("area") != "yes" and next((tags[key] for key in _ACCESS if key in tags), "") not in _CLOSED:
            ways.append(([node.ref for node in way.nodes], tags))
            if (points := points + len(way.nodes)) > MOST_POINTS:
                raise InputError(f"{path.name}: its roads have over {MOST_POINTS:,} points. Cut it down to one city.")
    return ways


def _places(path: Path, wanted: set[int]) -> dict[int, dict[str, float]]:
    nodes = osmium.FileProcessor(_file(path), osmium.osm.NODE)
    return {
        node.id: {"x": node.lon, "y": node.lat}
        for node in nodes
        if node.id in wanted and isinstance(node, osmium.osm.Node) and node.location.valid()
    }


def _file(path: Path) -> osmium.io.File:
    suffix = path.suffix.lower()
    return osmium.io.File(str(path.resolve()), {".pbf": "pbf", ".gz": "osm.gz", ".bz2": "osm.bz2"}.get(suffix, "osm"))


def _directions(tags: Mapping[str, str]) -> tuple[bool, bool]:
    """Say whether vehicles may drive along the way, and against it."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    oneway = tags.get("oneway", "yes" if implied else "no")
    return oneway not in ("-1", "reverse", "reversible"), oneway not in ("yes", "true", "1", "reversible")

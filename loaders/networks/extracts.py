"""The roads, buildings and other features in a file from OpenStreetMap, an editor or Overpass."""

import io
import json
from array import array
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import osmium
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.text import open_bytes, read_text
from hyperpool.loaders.networks import access
from hyperpool.loaders.networks.directions import ONEWAY_TAGS

MOST_POINTS = 9_000_000
READ_TAGS = (*access.WAY_TAGS, *ONEWAY_TAGS, "junction", "maxspeed", "name")
_TAGS = set(READ_TAGS)
_NODE_TAGS = set(access.NODE_TAGS)
_FAULTS = (RuntimeError, UnicodeError, osmium.InvalidLocationError, ElementTree.ParseError, OSError, EOFError)


class Extract(NamedTuple):
    """OpenStreetMap's ways, each as its nodes and tags, and the longitude and latitude of those nodes."""

    ways: list[tuple[list[int], dict[str, str]]]
    places: dict[int, tuple[float, float]]
    tagged: dict[int, dict[str, str]]  # the nodes whose tags may stop cars
    deleted: int = 0  # ways


def read_extract(path: Path) -> Extract:
    """Return the ways that have a `highway` tag in an XML or PBF file, and their nodes."""
    with _explained(path):
        places: dict[int, tuple[float, float]] = {}
        gone = _deleted(path)
        ways = []
        tagged = {}
        points = 0
        deleted = 0
        for way in osmium.FileProcessor(_file(path), osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway")):
            assert isinstance(way, osmium.osm.Way)
            if way.deleted or ("w", way.id) in gone:
                deleted += 1
                continue
            ways.append(([node.ref for node in way.nodes], {tag.k: tag.v for tag in way.tags if tag.k in _TAGS}))
            if len(way.nodes) and way.nodes[0].location.valid():  # Overpass's `out geom`
                places |= {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}
            if (points := points + len(way.nodes)) > MOST_POINTS:
                raise InputError(f"{path.name}: its ways have over {MOST_POINTS:,} points. Cut it down to one city.")
        wanted = {node for nodes, _ in ways for node in nodes} - {number for kind, number in gone if kind == "n"}
        for node in osmium.FileProcessor(_file(path), osmium.osm.NODE):
            if node.id in wanted and isinstance(node, osmium.osm.Node) and node.location.valid() and not node.deleted:
                places[node.id] = node.lon, node.lat
                if len(node.tags) and (tags := {tag.k: tag.v for tag in node.tags if tag.k in _NODE_TAGS}):
                    tagged[node.id] = tags
    return Extract(ways, places, tagged, deleted)


def read_overpass_json(path: Path) -> Extract:
    """Return the ways that have a `highway` tag in an answer from Overpass, and their nodes."""
    extract = Extract([], {}, {})
    try:
        for element in json.loads(read_text(path))["elements"]:
            tags = element.get("tags", {})
            if element["type"] == "node" and "lon" in element:
                extract.places[element["id"]] = float(element["lon"]), float(element["lat"])
                if own := {key: value for key, value in tags.items() if key in _NODE_TAGS}:
                    extract.tagged[element["id"]] = own
            elif element["type"] == "way" and "highway" in tags:
                extract.ways.append((element["nodes"], tags))
                points = zip(element["nodes"], element.get("geometry", []), strict=False)
                extract.places.update({node: (float(at["lon"]), float(at["lat"])) for node, at in points if at})
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path.name}: cannot be read as an answer from Overpass ({error!r})") from error
    return extract


def read_features(path: Path, keys: Sequence[str], details: Sequence[str] = ()) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the tags and the shapes of the nodes, ways and multipolygons that have any of the `keys`.

    The table has a column for each of the `keys` and `details`, which is empty where the tag is absent. A closed way
    is a polygon, unless it is a highway. The file may be in any order and have an editor's negative ids, neither of
    which osmium's own assembly of areas allows.
    """
    import shapely

    names = (*keys, *details)
    with _explained(path):
        gone = _deleted(path)

        def elements(kind: osmium.osm.osm_entity_bits, tagged: bool) -> Iterator[Any]:
            reader = osmium.FileProcessor(_file(path), kind)
            for item in reader.with_filter(osmium.filter.KeyFilter(*keys)) if tagged else reader:
                if not getattr(item, "deleted", False) and not (gone and (item.type_str(), item.id) in gone):
                    yield item

        def tags_of(item: Any) -> list[str]:
            return [item.tags.get(name, "") for name in names]

        relations = [
            (tags_of(item), [member.ref for member in item.members if member.type == "w"])
            for item in elements(osmium.osm.RELATION, True)
            if item.tags.get("type") == "multipolygon"
        ]
        ways = {way.id: tags_of(way) for way in elements(osmium.osm.WAY, True)}
        wanted = {*ways, *(member for _, members in relations for member in members)}
        lines = _lines(
            (way for way in elements(osmium.osm.WAY, False) if way.id in wanted), elements(osmium.osm.NODE, False)
        )
        nodes = [
            (tags_of(node), node.lon, node.lat) for node in elements(osmium.osm.NODE, True) if node.location.valid()
        ]
    rows = [tags for tags, _, _ in nodes]
    shapes = list(shapely.points(np.array([node[1:] for node in nodes]).reshape(-1, 2)))
    for number, line in lines.items():
        if number in ways:
            is_area = (
                line.is_closed
                and len(line.coords) > 3
                and not dict(zip(names, ways[number], strict=True)).get("highway")
            )
            rows.append(ways[number])
            shapes.append(shapely.polygons(line.coords) if is_area else line)
    for tags, members in relations:
        area = shapely.build_area(shapely.multilinestrings([lines[way] for way in members if way in lines]))
        if area is not None and not area.is_empty:
            rows.append(tags)
            shapes.append(area)
    return pd.DataFrame(rows, columns=names, dtype="str"), np.array(shapes, object)


def _lines(ways: Iterator[Any], nodes: Iterator[Any]) -> dict[int, Any]:
    """Return each way's line by its id, through those of its nodes that the file has."""
    import shapely

    owners = array("q")
    refs = array("q")
    ids = array("q")
    degrees = array("d")
    for way in ways:
        for node in way.nodes:
            owners.append(way.id)
            refs.append(node.ref)
            if node.location.valid():  # Overpass's `out geom`
                ids.append(node.ref)
                degrees.extend((node.lon, node.lat))
    for node in nodes:
        if (location := node.location).valid():
            ids.append(node.id)
            degrees.extend((location.lon, location.lat))
    places = pd.DataFrame(np.array(degrees).reshape(-1, 2), np.array(ids))
    points = places[~places.index.duplicated()].reindex(np.array(refs)).set_axis(np.array(owners)).dropna()
    points = points[points.index.duplicated(keep=False)].sort_index(kind="stable")
    if points.empty:
        return {}
    codes, numbers = pd.factorize(points.index)
    return dict(zip(numbers.tolist(), shapely.linestrings(points.to_numpy(), indices=codes), strict=True))


def write_pbf(path: Path, target: Path) -> None:
    """Write an extract as PBF, without what is deleted. The target's own name must be ASCII; its folder's need not."""
    with chdir(target.parent):
        writer = osmium.SimpleWriter(target.name)
    with _explained(path), writer:
        gone = _deleted(path)
        for item in osmium.FileProcessor(_file(path)):
            if not getattr(item, "deleted", False) and (item.type_str(), item.id) not in gone:
                writer.add(item)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """Turn the errors of reading an extract into an `InputError`."""
    try:
        yield
    except _FAULTS as error:
        raise InputError(f"{path.name}: cannot be read as an OpenStreetMap extract ({error})") from error


def _deleted(path: Path) -> set[tuple[str, int]]:
    """Return the kind and id of each element that an editor has marked as deleted, a mark that osmium does not read."""
    if path.suffix.lower() == ".pbf":
        return set()
    gone = set()
    with open_bytes(path) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag in ("node", "way", "relation"):
                if element.get("action") == "delete" and element.get("id", "").lstrip("-").isdecimal():
                    gone.add((element.tag[0], int(element.attrib["id"])))
                element.clear()
    return gone


def _file(path: Path) -> osmium.io.File | osmium.io.FileBuffer:
    """Return the file for osmium.

    On Windows, osmium opens a path in the system's code page. So Python reads any that has accents, or is packed.
    """
    with open_bytes(path) as file:
        form = "pbf" if b"OSMHeader" in file.read(32) else "osm"
        if isinstance(file, io.BufferedReader) and (name := str(path.resolve())).isascii():
            return osmium.io.File(name, form)
        file.seek(0)
        return osmium.io.FileBuffer(file.read(), form)

"""Networks in GIS files: a GeoPackage's layers of nodes and edges, or any one layer of lines."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files import shapes
from hyperpool.loaders.files.cells import missing, numbers, parse_ids, parse_numbers, text
from hyperpool.loaders.files.headers import column_names, key
from hyperpool.loaders.networks.directions import ARE_STREETS, has_reverse, settled
from hyperpool.loaders.networks.folders import EDGE_FILES, NODE_FILES, edge_table, node_table
from hyperpool.loaders.networks.lines import LEVEL_COLUMNS, cut
from hyperpool.loaders.networks.network import EDGE_COLUMNS, Network
from hyperpool.loaders.networks.reading import Reading, assemble

_IN_METRES = ("length_m", "len_m", "length_metres", "length_meters")
_NOT_ROADS: tuple[str, ...] = (
    "waterway",
    "railway",
    "aerialway",
    "barrier",
    "man_made",
    "boundary",
    "admin_level",
    "power",
)
_NOT_ROADS += ("natural", "landuse", "leisure", "route", "building", "aeroway", "amenity")
_PAIR = re.compile(r'"([^"]+)"=>"([^"]*)"')


def read_gis(path: Path, reading: Reading) -> Network:
    layers = shapes.read_layers(path)
    lines = [name for name, layer in layers.items() if layer["geometry"].astype("str").str.contains("LINESTRING").any()]
    named = [name for name in EDGE_FILES if name in layers] or lines
    if len(named) != 1:
        raise InputError(f"{path.name}: needs one layer of lines, or one called edges (it has: {', '.join(layers)})")
    edges = settled(_roads_only(edge_table(_unpacked(layers[named[0]], path.name), reading)))
    drawn = shapes.from_text(edges["geometry"])
    if metres := [name for name in _IN_METRES if name in edges]:
        edges["length"] = edges[metres[0]]
        reading = replace(reading, length_unit=reading.length_unit and "m")
    elif "length" in edges and _in_degrees(parse_numbers(edges["length"], "edges", reading.dialect), drawn):
        del edges["length"]
    points = next((layers[name] for name in NODE_FILES if name in layers), None)
    if points is not None and {"u", "v"} <= set(edges):
        return assemble(node_table(points, reading), edges, reading, measure=True)
    if (broken := (shapely.get_dimensions(drawn) != 1) | shapely.is_empty(drawn)).any():
        raise InputError(f"{path.name}, row {edges.index[broken][0]}: its geometry is not a line")
    drawn = shapely.line_merge(drawn, directed=True, out=drawn.copy(), where=shapely.length(drawn) > 0)
    if not {"u", "v"} <= set(edges):
        edges, drawn = _joined(edges, drawn, reading, path.name)
    return assemble(_line_ends(edges, drawn), edges, reading, measure=True)


def _unpacked(layer: pd.DataFrame, what: str) -> pd.DataFrame:
    """GDAL keeps most of OpenStreetMap's tags in one column, `other_tags`."""
    names = (*EDGE_COLUMNS, *LEVEL_COLUMNS, *_IN_METRES, *_NOT_ROADS, "other_tags")
    layer = layer.set_axis(column_names(layer.columns, names, what), axis=1)
    if "other_tags" not in layer:
        return layer
    wanted = {key(name): name for name in reversed(names) if name not in layer and name not in ("length", "cost")}
    pairs = map(_PAIR.findall, text(layer["other_tags"]))
    tags = [{"oneway": ""} | {wanted[key(tag)]: said for tag, said in row if key(tag) in wanted} for row in pairs]
    unpacked = pd.DataFrame(tags, layer.index)
    return layer.join(unpacked[unpacked.columns.difference(layer.columns)])


def _roads_only(edges: pd.DataFrame) -> pd.DataFrame:
    """An export of all of OpenStreetMap's lines has rivers, rails, fences and boundaries too."""
    others = [~missing(edges[name]) for name in _NOT_ROADS if name in edges]
    if "other_tags" in edges:  # GDAL's export, in which whatever is a road has a highway
        others.append(pd.Series(True, edges.index))
    if others and "highway" in edges:
        edges["highway"] = text(edges["highway"]).mask(missing(edges["highway"]) & np.any(others, axis=0), "no")
    return edges


def _in_degrees(lengths: pd.Series, drawn: np.ndarray) -> bool:
    """Say whether the lengths are those of the lines on a plane of longitude and latitude."""
    ratios = lengths / np.where(np.abs(shapely.bounds(drawn)).max(axis=1) <= 180, shapely.length(drawn), np.nan)
    return bool(0.5 < ratios.median() < 2)


def _joined(edges: pd.DataFrame, drawn: np.ndarray, reading: Reading, what: str) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the roads between the points at which lines meet, and their lines."""
    roads = cut(drawn, edges)
    if "oneway" not in edges:
        edges["oneway"] = ""
        warn(f"{what} has no column oneway, so every street but motorways and roundabouts was taken as two-way.")
    summed = [name for name in ("length", "travel_time") if name in edges]
    for name in summed:
        edges[name] = numbers(edges[name][~missing(edges[name])], "edges", reading.dialect)
    edges, drawn = edges.iloc[roads["row"]].set_axis(roads.index + 1), roads["geometry"].to_numpy()
    for name in summed:
        edges[name] *= roads["share"].to_numpy()
    edges["u"], edges["v"] = roads["u"].to_numpy(), roads["v"].to_numpy()
    edges["geometry"] = shapely.to_wkt(drawn, rounding_precision=7)
    twins = has_reverse(roads.assign(course=shapely.to_wkb(shapely.normalize(drawn))), "course")
    if twins[roads["u"] != roads["v"]].sum() * 2 <= len(roads) or (edges["oneway"] == "").all():
        edges[ARE_STREETS] = True
    return edges, drawn


def _line_ends(edges: pd.DataFrame, drawn: np.ndarray) -> pd.DataFrame:
    """Return the nodes at the lines' ends. A line in parts runs the way of its first."""
    merged = shapely.line_merge(drawn)
    whole = (shapely.get_num_geometries(drawn) > 1) & (shapely.get_num_geometries(merged) == 1)
    first = shapely.get_geometry(drawn[whole], 0)
    start, on = (shapely.line_locate_point(merged[whole], shapely.get_point(first, end)) for end in (0, -1))
    drawn = drawn.copy()
    drawn[whole] = np.where(start > on, shapely.reverse(merged[whole]), merged[whole])
    tips = [shapely.get_point(shapely.get_geometry(drawn, end), end) for end in (0, -1)]
    places, ids = shapely.get_coordinates(np.concatenate(tips)), parse_ids(pd.concat([edges["u"], edges["v"]]))
    ends = pd.DataFrame({"id": ids.to_numpy(), "x": places[:, 0], "y": places[:, 1]})
    return ends.value_counts(sort=False).sort_values(ascending=False, kind="stable").reset_index().drop_duplicates("id")

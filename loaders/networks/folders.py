"""Networks as a folder of two tables: ours, osmnx's, GMNS's and FleetPy's."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.archives import TABLES
from hyperpool.loaders.files.cells import missing, parse_ids, parse_numbers, text
from hyperpool.loaders.files.tables import read_table
from hyperpool.loaders.files.text import read_text
from hyperpool.loaders.networks.access import NO, NODE_TAGS, YES
from hyperpool.loaders.networks.network import EDGE_COLUMNS, Network
from hyperpool.loaders.networks.reading import Reading, assemble

NODE_FILES, EDGE_FILES = ("nodes", "node"), ("edges", "link", "links")
_NODE_NAMES = {
    "id": ("osmid", "node_id", "node_index"),
    "lon": ("longitude",),
    "lat": ("latitude",),
    "x": ("x_coord", "pos_x"),
    "y": ("y_coord", "pos_y"),
}
_EDGE_NAMES = {
    "u": ("from_node_id", "from_node", "source", "from"),
    "v": ("to_node_id", "to_node", "target", "to"),
    "length": ("distance",),
    "highway": ("facility_type", "link_type_name", "fclass"),
    "geometry": ("wkt", "geom", "the_geom"),
}
_GMNS = ("directed", "dir_flag", "free_speed", "allowed_uses")
_GMNS_UNITS = {"mi": "mile", "km": "kilomet", "ft": "f(oo|ee)t", "m": "met"}


def table_in(folder: Path, stems: tuple[str, ...]) -> Path | None:
    files = {path.name.lower(): path for path in folder.iterdir()} if folder.is_dir() else {}
    return next((files[stem + suffix] for stem in stems for suffix in TABLES if stem + suffix in files), None)


def tables_folder(folder: Path) -> Path:
    """FleetPy keeps a network's tables one folder down."""
    return folder / "base" if not table_in(folder, EDGE_FILES) and table_in(folder / "base", EDGE_FILES) else folder


def read_folder(folder: Path, reading: Reading) -> Network:
    folder = tables_folder(folder)
    node_file, edge_file = table_in(folder, NODE_FILES), table_in(folder, EDGE_FILES)
    if not (node_file and edge_file):
        lacking = ["nodes.csv (or node.csv)"] * (not node_file) + ["edges.csv (or link.csv)"] * (not edge_file)
        raise InputError(f"{folder}: this folder has no {' and no '.join(lacking)}, so it is not a network")
    nodes, edges = node_table(node_file, reading), edge_table(edge_file, reading)
    crs = read_text(folder / "crs.info").strip() if (folder / "crs.info").is_file() else None
    if gmns := edge_file.name.lower().startswith("link"):
        settings = _gmns_settings(folder, reading)
        unit = next((ours for ours, word in _GMNS_UNITS.items() if re.match(f"{ours}$|{word}", settings["unit"])), None)
        reading, crs = replace(reading, length_unit=reading.length_unit or unit), settings["crs"]
        in_miles = settings["speed"].startswith("mph") if settings["speed"] else reading.length_unit in ("mi", "ft")
        _from_gmns(edges, 1.609344 if in_miles else 1, reading)
    _check_stop_only(nodes, edges)
    return assemble(nodes, edges, reading, crs, measure=gmns)


def node_table(source: Path | pd.DataFrame, reading: Reading) -> pd.DataFrame:
    return _read(source, _NODE_NAMES, ("geometry", "is_stop_only", *NODE_TAGS), reading)


def edge_table(source: Path | pd.DataFrame, reading: Reading) -> pd.DataFrame:
    edges = _read(source, _EDGE_NAMES, (*EDGE_COLUMNS, *_GMNS), reading)
    if {"u", "v", "from", "to"} <= set(edges):  # osmnx's undirected edges: these two keep a one-way street's direction
        turned = (parse_ids(edges["from"]) == parse_ids(edges["v"])) & (parse_ids(edges["to"]) == parse_ids(edges["u"]))
        edges["u"], edges["v"] = edges["u"].mask(turned, edges["v"]), edges["v"].mask(turned, edges["u"])
    return edges


def _read(
    source: Path | pd.DataFrame, names: dict[str, tuple[str, ...]], others: tuple[str, ...], reading: Reading
) -> pd.DataFrame:
    table = read_table(source, reading.dialect, [*others, *(n for ours in names for n in (ours, *names[ours]))])
    for ours, theirs in names.items():
        if ours not in table and (found := [name for name in theirs if name in table]):
            table = table.rename(columns={found[0]: ours})
    return table


def _gmns_settings(folder: Path, reading: Reading) -> dict[str, str]:
    file, names = table_in(folder, ("config",)), {"unit": "long_length", "speed": "speed", "crs": "crs"}
    table = read_table(file, reading.dialect, names.values()) if file else pd.DataFrame()
    return {ours: "".join(text(table[name])[:1]).lower() if name in table else "" for ours, name in names.items()}


def _from_gmns(edges: pd.DataFrame, kph_per_unit: float, reading: Reading) -> None:
    """`directed` decides where it is given; then `dir_flag` only says how the line was drawn."""
    given = {name: text(edges[name]).str.lower() for name in _GMNS if name in edges}
    if "directed" in given and not missing(edges["directed"]).all():
        edges["oneway"] = ~given["directed"].isin(NO)
    elif "dir_flag" in given:
        flags, turned = given["dir_flag"], given["dir_flag"].str.startswith("-1")
        edges["oneway"] = ~flags.isin(NO)
        if {"u", "v"} <= set(edges):
            edges["u"], edges["v"] = edges["u"].mask(turned, edges["v"]), edges["v"].mask(turned, edges["u"])
    if "free_speed" in given and "speed_kph" not in edges:
        edges["speed_kph"] = parse_numbers(edges["free_speed"], "edges", reading.dialect) * kph_per_unit
    if "allowed_uses" in given:
        uses = given["allowed_uses"].mask(missing(edges["allowed_uses"]), "all")
        edges["drivable"] = uses.str.contains(r"\b(?:all|auto|car|sov|hov[23]?|taxi|c)\b")
        edges["walkable"] = edges["drivable"] | uses.str.contains(r"\b(?:walk|ped|foot|w\b)")


def _check_stop_only(nodes: pd.DataFrame, edges: pd.DataFrame) -> None:
    if "is_stop_only" in nodes and "id" in nodes and {"u", "v"} <= set(edges):
        only = parse_ids(nodes["id"])[text(nodes["is_stop_only"]).str.lower().isin(YES)]
        pairs = pd.DataFrame({end: parse_ids(pd.concat([edges[end], edges[other]])) for end, other in ("uv", "vu")})
        if passable := (pairs[pairs["u"].isin(only)].groupby("u")["v"].nunique() > 1).sum():
            warn(f"{passable:,} nodes are marked is_stop_only, but vehicles may drive through them here.")

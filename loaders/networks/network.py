"""A road network as two checked tables."""

import hashlib
from functools import cached_property

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.cells import find_ids, identifiers, numbers, refuse, text
from hyperpool.loaders.files.tables import read_table, require
from hyperpool.loaders.networks.speeds import SPEED_COLUMNS, travel_times

NODE_COLUMNS = ("id", "lon", "lat")
EDGE_COLUMNS = ("u", "v", "length", "geometry", *SPEED_COLUMNS)
MOST_JUNCTIONS = 500_000


class Network:
    """Junctions and directed roads.

    `nodes` has `id`, `lon` and `lat` (WGS 84). `edges` has `u`, `v` and `length` in metres, and may have `geometry`
    (a WKT line in WGS 84) and `travel_time` in seconds, or `speed_kph`, `maxspeed` and `highway` to derive that from.
    Ids become text. `name` is what the city is stored as if it is pooled without being loaded.
    """

    def __init__(self, nodes: pd.DataFrame, edges: pd.DataFrame, *, name: str = "city") -> None:
        self.name = name
        if len(nodes) > MOST_JUNCTIONS:
            raise InputError(f"the network has {len(nodes):,} junctions, and the limit is {MOST_JUNCTIONS:,}")
        self.nodes = _checked_nodes(read_table(nodes, expected=NODE_COLUMNS))
        self.edges = _checked_edges(read_table(edges, expected=EDGE_COLUMNS), pd.Index(self.nodes["id"]))

    def __repr__(self) -> str:
        return f"<Network: {len(self.nodes):,} junctions, {len(self.edges):,} roads>"

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of the contents, the same wherever they were read from."""
        return fingerprint(self.nodes, self.edges)


def fingerprint(*tables: pd.DataFrame) -> str:
    """Return a SHA-256 of the tables' column names and cells."""
    digest = hashlib.sha256()
    for table in tables:
        digest.update(table.to_csv(index=False, lineterminator="\n").encode())
    return digest.hexdigest()


def _checked_nodes(table: pd.DataFrame) -> pd.DataFrame:
    require(table, NODE_COLUMNS, "nodes")
    nodes = pd.DataFrame({"id": identifiers(table["id"], "nodes")})
    refuse(nodes["id"].duplicated(), nodes["id"], "nodes", "is a duplicate")
    for column, limit in (("lon", 180), ("lat", 90)):
        nodes[column] = numbers(table[column], "nodes")
        refuse(nodes[column].abs() > limit, nodes[column], "nodes", "is not in degrees. Name its projection with --crs")
    return _bare(nodes)


def _checked_edges(table: pd.DataFrame, nodes: pd.Index) -> pd.DataFrame:
    require(table, ["u", "v", "length"], "edges")
    if table.empty:
        raise InputError("edges: the network has no roads")
    edges = pd.DataFrame(index=table.index)
    for end in ("u", "v"):
        places = find_ids(identifiers(table[end], "edges"), nodes)
        refuse(pd.Series(places < 0), table[end], "edges", "is not among the nodes")
        edges[end] = nodes[places]
    edges["length"] = numbers(table["length"], "edges")
    refuse(edges["length"] < 0, edges["length"], "edges", "is negative")
    if (seconds := travel_times(table, edges["length"])) is not None:
        edges["travel_time"] = seconds
    if "geometry" in table and (lines := text(table["geometry"])).str.startswith("LINESTRING").any():
        edges["geometry"] = lines.where(lines.str.startswith("LINESTRING"), np.nan)
    return _bare(edges)


def _bare(table: pd.DataFrame) -> pd.DataFrame:
    table.attrs = {}
    return table.reset_index(drop=True)

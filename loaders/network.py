"""A road network as two checked tables."""

import hashlib
from functools import cached_property
from pathlib import Path

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.tables import identifiers, numbers, read_table, refuse, require


class Network:
    """Junctions and directed roads.

    `nodes` has `id`, `lon` and `lat` (WGS 84). `edges` has `u`, `v` and `length` in metres. Ids become text.
    """

    def __init__(self, nodes: pd.DataFrame, edges: pd.DataFrame) -> None:
        self.nodes = _checked_nodes(nodes.reset_index(drop=True))
        self.edges = _checked_edges(edges.reset_index(drop=True), self.nodes["id"])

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


def read_network(path: Path) -> Network:
    """Read the folder at `path`, which holds `nodes.csv` and `edges.csv`."""
    if not path.is_dir():
        raise InputError(f"{path}: no such folder; a network is a folder with nodes.csv and edges.csv")
    return Network(read_table(path / "nodes.csv"), read_table(path / "edges.csv"))


def _checked_nodes(table: pd.DataFrame) -> pd.DataFrame:
    require(table, ["id", "lon", "lat"], "nodes")
    nodes = pd.DataFrame({"id": identifiers(table["id"], "nodes")})
    refuse(nodes["id"].duplicated(), nodes["id"], "nodes", "is a duplicate")
    for column, limit in (("lon", 180), ("lat", 90)):
        nodes[column] = numbers(table[column], "nodes")
        refuse(nodes[column].abs() > limit, nodes[column], "nodes", "is not in degrees")
    return nodes


def _checked_edges(table: pd.DataFrame, nodes: pd.Series) -> pd.DataFrame:
    require(table, ["u", "v", "length"], "edges")
    if table.empty:
        raise InputError("edges: the network has no roads")
    edges = pd.DataFrame({end: identifiers(table[end], "edges") for end in ("u", "v")})
    for end in ("u", "v"):
        refuse(~edges[end].isin(nodes), edges[end], "edges", "is not among the nodes")
    edges["length"] = numbers(table["length"], "edges")
    refuse(edges["length"] < 0, edges["length"], "edges", "is negative")
    return edges

"""Reading a network from whatever holds it."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Union

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.cells import missing, numbers
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.projection import to_degrees
from hyperpool.loaders.files.tables import read_table, require
from hyperpool.loaders.files.text import open_bytes
from hyperpool.loaders.networks.network import EDGE_COLUMNS, NODE_COLUMNS, Network

if TYPE_CHECKING:
    import networkx

MOST_BYTES = 1_000_000_000
_FORMS = "a folder with nodes.csv and edges.csv, GraphML, .osm or .osm.pbf"
_TABLES = (".csv", ".csv.gz", ".tsv", ".txt", ".parquet", ".xlsx")
_OTHER_NAMES = {"osmid": "id", "node_id": "id", "longitude": "lon", "latitude": "lat", "x": "lon", "y": "lat"}


def network_from(
    source: Union[str, PathLike[str], "networkx.Graph", None],
    place: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    if (source is None) == (place is None):
        raise InputError(f"give either a network ({_FORMS}) or --place")
    if isinstance(source, str | PathLike):
        source = Path(source)
        if source.is_dir():
            return _from_tables(source, crs, Dialect(encoding, decimal))
        if not source.exists():
            raise InputError(f"{source}: no such file or folder; a network is {_FORMS}")
    import networkx

    from hyperpool.loaders.networks.graphs import from_graph

    if place is not None:
        from hyperpool.loaders.networks.osm import download

        return from_graph(download(place))
    if not isinstance(source, Path | networkx.Graph):
        raise InputError(f"a network is an osmnx graph or the path of {_FORMS}, not a {type(source).__name__}")
    return from_graph(_graph_in(source) if isinstance(source, Path) else source, crs)


def table_in(folder: Path, stem: str) -> Path | None:
    files = {path.name.lower(): path for path in folder.iterdir()} if folder.is_dir() else {}
    return next((files[stem + suffix] for suffix in _TABLES if stem + suffix in files), None)


def _graph_in(path: Path) -> "networkx.Graph":
    from hyperpool.loaders.networks.graphs import read_graphml

    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path.name}: is over {MOST_BYTES // 10**9} GB. Cut it down to one city.")
    with open_bytes(path) as file:
        opening = file.read(4096).replace(b"\0", b"")
    if b"<graphml" in opening or ".graphml" in path.name.lower():
        return read_graphml(path)
    if b"<osm" in opening or path.name.lower().endswith((".pbf", ".osm", ".osm.bz2")):
        from hyperpool.loaders.networks.osm import read_extract

        return read_extract(path)
    raise InputError(f"{path}: is not a network, which is {_FORMS}")


def _from_tables(folder: Path, crs: str | None, dialect: Dialect) -> Network:
    nodes = _read(folder, "nodes", (*NODE_COLUMNS, *_OTHER_NAMES), dialect)
    edges = _read(folder, "edges", EDGE_COLUMNS, dialect)
    for theirs, ours in _OTHER_NAMES.items():
        if ours not in nodes:
            nodes = nodes.rename(columns={theirs: ours})
    require(nodes, NODE_COLUMNS, "nodes")
    x, y = (numbers(nodes[axis], "nodes", dialect).to_numpy() for axis in ("lon", "lat"))
    nodes["lon"], nodes["lat"] = to_degrees(crs)(x, y)
    for name in {"length", "travel_time", "speed_kph"} & set(edges):
        edges[name] = numbers(edges[name][~missing(edges[name]) | (name == "length")], "edges", dialect)
    if crs and "geometry" in edges:
        from hyperpool.loaders.networks.graphs import unprojected_lines

        edges["geometry"] = unprojected_lines(edges["geometry"], to_degrees(crs))
    return Network(nodes, edges)


def _read(folder: Path, stem: str, expected: tuple[str, ...], dialect: Dialect) -> pd.DataFrame:
    return read_table(table_in(folder, stem) or folder / f"{stem}.csv", dialect, expected)

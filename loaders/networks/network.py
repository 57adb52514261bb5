"""A road network as two checked tables."""

import copy
import hashlib
import html
from functools import cached_property

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError, heard, warn
from hyperpool.loaders.files.cells import find_ids, identifiers, missing, numbers, parse_ids, refuse
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.files.tables import read_table, require
from hyperpool.loaders.networks import access, measures, reach
from hyperpool.loaders.networks.directions import DIRECTION_COLUMNS, directed, has_reverse, with_one_oneway_column
from hyperpool.loaders.networks.measures import SPEED_COLUMNS, travel_times
from hyperpool.loaders.networks.names import NAME, street_names
from hyperpool.loaders.networks.vocabulary import flags

NODE_COLUMNS = ("id", "lon", "lat")
EDGE_COLUMNS = tuple(
    dict.fromkeys(("u", "v", "length", "geometry", *SPEED_COLUMNS, *DIRECTION_COLUMNS, *access.WAY_TAGS))
)
LINK = "matsim_link"  # the id by which plans, fleets and stops name a road
MEASURED = "measured_by_hyperpool"  # marks the lengths that say nothing about a file's unit
MOST_JUNCTIONS = 500_000
OPENSTREETMAP = "© OpenStreetMap contributors"
_OSM_COLUMNS = ("osmid", "osmwayid", "othertags")  # the keys of those that osmnx, osm2gmns, Geofabrik and GDAL write
_SKETCHED = 20_000  # roads


class Network:
    """Junctions and directed roads.

    `nodes` has `id`, `lon` and `lat` (WGS 84). `edges` has `u`, `v` and `length` in metres or the `length_unit`, and
    may have `geometry` (a WKT line in WGS 84) and `travel_time` in seconds, or `speed_kph`, `maxspeed` and `highway`
    to derive that from, and the street's `name`. Ids become text.
    The argument `name` is what the city is stored as if it is pooled without a `load`.
    Nodes with a true `is_stop_only`, such as a model's centroids, are places to start and end but not to pass through.

    OpenStreetMap's tags for directions, access and barriers are obeyed. The network's `edges` are then the roads that
    cars may drive, with `walkable` if some are closed to walkers, and its `footways` are the other ways that those may
    take. `left_out` says what cars do not use, and `notes` holds the warnings from reading it.

    Maps print its `attribution`, which credits OpenStreetMap if the source shows that the roads came from there.
    """

    attribution: str = ""  # no part of the fingerprint, and nor are the `waypoints`

    def __init__(
        self, nodes: pd.DataFrame, edges: pd.DataFrame, *, name: str = "city", length_unit: str | None = None
    ) -> None:
        self.name = name
        if len(nodes) > MOST_JUNCTIONS:
            raise InputError(f"the network has {len(nodes):,} junctions, and the limit is {MOST_JUNCTIONS:,}")
        with heard() as notes:
            places = read_table(nodes, expected=(*NODE_COLUMNS, reach.STOP_ONLY, *access.NODE_TAGS))
            self.nodes = _checked_nodes(places)
            ways = read_table(edges, expected=(*EDGE_COLUMNS, MEASURED))
            if any(key(name) in _OSM_COLUMNS and not missing(ways[name]).all() for name in ways):
                self.attribution = OPENSTREETMAP
            ways = with_one_oneway_column(_checked_ways(ways, self.nodes, length_unit))
            barriers = self.nodes["id"][access.for_rows(access.stops_cars, places, access.NODE_TAGS)]
            cars = access.for_rows(access.drivable, ways, access.WAY_TAGS)
            cars &= ~ways[["u", "v"]].isin(set(barriers)).any(axis=1).to_numpy()
            ways["walkable"] = access.for_rows(access.walkable, ways, access.WAY_TAGS)
            self.edges = _roads(directed(ways[cars]), self.nodes)
            reach.check_connected(self.nodes, self.edges)
        self.footways = _bare(ways.loc[~cars & ways["walkable"], ["u", "v", "length"]])
        self.left_out = [] if cars.all() else [f"{(~cars).sum():,} of {len(ways):,} roads, which are closed to cars"]
        self.notes = notes
        # For each road of an extract, the ids of the nodes between its junctions, with spaces between them.
        self.waypoints: list[str] = []

    def __repr__(self) -> str:
        return f"<Network: {len(self.nodes):,} junctions, {len(self.edges):,} roads>"

    def _repr_html_(self) -> str:
        """Return its size and notes, and a sketch of its longest roads, for a notebook."""
        roads = self.edges.nlargest(_SKETCHED, "length")
        ids = pd.Index(self.nodes["id"])
        points = self.nodes[["lon", "lat"]].to_numpy() * (np.cos(np.radians(self.nodes["lat"].mean())), -1)
        points = (points - points.min(axis=0)) * 999 / max(np.ptp(points, axis=0).max(), 1e-9)
        ends = np.hstack([points[ids.get_indexer(roads[end])] for end in ("u", "v")]).round().astype(int)
        path = "".join("M{} {}L{} {}".format(*row) for row in ends.tolist())
        words = [f"{self.name}: {len(self.nodes):,} junctions and {len(self.edges):,} roads.", *self.notes]
        words += [self.attribution] if self.attribution else []
        sketch = f'<svg viewBox="-5 -5 1010 1010" width="320"><path d="{path}" stroke="#777" stroke-width="2"/></svg>'
        return "".join(f"<p>{html.escape(said)}</p>" for said in words) + sketch

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of the contents, the same wherever they were read from. The streets' names are no part of it."""
        roads = self.edges.drop(columns=NAME, errors="ignore")
        return fingerprint(self.nodes, roads, *([self.footways] if len(self.footways) else []))


def as_stored(nodes: pd.DataFrame, edges: pd.DataFrame, footways: pd.DataFrame | None = None) -> Network:
    """Return a network from the tables of a stored one. They are not checked again, so it opens as it was."""
    network = Network.__new__(Network)
    network.name = "city"
    network.notes = []
    network.left_out = []
    network.waypoints = []
    network.nodes = _bare(nodes.astype({"id": "str", "lon": float, "lat": float}))
    network.edges = _bare(edges.astype({"u": "str", "v": "str", "length": float}))
    network.footways = network.edges[["u", "v", "length"]][:0] if footways is None else footways
    return network


def with_edges(network: Network, edges: pd.DataFrame) -> Network:
    """Return a copy of the network whose roads, the same ones in the same order, have other columns."""
    changed = copy.copy(network)
    changed.edges = edges
    vars(changed).pop("fingerprint", None)
    return changed


def fingerprint(*tables: pd.DataFrame) -> str:
    """Return a SHA-256 of the tables' column names and cells."""
    digest = hashlib.sha256()
    for table in tables:
        digest.update(table.to_csv(index=False, lineterminator="\n").encode())
    return digest.hexdigest()


def _checked_nodes(table: pd.DataFrame) -> pd.DataFrame:
    """Return the nodes' ids and degrees. Raise for a duplicate id or an impossible position."""
    require(table, NODE_COLUMNS, "nodes")
    nodes = pd.DataFrame({"id": identifiers(table["id"], "nodes")})
    refuse(nodes["id"].duplicated(), nodes["id"], "nodes", "is a duplicate")
    for column, limit in (("lon", 180), ("lat", 90)):
        nodes[column] = numbers(table[column], "nodes")
        refuse(nodes[column].abs() > limit, nodes[column], "nodes", "is not in degrees. Name its projection with --crs")
    if (closed := flags(table, reach.STOP_ONLY)).any():
        nodes[reach.STOP_ONLY] = closed
    return _bare(nodes)


def _checked_ways(table: pd.DataFrame, nodes: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """Return the table with its ends as the nodes' ids and its lengths in metres. Raise for any that cannot be."""
    require(table, ["u", "v", "length"], "edges")
    if table.empty:
        raise InputError("edges: the network has no roads")
    ids = pd.Index(nodes["id"])
    for end in ("u", "v"):
        places = find_ids(identifiers(table[end], "edges"), ids)
        refuse(pd.Series(places < 0), table[end], "edges", "is not among the nodes")
        table[end] = ids[places]
    table["length"] = numbers(table["length"], "edges")
    refuse(table["length"] < 0, table["length"], "edges", "is negative")
    table["length"] *= measures.metres_per(unit)
    given = table[~table[MEASURED]] if MEASURED in table else table
    measures.check_lengths(given["length"].to_numpy(), _ends(given, nodes), unit)
    return table


def _roads(table: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    """Return a network's `edges`, from a table that has a row for each direction that cars may drive."""
    if table.empty:
        raise InputError("edges: the network has no drivable roads; its ways are all closed to cars")
    edges = table[["u", "v", "length"]].copy()
    if (seconds := travel_times(table, edges["length"])) is not None:
        measures.check_speeds(edges["length"], seconds)
        edges["travel_time"] = seconds
    if "geometry" in table and (lines := measures.lines_in_place(table["geometry"], _ends(edges, nodes))).notna().any():
        edges["geometry"] = lines
    if LINK in table:
        edges[LINK] = parse_ids(table[LINK])
    if not table["walkable"].all():
        edges["walkable"] = table["walkable"]
    if (names := street_names(table)) is not None:
        edges[NAME] = names
    if "oneway" not in table and len(edges) > 3 and not has_reverse(edges[edges["u"] != edges["v"]]).any():
        warn("Every road is one-way, as no row has a reverse. If the rows are streets, add a column oneway: yes or no.")
    return _bare(edges)


def _ends(edges: pd.DataFrame, nodes: pd.DataFrame) -> measures.Ends:
    points = measures.in_space(nodes["lon"], nodes["lat"])
    ids = pd.Index(nodes["id"])
    return measures.Ends(*(points[ids.get_indexer(edges[end])] for end in ("u", "v")))


def _bare(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table without the row numbers and attributes that reading gave it."""
    table.attrs = {}
    return table.reset_index(drop=True)

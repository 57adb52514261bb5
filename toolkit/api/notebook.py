"""The stored graph as py2neo objects, for notebooks that use that library."""

from typing import Any

from hyperpool import cypher
from hyperpool.errors import InputError, extra
from hyperpool.store.database import Database
from hyperpool.store.queries import find_run


def py2neo_graph() -> Any:
    """Return a `py2neo.Graph` on the server that Hyperpool uses. It can write as well as read."""
    py2neo = extra("py2neo")
    with Database() as database:
        server = database.connection
    return py2neo.Graph(server.uri, auth=(server.username, server.password), name=server.database)


def py2neo_ride(ride: int, run: str | None = None) -> Any:
    """Return a `py2neo.Subgraph` of one ride, its trips, stops and parts, by default of the latest pooling."""
    graph = py2neo_graph()
    with Database() as database:
        run = find_run(database, run, "pooling", "py2neo_ride")["name"]
    if (subgraph := graph.run(cypher.text("runs/subgraph"), run=run, ride=int(ride)).to_subgraph()) is None:
        raise InputError(f"the run '{run}' has no stored ride {ride}")
    return subgraph

"""Asking the graph from Python, as tables or as py2neo objects."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import pandas as pd

from hyperpool import cypher
from hyperpool.errors import InputError, extra
from hyperpool.store import pending
from hyperpool.store.database import Database
from hyperpool.store.library import find_query
from hyperpool.store.queries import ask, find_run


def query(
    source: str | PathLike[str],
    parameters: Mapping[str, Any] | None = None,
    *,
    run: str | None = None,
    write: bool = False,
) -> pd.DataFrame:
    """Run a query of the library by name, a `.cypher` file, or Cypher text.

    `run`, by default the latest of the kind that the query needs, reaches it as `$run`. The server refuses changes
    unless `write` is set. Nodes and relationships come as dictionaries, and points as (lon, lat).
    """
    found = find_query(source)
    with Database() as database, ask(database, found, parameters or {}, run, write) as answer:
        return pd.DataFrame(list(answer.rows), columns=answer.columns)


def py2neo_graph() -> Any:
    """Return a `py2neo.Graph` on the server that Hyperpool uses. It can write as well as read."""
    py2neo = extra("py2neo")
    with Database() as database:
        pending.complete(database)
        server = database.connection
    return py2neo.Graph(server.uri, auth=(server.username, server.password), name=server.database)


def py2neo_ride(ride: int, run: str | None = None) -> Any:
    """Return a `py2neo.Subgraph` of one ride, its trips, stops and parts, by default of the latest pooling."""
    graph = py2neo_graph()
    with Database() as database:
        run = find_run(database, run, "pooling", "py2neo_ride").name
    if (subgraph := graph.run(cypher.text("runs/subgraph"), run=run, ride=int(ride)).to_subgraph()) is None:
        raise InputError(f"the run '{run}' has no stored ride {ride}")
    return subgraph

"""Asking the graph from Python."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import pandas as pd

from hyperpool.store.database import Database
from hyperpool.store.library import find_query
from hyperpool.store.queries import ask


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

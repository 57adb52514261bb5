"""Reading a stored pooling's trips and the edges between them, in steps that do not grow with the run."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.files.headers import set_aside
from hyperpool.store.database import Database
from hyperpool.store.queries import StoredRun
from hyperpool.store.runs import RESERVED

_TRIPS_AT_ONCE = 5_000
_EDGES_AT_ONCE = 50_000


class StoredShares:
    """`trips` is the run's table, and `places` has the longitude and latitude of each origin and destination."""

    def __init__(self, database: Database, run: StoredRun) -> None:
        from hyperpool.store.values import plain

        self._database = database
        self._run = run
        renamed = set_aside(run.trip_columns, RESERVED)
        asked = {"owner": run.owner, "columns": [renamed.get(name, name) for name in run.trip_columns]}
        found: list = []
        while batch := database.run("runs/placed_trips", start=len(found), end=len(found) + _TRIPS_AT_ONCE, **asked):
            found += batch
            self._confirm()
        self.trips = pd.DataFrame([plain(row["cells"]) for row in found], columns=run.trip_columns, dtype=object)
        self.places = np.array([row["places"] for row in found], float).reshape(-1, 4)
        self._counts = np.array([row["edges"] for row in found], int)

    def edges(self) -> Iterator[pd.DataFrame]:
        """Yield the edges in parts. Their ends are rows of `trips`. They lack `saving` if the run has none."""
        sources = np.flatnonzero(self._counts)
        part = np.cumsum(self._counts[sources]) // _EDGES_AT_ONCE
        for own in np.split(sources, np.flatnonzero(np.diff(part)) + 1):
            rows = self._database.run("runs/shares", owner=self._run.owner, positions=own.tolist())[0]["rows"]
            edges = pd.DataFrame(rows, columns=["source", "target", "fifo", "lifo", "saving"])
            if len(edges):
                yield edges.dropna(axis="columns", how="all").sort_values(["source", "target"])
        self._confirm()

    def _confirm(self) -> None:
        """Raise if the run has gone meanwhile, since what was read may then be only a part of it."""
        found = self._database.run("runs/find", name=self._run.name, kind=None)
        if [row["owner"] for row in found] != [self._run.owner]:
            raise InputError(f"the run '{self._run.name}' was replaced or dropped while it was read; try again")

"""Any run in the graph: a draft that holds its trips, and gets its name once its answer is stored."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.loaders.files.headers import set_aside
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import flatten
from hyperpool.results.record import RunRecord
from hyperpool.results.run import AnyRun
from hyperpool.store import drafts
from hyperpool.store.database import Database, Run, write_table
from hyperpool.store.eraser import erase_later
from hyperpool.store.graph import Neo4jGraph
from hyperpool.store.provenance import extra_properties
from hyperpool.store.queries import StoredRun, find_run

RESERVED = ("run", "_owner", "_position")  # properties of ours, which a user's column must not overwrite
_Recorded = TypeVar("_Recorded", bound=RunRecord)


@contextmanager
def new_run(
    database: Database, city: str, network: Network, trips: pd.DataFrame, context: RunContext
) -> Iterator[Neo4jGraph]:
    """Yield the graph of a draft run that holds `trips`."""
    with drafts.draft(database, context) as owner:
        if not database.run("runs/attach", owner=owner, city=city):
            raise InputError(f"the city '{city}' is no longer stored")
        table = trips.rename(columns=set_aside(trips, RESERVED))
        ids = pd.Index(network.nodes["id"])
        ends = {f"{end}s": ids.get_indexer(trips[end]) for end in ("origin", "destination")}
        with closing(Neo4jGraph(database, owner, len(trips), context)) as graph:
            with context.phase("storing the trips"):
                write_table(graph.run, "runs/write_trips", table.assign(_position=np.arange(len(trips))), 5_000, **ends)
            yield graph


def read_trips(database: Database, name: str) -> tuple[pd.DataFrame, RunRecord]:
    """Return a stored run's trips, and its record."""
    run = find_run(database, name)
    renamed = set_aside(run.trip_columns, RESERVED)
    cells = database.run("runs/trips", owner=run.owner, columns=[renamed.get(c, c) for c in run.trip_columns])
    return pd.DataFrame(cells[0]["rows"], columns=run.trip_columns), record_of_stored(run, RunRecord)


def record_of_stored(run: StoredRun, kind: type[_Recorded]) -> _Recorded:
    """Return a stored run's record, under the name that it was stored by."""
    return kind.of(json.loads(run.record) | {"name": run.name}, f"the stored run '{run.name}'")


def common_properties(result: AnyRun) -> dict[str, Any]:
    """Return the properties that the node of any run has. Its parameters are flat, as in `fares_per_km`."""
    record = RunRecord.of(result.run)
    properties: dict[str, Any] = {key.replace(".", "_"): value for key, value in flatten(record.parameters)}
    properties |= {"id": record.id, "engine": record.engine} | record.clock | extra_properties(result)
    return properties | {
        "trips": len(result.trips),
        "trip_columns": list(result.trips),
        "record": json.dumps(result.run),
    }


def publish(graph: Neo4jGraph, name: str, properties: dict[str, Any], context: RunContext) -> None:
    """Give the draft its name, in place of any run that had it."""

    def swap(run: Run) -> list[str]:
        owners = _retire(run, name)
        drafts.confirm(run, graph.owner)
        run("runs/publish", owner=graph.owner, name=name, properties=properties)
        return owners

    context.check_cancelled()  # the last moment at which a cancel leaves the old run in place
    for owner in (replaced := graph.database.transaction(swap)):
        erase_later(graph.database, owner)
    if replaced:
        context.progress.note(f"This run replaced the stored run '{name}'.")


def drop_run(database: Database, name: str) -> None:
    drafts.clear_remains(database)
    if not (owners := database.transaction(lambda run: _retire(run, name))):
        raise InputError(f"no run named '{name}' is stored")
    for owner in owners:
        drafts.erase(database, owner)


def _retire(run: Run, name: str) -> list[str]:
    run("schema/lock")
    for owner in (owners := [record["owner"] for record in run("runs/find", name=name, kind=None)]):
        drafts.retire(run, owner)
    return owners

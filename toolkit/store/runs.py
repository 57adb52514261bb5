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
from hyperpool.store import drafts, pending
from hyperpool.store.database import AT_ONCE, Database, Run, read_pages, write_table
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
    columns = [renamed.get(column, column) for column in run.trip_columns]
    cells = read_pages(database.run, "runs/trips", AT_ONCE // 2, owner=run.owner, columns=columns)
    pending.require_stored(database, run.owner, run.name)
    return pd.DataFrame(cells, columns=run.trip_columns), record_of_stored(run, RunRecord)


def outcome(database: Database, run: StoredRun) -> dict[str, Any]:
    """Return a stored pooling's own properties as `run`, and as `rows` how each trip is served at each level."""
    rows = read_pages(database.run, "runs/travellers", AT_ONCE // 10, owner=run.owner)
    return {"run": own_properties(database, run), "rows": rows}


def own_properties(database: Database, run: StoredRun) -> dict[str, Any]:
    """Return the properties of a run's node. Ask last, for it raises if the run has been replaced or dropped."""
    if not (found := database.run("runs/properties", owner=run.owner)):
        raise pending.ChangedError(run.name)
    return dict(found[0]["run"])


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
        pending.begin_renaming(run)
        return owners

    context.check_cancelled()  # the last moment at which a cancel leaves the old run in place
    replaced = graph.database.transaction(swap)
    pending.complete(graph.database)
    for owner in replaced:
        erase_later(graph.database, owner)
    if replaced:
        context.progress.note(f"This run replaced the stored run '{name}'.")


def drop_run(database: Database, name: str) -> None:
    def retire(run: Run) -> list[str]:
        owners = _retire(run, name)
        pending.begin_renaming(run)
        return owners

    owners = database.transaction(retire)  # first, so that a run can be dropped even if its pending steps keep failing
    drafts.clear_remains(database)
    if not owners:
        raise InputError(f"no run named '{name}' is stored")
    for owner in owners:
        drafts.erase(database, owner)


def _retire(run: Run, name: str) -> list[str]:
    run("schema/lock")
    for owner in (owners := [record["owner"] for record in run("runs/find", name=name, kind=None)]):
        drafts.retire(run, owner)
    return owners

"""A service's vehicles, calls and riders in the graph.

By position, trips come first, then requests, vehicles, hubs and the timetable's lines.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.kernels.compiled import batches
from hyperpool.loaders.files.headers import set_aside
from hyperpool.results.service.result import ServiceResult
from hyperpool.store import pending
from hyperpool.store.database import AT_ONCE, Database, Run, read_pages, rows, write_table
from hyperpool.store.queries import StoredRun
from hyperpool.store.runs import RESERVED, common_properties, new_run, own_properties, publish
from hyperpool.store.transit import write_transit

_AT_ONCE = AT_ONCE // 4  # a request has many properties
_VEHICLES_AT_ONCE = 100


def write_service(database: Database, city: str, name: str, result: ServiceResult, context: RunContext) -> None:
    with new_run(database, city, result.network, result.trips, context) as graph, context.phase("storing the service"):
        _write_tables(graph.run, result)
        totals = rows(result.totals)[0] | {"kind": "service", "total_columns": list(result.totals)}
        publish(graph, name, totals | common_properties(result), context)


def _write_tables(run: Run, result: ServiceResult) -> None:
    def write(query: str, table: pd.DataFrame, **links: np.ndarray) -> None:
        write_table(run, f"services/{query}", table, _AT_ONCE, **links)

    requests = result.requests
    vehicles = result.vehicles
    calls = result.calls
    junction = pd.Index(result.network.nodes["id"]).get_indexer
    vehicle = pd.Index(vehicles["vehicle"]).get_indexer
    asking = len(result.trips) + np.arange(len(requests))
    first_vehicle = len(result.trips) + len(requests)
    trips = pd.Index(result.trips["id"]).get_indexer(requests["trip"])
    write("write_requests", _as_nodes(requests, "trip"), positions=asking, trips=trips)
    fleet = first_vehicle + np.arange(len(vehicles))
    write("write_vehicles", _as_nodes(vehicles, "vehicle"), positions=fleet, depots=junction(vehicles["node"]))
    callers = fleet[vehicle(calls["vehicle"])]
    places = junction(calls["node"])
    write("write_calls", calls.drop(columns=["vehicle", "node"]), vehicles=callers, junctions=places)
    rides = requests["vehicle"].notna().to_numpy()
    stops = [junction(requests[f"{end}_node"][rides]) for end in ("pickup", "dropoff")]
    riders = np.column_stack([asking[rides], fleet[vehicle(requests["vehicle"][rides])], *stops])
    for batch in batches(len(riders), _AT_ONCE):
        run("services/write_riders", rows=riders[batch].tolist())
    write_transit(write, result, pd.Series(asking, requests["trip"]), first_vehicle + len(vehicles))


def _as_nodes(table: pd.DataFrame, key: str) -> pd.DataFrame:
    calls = {name: "Int64" for name in ("pickup_call", "dropoff_call") if name in table}
    return table.astype(calls).rename(columns=set_aside(table, [*RESERVED, "id"]) | {key: "id"})


def read_service(
    database: Database, run: StoredRun, requests: Sequence[str], vehicles: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return a stored service's totals, and those columns of its requests and its vehicles."""

    def table(label: str, key: str, columns: Sequence[str]) -> pd.DataFrame:
        stored = ["id" if column == key else column for column in columns]
        found = read_pages(database.run, "services/rows", _AT_ONCE, owner=run.owner, label=label, columns=stored)
        return pd.DataFrame(found, columns=columns)

    tables = table("Request", "trip", requests), table("Vehicle", "vehicle", vehicles)
    own = own_properties(database, run)
    return pd.DataFrame([[own.get(column) for column in own["total_columns"]]], columns=own["total_columns"]), *tables


def read_calls(database: Database, run: StoredRun) -> pd.DataFrame:
    """Return the `vehicle`, `sequence`, `arrival` and `departure` of each of a stored service's calls."""
    past_trips = own_properties(database, run)["trips"]
    found = read_pages(database.run, "services/calls", _VEHICLES_AT_ONCE, past_trips, owner=run.owner)
    pending.require_stored(database, run.owner, run.name)
    return pd.DataFrame(found, columns=["vehicle", "sequence", "arrival", "departure"])

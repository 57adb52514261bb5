"""The tables of a stored run, read back from the graph."""

import pandas as pd

from hyperpool.store.database import Database
from hyperpool.store.queries import StoredRun

_OF_BOTH_STOPS = [f"{end}_{name}" for end in ("pickup", "dropoff") for name in ("node", "time", "call")]


def read_chosen_seats(database: Database, run: StoredRun) -> pd.DataFrame:
    """Return a row for each level and trip of a pooling, with their seat and their ride's totals."""
    seats = pd.DataFrame([record["seat"] for record in database.run("runs/chosen_seats", owner=run.owner)])
    return seats.explode("level", ignore_index=True)


def read_service_tables(database: Database, run: StoredRun) -> dict[str, pd.DataFrame]:
    """Return a service's `requests`, `vehicles` and `calls`. Of the columns that are all empty, some are left out."""
    found = database.run("services/tables", owner=run.owner)[0]
    always = {
        "requests": ["vehicle", "access_time", "egress_time", "fare", *_OF_BOTH_STOPS],
        "vehicles": ["vehicle", "node", "seats"],
        "calls": ["vehicle", "sequence", "node", "arrival", "departure"],
    }
    keys = {"requests": {"id": "trip"}, "vehicles": {"id": "vehicle"}, "calls": {}}
    tables = {name: pd.DataFrame(found[name]).rename(columns=key) for name, key in keys.items()}
    return {name: table.reindex(columns=table.columns.union(always[name])) for name, table in tables.items()}

"""The fleets of a study's runs, as columns of its summary."""

from pathlib import Path

import pandas as pd

from hyperpool.results import folder as files

_NAMES = {"vehicles": "vehicles", "empty_hours": "empty_hours", "cost": "fleet_cost", "co2_kg": "fleet_co2_kg"}
_COLUMNS = [*_NAMES.values(), "subsidy", "subsidy_per_traveller"]


def with_fleet(rows: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Return one run's rows with the figures of its fleet, if it has one."""
    rows, run = rows.drop(columns=_COLUMNS, errors="ignore"), files.read_run(folder)
    if "fleet.csv" not in run["files"]:
        return rows
    fleet = files.read_table(folder, "fleet.csv", run).set_index("level")
    fleet = fleet.assign(subsidy=fleet["cost"] - fleet["revenue"]).rename(columns=_NAMES)
    return rows.join(fleet.reindex(columns=_COLUMNS), on="level")

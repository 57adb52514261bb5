"""Table rows as property maps."""

import json
from typing import Any

import pandas as pd

from hyperpool.parameters import flatten
from hyperpool.results.result import Result


def rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return plain Python values. A missing cell becomes None, which Neo4j stores as no property."""
    columns = [table[name].astype(object).where(table[name].notna(), None).tolist() for name in table]
    return [dict(zip(table.columns, values, strict=True)) for values in zip(*columns, strict=True)]


def run_properties(result: Result) -> dict[str, Any]:
    """A pooling's tables that have a row per level become lists."""
    properties = result.kpis.rename(columns={"level": "levels"}).to_dict("list")
    if "fleet" in result.extras:
        properties |= result.extras["fleet"].drop(columns="level").add_prefix("fleet_").to_dict("list")
    if "transit" in result.extras:
        properties["transit_connected"] = int(result.extras["transit"]["found"].sum())
    if "lines" in result.extras:
        properties |= {f"lines_{key}": result.run["lines"][key] for key in ("riders", "saving")}
    return properties | shared_properties(result.run, result.trips)


def shared_properties(run: dict[str, Any], trips: pd.DataFrame) -> dict[str, Any]:
    """What any run has. Its parameters are flat."""
    properties: dict[str, Any] = {key.replace(".", "_"): value for key, value in flatten(run["parameters"])}
    properties |= {key: run[key] for key in ("id", "engine", "time_origin", "timezone")}
    return properties | {"trips": len(trips), "trip_columns": list(trips), "record": json.dumps(run)}

"""The part of a service's map that is about transit, as JSON values. `maps/fleet_map/transit.js` draws it."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.figures.transit import COLOURS, label_point, stretches
from hyperpool.report.city import lat_lon
from hyperpool.results.routes import Routes
from hyperpool.results.service import hubs, withdrawal
from hyperpool.results.service.routes import line_patterns, transit_legs
from hyperpool.results.service.tables import NO_VEHICLE, ServiceTables

_OF_FEEDERS = ["hub", "hub_end", "transit_fare"]
_OF_THE_WORSE_OFF = ["instead", "stranded", "mode_after", "cost_after", "routes_today", "transit_loss"]
_OF_LEGS = ["line", "mode", "from_stop", "to_stop", "departure", "arrival", "walk_before", "walk_after"]


def transit_data(result: ServiceTables, routes: Routes) -> dict[str, Any] | None:
    """Return the `hubs`, the `lines`, and further fields for some `requests`, or None without hubs or a withdrawal.

    A request is addressed by its row.
    """
    if not (hubs.hub_names(result) or withdrawal.withdrawn_names(result)):
        return None
    legs = transit_legs(result)
    legs.index = pd.Index(result.requests["trip"]).get_indexer(legs["trip"])
    return {
        "colours": COLOURS,
        "hubs": _hubs(result, routes),
        "lines": _lines(result, legs),
        "requests": _requests(result, legs),
    }


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(table.to_json(orient="records", double_precision=2))


def _hubs(result: ServiceTables, routes: Routes) -> list[dict[str, Any]]:
    if result.hubs is None or result.vehicles.empty:
        return []
    found = []
    for name, own in result.hubs.groupby("hub", sort=False):
        platforms = zip(own["stop_name"].fillna(own["stop"]), lat_lon(own[["lon", "lat"]].to_numpy(float)), strict=True)
        found.append(
            {
                "hub": name,
                "node": int(routes.ids.get_indexer(own["node"])[0]),
                "transfer_time": float(own["transfer_time"].max()),
                "platforms": [{"name": stop, "point": point} for stop, point in platforms],
            }
        )
    return found


def _lines(result: ServiceTables, legs: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each line with its `paths` and `users`: the worse off if it is withdrawn, or else its riders."""
    if result.timetable is None:
        return []
    found = []
    for name, own in line_patterns(result.timetable).groupby("line"):
        if is_withdrawn := bool(own["withdrawn"].any()):
            requests = result.requests
            users = np.flatnonzero(requests["worse_off"].eq(True) & withdrawal.uses(requests, str(name)))
        else:
            users = np.unique(legs.index[legs["line"] == name])
        found.append(
            {
                "line": name,
                "mode": own["mode"].iloc[0],
                "withdrawn": is_withdrawn,
                "runs": int(own["runs"].sum()),
                "paths": [lat_lon(ends) for ends in stretches(own)],
                "label_at": lat_lon(label_point(own)[None])[0],
                "users": users.tolist(),
            }
        )
    return sorted(found, key=lambda line: -len(line["users"]))


def _requests(result: ServiceTables, legs: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the further fields of each request that asks by a hub or is worse off, with its row as `request`."""
    requests = result.requests
    tables = []
    if hubs.hub_names(result) and not result.vehicles.empty:
        asks = requests["vehicle"].notna() | (requests["reason"] == NO_VEHICLE)
        tables.append(requests.loc[asks & requests["hub"].notna(), _OF_FEEDERS])
    if withdrawal.withdrawn_names(result):
        tables.append(withdrawal.worse_off(result)[_OF_THE_WORSE_OFF])
    fields: dict[int, dict[str, Any]] = defaultdict(dict)
    for table in tables:
        for row, own in zip(requests.index.get_indexer(table.index).tolist(), _records(table), strict=True):
            fields[row] |= own
    if len(legs):
        legs = legs.sort_values("leg", kind="stable")
        for row, leg, points in zip(legs.index.tolist(), _records(legs[_OF_LEGS]), legs["points"], strict=True):
            fields[row].setdefault("legs", []).append(leg | {"points": lat_lon(points)})
    return [{"request": row} | own for row, own in fields.items()]

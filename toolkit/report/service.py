"""The figures, the report and the GeoJSON of a service, ready to be written."""

import json
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hyperpool.figures import modes, transit
from hyperpool.figures import service as drawings
from hyperpool.figures.clock import Clock
from hyperpool.report import purposes
from hyperpool.report.city import city_data, columns_of
from hyperpool.report.page import picture, render
from hyperpool.report.transit import transit_data
from hyperpool.results.folder import REPORT
from hyperpool.results.premises import premises_table
from hyperpool.results.service import groups, hubs, summary, withdrawal
from hyperpool.results.service.costs import days_in, with_operating_costs
from hyperpool.results.service.routes import ServiceRoutes, service_geojson
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.words import counted, settings

_OF_RIDERS = (drawings.duties, drawings.vehicles_by_state, drawings.waits, drawings.walks, drawings.detours)
_OF_THE_REST = (drawings.left_behind_when, drawings.left_behind_where)
_REQUESTS = [
    *("trip", "time", "mode", "cost_today", "cost", "direct_cost", "fare", "reason", "detail", "direct_time"),
    *("pickup_call", "dropoff_call", "access_time", "egress_time", "asked", "offered_time", "arrive_by", "wheelchairs"),
]
_VEHICLES = ["vehicle", "type", "seats", "vehicle_km", "empty_km", "revenue", "paid_hours", "operating_cost"]


def of_service(result: ServiceTables, geojson: bool) -> tuple[dict[str, Figure], dict[str, str]]:
    """Return the figures by name, and the text of each file: the report and, on request, the GeoJSON."""
    riders = len(result.riders)
    routes = ServiceRoutes(result)
    model = result.parameters.choice.model
    has_vans = not result.vehicles.empty
    wanted = [modes.mode_shift] if has_vans else []
    if has_vans and model == "cheapest" and not hubs.hub_names(result):
        wanted.append(modes.fare_needed)
    if riders:
        wanted += _OF_RIDERS
    if riders and model == "cheapest":  # otherwise people choose by tastes that are not in the gains
        wanted.append(modes.who_gains)
    if has_vans and riders < len(result.requests):
        wanted += _OF_THE_REST
    if len(hubs.feeder_riders(result)):
        wanted += [transit.hub_riders, transit.hub_waits]
    if withdrawal.withdrawn_names(result):
        wanted.append(transit.who_loses)
    by_purpose = purposes.of_run(result, routes, result.area)
    drawn = {draw.__name__: draw(result) for draw in wanted} | by_purpose.figures
    page = render(
        "service.html",
        result=result,
        summary=summary,
        groups=groups,
        purposes=by_purpose,
        hubs=hubs,
        withdrawal=withdrawal,
        has_vans=has_vans,
        premises=premises_table(result.parameters, has_vans),
        counted=counted,
        settings=settings(result.record),
        drawn=drawn,
        # The page draws the duties itself, so that they can be opened.
        pictures={name: picture(figure) for name, figure in drawn.items() if name != "duties"},
        data=map_data_of(result, routes),
    )
    return drawn, {REPORT: page} | (service_geojson(result, routes) if geojson else {})


def map_data_of(result: ServiceTables, routes: ServiceRoutes) -> dict[str, Any]:
    """Return what the map needs. Vehicles are addressed by their row, and a call has the roads that lead to it."""
    fleet = pd.Index(result.vehicles["vehicle"])
    calls = result.calls
    requests = result.requests
    roads = dict(zip(routes.legs.index, (rows.tolist() for rows in routes.roads), strict=True))

    costed = with_operating_costs(result.vehicles, calls, result.parameters, days_in(result.record, requests))

    def rows(index: pd.Index, table: pd.DataFrame, *names: str) -> dict[str, list[int]]:
        return {name: index.get_indexer(table[name]).tolist() for name in names}

    return city_data(routes) | {
        "states": drawings.STATE_COLOURS,
        "area": result.area and json.loads(result.area),
        "currency": result.parameters.currency,
        "reasons": {} if result.vehicles.empty else drawings.reason_colours(result),
        "transit": transit_data(result, routes),
        "clock": _clock_changes(result) if result.record.time_origin else None,
        "vehicles": columns_of(costed[_VEHICLES]),
        "calls": columns_of(calls.reindex(columns=["arrival", "departure", "load", "purpose"]))
        | rows(fleet, calls, "vehicle")
        | rows(routes.ids, calls, "node")
        | {"roads": [roads.get(row, []) for row in calls.index]},
        "requests": columns_of(requests.reindex(columns=_REQUESTS))
        | rows(fleet, requests, "vehicle")
        | rows(routes.ids, requests, "origin", "destination"),
    }


def _clock_changes(result: ServiceTables) -> list[list[float]]:
    """Return the times from which the local clock is so many seconds ahead of the run's own time."""
    times = result.requests["time"]
    quarters = 900.0 * np.arange(times.min() // 900 - 96, times.max() // 900 + 96)
    ahead = Clock(result.record).ahead(quarters).round()
    return np.column_stack([quarters, ahead])[np.diff(ahead, prepend=np.inf) != 0].tolist()

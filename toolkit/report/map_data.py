"""What the map of a pooling's report needs, as compact JSON values."""

from typing import Any

import numpy as np
import pandas as pd

from hyperpool.figures.style import COLOURS
from hyperpool.loaders.trips.times import clock_seconds
from hyperpool.report.city import city_data, columns_of
from hyperpool.report.lines import lines_data
from hyperpool.results.pooling.routes import RideRoutes
from hyperpool.results.result import Result

MOST_TRIPS = 65_000  # a browser opens a page with that many, but not with a large city's day


def map_data(result: Result, routes: RideRoutes) -> dict[str, Any]:
    """Trips are addressed by their row, and rides by their id. A ride is `whole` if all its travellers are shown."""
    shown, stretch = _busiest(result)
    nodes, trips = pd.Index(result.network.nodes["id"]), result.trips[shown]
    people = result.travellers[np.tile(shown, len(result.kpis))]
    rides = result.rides[result.rides["ride"].isin(people["ride"])].drop_duplicates("ride")
    aboard = people.groupby(["ride", "level"]).size().groupby("ride").max()
    rides = rides.assign(whole=(rides["travellers"] == rides["ride"].map(aboard)).astype(int))
    stops = result.stops[result.stops["ride"].isin(rides["ride"])].drop_duplicates(["ride", "sequence"])
    seats = pd.DataFrame(
        {
            "ride": people["ride"],
            "cost": people["cost"].round(2),
            "fare": people["fare"].round(2),
            "time": (people["dropoff_time"] - people["pickup_time"]).round(),
            "walk": (people["access_time"] + people["egress_time"]).round(),
            "on": people["pickup_stop"],
            "off": people["dropoff_stop"],
            "party": people.get("party", 1),
        }
    )
    clock = clock_seconds(stops["time"].to_numpy(), result.run["time_origin"], result.run["timezone"])
    calls = pd.DataFrame({"ride": stops["ride"], "node": nodes.get_indexer(stops["node"]), "time": clock.round()})
    roads = routes.roads(rides["ride"])
    about = ["ride", "kind", "travellers", "seats", "vehicle_time", "vehicle_distance", "occupancy", "whole"]
    transit = result.extras.get("transit")
    return city_data(routes) | {
        "colours": COLOURS,
        "lines": lines_data(result, routes),
        "stretch": stretch,
        "trips": {"id": trips["id"].tolist()}
        | {end: nodes.get_indexer(trips[end]).tolist() for end in ("origin", "destination")},
        "rides": columns_of(rides[about].round(2)) | {"roads": [roads[ride].tolist() for ride in rides["ride"]]},
        "calls": columns_of(calls),
        "levels": result.kpis["level"].tolist(),
        "seats": {level: columns_of(own) for level, own in seats.groupby(people["level"])},
        "transit": None
        if transit is None
        else columns_of(transit.loc[shown, ["cost", "fare", "in_vehicle_time", "walk_time"]]),
    }


def _busiest(result: Result) -> tuple[np.ndarray, list[float] | None]:
    """Mark the trips of the shortest span that has `MOST_TRIPS`, and return its ends on the clock if there are more."""
    times = result.trips["time"].to_numpy()
    if len(times) <= MOST_TRIPS:
        return np.ones(len(times), bool), None
    order, shown = np.argsort(times, kind="stable"), np.zeros(len(times), bool)
    first = np.argmin(times[order[MOST_TRIPS - 1 :]] - times[order[: len(times) - MOST_TRIPS + 1]])
    shown[rows := order[first : first + MOST_TRIPS]] = True
    return shown, clock_seconds(
        times[rows[[0, -1]]], result.run["time_origin"], result.run["timezone"]
    ).round().tolist()

"""What the map of a pooling's report needs, as compact JSON values."""

from typing import Any

import pandas as pd

from hyperpool.figures.style import COLOURS
from hyperpool.loaders.trips.times import clock_seconds
from hyperpool.report.city import city_data, columns_of
from hyperpool.report.lines import lines_data
from hyperpool.results.pooling.routes import RideRoutes
from hyperpool.results.result import Result


def map_data(result: Result, routes: RideRoutes) -> dict[str, Any]:
    """Trips are addressed by their row, and rides by their id."""
    nodes, trips = pd.Index(result.network.nodes["id"]), pd.Index(result.trips["id"])
    people, stops = result.travellers, result.stops.drop_duplicates(["ride", "sequence"])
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
    rides, roads = result.rides.drop_duplicates("ride"), routes.roads(result.rides["ride"])
    transit = result.extras.get("transit")
    return city_data(routes) | {
        "colours": COLOURS,
        "lines": lines_data(result, routes),
        "trips": {"id": trips.tolist()}
        | {end: nodes.get_indexer(result.trips[end]).tolist() for end in ("origin", "destination")},
        "rides": columns_of(
            rides[["ride", "kind", "travellers", "seats", "vehicle_time", "vehicle_distance", "occupancy"]].round(2)
        )
        | {"roads": [roads[ride].tolist() for ride in rides["ride"]]},
        "calls": columns_of(calls),
        "levels": result.kpis["level"].tolist(),
        "seats": {level: columns_of(own) for level, own in seats.groupby(people["level"])},
        "transit": None if transit is None else columns_of(transit[["cost", "fare", "in_vehicle_time", "walk_time"]]),
    }

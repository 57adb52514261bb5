"""What the report's map needs, as compact JSON values."""

import json
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.figures.style import COLOURS
from hyperpool.loaders.trips.times import clock_seconds
from hyperpool.results.result import Result
from hyperpool.results.routes import Routes


def map_data(result: Result, routes: Routes) -> dict[str, Any]:
    """Nodes, streets and trips are addressed by their row, and rides by their id."""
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
    return {
        "colours": COLOURS,
        "nodes": {"id": nodes.tolist(), "place": _lat_lon(routes.places(nodes.to_series()))},
        "streets": [_lat_lon(line) for line in routes.streets],
        "roads": {end: nodes.get_indexer(result.network.edges[end]).tolist() for end in ("u", "v")},
        "trips": {"id": trips.tolist()}
        | {end: nodes.get_indexer(result.trips[end]).tolist() for end in ("origin", "destination")},
        "rides": _columns(
            rides[["ride", "kind", "travellers", "seats", "vehicle_time", "vehicle_distance", "occupancy"]].round(2)
        )
        | {"roads": [roads[ride].tolist() for ride in rides["ride"]]},
        "calls": _columns(calls),
        "levels": result.kpis["level"].tolist(),
        "seats": {level: _columns(own) for level, own in seats.groupby(people["level"])},
        "transit": None if transit is None else _columns(transit[["cost", "fare", "in_vehicle_time", "walk_time"]]),
    }


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {name: json.loads(values.to_json(orient="values", double_precision=2)) for name, values in table.items()}


def _lat_lon(points: np.ndarray) -> list[list[float]]:
    return points[:, ::-1].round(5).tolist()

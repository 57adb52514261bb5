"""Routes and stops as GeoJSON."""

import json

import pandas as pd

from hyperpool.results.pooling.routes import RideRoutes
from hyperpool.results.pooling.tables import Pooling


def geojson_files(result: Pooling, routes: RideRoutes) -> dict[str, str]:
    """There is a feature for each row of `rides.csv` and of `stops.csv`."""
    lines = routes.lines(result.rides["ride"])
    stops = result.stops.merge(result.rides[["level", "ride", "kind"]])
    return {
        "routes.geojson": _collection(
            result.rides, "LineString", [lines[r].round(6).tolist() for r in result.rides["ride"]]
        ),
        "stops.geojson": _collection(stops, "Point", routes.places(stops["node"]).tolist()),
    }


def _collection(table: pd.DataFrame, kind: str, coordinates: list) -> str:
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": points}, "properties": row}
        for row, points in zip(table.to_dict("records"), coordinates, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})

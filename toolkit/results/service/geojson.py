"""A service's legs, calls and requests as GeoJSON."""

import json

import pandas as pd

from hyperpool.results.service.routes import ServiceRoutes
from hyperpool.results.service.tables import ServiceTables


def service_geojson(result: ServiceTables, routes: ServiceRoutes) -> dict[str, str]:
    """There is a line for each leg, a point for each call, and a point at the origin of each request."""
    lines = [routes.joined(rows).round(6).tolist() for rows in routes.roads]
    return {
        "routes.geojson": _collection(routes.legs, "LineString", lines),
        "stops.geojson": _collection(result.calls, "Point", routes.places(result.calls["node"]).tolist()),
        "requests.geojson": _collection(result.requests, "Point", routes.places(result.requests["origin"]).tolist()),
    }


def _collection(table: pd.DataFrame, kind: str, coordinates: list) -> str:
    rows = json.loads(table.to_json(orient="records", date_format="iso"))  # JSON has no NaN, so this writes null
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": points}, "properties": row}
        for row, points in zip(rows, coordinates, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})

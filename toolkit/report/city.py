"""What the map of any report needs, as compact JSON values."""

import json
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.results.routes import Routes


def columns_of(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {name: json.loads(values.to_json(orient="values", double_precision=2)) for name, values in table.items()}


def lat_lon(points: np.ndarray) -> list[list[float]]:
    return points[:, ::-1].round(5).tolist()


def city_data(routes: Routes) -> dict[str, Any]:
    """Nodes and streets are addressed by their row."""
    nodes = routes.ids
    return {
        "nodes": {"id": nodes.tolist(), "place": lat_lon(routes.places(nodes.to_series()))},
        "streets": [lat_lon(line) for line in routes.streets],
        "roads": {end: nodes.get_indexer(routes.network.edges[end]).tolist() for end in ("u", "v")},
    }

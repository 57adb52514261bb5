"""The part of a map's data that a pooling and a service have in common, as compact JSON values.

`maps/city.js` reads it in the browser.
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.loaders.networks.names import NAME
from hyperpool.results.routes import Routes


def city_data(routes: Routes) -> dict[str, Any]:
    """Return the nodes with their places, each road's line in `streets`, its ends in `roads`, and the `attribution`.

    If roads are named, `names` has each name once in `words`, and each road's place in those in `roads`, or -1.
    Here and in the rest of a map's data, a node or a road is addressed by its row.
    """
    nodes = routes.ids
    places, words = pd.factorize(routes.network.edges.get(NAME, pd.Series()))
    return {
        **({"names": {"words": words.tolist(), "roads": places.tolist()}} if len(words) else {}),
        "nodes": {"id": nodes.tolist(), "place": lat_lon(routes.places(nodes.to_series()))},
        "streets": [lat_lon(line) for line in routes.streets],
        "roads": {end: nodes.get_indexer(routes.network.edges[end]).tolist() for end in ("u", "v")},
        "attribution": routes.network.attribution,
    }


def columns_of(table: pd.DataFrame) -> dict[str, list[Any]]:
    """Return a list for each column of a table, with numbers rounded to two decimals and None for a missing value."""
    return {name: json.loads(values.to_json(orient="values", double_precision=2)) for name, values in table.items()}


def lat_lon(points: np.ndarray) -> list[list[float]]:
    """Return rows of longitude and latitude in Leaflet's order, latitude first, and rounded to about a metre."""
    return points[:, ::-1].round(5).tolist()

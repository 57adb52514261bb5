"""The roads of a place, which osmnx downloads."""

import os

import osmnx
import requests

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.networks import access
from hyperpool.loaders.networks.extracts import Extract

_SERVICES = {"nominatim_url": "HYPERPOOL_NOMINATIM_URL", "overpass_url": "HYPERPOOL_OVERPASS_URL"}


def download(place: str) -> Extract:
    changes = {name: os.environ[variable] for name, variable in _SERVICES.items() if os.environ.get(variable)} | {
        "use_cache": False,  # it would leave a folder in the working directory
        "useful_tags_node": list(access.NODE_TAGS),
        "useful_tags_way": [*access.WAY_TAGS, "maxspeed", "oneway", "junction"],
    }
    before = {name: getattr(osmnx.settings, name) for name in changes}
    vars(osmnx.settings).update(changes)
    try:
        graph = osmnx.graph_from_place(place, network_type="drive", simplify=False)
    except requests.RequestException as error:
        raise InputError(f"cannot download '{place}': {error}. Check your connection, or load an extract.") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"found no roads for '{place}': {error} Try a fuller name, with the country.") from error
    finally:
        vars(osmnx.settings).update(before)
    return Extract(
        [([u, v], tags | {"oneway": "yes"}) for u, v, tags in graph.edges(data=True)],
        {node: (tags["x"], tags["y"]) for node, tags in graph.nodes(data=True)},
        {node for node, tags in graph.nodes(data=True) if access.stops_cars(tags)},
    )

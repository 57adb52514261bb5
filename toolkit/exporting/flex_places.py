"""Where a service takes people from and to, as the zones and the groups of stops of GTFS-Flex."""

import json
from typing import NamedTuple
from urllib.parse import quote

import pandas as pd
import shapely
from shapely.geometry.polygon import orient

from hyperpool.errors import InputError
from hyperpool.exporting.geography import area_of, nodes_in_the_area
from hyperpool.loaders.errors import warn
from hyperpool.loaders.places.snapping import places_to_stop
from hyperpool.results.routes import Routes
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.timetable import DROPOFF, PICKUP

AREA, TOWN, HUBS = "area", "town", "hubs"
NAMES = {AREA: "Service area", TOWN: "Whole town", HUBS: "Hubs"}
_GRID = 1e-6  # degrees, which is about 0.1 m
_MARGIN = 3e-4  # degrees around a junction that no polygon covers, which is about 30 m


class Places(NamedTuple):
    """Each place is either a zone or a group."""

    ways: list[tuple[str, str]]  # from one place to another, or within one
    zones: dict[str, shapely.Geometry]
    groups: dict[str, list[str]]  # the nodes of their stops


def places_of(service: ServiceResult) -> Places:
    """Return the rides that people may book, and the places that those name."""
    settings = service.parameters.service
    home = AREA if service.area else TOWN
    ways = []
    if settings.direct:
        ways += [(AREA, TOWN), (TOWN, AREA)] if service.area and settings.area_ends == "either" else [(home, home)]
    groups = {}
    if service.hubs is not None:
        ways += [(home, HUBS), (HUBS, home)]
        groups[HUBS] = sorted(service.hubs["node"].unique())
    if not ways:
        raise InputError("the service offers no ride, because service.direct is false and it has no service.hubs")
    named = [place for place in (AREA, TOWN) if any(place in way for way in ways)]
    if (stops := service.record.stops) is None:
        return Places(ways, {place: _zone(service, place) for place in named}, groups)
    return Places(
        ways, {}, {place: _stops_of_the_area(service) if place == AREA else stops for place in named} | groups
    )


def stop_id(node: str) -> str:
    """Return an id in printable ASCII, as GTFS asks, which no zone or group has."""
    return f"node_{quote(node, safe='')}"


def stops_table(service: ServiceResult, places: Places) -> pd.DataFrame:
    """Return `stops.txt`. A stop, or a hub, lies at the junction at which the vans call."""
    nodes = pd.Series(sorted({node for group in places.groups.values() for node in group}), dtype="str")
    named = dict(service.record.stop_names)
    if service.hubs is not None:
        named |= {node: {"stop_name": hub} for node, hub in zip(service.hubs["node"], service.hubs["hub"], strict=True)}
    lon, lat = Routes(service.network).places(nodes).round(7).T
    own = [named.get(node, {}) for node in nodes]
    names = [about.get("stop_name", "").strip() for about in own]
    if nameless := names.count(""):
        warn(
            f"{nameless:,} of {len(nodes):,} stops have no name, and are called after their junctions. "
            "Name them in stops.txt before you publish the feed."
        )
    return pd.DataFrame(
        {
            "stop_id": [stop_id(node) for node in nodes],
            "stop_code": [" ".join(about.get("stop_code", "").split()) for about in own],
            "stop_name": [
                " ".join((name or f"Junction {node}").split()) for name, node in zip(names, nodes, strict=True)
            ],
            "stop_lat": lat,
            "stop_lon": lon,
        }
    )


def locations(places: Places) -> str:
    """Return `locations.geojson`."""
    features = [
        {"type": "Feature", "id": place, "properties": {"stop_name": NAMES[place]}, "geometry": zone.__geo_interface__}
        for place, zone in places.zones.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _stops_of_the_area(service: ServiceResult) -> list[str]:
    """Return the stops in the area, and those beyond its edge that riders walked to from within it."""
    inside = nodes_in_the_area(service)
    riders = service.riders
    at_a_hub = riders.get("hub_end", pd.Series("", riders.index))
    used = [
        riders.loc[riders[door].isin(inside) & (at_a_hub != end), f"{end}_node"]
        for door, end in (("origin", PICKUP), ("destination", DROPOFF))
    ]
    if not (stops := sorted(set(service.record.stops or ()) & {*inside, *pd.concat(used)})):
        raise InputError("none of the service's stops lies in its area, so a feed would offer no ride")
    return stops


def _zone(service: ServiceResult, place: str) -> shapely.Geometry:
    """Return valid polygons by the right-hand rule: anticlockwise, with clockwise holes."""
    parts = list(shapely.get_parts(area_of(service))) if service.area else []
    if place == TOWN:
        junctions = service.network.nodes[["lon", "lat"]].to_numpy()[places_to_stop(service.network)]
        parts.append(shapely.multipoints(junctions).convex_hull.buffer(_MARGIN, quad_segs=2))
        warn(
            f"{'With service.area_ends=either, a ride may go' if service.area else 'The service has no area, and goes'}"
            f" anywhere on the roads. So the zone '{TOWN}' is only an outline of the network: check locations.geojson."
        )
    polygons = [part if part.area else part.buffer(_MARGIN, quad_segs=2) for part in parts]
    whole = shapely.set_precision(shapely.union_all(polygons), _GRID)
    turned = [orient(part) for part in shapely.get_parts(whole)]
    return turned[0] if len(turned) == 1 else shapely.MultiPolygon(turned)

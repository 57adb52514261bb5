"""The files that the demo leaves for the manual's examples: its town, a survey, a timetable and a project."""

import json

import numpy as np
import pandas as pd
import shapely

from hyperpool.demo.survey import survey
from hyperpool.demo.town import CENTRE_LAT, METRES_PER_DEGREE, blocks, residents
from hyperpool.demo.transit import feed
from hyperpool.loaders.networks.network import Network

Box = tuple[int, int, int, int]  # (west, south, east, north), in blocks of the town's plan

_ZONES: dict[str, Box] = {
    "heath": (-28, 4, -12, 28),  # an outlying district, beyond an easy walk from Westgate station
    "riverside": (-28, -9, 28, -5),  # the south bank, within a walk of the weak line 4
}
_DISTRICTS: dict[str, Box] = {
    "Heath": _ZONES["heath"],
    "Hilltop": (-11, 7, 11, 28),
    "Westgate": (-28, -4, -12, 3),
    "Centre": (-11, -4, 11, 6),
    "Eastfield": (12, -4, 28, 28),
    "Riverside": _ZONES["riverside"],
    "Mill End": (-28, -28, -1, -10),
    "Fen Side": (0, -28, 28, -10),
}
_CLOSING = 200.0  # metres: an outline bridges gaps between junctions of up to twice this
_MARGIN = 60.0  # metres beyond the outermost junctions, which is short of the next ones

_PROJECT = """\
# Three designs for the demo's town. Paths count from this file's folder. To set them side by side:
#     hyperpool appraise project.toml --out brief
# The demo writes this file anew each time, so save your changes under another name.
format = 1
title = "Vans for Demo Town"

city = "."                       # the folder with nodes.csv and edges.csv
residents = "residents.csv"      # a day's trips are made from these. A survey would go in `trips`
share = 0.1                      # make the trips of one resident in ten, and count each ten times
shares = { car = 0.4, car_passenger = 0.1, transit = 0.2, walk = 0.22, bike = 0.08 }
gtfs = ["gtfs.zip"]
date = 2026-03-10
districts = "districts.geojson"  # the brief says who gains in each
uptake = 0.015                   # a guess: the share of the first design's trips that ask, at the default fare

[reading]                        # only these trips can ride, or lose a bus
from = "06:30"
to = "19:30"
min_distance = 1000              # metres; most people walk anything shorter

[parameters]                     # for all designs; `hyperpool parameters` lists the keys
currency = "EUR"
fleet.van.per_hour = 50          # invented, like the town. Take yours from a tender
service.hours = "06:00-20:00"    # those of the buses
service.notice = 600             # people book ten minutes ahead
service.dispatch = "insertion"   # these three make the example quick. Drop them for a real town
search.effort = "quick"
network.max_walk = 0

# From door to door, between the Heath and anywhere in town.
[designs.Zone]
area = "heath.geojson"
parameters.service.area_ends = "either"

# Only between the Heath and the railway. The train's ticket covers the van.
[designs.Feeder]
area = "heath.geojson"
parameters.service.hubs = ["Westgate"]
parameters.service.direct = false
parameters.service.feeder_fare = 0

# One van in place of the weakest bus line. Without `vehicles`, the fleet is found.
[designs."Van for line 4"]
area = "riverside.geojson"
vehicles = 1
parameters.service.area_ends = "either"
parameters.transit.withdraw = ["4"]
"""


def town_files(network: Network, seed: int = 0) -> dict[str, pd.DataFrame | str | bytes]:
    """Return the contents of each file by its name, for the town that `generate` made from that seed."""
    plan = blocks(seed)
    districts = [
        {"type": "Feature", "properties": {"name": name}, "geometry": _outline(network, plan, box).__geo_interface__}
        for name, box in _DISTRICTS.items()
    ]
    return {
        "nodes.csv": network.nodes,
        "edges.csv": network.edges,
        "residents.csv": residents(network, plan),
        "trips.csv": survey(network, seed),
        "gtfs.zip": feed(network, plan),
        **{f"{name}.geojson": shapely.to_geojson(_outline(network, plan, box)) + "\n" for name, box in _ZONES.items()},
        "districts.geojson": json.dumps({"type": "FeatureCollection", "features": districts}) + "\n",
        "project.toml": _PROJECT,
    }


def _outline(network: Network, plan: np.ndarray, box: Box) -> shapely.Geometry:
    """Return an outline, in degrees, around the junctions that lie in a box of the plan."""
    is_inside = ((plan >= box[:2]) & (plan <= box[2:])).all(axis=1)
    metres = METRES_PER_DEGREE * np.array([np.cos(np.radians(CENTRE_LAT)), 1])
    junctions = shapely.multipoints(network.nodes[["lon", "lat"]].to_numpy()[is_inside] * metres)
    outline = junctions.buffer(_CLOSING + _MARGIN).buffer(-_CLOSING).simplify(20)
    in_degrees = shapely.transform(outline, lambda points: (points / metres).round(6))
    return in_degrees.reverse()  # GeoJSON's outer rings run anticlockwise

"""The files that the demo leaves for the manual's examples: roads, residents, a survey, a timetable and two zones."""

import numpy as np
import pandas as pd
import shapely

from hyperpool.demo.survey import survey
from hyperpool.demo.town import CENTRE_LAT, METRES_PER_DEGREE, blocks, residents
from hyperpool.demo.transit import feed
from hyperpool.loaders.networks.network import Network

# (west, south, east, north), in blocks of the town's plan
_ZONES = {
    "heath": (-28, 4, -12, 28),  # an outlying district, beyond an easy walk from Westgate station
    "riverside": (-28, -7, 28, -5),  # the south bank, along the weak line 4
}
_CLOSING = 200.0  # metres: an outline bridges gaps between junctions of up to twice this
_MARGIN = 60.0  # metres beyond the outermost junctions, which is short of the next ones


def town_files(network: Network, seed: int = 0) -> dict[str, pd.DataFrame | str | bytes]:
    """Return the contents of each file by its name, for the town that `generate` made from that seed."""
    plan = blocks(seed)
    return {
        "nodes.csv": network.nodes,
        "edges.csv": network.edges,
        "residents.csv": residents(network, plan),
        "trips.csv": survey(network, seed),
        "gtfs.zip": feed(network, plan),
        **{f"{name}.geojson": _zone(network, plan, box) for name, box in _ZONES.items()},
    }


def _zone(network: Network, plan: np.ndarray, box: tuple[int, int, int, int]) -> str:
    """Return the GeoJSON of an outline around the junctions that lie in a box of the plan."""
    is_inside = ((plan >= box[:2]) & (plan <= box[2:])).all(axis=1)
    metres = METRES_PER_DEGREE * np.array([np.cos(np.radians(CENTRE_LAT)), 1])
    junctions = shapely.multipoints(network.nodes[["lon", "lat"]].to_numpy()[is_inside] * metres)
    outline = junctions.buffer(_CLOSING + _MARGIN).buffer(-_CLOSING).simplify(20)
    in_degrees = shapely.transform(outline, lambda points: (points / metres).round(6))
    return shapely.to_geojson(in_degrees.reverse()) + "\n"  # GeoJSON's outer rings run anticlockwise

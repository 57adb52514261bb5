"""The railway and the four bus lines of the demo's town, as a GTFS feed.

Every line runs both ways, on every day. Line 4 is the weak one: it follows the south bank, and misses the centre.
"""

import io
import zipfile
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from hyperpool.demo.town import Points
from hyperpool.loaders.networks.measures import in_space
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reach import by_length
from hyperpool.loaders.trips.times import as_clock


class _Mode(NamedTuple):
    route_type: int
    speed: float  # m/s between stops
    dwell: float  # seconds lost at each stop
    platform: str  # what ends the ids of its stops


class _Line(NamedTuple):
    mode: _Mode
    headway: int  # minutes
    offset: int  # minutes after the start of service at which the first run leaves each end
    stops: dict[str, tuple[int, int]]  # by name, in blocks east and north of the centre


_RAIL = _Mode(route_type=2, speed=18.0, dwell=45.0, platform="rail")
_BUS = _Mode(route_type=3, speed=6.5, dwell=20.0, platform="bus")
_CENTRAL = {"Central": (0, 0)}
_MARKET = {"Market": (-6, 0)}
_LIBRARY = {"Library": (0, 4)}
_BRIDGE_FOOT = {"Bridge Foot": (0, -5)}
_FERRY_LANE = {"Ferry Lane": (12, -5)}
_LOCK = {"Lock": (16, -5)}
_LINES = {
    "R": _Line(_RAIL, 10, 0, {"Westgate": (-16, 0), **_MARKET, **_CENTRAL, "Foundry": (8, 0), "Eastgate": (19, 0)}),
    "1": _Line(
        _BUS,
        10,
        2,
        {
            "Hilltop": (4, 16),
            "Beacon Road": (4, 12),
            "Northgate": (4, 8),
            "Hospital": (0, 7),
            **_LIBRARY,
            **_CENTRAL,
            "Town Quay": (0, -3),
            **_BRIDGE_FOOT,
            "Chapel Street": (0, -8),
            "Southfield": (0, -12),
            "Orchard Way": (-4, -12),
            "Brickworks": (-8, -12),
            "Mill End": (-12, -12),
            "Mill Pond": (-16, -12),
        },
    ),
    "2": _Line(
        _BUS,
        12,
        5,
        {
            "Eastfield": (20, 4),
            "Windmill": (16, 4),
            "College": (12, 4),
            "Park Gate": (8, 4),
            "Museum": (4, 4),
            **_LIBRARY,
            **_CENTRAL,
            "Corn Exchange": (4, 0),
            "Foundry": (8, 0),
            "Gasworks": (12, -3),
            **_FERRY_LANE,
            **_LOCK,
            "Meadow Road": (16, -8),
            "School": (16, -12),
            "Drove": (12, -12),
            "Fen Side": (12, -16),
            "Fen End": (8, -16),
        },
    ),
    "3": _Line(
        _BUS,
        20,
        10,
        {
            "Heath": (-20, 8),
            "Gorse Lane": (-16, 8),
            "Water Tower": (-12, 8),
            "Cemetery": (-8, 8),
            "Barracks": (-4, 8),
            "Theatre": (-4, 4),
            **_MARKET,
            **_CENTRAL,
        },
    ),
    "4": _Line(
        _BUS,
        30,
        12,
        {
            "West Wharf": (-20, -5),
            "Boatyard": (-16, -5),
            "Old Bridge": (-12, -5),
            "Ropewalk": (-8, -5),
            "Maltings": (-4, -5),
            **_BRIDGE_FOOT,
            "Tannery": (4, -5),
            "Willows": (8, -5),
            **_FERRY_LANE,
            **_LOCK,
            "East Wharf": (20, -5),
        },
    ),
}
_SERVICE = (6 * 60, 20 * 60)  # the minutes of the day between which runs begin
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def feed(network: Network, plan: Points) -> bytes:
    """Return the bytes of the zipped feed. `plan` has each node's place in blocks, and a stop is at the nearest."""
    roads = by_length(network.nodes, network.edges).graph
    places = network.nodes[["lon", "lat"]].to_numpy()
    stops = []
    shapes = []
    runs = []
    for name, line in _LINES.items():
        junctions = [np.linalg.norm(plan - block, axis=1).argmin() for block in line.stops.values()]
        own = pd.DataFrame({"stop_name": list(line.stops), "junction": junctions})
        own["stop_id"] = _as_id(own["stop_name"]) + f"-{line.mode.platform}"
        stops.append(own)
        for direction, calls in enumerate((own, own[::-1])):
            shape, metres = _shape(calls["junction"].tolist(), roads if line.mode is _BUS else None, places)
            shapes.append(shape.assign(shape_id=f"{name}-{direction}"))
            runs.append(_runs(name, direction, calls.assign(shape_dist_traveled=metres)))
    times = pd.concat(runs)
    of_trips = ["route_id", "service_id", "direction_id", "shape_id", "trip_headsign"]
    tables = {
        "agency": {
            "agency_id": ["town"],
            "agency_name": "Demo Town Transport",
            "agency_url": "https://example.org",
            "agency_timezone": "Europe/Amsterdam",
        },
        "stops": _with_stations(pd.concat(stops).drop_duplicates("stop_id"), places),
        "routes": {
            "route_id": list(_LINES),
            "agency_id": "town",
            "route_short_name": list(_LINES),
            "route_long_name": [f"{next(iter(line.stops))} to {[*line.stops][-1]}" for line in _LINES.values()],
            "route_type": [line.mode.route_type for line in _LINES.values()],
        },
        "trips": times[["trip_id", *of_trips]].drop_duplicates(),
        "stop_times": times.drop(columns=of_trips),
        "calendar": {"service_id": ["daily"], **dict.fromkeys(_WEEK, 1), "start_date": 20200101, "end_date": 20991231},
        "shapes": pd.concat(shapes),
    }
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, columns in tables.items():
            member = zipfile.ZipInfo(f"{name}.txt")  # undated and uncompressed, so that the bytes are always the same
            member.create_system = 0
            archive.writestr(member, pd.DataFrame(columns).to_csv(index=False, lineterminator="\r\n"))
    return buffer.getvalue()


def _as_id(names: pd.Series) -> pd.Series:
    return names.str.lower().str.replace(" ", "-")


def _shape(junctions: list[int], roads: csr_array | None, places: Points) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a way through the junctions, and the metres along it to each. Without roads, its legs are straight."""
    way = junctions[:1]
    calls = [0]
    for start, end in pairwise(junctions):
        leg = [end]
        if roads is not None:
            before = dijkstra(roads, indices=start, return_predecessors=True)[1]
            while before[leg[-1]] != start:
                leg.append(before[leg[-1]])
        way += leg[::-1]
        calls.append(len(way) - 1)
    lon, lat = places[way].T
    metres = np.r_[0, np.linalg.norm(np.diff(in_space(lon, lat), axis=0), axis=1).cumsum()].round().astype(int)
    shape = {"shape_pt_lat": lat, "shape_pt_lon": lon, "shape_pt_sequence": range(len(way))}
    return pd.DataFrame(shape).assign(shape_dist_traveled=metres), metres[calls]


def _runs(name: str, direction: int, calls: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each call of a line's runs in one direction, with the columns of trips and of stop times."""
    line = _LINES[name]
    sequence = np.arange(len(calls))
    seconds = calls["shape_dist_traveled"] / line.mode.speed + sequence * line.mode.dwell
    calls = calls.assign(stop_sequence=sequence + 1, minutes=(seconds / 60).round())
    starts = pd.DataFrame({"start": range(_SERVICE[0] + line.offset, _SERVICE[1], line.headway)})
    times = starts.assign(number=starts.index + 1).merge(calls, how="cross")
    clock = (60 * (times["start"] + times["minutes"])).map(as_clock)
    return pd.DataFrame(
        {
            "trip_id": f"{name}-{direction}-" + times["number"].astype("str"),
            "route_id": name,
            "service_id": "daily",
            "direction_id": direction,
            "shape_id": f"{name}-{direction}",
            "trip_headsign": calls["stop_name"].iloc[-1],
            "arrival_time": clock,
            "departure_time": clock,
            **times[["stop_id", "stop_sequence", "shape_dist_traveled"]],
        }
    )


def _with_stations(stops: pd.DataFrame, places: Points) -> pd.DataFrame:
    """Return `stops.txt`, in which a railway's platform and the bus stop of the same name share a station."""
    lon, lat = places[stops["junction"]].T
    stops = stops[["stop_id", "stop_name"]].assign(stop_lat=lat, stop_lon=lon, location_type=0)
    stations = stops[stops["stop_id"].str.endswith(_RAIL.platform)]
    stations = stations.assign(stop_id=_as_id(stations["stop_name"]), location_type=1)
    parents = stops["stop_name"].map(stations.set_index("stop_name")["stop_id"])
    return pd.concat([stops.assign(parent_station=parents), stations])

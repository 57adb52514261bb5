"""A village, a station and a town on one straight road, with a railway and a bus, to work out by hand.

Junctions `0` to `60` are 200 m apart, and a van takes 20 s between two. The village is `0` to `14`, the station is at
`20` and the town at `60`. Trains `R` take 5 minutes, and leave each end on the hour and the half hour. The bus `W`
leaves `0` and `60` at 10 past, calls at `10` and `20`, and takes a minute for each km.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import hyperpool

DATE = "2026-03-10"
HOURS = range(6, 12)
STOPS = {"end": ("Village End", 0), "green": ("Green", 10), "station": ("Station", 20), "town": ("Town", 60)}
PARAMETERS = {
    "behaviour.shuttle_sharing": 1.2,
    "behaviour.delay": 1,
    "network.ride_speed": 10,
    "network.walk_speed": 1,
    "network.max_walk": 0,
    "transit.max_walk": 600,
    "service.dwell": 10,
    "search.effort": "quick",
}


def lon(junction):
    return 11 + junction * 200 / 111_195


def _clock(minutes):
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:00"


def write_feed(folder):
    calls = {"R": {"station": 0, "town": 5}, "W": {"end": 10, "green": 12, "station": 14, "town": 22}}
    calls |= {"R back": {"town": 0, "station": 5}, "W back": {"town": 10, "station": 18, "green": 20, "end": 22}}
    runs = [(way, 60 * hour + half) for way in calls for hour in HOURS for half in ((0, 30) if "R" in way else (0,))]
    times = [
        (f"{way} {start}", _clock(start + after), _clock(start + after), stop, place)
        for way, start in runs
        for place, (stop, after) in enumerate(calls[way].items())
    ]
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    tables = {
        "agency": ("agency_name,agency_url,agency_timezone", [("Valley", "https://example.org", "UTC")]),
        "calendar": (f"service_id,{days},start_date,end_date", [("all", *[1] * 7, 20260101, 20261231)]),
        "stops": (
            "stop_id,stop_name,stop_lon,stop_lat",
            [(stop, name, lon(at), 0) for stop, (name, at) in STOPS.items()],
        ),
        "routes": ("route_id,route_short_name,route_type", [("rail", "R", 2), ("bus", "W", 3)]),
        "trips": (
            "route_id,service_id,trip_id",
            [("rail" if "R" in way else "bus", "all", f"{way} {start}") for way, start in runs],
        ),
        "stop_times": ("trip_id,arrival_time,departure_time,stop_id,stop_sequence", times),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, (header, rows) in tables.items():
        pd.DataFrame(rows, columns=header.split(",")).to_csv(folder / f"{name}.txt", index=False)
    return folder


@dataclass(frozen=True)
class TransitTown:
    folder: Path
    network: hyperpool.Network

    @classmethod
    def written_to(cls, folder):
        """Write `nodes.csv`, `edges.csv`, the feed `gtfs` and the area `village.geojson`."""
        write_feed(folder / "gtfs")
        ids = np.arange(61)
        nodes = pd.DataFrame({"id": ids.astype(str), "lon": lon(ids), "lat": 0.0})
        edges = pd.DataFrame({"u": np.r_[ids[:-1], ids[1:]], "v": np.r_[ids[1:], ids[:-1]], "length": 200.0})
        nodes.to_csv(folder / "nodes.csv", index=False)
        edges.to_csv(folder / "edges.csv", index=False)
        ring = [(lon(at), lat) for at, lat in ((-0.5, -0.01), (14.5, -0.01), (14.5, 0.01), (-0.5, 0.01), (-0.5, -0.01))]
        (folder / "village.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
        return cls(folder, hyperpool.Network(nodes, edges.astype({"u": str, "v": str})))

    @property
    def transit(self):
        return {"gtfs": self.folder / "gtfs", "date": DATE}

    @property
    def village(self):
        return self.folder / "village.geojson"

    def serve(self, trips, vehicles, changes, **options):
        """Run a service in the village. A count of vehicles stands at `5`."""
        if isinstance(vehicles, int) and vehicles:
            vehicles = pd.DataFrame({"vehicle": range(vehicles), "node": "5", "seats": 8, "wheelchair_places": 1})
        options = {"engine": "memory", "area": self.village} | self.transit | options
        return hyperpool.run_service(self.network, trips, vehicles, PARAMETERS | changes, **options)


def trips_of(*rows, **columns):
    """Return trips from their origin, destination and time of day. An hour is worth 36, so a second is worth 0.01."""
    table = pd.DataFrame(rows, columns=["origin", "destination", "time"]).astype(str)
    return table.assign(**{"id": [f"t{number}" for number in range(len(table))], "value_of_time": 36.0} | columns)


def commuters(seed, count=30):
    """Return trips between the village and the town, either way, and a few within the village."""
    random = np.random.default_rng(seed)
    home, away = random.integers(0, 15, count), random.integers(57, 61, count)
    away = np.where(random.random(count) < 0.2, (home + 7) % 15, away)
    back = random.random(count) < 0.5
    times = [_clock(minutes) for minutes in random.integers(7 * 60, 10 * 60, count)]
    rows = zip(np.where(back, away, home), np.where(back, home, away), times, strict=True)
    return trips_of(*rows, mode=random.choice(["car", "transit", "walk"], count), has_car=random.random(count) < 0.7)

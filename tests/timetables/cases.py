"""Small timetables along one street, whose junctions are a block apart."""

import numpy as np
import pandas as pd

import hyperpool
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.timetables.router import Queries

DEGREES_PER_METRE = 1 / 111_195  # on the equator


def street(junctions, block, **edges):
    nodes = pd.DataFrame({"id": range(junctions), "lon": np.arange(junctions) * block * DEGREES_PER_METRE, "lat": 0.0})
    roads = pd.DataFrame({"u": range(junctions - 1), "v": range(1, junctions), "length": block, "oneway": "no"} | edges)
    return hyperpool.Network(nodes, roads, length_unit="m")


def timetable_of(places, runs, transfers=(), modes=None, stations=None):
    """`places` are the stops' metres east, or east and north. A run is its line and its calls.

    A call is a stop and a time, or a stop, an arrival, a departure, `boards`, `alights` and `metres`.
    """
    east, north = np.array([place if np.ndim(place) else (place, 0) for place in places], float).T
    ids = [f"s{row}" for row in range(len(places))]
    stops = pd.DataFrame({"stop": ids, "name": ids, "lon": east * DEGREES_PER_METRE, "lat": north * DEGREES_PER_METRE})
    lines = list(dict.fromkeys(line for line, _ in runs))
    calls = [
        (run, *call) if len(call) > 2 else (run, *call, call[1], True, True, abs(east[call[0]] - east[own[0][0]]))
        for run, (_, own) in enumerate(runs)
        for call in own
    ]
    return Timetable(
        stops.assign(station=pd.Series(stations, dtype="str")),
        pd.DataFrame({"route": lines, "name": lines, "mode": [(modes or {}).get(line, "bus") for line in lines]}),
        pd.DataFrame(
            [(f"r{run}", lines.index(line), 0, False) for run, (line, _) in enumerate(runs)],
            columns=["run", "route", "day", "by_headway"],
        ),
        pd.DataFrame(calls, columns=["run", "stop", "arrival", "departure", "boards", "alights", "metres"]),
        pd.DataFrame(list(transfers), columns=["from_stop", "to_stop", "seconds"]),
    )


def queries_of(*rows):
    """Each row is an origin, a destination, a time and perhaps whether to arrive by it. A second is worth 0.01."""
    columns = zip(*((*row, False)[:4] for row in rows), strict=True)
    return Queries(*map(np.array, columns), np.full(len(rows), 36.0))


def random_case(seed, count=12):
    """Return a street of 200 m blocks, a timetable and queries. Its times often tie, and many hops take none."""
    draw = np.random.default_rng(seed)
    places = draw.choice(12, 8) * 200
    runs = []
    for run in range(14):
        time = draw.integers(0, 12) * 120
        metres = 0
        calls = []
        for stop in draw.choice(8, draw.integers(2, 6)):
            dwell = draw.choice([0, 0, 0, 120])
            calls.append((stop, time, time + dwell, draw.random() < 0.9, draw.random() < 0.9, metres))
            time += dwell + draw.choice([0, 0, 120, 240])
            metres += draw.choice([0, 300, 4000])
        runs.append((f"L{run % 5}", calls))
    pairs = {tuple(draw.choice(8, 2)) for _ in range(10)} | {(stop, stop) for stop in draw.choice(8, 2)}
    transfers = [(*pair, draw.choice([0, 120, 400, np.inf])) for pair in sorted(pairs)]
    queries = Queries(
        draw.choice(12, count),
        draw.choice(12, count),
        draw.integers(-5, 30, count) * 60.0,
        draw.random(count) < 0.5,
        draw.choice([0.5, 12, 60], count),
    )
    return street(12, 200), timetable_of(places, runs, transfers), queries

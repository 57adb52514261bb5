"""An invented river town and its morning commute, generated from a seed.

The town is drawn on a square plan, in metres east and north of its centre, and then bent into shape.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hyperpool.loaders.networks.network import Network

Points = NDArray[np.float64]  # one row of (east, north) per crossing
Streets = NDArray[np.int64]  # one row of (start, end) per direction of travel

CENTRE_LON, CENTRE_LAT = 3.0, 53.0  # open sea, so that a base map shows no real streets underneath
METRES_PER_DEGREE = 111_195.0
BLOCK = 150.0
HALF_WIDTH = 28  # blocks
AVENUE_EVERY = 4  # blocks
RIVER_NORTH = -4.5 * BLOCK
RIVER_WIDTH = 170.0
BRIDGES = (-12, -4, 0, 12)  # blocks east of the centre
CENTRE_RADIUS = 900.0
OVAL = (3300.0, 1950.0)  # half-axes
PARKS = ((-1500, 300, 300), (900, 900, 250), (-300, -1500, 280))  # (east, north, radius)

# (east, north, radius, share of the trips)
DISTRICTS = np.array(
    [
        (-2700, 900, 1000, 0.24),
        (-2100, -1800, 900, 0.22),
        (1500, -2100, 900, 0.20),
        (2850, 450, 900, 0.20),
        (600, 1800, 800, 0.14),
    ]
)
WORKPLACES = np.array([(0, 0, 450, 0.65), (-600, 450, 350, 0.15), (1200, -150, 350, 0.20)])

# Streets are named from west to east, and from south to north.
_TREES = "Alder Ash Beech Birch Cedar Chestnut Elm Hawthorn Hazel Holly Larch Linden Maple Oak Poplar Rowan Willow Yew"
_TRADES = "Baker Brewer Carter Chandler Cooper Draper Dyer Fletcher Glover Mason Miller Potter Saddler Tanner Weaver"
_AVENUES = "Heath Windmill Orchard Abbey College Castle Theatre Market Station Museum Harbour Garden Meadow Beacon Dune"
_ROADS = "Marsh Polder Farm Chapel School Foundry Ferry High Church Park Hospital Hill Forest Quarry Moor"

POPULATION = 12_000
JOBS = 5500
CELL = 3  # blocks along each side of a cell of the grid of residents

TRIPS = 150
FIRST_DEPARTURE = 7.5 * 3600
DEPARTURE_SPAN = 3600.0
SHORTEST_TRIP = 1200.0  # metres as the crow flies
CROSS_TOWN_SHARE = 0.15


def generate(seed: int = 0) -> tuple[Network, pd.DataFrame]:
    """Return a town in which every node reaches every other, and trips timed in seconds after midnight."""
    random = np.random.default_rng(seed)
    plan, streets = _layout(random)
    points = _bend(plan, random)
    ids = np.arange(1, len(plan) + 1).astype(str)
    lon = CENTRE_LON + points[:, 0] / (METRES_PER_DEGREE * np.cos(np.radians(CENTRE_LAT)))
    lat = CENTRE_LAT + points[:, 1] / METRES_PER_DEGREE
    starts, ends = streets.T
    lengths = np.linalg.norm(points[starts] - points[ends], axis=1)
    nodes = pd.DataFrame({"id": ids, "lon": lon.round(6), "lat": lat.round(6)})
    edges = pd.DataFrame({"u": ids[starts], "v": ids[ends], "length": lengths.round(1)})
    edges["name"] = [_street_name(start, end) for start, end in (plan[streets] / BLOCK).round().astype(int).tolist()]
    return Network(nodes, edges, name="demo-town"), _commute(plan, ids, random)


def blocks(seed: int = 0) -> Points:
    """Return where each node of that seed's town lies on the square plan, in blocks east and north of the centre."""
    return _layout(np.random.default_rng(seed))[0] / BLOCK


def residents(network: Network, plan: Points) -> pd.DataFrame:
    """Return a grid of the town's `population` and `jobs`, such as a census gives. `plan` is that of `blocks`."""
    homes, jobs = _homes_and_jobs(plan * BLOCK)
    junctions = network.nodes[["lon", "lat"]].assign(population=POPULATION * homes, jobs=JOBS * jobs)
    cells = junctions.groupby([*(plan // CELL).T]).agg(
        {"lon": "mean", "lat": "mean", "population": "sum", "jobs": "sum"}
    )
    cells = cells.round({"lon": 6, "lat": 6, "population": 0, "jobs": 0}).astype({"population": int, "jobs": int})
    return cells[cells["population"] + cells["jobs"] > 0].reset_index(drop=True)


def _layout(random: np.random.Generator) -> tuple[Points, Streets]:
    plan = _crossings(random)
    return _connected_part(plan, _streets(plan, random))


def _crossings(random: np.random.Generator) -> Points:
    """The built-up part of the plan: an oval and the districts on its rim, less the parks."""
    steps = np.arange(-HALF_WIDTH, HALF_WIDTH + 1) * BLOCK
    plan = np.array([(east, north) for east in steps for north in steps])
    ragged = random.uniform(0.94, 1.06, len(plan))
    built = np.linalg.norm((plan - (0, RIVER_NORTH / 2)) / OVAL, axis=1) < ragged
    for east, north, radius, _ in DISTRICTS:
        built |= np.linalg.norm(plan - (east, north), axis=1) < radius * ragged
    for east, north, radius in PARKS:
        built &= np.linalg.norm(plan - (east, north), axis=1) > radius
    return plan[built]


def _streets(plan: Points, random: np.random.Generator) -> Streets:
    """Avenues and quays run unbroken. Side streets have gaps and, in the centre, are one-way by turns."""
    crossings = {(round(east / BLOCK), round(north / BLOCK)): index for index, (east, north) in enumerate(plan)}
    streets: list[tuple[int, int]] = []
    for (column, row), start in crossings.items():
        for neighbour, line, runs_east in (((column + 1, row), row, True), ((column, row + 1), column, False)):
            end = crossings.get(neighbour)
            if end is None:
                continue
            middle = (plan[start] + plan[end]) / 2
            by_river = abs(middle[1] - RIVER_NORTH) < BLOCK
            central = np.linalg.norm(middle) < CENTRE_RADIUS and middle[1] > RIVER_NORTH
            if by_river and not runs_east and column not in BRIDGES:
                continue
            main_road = by_river or line % AVENUE_EVERY == 0
            if not main_road and random.random() < (0.06 if central else 0.24):
                continue
            directions = [(start, end), (end, start)]
            streets += [directions[line % 2]] if central and not main_road else directions
    return np.array(streets)


def _street_name(start: list[int], end: list[int]) -> str:
    """Return the name of the street between two neighbouring crossings, which are given in blocks east and north."""
    runs_east = start[1] == end[1]
    line = start[1] if runs_east else start[0]
    if abs((start[1] + end[1]) / 2 * BLOCK - RIVER_NORTH) < BLOCK and runs_east:
        return "North Quay" if line * BLOCK > RIVER_NORTH else "South Quay"
    place = line + HALF_WIDTH
    if line % AVENUE_EVERY == 0:
        words, kind = (_ROADS, "Road") if runs_east else (_AVENUES, "Avenue")
        crosses = min(start[1], end[1]) * BLOCK < RIVER_NORTH < max(start[1], end[1]) * BLOCK
        return f"{words.split()[place // AVENUE_EVERY]} {'Bridge' if crosses else kind}"
    words, kinds = (_TRADES, "Row Street Walk Way") if runs_east else (_TREES, "Lane Street Grove Drive")
    kind_number, word = divmod(place, len(words.split()))
    return f"{words.split()[word]} {kinds.split()[kind_number]}"


def _connected_part(plan: Points, streets: Streets) -> tuple[Points, Streets]:
    graph = coo_array((np.ones(len(streets)), tuple(streets.T)), shape=(len(plan), len(plan)))
    _, parts = connected_components(graph, connection="strong")
    kept = parts == np.bincount(parts).argmax()
    renumbered = np.cumsum(kept) - 1
    return plan[kept], renumbered[streets[kept[streets].all(axis=1)]]


def _bend(plan: Points, random: np.random.Generator) -> Points:
    """Part the banks, let nearby streets follow the river's bends, and curve all the others gently."""
    east, north = plan.T
    from_river = north - RIVER_NORTH
    phases = random.uniform(0, 2 * np.pi, 3)
    meander = 260 * np.sin(east / 750 + phases[0]) * np.exp(-np.abs(from_river) / 1300)
    bent_east = east + 170 * np.sin(north / 900 + east / 2100 + phases[1])
    bent_north = north + 130 * np.sin(east / 1100 + phases[2]) + meander - RIVER_WIDTH * (from_river < 0)
    return np.column_stack([bent_east, bent_north]) + random.normal(0, 11, plan.shape)


def _attraction(plan: Points, places: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each crossing's chance of being the end of a trip, falling away from the middle of each place."""
    chances = np.zeros(len(plan))
    for east, north, radius, share in places:
        nearness = np.exp(-4 * ((plan - (east, north)) ** 2).sum(axis=1) / radius**2)
        chances += share * nearness / nearness.sum()
    return chances / chances.sum()


def _homes_and_jobs(plan: Points) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return each crossing's share of the homes, and of the jobs."""
    homes = _attraction(plan, DISTRICTS)
    return homes, (1 - CROSS_TOWN_SHARE) * _attraction(plan, WORKPLACES) + CROSS_TOWN_SHARE * homes


def _commute(plan: Points, ids: NDArray[np.str_], random: np.random.Generator) -> pd.DataFrame:
    """Most people go from a district to a workplace, and a few to another district."""
    homes, jobs = _homes_and_jobs(plan)
    origins = random.choice(len(plan), TRIPS, p=homes)
    destinations = []
    for origin in origins:
        chances = jobs * (np.linalg.norm(plan - plan[origin], axis=1) >= SHORTEST_TRIP)
        destinations.append(random.choice(len(plan), p=chances / chances.sum()))
    times = FIRST_DEPARTURE + DEPARTURE_SPAN * np.sort(random.beta(2, 2, TRIPS))
    return pd.DataFrame(
        {
            "id": np.arange(1, TRIPS + 1).astype(str),
            "origin": ids[origins],
            "destination": ids[destinations],
            "time": times.round(),
            "value_of_time": random.normal(12, 1.5, TRIPS).clip(6, 18).round(2),
        }
    )

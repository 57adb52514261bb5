"""Trips that are drawn from known speeds and from a known logit, on a grid."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import softmax

import hyperpool

SIDE, BLOCK = 14, 250
CONSTANTS = {"car": 0.0, "walk": -1.5, "bike": 3.0, "transit": -1.0}


@cache
def grid():
    graph = nx.grid_2d_graph(SIDE, SIDE).to_directed()
    nodes = pd.DataFrame(
        [(f"{x}-{y}", x * BLOCK / 111_195, y * BLOCK / 111_195) for x, y in graph], columns=["id", "lon", "lat"]
    )
    edges = pd.DataFrame(
        [("{}-{}".format(*u), "{}-{}".format(*v), BLOCK) for u, v in graph.edges], columns=["u", "v", "length"]
    )
    return hyperpool.Network(nodes, edges)


def trips_on_the_grid(count, random):
    ends = random.integers(SIDE, size=(4 * count, 4))
    blocks = np.abs(ends[:, :2] - ends[:, 2:]).sum(axis=1)
    ends, blocks = ends[blocks > 2][:count], blocks[blocks > 2][:count]
    names = {
        name: [f"{x}-{y}" for x, y in own] for name, own in (("origin", ends[:, :2]), ("destination", ends[:, 2:]))
    }
    times = np.sort(random.uniform(7 * 3600, 11 * 3600, count)).round()
    return pd.DataFrame(names | {"time": times, "value_of_time": 12.0}), blocks * BLOCK


def observed(count, road_speed=lambda x: 5.0, hour_factor=lambda hour: 1.0, spread=0.1, seed=0):
    """A road's speed depends on the column that it starts in."""
    random, roads = np.random.default_rng(seed), nx.DiGraph()
    roads.add_weighted_edges_from(
        (u, v, BLOCK / road_speed(int(u.split("-")[0]))) for u, v in grid().edges[["u", "v"]].to_numpy()
    )
    trips, drives = trips_on_the_grid(count, random)[0], dict(nx.all_pairs_dijkstra_path_length(roads))
    true = [drives[trip.origin][trip.destination] / hour_factor(trip.time // 3600) for trip in trips.itertuples()]
    return trips.assign(duration=true * random.lognormal(0, spread, count))


def chosen(count, scale=0.4, seed=0, carless=0.0):
    random = np.random.default_rng(seed)
    (trips, metres), per_second = trips_on_the_grid(count, random), 12 / 3600
    has_car = random.random(count) >= carless
    car = np.where(has_car, 2 + 0.0003 * metres + per_second * metres / 8, np.inf)
    costs = np.column_stack([car, per_second * metres, per_second * 1.5 * metres / 4.2, 4 + 0.001 * metres])
    chances = softmax(-scale * (costs + list(CONSTANTS.values())), axis=1)
    modes = np.array(list(CONSTANTS))[(random.random(count)[:, None] > chances.cumsum(axis=1)[:, :-1]).sum(axis=1)]
    return trips.assign(mode=modes, has_car=has_car, cost_today=np.where(modes == "transit", costs[:, 3], np.nan))

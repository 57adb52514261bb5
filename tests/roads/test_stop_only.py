"""Nodes at which trips start and end, but through which nothing leads."""

import warnings

import networkx
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.loaders.places.snapping import connected_part, road_matrix, within
from hyperpool.parameters import Travel
from hyperpool.roads import hubs
from hyperpool.roads.routing import UNREACHABLE, Roads
from tests.roads.test_hubs import tabulate


def network_of(nodes, edges):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return hyperpool.Network(nodes, edges, length_unit="m")


def square():
    """The way from 1 to 2 is 2,400 m round three sides, though 9 lies between them. Only 9 leads to 8."""
    nodes = pd.DataFrame({"id": [1, 2, 3, 4, 9, 8], "is_stop_only": [False] * 4 + [True, False]})
    nodes = nodes.assign(
        lon=5 + 0.0117 * np.array([0, 1, 1, 0, 0.5, 0.5]), lat=52 + 0.0072 * np.array([0, 0, 1, 1, 0, 0.1])
    )
    edges = pd.DataFrame({"u": [2, 3, 4, 9, 9, 9], "v": [3, 4, 1, 1, 2, 8], "length": [800] * 3 + [400, 400, 80]})
    return network_of(nodes, edges.assign(oneway="no"))


@pytest.mark.parametrize("seed", range(3))
def test_all_routing_agrees_with_a_search_that_never_leaves_such_a_node(seed):
    random, count = np.random.default_rng(seed), 40
    closed, everyone = random.random(count) < 0.3, np.arange(count)
    nodes = pd.DataFrame({"id": everyone, "lon": random.random(count), "lat": random.random(count)})
    edges = pd.DataFrame(random.integers(0, [count, count, 900], (140, 3)), columns=["u", "v", "length"])
    network = network_of(nodes.assign(is_stop_only=closed), edges.assign(travel_time=edges.length / 10))
    expected = np.full((count, count), np.inf)
    for start in everyone:
        graph = networkx.from_pandas_edgelist(
            edges[~closed[edges.u] | (edges.u == start)], "u", "v", True, networkx.MultiDiGraph
        )
        graph.add_node(start)
        for end, metres in networkx.single_source_dijkstra_path_length(graph, start, weight="length").items():
            expected[start, end] = metres
    roads, (starts, ends) = Roads(network, Travel(speeds="roads")), np.indices((count, count)).reshape(2, -1)
    expected, seconds = expected.ravel(), roads.seconds(starts, ends)
    assert seconds == approx(np.minimum(expected / 10, UNREACHABLE))
    assert (within(road_matrix(network), starts, ends, 1000) == (expected < 1000)).all()
    real = np.isfinite(expected)
    assert roads.metres(starts[real], ends[real], seconds[real]) == approx(expected[real])
    part = connected_part(network)
    assert closed[part].any()
    assert real.reshape(count, count)[np.ix_(part, part)].all()
    table = np.zeros((2, count, count))
    tabulate(hubs.drives_among(roads, everyone, lambda share: None), table)
    assert table[0].ravel()[real] == approx(seconds[real], abs=1e-6)
    assert (table[0].ravel()[~real] > 1e6).all()


def test_nobody_walks_to_one_or_through_it():
    network = square()
    _, seconds = next(Roads(network, Travel(walk_speed=1)).walks_from(np.array([0, 4]), np.full(2, 900.0)))
    assert seconds.tolist() == [[0, np.inf, np.inf, 800, np.inf, np.inf], [400, 400, np.inf, np.inf, np.inf, 80]]
    assert connected_part(network).tolist() == [0, 1, 2, 3, 4]


def test_they_survive_the_graph_and_a_result_folder(server, tmp_path):
    network, trips = square(), pd.DataFrame({"origin": [1, 9], "destination": [2, 2], "time": [0, 20]})
    hyperpool.load("zoned town", network, replace=True, drop_runs=True)
    result = hyperpool.pool("zoned town", trips, {"search.up_to": "private"})
    assert result.travellers.distance.tolist() == approx([2400, 400])
    result.save(tmp_path / "out")
    assert hyperpool.Result.open(tmp_path / "out").network.fingerprint == network.fingerprint

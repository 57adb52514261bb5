"""Drives from the ring of buckets, against SciPy's."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import hyperpool
from hyperpool.parameters import Travel
from hyperpool.roads.routing import UNREACHABLE, Roads
from tests.roads.test_hubs import tangle


@pytest.mark.parametrize("seed", range(6))
def test_the_times_are_dijkstras_to_the_last_bit(seed):
    random = np.random.default_rng(seed)
    network = tangle(random, 300)
    lengths = random.choice([0, 0.01, 1, 1, 1, 5000 * seed], len(network.edges)) * network.edges.length
    edges = network.edges.assign(length=lengths)[random.random(len(lengths)) < 0.9]
    roads, sources = Roads(hyperpool.Network(network.nodes, edges, length_unit="m"), Travel()), np.arange(300)
    expected = np.minimum(dijkstra(roads.driving), UNREACHABLE)
    assert (np.concatenate([seconds for _, seconds in roads.drives_from(sources)]) == expected).all()
    limits = random.uniform(0, 200, 300)
    bounded = np.concatenate([seconds for _, seconds in roads.drives_from(sources, limits)])
    assert np.where(expected <= limits[:, None], bounded == expected, bounded >= expected).all()

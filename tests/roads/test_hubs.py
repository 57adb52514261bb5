"""Drives from hub labels, against Dijkstra's."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.kernels.compiled import kernel
from hyperpool.parameters import Travel
from hyperpool.roads import hubs
from hyperpool.roads.hubs import drive_from, drive_to
from hyperpool.roads.routing import Roads


@kernel
def tabulate(drives, table):
    for start in range(drives.nodes):
        for end in range(drives.nodes):
            table[0, start, end], table[1, start, end] = drive_from(drives, start, end), drive_to(drives, start, end)


def tangle(random, count):
    """A one-way ring with random roads across it, whose lengths have nothing to do with the map."""
    ring = np.column_stack([np.arange(count), np.roll(np.arange(count), 1)])
    ends = np.r_[ring, random.integers(count, size=(count, 2))].astype(str)
    edges = pd.DataFrame({"u": ends[:, 0], "v": ends[:, 1], "length": random.uniform(50, 900, len(ends))})
    places = {name: random.integers(0, 6, count) / 1000 for name in ("lon", "lat")}  # many share a position
    return hyperpool.Network(pd.DataFrame({"id": np.arange(count).astype(str), **places}), edges, length_unit="m")


@pytest.mark.parametrize(("seed", "count", "cache_bits"), [(0, 2, 25), (1, 9, 25), (2, 150, 25), (3, 400, 4)])
def test_every_drive_is_dijkstras(seed, count, cache_bits, monkeypatch):
    monkeypatch.setattr(hubs, "CACHE_BITS", cache_bits)
    random = np.random.default_rng(seed)
    roads, nodes = Roads(tangle(random, count), Travel(dwell=7)), random.permutation(count)[: count // 2 + 1]
    table = np.zeros((2, len(nodes), len(nodes)))
    tabulate(hubs.drives_among(roads, nodes, lambda share: None), table)
    expected = np.concatenate([seconds[:, nodes] for _, seconds in roads.drives_from(nodes)])
    assert table == approx(np.array([expected, expected]), abs=1e-7)


def test_too_many_labels_are_refused(monkeypatch):
    monkeypatch.setattr(hubs, "MOST_LABELS", 100)
    with pytest.raises(hyperpool.SearchTooLargeError, match="--stops or --window"):
        hubs.drives_among(Roads(tangle(np.random.default_rng(0), 99), Travel()), np.arange(99), lambda share: None)

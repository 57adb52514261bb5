"""What an edge says that its pair saves."""

import numpy as np
import pytest

from hyperpool.search import discovery
from hyperpool.search.model.records import RIDE
from hyperpool.search.model.rides import new_clock
from hyperpool.search.model.schedule import judge_all
from tests.cases import TOWNS


def by_the_window_test(world, edge):
    """Return the saving of each attractive order of drop-offs."""
    ends = [edge["source"], edge["target"]]
    for drops in ([0, 1], [1, 0]):
        ride, clock, is_attractive = np.zeros(1, RIDE), new_clock(), np.zeros(1, bool)
        ride["degree"], ride["size"] = 2, world.units["size"][ends].sum()
        ride["units"][0, :2], ride["drops"][0, :2] = ends, drops
        judge_all(world, ride, clock, is_attractive)
        if is_attractive[0]:
            yield world.units["direct"][ends].sum() - clock["duration"]


def test_an_edge_saves_what_its_best_attractive_order_does(monkeypatch):
    found, find_edges = [], discovery.find_edges

    def watch(world, *rest):
        edges = find_edges(world, *rest)
        found.extend((edge["seconds_saved"], max(by_the_window_test(world, edge), default=0)) for edge in edges.records)
        return edges

    monkeypatch.setattr(discovery, "find_edges", watch)
    for town in TOWNS.values():
        town.with_parameters(search={"max_degree": 2}).pool()
    stated, true = np.array(found).T
    assert stated == pytest.approx(true, abs=1e-3)
    assert {0, 1} <= set(np.sign(true))

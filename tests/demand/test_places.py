"""The trips' lengths against plain searches, and the gravity model against its formula."""

import numpy as np
import pandas as pd
import pytest

from hyperpool import Network
from hyperpool.context import RunContext
from hyperpool.demand import gravity
from hyperpool.demand.distances import lengths_of
from hyperpool.parameters import Travel
from hyperpool.roads.routing import UNREACHABLE, Roads


def _awkward_grid(side=13):
    """Return a grid with one-way streets, footways, junctions that no path may pass, and roads of no length."""
    random = np.random.default_rng(0)
    ids = np.arange(side * side)
    rows, columns = np.divmod(ids, side)
    nodes = pd.DataFrame({"id": ids, "lon": columns / 1112, "lat": rows / 1112})
    nodes["is_stop_only"] = random.random(len(ids)) < 0.04
    east = ids[columns + 1 < side]
    north = ids[rows + 1 < side]
    edges = pd.DataFrame({"u": np.r_[east, north], "v": np.r_[east + 1, north + side]})
    edges["length"] = random.uniform(100, 160, len(edges)) * (random.random(len(edges)) > 0.01)
    edges["speed_kph"] = random.uniform(15, 70, len(edges))
    edges["oneway"] = np.where(random.random(len(edges)) < 0.2, "yes", "no")
    edges["highway"] = np.where(random.random(len(edges)) < 0.1, "footway", "residential")
    return Network(nodes, edges)


@pytest.mark.parametrize("speeds", ["flat", "roads"])
def test_lengths_are_those_of_a_search_for_each_trip(speeds):
    network = _awkward_grid()
    travel = Travel(speeds=speeds)
    starts, ends = np.nonzero(~np.eye(len(network.nodes), dtype=bool))
    lengths = lengths_of(network, travel, starts, ends, RunContext())
    roads = Roads(network, travel)
    seconds = roads.seconds(starts, ends)
    can = seconds < UNREACHABLE
    assert 0 < (~can).sum() < can.sum()
    assert (np.isfinite(lengths.seconds) == can).all()
    np.testing.assert_allclose(lengths.seconds[can], seconds[can], atol=1e-6)
    np.testing.assert_allclose(lengths.metres[can], roads.metres(starts[can], ends[can], seconds[can]), atol=0.01)
    np.testing.assert_allclose(lengths.walk_metres[can], roads.walking_metres(starts[can], ends[can]), atol=1e-6)


def _hairpin():
    """Return a road that goes 2 km up one bank of a river and 2 km down the other. Its ends are 100 m apart."""
    ids = np.arange(42)
    nodes = pd.DataFrame({"id": ids, "lon": np.minimum(ids, 41 - ids) / 1112, "lat": (ids > 20) / 1112})
    return Network(nodes, pd.DataFrame({"u": ids[:-1], "v": ids[1:], "length": 100.0, "oneway": "no"}))


def _places(homes, weights):
    errands = gravity.Errands(homes, weights, mean_km=2)
    return gravity.places_for(_hairpin(), [errands], 300, np.random.default_rng(0), lambda share: None)[0]


def test_a_place_pulls_by_its_weight_and_its_distance_by_road():
    weights = np.zeros(42)
    weights[[1, 10, 41]] = 1, 5, 20
    metres = np.array([300, 1000, 4100])
    pull = weights[[1, 10, 41]] * np.exp(-metres / 2000) / metres
    shares = pd.Series(_places(np.zeros(20_000, int), weights)).value_counts(normalize=True).sort_index()
    assert shares.to_dict() == pytest.approx(dict(zip((1, 10, 41), pull / pull.sum(), strict=True)), abs=0.01)


def test_homes_that_share_a_search_stay_on_their_own_bank(monkeypatch):
    monkeypatch.setattr(gravity, "_WORK", 0)
    monkeypatch.setattr(gravity, "_FEWEST_SEARCHES", 8)
    homes = np.repeat(np.r_[0:6, 36:42], 100)
    weights = np.isin(np.arange(42), (2, 39)).astype(float)
    assert (_places(homes, weights) == np.where(homes < 20, 2, 39)).mean() > 0.96

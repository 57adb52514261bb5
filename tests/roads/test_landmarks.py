"""The landmarks' bound is never above the drive, and is seldom far below it."""

from itertools import product

import numpy as np
import pytest

from hyperpool.kernels.compiled import kernel
from hyperpool.parameters import Travel
from hyperpool.roads.landmarks import landmarks_among, least_drive
from hyperpool.roads.routing import Roads
from tests.cases import town


@kernel
def _bound(landmarks, starts, ends, bounds):
    for pair in range(len(starts)):
        bounds[pair] = least_drive(landmarks, starts[pair], ends[pair])


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_on_one_way_streets(seed):
    roads = Roads(town(seed, one_way=0.7).network, Travel(dwell=30))
    nodes = np.arange(len(roads.ids))
    starts, ends = np.array(list(product(nodes, nodes))).T.copy()
    bounds, drives = np.empty(len(starts)), roads.seconds(starts, ends)
    _bound(landmarks_among(roads, nodes), starts, ends, bounds)
    assert (bounds <= drives + 1e-6).all() and bounds.sum() > 0.9 * drives.sum()

"""Each trip of a sample stands for several."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from tests.calibration.cases import chosen, grid

TRIPS = chosen(40).assign(person=np.arange(40) // 2, mode="taxi", cost_today=50)


def pooled(scale, trips=TRIPS):
    return hyperpool.pool(grid(), hyperpool.Trips(trips, scale=scale), {"search.up_to": "private"}, engine="memory")


def test_copies_lie_near_their_trips_and_within_the_samples_hours():
    result = pooled(10)
    copies = result.trips.dropna(subset="copy_of")
    own = result.trips.set_index("id").loc[copies.copy_of].set_axis(copies.index)
    blocks = sum(
        (copies.origin.str.split("-").str[n].astype(int) - own.origin.str.split("-").str[n].astype(int)).abs()
        for n in (0, 1)
    )
    assert len(result.trips) == 400 == result.trips.id.nunique() and hyperpool.check(result) == []
    assert set(blocks) == {0, 1} and 800 < (copies.time - own.time).abs().max() <= 900
    assert copies.time.between(TRIPS.time.min(), TRIPS.time.max()).all()
    assert set(result.trips.person.value_counts()) == {2} and result.run["rows"]["kept"] == 40


@pytest.mark.parametrize(("scale", "count"), [(0.75, 30), (1.5, 60)])
def test_a_smaller_scale_is_part_of_a_larger_one(scale, count):
    small, large = (pooled(own).trips.set_index("id")[["origin", "destination", "time"]] for own in (scale, 3))
    assert len(small) == count
    pd.testing.assert_frame_equal(small, large.loc[small.index])


def test_a_copy_of_a_booking_keeps_its_notice_and_a_stop_to_walk_to():
    stops = pd.DataFrame({"node": pd.concat([TRIPS.origin, TRIPS.destination]).unique()})
    trips, settings = (
        hyperpool.Trips(TRIPS.assign(asked=TRIPS.time - 1200), scale=3),
        {"network.max_walk": 0, "search.effort": "quick"},
    )
    result = hyperpool.run_service(grid(), trips, 8, settings, stops=stops, engine="memory")
    assert (result.requests.time - result.requests.asked).to_numpy() == approx(1200) and len(result.requests) == 120
    assert "no stop within their walk" not in set(result.requests.detail) and hyperpool.check(result) == []


def test_too_many_copies_and_wrong_scales_are_refused():
    with pytest.raises(hyperpool.InputError, match="--scale 1000 makes 1,200,000 trips"):
        pooled(1000, chosen(1200))
    with pytest.raises(hyperpool.InputError, match="--scale takes a number above 0"):
        pooled(0)

"""Pruning the table of legs by time saves room and changes no answer."""

import pandas as pd
import pytest

from hyperpool import SearchTooLargeError
from hyperpool.search.model import legs
from tests.cases import DWELL, K_ABOVE_ONE, K_BELOW_ONE, town
from tests.comparison import assert_identical


@pytest.fixture
def prune(monkeypatch):
    """Call it to prune even a small town's table. It returns the list that gathers the tables' sizes."""
    sizes, tabulate = [], legs.tabulate

    def measured(roads, units, earlier, advance):
        times = tabulate(roads, units, earlier, advance)
        sizes.append(len(times) - len(earlier))
        return times

    def start():
        monkeypatch.setattr(legs, "FEW_NODES", 0)
        monkeypatch.setattr(legs, "PERIODS", (20,))
        monkeypatch.setattr(legs, "tabulate", measured)
        return sizes

    return start


@pytest.mark.parametrize("mode", ["exhaustive", "guided"])
@pytest.mark.parametrize("settings", [DWELL, K_ABOVE_ONE, K_BELOW_ONE])
def test_the_answer_is_that_of_the_whole_table(prune, mode, settings):
    case = town(5, trips=32, one_way=0.3, **settings).with_parameters(search={"mode": mode})
    case = case.with_trips(case.trips.assign(time=case.trips.time + 2_000 * (case.trips.index % 4)))  # four waves
    whole = case.pool()
    sizes = prune()
    assert_identical(case.pool(), whole)
    assert whole.run["attractive_rides"]["hyper"] and len(sizes) == 2


def test_ten_times_as_long_takes_ten_times_the_room(prune):
    case, sizes = town(6, trips=12, minutes=60, search={"up_to": "door_to_door"}), prune()
    days = pd.concat(case.trips.assign(time=case.trips.time + 86_400 * day) for day in range(10))
    case.pool()
    case.with_trips(days.assign(id=range(len(days)))).pool()
    assert 5 * sizes[0] < sizes[1] < 15 * sizes[0]


def test_too_many_legs_are_refused(prune, monkeypatch):
    prune()
    monkeypatch.setattr(legs, "MOST_LEGS", 10)
    with pytest.raises(SearchTooLargeError, match="--window"):
        town(7).pool()

"""What holds for any input, on seeded towns with more trips than brute force can take."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from tests.cases import DWELL, K_ABOVE_ONE, K_BELOW_ONE, town
from tests.oracle import KINDS

CASES = {
    "plain": town(10, trips=20, minutes=70),
    "k_below_one": town(11, trips=20, minutes=40, one_way=0.5, **K_BELOW_ONE),
    "k_above_one": town(12, trips=20, minutes=90, **K_ABOVE_ONE, **DWELL),
}
pytestmark = pytest.mark.parametrize("name", CASES)


@cache
def pooled(name):
    return CASES[name].pool()


def assert_same_answer(result, expected):
    assert result.run["attractive_rides"] == expected.run["attractive_rides"]
    assert result.kpis.vehicle_hours.tolist() == approx(expected.kpis.vehicle_hours.tolist())


def test_each_trip_is_in_exactly_one_ride_at_each_level(name):
    people, rides = pooled(name).travellers, pooled(name).rides
    assert people.groupby("level").trip.agg(sorted).to_dict() == dict.fromkeys(KINDS, sorted(CASES[name].trips.id))
    assert people.groupby(["level", "ride"]).size().to_dict() == rides.set_index(["level", "ride"]).travellers.to_dict()


def test_nobody_is_worse_off_than_alone(name):
    people = pooled(name).travellers
    assert (people.kind == "hyper").any()
    assert (people.cost <= people.private_cost + 1e-6).all()


def test_a_level_uses_no_later_kind(name):
    rides = pooled(name).rides
    assert (rides.kind.map(KINDS.index) <= rides.level.map(KINDS.index)).all()


@pytest.mark.parametrize(
    ("objective", "total"), [("vehicle_time", "vehicle_hours"), ("traveller_cost", "traveller_cost")]
)
def test_no_level_is_worse_than_the_one_before_even_when_the_solver_stops_early(name, objective, total):
    kpis = CASES[name].with_parameters(matching={"objective": objective, "gap": 0.5}).pool().kpis
    assert kpis.level.tolist() == list(KINDS)
    assert (np.diff(kpis[total]) <= 1e-9).all()


def test_a_day_later_the_answer_is_the_same(name):
    case = CASES[name]
    assert_same_answer(case.with_trips(case.trips.assign(time=case.trips.time + 86_400)).pool(), pooled(name))


def test_the_order_of_rows_does_not_matter(name):
    case = CASES[name]
    reversed_rows = replace(case, edges=case.edges[::-1], trips=case.trips[::-1]).with_parameters(
        search={"up_to": "door_to_door"}  # later levels break ties by row
    )
    result = reversed_rows.pool()
    assert result.run["attractive_rides"]["door_to_door"] == pooled(name).run["attractive_rides"]["door_to_door"]
    assert result.kpis.vehicle_hours.tolist() == approx(pooled(name).kpis.vehicle_hours[:2].tolist())


def test_longer_parallel_streets_do_not_matter(name):
    case = CASES[name]
    doubled = case.edges.loc[case.edges.index.repeat(2)].reset_index(drop=True)
    doubled.loc[::2, "length"] += 50
    assert_same_answer(replace(case, edges=doubled).pool(), pooled(name))


def test_a_lower_max_degree_only_removes_the_larger_rides(name):
    counts = pooled(name).run["attractive_rides"]["door_to_door"]
    limited = CASES[name].with_parameters(search={"max_degree": 3}).pool()
    assert counts["4"] > 0
    assert limited.run["attractive_rides"]["door_to_door"] == {"2": counts["2"], "3": counts["3"]}

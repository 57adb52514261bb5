"""What `explain` says of a pooling, against exhaustive runs, and against new runs with the change that it names."""

import json
from dataclasses import asdict, replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import hyperpool
from tests.cases import K_BELOW_ONE, street, town

PAIRS = {"search": {"up_to": "door_to_door", "max_degree": 2}, "store": {"rides": "all"}}
DISCOUNT = "fares.door_to_door_discount"


def differing(case):
    return case.with_trips(case.trips.assign(sharing=np.resize([1.05, np.nan, 1.6], 6), party=np.resize([1, 2, 1], 6)))


CASES = {
    "plain": town(0, 6, 25, one_way=0.7),
    "shared_nodes": town(2, 6, 20, shared_nodes=True, network={"dwell": 25}, **K_BELOW_ONE),
    "everything": differing(
        town(
            3,
            6,
            15,
            behaviour={"noise": 0.2, "max_delay": 120},
            network={"dwell": 20, "hourly_speed_factors": [0.8] * 24},
            vehicles={"capacity": 3},
        )
    ),
}


def with_change(case, change):
    return replace(case, parameters=hyperpool.Parameters(**case.parameters).replace(change).model_dump())


def pairs_of(result):
    """The least driving of each attractive pair that a run found."""
    rides = result.candidates[result.candidates.kind == "door_to_door"].set_index("ride").vehicle_time
    groups = result.candidate_travellers.groupby("ride").trip.agg(frozenset)[rides.index]
    return {group: rides[groups == group].min() for group in set(groups)}


@pytest.mark.parametrize("name", CASES)
def test_two_could_share_just_if_the_search_finds_their_ride_and_the_change_is_least(name):
    case = CASES[name].with_parameters(**PAIRS)
    result = case.pool()
    found = pairs_of(result)
    changes = []
    for pair in combinations(case.trips.id, 2):
        answer = hyperpool.explain(result, *pair)
        json.dumps(asdict(answer), allow_nan=False)
        assert (answer.verdict in ("could share", "together")) == (frozenset(pair) in found)
        if answer.verdict == "could share":
            assert answer.figures["vehicle_time"] == pytest.approx(found[frozenset(pair)])
        if answer.change:
            changes.append((frozenset(pair), answer.change))
    assert found
    for pair, change in [max(changes, key=lambda own: len(own[1]))]:
        assert pair in pairs_of(with_change(case, change).pool())
        for key, step in {DISCOUNT: 0.001, "behaviour.max_delay": 1, "vehicles.capacity": 1}.items():
            if key in change:
                assert pair not in pairs_of(with_change(case, change | {key: change[key] - step}).pool())


def test_the_loss_and_the_discount_by_hand():
    # Each has 2.10 off, and pays 0.84 for 420 s in company, which leaves 1.26 for 200 s of delay.
    case = street(("a", "A", "F", 0), ("b", "A", "F", 400), ("far", "A", "F", 9000), currency="EUR", **PAIRS)
    result = case.pool()
    answer = hyperpool.explain(result, "a")
    assert (answer.verdict, answer.figures["nearest"], answer.change) == ("no partner", "b", {DISCOUNT: 0.339})
    assert answer.figures["discount"] == pytest.approx(2.84 / 8.4)
    assert "trip a would be 0.74 EUR worse off" in str(answer)
    assert "3 min 20 s late" in str(answer)
    assert hyperpool.explain(with_change(case, answer.change).pool(), "a").verdict == "shares"
    hopeless = hyperpool.explain(result, "a", "far")
    assert (hopeless.change, hopeless.figures["discount"]) == ({}, None)
    assert "not even a free ride" in str(hopeless)
    assert frozenset(("a", "far")) not in pairs_of(with_change(case, {DISCOUNT: 1}).pool())


def test_joining_costs_what_the_new_rides_drive():
    trips = [("a", "A", "F", 0), ("b", "B", "E", 0), ("c", "C", "D", 0), ("d", "C", "D", 30), ("e", "C", "D", 250)]
    case = street(*trips, search={"up_to": "door_to_door"}, vehicles={"capacity": 4})
    result = case.pool()
    rides = result.travellers.query("level == 'door_to_door'").set_index("trip").ride
    assert rides.value_counts()[rides["a"]] > 2
    answer = hyperpool.explain(result, "a", "e")
    assert answer.verdict == "could share"
    groups = [["a", "e"], *(set(rides.index[rides == rides[trip]]) - {trip} for trip in "ae")]
    parts = [case.with_trips(case.trips[case.trips.id.isin(group)]).pool() for group in groups if group]
    hours = sum(part.kpis.vehicle_hours.iloc[-1] for part in parts) - result.kpis.vehicle_hours.iloc[-1]
    assert answer.figures["extra_driving"] == pytest.approx(3600 * hours, abs=1e-3)


def test_a_partner_who_was_worth_more_elsewhere():
    result = street(("a", "A", "F", 0), ("b", "A", "F", 0), ("c", "C", "D", 0), **PAIRS).pool()
    answer = hyperpool.explain(result, "c")
    assert (answer.verdict, answer.figures["partners"], answer.figures["extra_driving"]) == (
        "partners not chosen",
        2,
        40,
    )
    assert [own["trip"] for own in answer.alternatives] == ["a", "b"]
    assert hyperpool.explain(result, "a").rides["a"]["shared_with"] == ["b"]
    ruled = replace(result, run=result.run | {"pairs_kept_apart": 1})
    assert "a rule may forbid" in str(hyperpool.explain(ruled, "c"))
    ruled = replace(ruled, extras={"kept_apart": pd.DataFrame({"trip": ["a"], "other_trip": ["c"]})})
    assert hyperpool.explain(ruled, "c", "a").verdict == "kept apart"
    assert hyperpool.explain(ruled, "c").figures["partners"] == 1


def test_what_is_not_on_offer():
    case = street(
        ("a", "A", "F", 0),
        ("b", "A", "F", 0),
        search={"up_to": "private", "max_degree": 1},
        matching={"kinds": "hyper"},
    )
    answer = hyperpool.explain(case.pool(), "a")
    assert (answer.verdict, len(answer.change)) == ("not offered", 3)
    assert hyperpool.explain(with_change(case, answer.change).pool(), "a", "b").verdict == "together"


def test_windows_drive_at_their_own_hours_speeds():
    trips = [("a", "A", "F", 600), ("b", "B", "E", 1000), ("c", "A", "F", 4200), ("d", "B", "E", 4600)]
    case = street(*trips, network={"hourly_speed_factors": [1, 0.5] + [1] * 22, "dwell": 10}, **PAIRS)
    result = case.pool(window=60, workers=1)
    for pair in (["a", "b"], ["c", "d"]):
        alone = case.with_trips(case.trips[case.trips.id.isin(pair)]).pool()
        assert hyperpool.explain(result, *pair).figures == pytest.approx(hyperpool.explain(alone, *pair).figures)


def test_the_command_takes_a_folder_or_a_stored_run(server, command, tmp_path):
    result = CASES["everything"].with_parameters(store={"rides": "chosen"}).pool(name="explained", out=tmp_path)
    hyperpool.store_result(result)
    for asked in (["t0"], ["t2", "t3", "--level", "door-to-door"]):
        printed = command("explain", tmp_path, *asked).stdout
        assert printed == command("explain", "explained", *asked).stdout
    assert printed.split() == str(hyperpool.explain(result, "t2", "t3", level="door_to_door")).split()
    for asked, fault in (
        (["t9"], "no trip 't9'"),
        (["t0", "t0"], "two different"),
        (["t0", "--level", "x"], "no level"),
    ):
        assert fault in command("explain", tmp_path, *asked).stderr

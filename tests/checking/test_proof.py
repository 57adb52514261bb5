"""The check verifies a proof's prices, against all attractive rides if the run is small, and says which it did."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import hyperpool
from hyperpool.checking import attractive
from hyperpool.parameters import KINDS
from hyperpool.results.folder import add
from tests.cases import AWKWARD_IDS, TOWNS, town
from tests.checking.test_damage import changed, notes_on
from tests.service.test_properties import hourly, road_speeds

GUIDED = {"search": {"prove": True, "mode": "guided", "effort": "quick"}, "store": {"rides": "chosen"}}


def with_own_needs(case):
    random, count = np.random.default_rng(0), len(case.trips)
    own = {"party": random.integers(1, 3, count), "sharing": random.uniform(1, 1.4, count)}
    trips = case.trips.assign(**own, max_walk=random.uniform(90, 250, count))
    return case.with_trips(trips).with_parameters(vehicles={"capacity": 6})


CASES = {
    "ties": TOWNS["all_at_once"],
    "own needs": with_own_needs(town(1, 10, behaviour={"noise": 0.1, "max_delay": 200})),
    "profit": town(0, matching={"objective": "profit", "cost_per_hour": 90}),
    "only hyper": town(0, matching={"kinds": ["hyper"]}),
    "speeds": hourly(road_speeds(town(3), np.random.default_rng(0)), np.random.default_rng(0)),
}


def enumerated(result):
    return [int(count.replace(",", "")) for count in re.findall(r"all ([\d,]+) attractive rides", notes_on(result))]


def found_by_the_search(result):
    offered = ("private", *result.parameters.matching.kinds)
    counts = [sum(own.values()) * (kind in offered) for kind, own in result.record.attractive_rides.items()]
    return np.cumsum(counts)[1:].tolist()


@pytest.fixture(scope="module")
def proved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proved") / "result"
    case = town(0).with_parameters(**GUIDED)
    case.with_trips(case.trips.assign(id=[*AWKWARD_IDS, "1", "2.50", "1e3", "x"])).pool(out=folder)
    add(folder, {}, {"digests": {}})  # or a digest would give away every change
    return folder


@pytest.fixture
def folder(proved, tmp_path):
    return shutil.copytree(proved, tmp_path / "copy")


def serves(result, rides):
    """Return a matrix with a 1 for each of the `rides` and each of its trips."""
    seats = result.candidate_travellers
    return pd.crosstab(seats["ride"], seats["trip"]).loc[rides["ride"], result.trips["id"]].to_numpy()


def edit_the_record(folder, change):
    run = json.loads((folder / "run.json").read_text())
    change(run)
    (folder / "run.json").write_text(json.dumps(run))


@pytest.mark.parametrize("name", CASES)
def test_a_proof_holds_against_as_many_rides_as_an_exhaustive_search_finds(name):
    result = CASES[name].with_parameters(search={"prove": True}).pool()
    assert enumerated(result) == found_by_the_search(result)


def test_given_stops_limit_the_rides():
    case = town(0, search={"prove": True})
    result = case.pool(stops=case.nodes[case.nodes["id"].str.endswith("1")][["lon", "lat"]])
    assert enumerated(result) == found_by_the_search(result) != found_by_the_search(case.pool())


def test_pairs_that_rules_keep_apart_are_saved_and_left_out(monkeypatch, tmp_path):
    monkeypatch.setattr("hyperpool.inputs.job.Job.apart_positions", np.array([[0, 1], [2, 5], [7, 3]], np.int32))
    result = town(0, search={"prove": True}).pool(out=tmp_path)
    assert enumerated(tmp_path) == found_by_the_search(result)
    with changed(tmp_path / "kept_apart.csv", lambda table: table[1:]):
        assert "kept_apart.csv: pairs are missing" in hyperpool.check(tmp_path)[0]


@pytest.mark.parametrize("limit", ["WORK", "MOST_TRIPS"])
def test_the_notes_say_if_only_stored_rides_were_tested(proved, monkeypatch, limit):
    monkeypatch.setattr(attractive, limit, 5)
    notes = notes_on(proved)
    assert notes.count("only the stored rides were tested") == 3 and "were enumerated" not in notes


@pytest.mark.parametrize("level", ["door_to_door", "hyper"])
def test_a_price_that_only_an_unstored_ride_refutes_is_caught(folder, monkeypatch, level):
    result = hyperpool.Result.open(folder)
    prices = result.extras["prices"].copy()
    own = prices["level"] == level
    every = town(0, store={"rides": "all"}).pool()
    wanted = every.candidates[every.candidates["kind"] == level]
    stored = result.candidates[result.candidates["kind"].isin(KINDS[: KINDS.index(level) + 1])]
    limits = {"A_ub": serves(result, stored), "b_ub": stored["vehicle_time"]}
    same_sum = {"A_eq": np.ones((1, own.sum())), "b_eq": [prices["price"][own].sum()]}
    raised = (
        (linprog(-ride, **limits, **same_sum), seconds)
        for ride, seconds in zip(serves(every, wanted), wanted["vehicle_time"], strict=True)
    )
    prices.loc[own, "price"] = next(best.x for best, seconds in raised if -best.fun > seconds + 1).clip(0)
    damaged = replace(result, extras={"prices": prices})
    faults = hyperpool.check(damaged)
    assert faults and all(f"the {level} prices make" in fault and "attractive" in fault for fault in faults)
    assert f"attractive {level} ride" in " ".join(faults)
    monkeypatch.setattr(attractive, "MOST_TRIPS", 0)
    assert hyperpool.check(damaged) == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (None, "prices.csv: is missing"),
        (lambda table: table[1:], "trips are missing"),
        (lambda table: pd.concat([table, table[:1]]), "there twice"),
        (lambda table: table[table["level"] != "hyper"], "its levels are not those of the proofs"),
        (lambda table: table.assign(price=["inf", *table["price"][1:]]), "infinite"),
        (lambda table: table.assign(price=table["price"].astype(float) * 0.99), "give a bound of"),
        (lambda table: table.assign(price=table["price"].astype(float) * 2), "a ride of candidates.parquet worth more"),
    ],
)
def test_damaged_prices_are_caught(proved, change, fault):
    with changed(proved / "prices.csv", change):
        assert fault in " ".join(hyperpool.check(proved))


@pytest.mark.parametrize(
    ("section", "key", "fault"),
    [
        ("proofs", "bound", "the hyper prices give a bound of"),
        ("gaps", "bound", "but the proof's is"),
        ("gaps", "objective", "but the chosen rides give"),
        ("gaps", "gap", "its objective and its bound give"),
    ],
)
def test_a_wrong_figure_in_the_record_is_caught(folder, section, key, fault):
    edit_the_record(folder, lambda run: run[section]["hyper"].update({key: run[section]["hyper"][key] + 1}))
    assert fault in " ".join(hyperpool.check(folder))


def test_a_gap_against_all_rides_needs_a_proof_or_an_exhaustive_search(folder):
    edit_the_record(folder, lambda run: (run.pop("proofs"), run["files"].pop("prices.csv"), run.update(extras=[])))
    assert 'gaps.hyper.against is "all", but the search was not exhaustive' in " ".join(hyperpool.check(folder))


def test_the_bounds_that_a_users_own_matching_inherits_are_not_verified(proved):
    pytest.importorskip("cvxpy")
    assert "Not verified: the bound of the door-to-door level" in notes_on(hyperpool.Coverage(proved).solve())


def test_prices_survive_additions_and_saving(folder, tmp_path):
    result = town(0).with_parameters(**GUIDED).pool()
    prices = hyperpool.Result.open(folder).extras["prices"]
    assert set(AWKWARD_IDS) < set(prices["trip"])
    assert prices["price"].tolist() == result.extras["prices"]["price"].tolist()
    hyperpool.size_fleet(folder)
    hyperpool.design_lines(folder, date="2026-03-02", timezone="UTC")
    hyperpool.Result.open(folder).save(tmp_path / "again")
    pd.testing.assert_frame_equal(hyperpool.Result.open(tmp_path / "again").extras["prices"], prices, check_exact=True)
    assert len(enumerated(folder)) == 3

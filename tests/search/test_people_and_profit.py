"""Travellers who differ, and the objective of profit, against brute force."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import InputError, Parameters
from hyperpool.results.pooling import summary
from hyperpool.search.model.people import with_tastes
from tests.cases import K_BELOW_ONE, street, town
from tests.oracle import KINDS
from tests.search.test_shuttle_optimum import small
from tests.shuttle_checks import assert_sound, at
from tests.shuttle_oracle import ShuttleOracle

CLASSES = Path(__file__).resolve().parents[2] / "examples" / "four_classes.toml"
PROFIT = {"objective": "profit", "cost_per_hour": 60}
CLOSE_FARES = {"door_to_door_discount": 0.25, "stop_to_stop_discount": 0.36, "hyper_discount": 0.45}


def differing(case, seed, walks=(0, 90, 200, 300, np.nan)):
    random, count = np.random.default_rng(seed), len(case.trips)
    own = {"sharing": random.choice([1, 1.1, 1.25, 1.5, np.nan], count), "max_walk": random.choice(walks, count)}
    return case.with_trips(case.trips.assign(**own))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("objective", ["vehicle_time", "traveller_cost"])
def test_own_weights_and_walks_equal_brute_force(seed, objective):
    case = differing(town(seed, trips=7, **K_BELOW_ONE if seed % 2 else {}), seed, (90, 200, 300, 300, np.nan, np.nan))
    case = case.with_parameters(matching={"objective": objective})
    result, oracle = case.pool(), case.oracle()
    for kind in KINDS[1:]:
        assert result.run["attractive_rides"][kind] == oracle.counts(kind)
        assert result.run["gaps"][kind]["objective"] == approx(oracle.optimum(kind, objective))
    assert oracle.counts("hyper")


@pytest.mark.parametrize("mode", ["exhaustive", "guided"])
@pytest.mark.parametrize(("seed", "cost"), [(0, 26), (0, 60), (1, 120), (2, 400), (3, 0)])
def test_profit_equals_brute_force(seed, cost, mode):
    case = town(seed, trips=7, matching=PROFIT | {"cost_per_hour": cost}, fares=CLOSE_FARES, search={"mode": mode})
    result, oracle = case.pool(), case.oracle()
    expected = [-oracle.optimum(level, "profit") for level in KINDS]
    assert result.kpis.profit.tolist() == approx(expected)
    assert [gap["objective"] for gap in result.run["gaps"].values()] == approx(expected, abs=1e-2)
    assert hyperpool.Coverage(result).solve(gap=0).kpis.profit.iloc[-1] == approx(expected[-1])


@pytest.mark.parametrize(
    "case",
    [
        differing(small(0, minutes=10), 1, (0, 92, np.nan)),
        differing(small(3, minutes=20), 2, (0, 92, np.nan)),
        small(0, minutes=10, matching=PROFIT | {"cost_per_hour": 300}),
        small(1, minutes=15, matching=PROFIT),
    ],
)
def test_the_shuttle_level_finds_the_optimum(case):
    result = case.pool()
    best = ShuttleOracle(case, at(result, "hyper").cost).best()
    assert abs(result.run["gaps"]["shuttle"]["objective"]) == approx(abs(best))
    assert_sound(result, case)


def test_a_walk_of_nothing_is_from_door_to_door():
    case = town(20, trips=30, minutes=60, search={"up_to": "shuttle", "mode": "guided", "effort": "quick"})
    case = differing(case.with_parameters(matching={"gap": 0.01}), 0)
    people = (result := case.pool()).travellers
    walks = (people.access_time + people.egress_time).groupby(people.own_max_walk).max()
    assert walks[0] == 0 < walks[300]
    assert_sound(result, case)


def test_only_the_flag_turns_a_column_on():
    case = town(0)
    trips = case.trips.assign(sharing=9, max_walk=0, own_sharing=9)
    assert hyperpool.pool(case.network, trips, case.parameters, engine="memory").kpis.equals(case.pool().kpis)


@pytest.mark.parametrize(("column", "value"), [("max_walk", -1), ("sharing", "much"), ("sharing", 0)])
def test_a_bad_value_names_its_row(column, value):
    case = street(("Ann", "A", "F", 0), ("Bob", "B", "E", 0))
    with pytest.raises(InputError, match=f"row 2: {column} '{value}'"):
        case.with_trips(case.trips.assign(**{column: pd.Series([1, value], dtype=object)})).pool()


def test_classes_are_drawn_as_published():
    trips = pd.DataFrame({"id": range(20_000), "value_of_time": [10] + [np.nan] * 19_999})
    drawn = with_tastes(trips, Parameters.read(CLASSES).replace({"behaviour.value_of_time_factor": 2}))
    by_class = drawn.groupby("class")
    assert (by_class.size() / len(trips)).tolist() == approx([0.29, 0.28, 0.24, 0.19], abs=0.01)
    assert (by_class.value_of_time.mean() / 2).tolist() == approx([16.98, 14.02, 26.25, 7.78], rel=0.01)
    assert by_class.own_sharing.std().tolist() == approx([0.082, 0.071, 0.06, 0.076], rel=0.05)
    assert drawn.value_of_time[0] == 20


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"c1.share": 0.5}, "behaviour.classes: the shares sum to 1.21"), ({"c2.sharing": "low"}, "classes.c2.sharing")],
)
def test_a_bad_class_names_its_key(changes, cause):
    with pytest.raises(InputError, match=cause):
        Parameters.read(CLASSES).replace({"behaviour.classes": changes})


def test_who_shares_and_gains_by_class_in_the_folder_and_the_graph(server, tmp_path):
    case = town(0)
    settings = Parameters.read(CLASSES).replace(case.parameters).replace({"behaviour.value_of_time_factor": 0.8})
    result = hyperpool.pool(case.network, case.trips.drop(columns="value_of_time"), settings, out=tmp_path / "classed")
    people = at(result, "hyper").query("`class` == 'c1'")
    assert (
        summary.by_class(result).loc["c1: gain", "hyper"] == f"{1 - people.cost.sum() / people.private_cost.sum():.1%}"
    )
    assert "Who shares, and who gains" in hyperpool.write_report(tmp_path / "classed").read_text(encoding="utf-8")
    again = hyperpool.pool(case.network, "classed", settings, engine="memory")
    assert again.travellers.cost.tolist() == approx(result.travellers.cost.tolist())


def test_idle_settings_are_named():
    def notes(**sections):
        return " ".join(street(("Ann", "A", "F", 0), **sections).pool().run["notes"])

    assert notes() == ""
    assert "behaviour.value_of_time has no effect here: every trip" in notes(behaviour={"value_of_time": 20})
    assert "search.min_shuttle has no effect here: search.up_to is hyper" in notes(search={"min_shuttle": 9})


def test_profit_and_co2_by_hand():
    result = street(("Ann", "A", "F", 0), vehicles={"co2_per_km": 0.2}).pool()
    assert result.kpis.loc[0, ["profit", "co2_kg"]].tolist() == approx([8.4 - 26 * 420 / 3600, 0.84])
    there_twice = street(("Ann", "A", "F", 0), ("Bob", "A", "F", 9000)).pool()
    fleet = hyperpool.size_fleet(there_twice, {"fleet.car.co2_per_km": 0.1}).extras["fleet"]
    assert fleet.loc[0, ["co2_kg", "co2_kg_car", "co2_kg_van"]].tolist() == approx([1.26, 1.26, 0])

"""The matching as a cvxpy problem."""

import sys

import cvxpy
import pytest
from pytest import approx

import hyperpool
from tests.cases import TOWNS

TOWN = TOWNS["k_above_one"].with_parameters(search={"max_degree": 3}, store={"rides": "all"})


@pytest.fixture(scope="module")
def result():
    return TOWN.pool()


@pytest.mark.parametrize("objective", ["vehicle_time", "traveller_cost"])
def test_it_agrees_with_the_direct_matching(objective):
    direct = TOWN.with_parameters(matching={"objective": objective}).pool()
    for level, reached in direct.run["gaps"].items():
        again = hyperpool.Coverage(direct, level).solve(gap=0)
        assert again.rides.query("level == @level")[objective].sum() == approx(reached["objective"])
        assert again.level() == level


def test_a_floor_on_revenue(result, tmp_path):
    problem, floor = hyperpool.Coverage(result), 1.2 * result.kpis.fares.iloc[-1]
    problem.solve(constraints=[problem.total("fare") >= floor]).save(tmp_path)
    richer = hyperpool.Result.open(tmp_path)
    assert floor <= richer.kpis.fares.iloc[-1] < result.kpis.fares.iloc[0]
    assert richer.kpis.vehicle_hours.iloc[-1] > result.kpis.vehicle_hours.iloc[-1]
    assert sorted(richer.travellers.query("level == 'hyper'").trip) == sorted(TOWN.trips.id)


@pytest.mark.parametrize("level", ["door_to_door", "hyper"])
def test_the_check_passes_a_matching_that_does_worse_than_the_level_before(result, level):
    problem = hyperpool.Coverage(result, level)
    own = problem.solve(cvxpy.Maximize(problem.total("fare")))
    assert hyperpool.check(own) == []
    if level == "hyper":
        del own.run["matched_by"]
        first, *others = hyperpool.check(own)
        assert first == "kpis.csv: a level does worse than the one before at level hyper."
        assert len(others) == 2 and all(fault.startswith("run.json: gaps.hyper.") for fault in others)


def test_at_most_n_minibus_rides(result):
    before = (result.rides.query("level == 'hyper'").seats > 3).sum()
    problem = hyperpool.Coverage(result)
    fewer = problem.solve(constraints=[problem.total(problem.rides.seats > 3) <= before - 1])
    assert (fewer.rides.query("level == 'hyper'").seats > 3).sum() < before


def test_another_objective(result):
    problem = hyperpool.Coverage(result)
    assert problem.solve(cvxpy.Maximize(problem.total("fare"))).kpis.share_pooled.iloc[-1] == 0


@pytest.mark.parametrize("column", ["fare", 0])
def test_impossible_constraints_are_refused(result, column):
    problem = hyperpool.Coverage(result)
    with pytest.raises(hyperpool.HyperpoolError, match="no choice"):
        problem.solve(constraints=[problem.total(column or [0] * len(problem.rides)) >= 1e6])


def test_a_missing_extra_names_itself(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(hyperpool.HyperpoolError, match=r"hyperpool\[cvxpy\]"):
        hyperpool.Coverage(result)


def test_each_ending_has_its_own_words(result):
    problem, free = hyperpool.Coverage(result), cvxpy.Variable()
    with pytest.raises(hyperpool.InputError, match="unbounded"):
        problem.solve(problem.total("fare") + free)
    with pytest.raises(hyperpool.HyperpoolError, match="no choice"):
        problem.solve(problem.total("fare") + free, [problem.total("fare") <= -1])
    for objective in (cvxpy.exp(problem.total("fare")), cvxpy.sqrt(problem.total("fare"))):
        with pytest.raises(hyperpool.InputError, match="cannot take"):
            problem.solve(objective)
    assert problem.solve(time_limit=float("inf"), gap=0).kpis.vehicle_hours.tolist() == approx(
        result.kpis.vehicle_hours
    )

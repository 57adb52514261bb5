"""On tiny cases the search finds what brute force does."""

import numpy as np
import pytest

from tests.service.cases import real_bookings, served_town
from tests.service.checks import check_service
from tests.service.oracle import best_value

KINDS = {
    "door_to_door": {"trips": 5, "vehicles": 2, "minutes": 20, "network": {"max_walk": 0}},
    "shifts_and_parties": {"trips": 5, "minutes": 20, "shifts": True, "parties": True, "network": {"max_walk": 0}},
    "walking": {"trips": 3, "vehicles": 2, "minutes": 6, "network": {"max_walk": 100}},
    "walking_in_shifts": {"trips": 3, "minutes": 15, "shifts": True, "parties": True, "network": {"max_walk": 90}},
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("objective", ["riders", "profit", "driving"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_search_reaches_the_optimum(kind, objective, seed):
    case = served_town(seed, **KINDS[kind], fares={"per_km": 2.5})
    case = case.with_parameters(service={"objective": objective, "base_fare": 4})
    if objective == "driving":  # only trips that go the same way can save any, from a depot near their start
        eastwards = case.trips[["origin", "destination"]]
        case = case.with_columns(origin=eastwards.min(axis=1), destination=eastwards.max(axis=1), cost_today=30)
    _is_the_best(case, objective)


@pytest.mark.parametrize("model", ["cheapest", "all"])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate([*KINDS, *KINDS])))
def test_it_does_so_for_real_bookings(seed, kind, model):
    case = served_town(seed, **KINDS[kind], fares={"per_km": 2.5}, choice={"model": model})
    _is_the_best(real_bookings(case, np.random.default_rng(seed)), "riders", 0.015 * ("walking" in kind))


@pytest.mark.parametrize("seed", range(3))
def test_it_does_so_with_slack(seed):
    case = served_town(seed, **KINDS["shifts_and_parties"], fares={"per_km": 2.5}, service={"slack": 0.4})
    _is_the_best(real_bookings(case, np.random.default_rng(seed)), "riders")


def _is_the_best(case, objective, more_driving=0):
    """Only some stops are tried for each place, so with walking the driving may be a little over the least."""
    result = case.with_parameters(search={"effort": "normal"}).serve()
    check_service(case, result)
    totals = result.totals.iloc[0]
    found = {
        "riders": (totals.riders, -3600 * totals.vehicle_hours),
        "profit": (totals.revenue - totals.cost, 0),
        "driving": (-totals.net_km, 0),
    }
    (value, tie_break), (most, best_tie_break) = found[objective], best_value(case)
    assert value == pytest.approx(most, abs=0.01)
    assert (1 + more_driving) * best_tie_break - 0.01 <= tie_break <= best_tie_break + 0.01

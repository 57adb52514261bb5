"""The bounds that speed an insertion up never rule out the best one. The routines run here as plain Python."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from hyperpool.search import matcher
from hyperpool.search.local.insertion import best_insertion, least_detour
from hyperpool.search.local.plan import BEST
from hyperpool.search.local.routes import GAP, ROUTE, lay_out
from hyperpool.search.model.records import CLOCK, NEVER, RIDE
from hyperpool.search.model.schedule import insert, judge, may_meet
from tests.cases import DWELL, K_ABOVE_ONE, K_BELOW_ONE, town


def records(shape, dtype):
    return np.zeros(shape, dtype).view(np.recarray)


def by_trying_all(world, ride, number):
    trial, clock, costs = records(1, RIDE)[0], records(1, CLOCK)[0], [NEVER]
    for pickup, dropoff in product(range(ride.degree + 1), repeat=2):
        insert(world, ride, number, pickup, dropoff, trial)
        if judge(world, trial, clock):
            costs.append(trial.cost)
    return min(costs)


def by_bounds(world, ride, number):
    route, gaps, drafts = records(1, ROUTE)[0], records((2, ride.degree + 1), GAP), records(2, RIDE)
    lay_out(world, ride, route, gaps)
    hopeful = least_detour(world, ride, route, gaps, world.units[number]) < NEVER
    found = hopeful and best_insertion(world, ride, route, gaps, number, NEVER, records(1, CLOCK)[0], drafts)
    return drafts[BEST].cost if found else NEVER


@pytest.mark.filterwarnings("ignore:overflow")  # keys are meant to wrap
@pytest.mark.parametrize("settings", [DWELL, K_ABOVE_ONE, K_BELOW_ONE])
def test_it_is_the_cheapest_of_all_positions(monkeypatch, settings):
    seen, anneal = [], matcher.anneal_rides

    def spy(world, *rest):
        best, met = anneal(world, *rest)
        seen.append((world._replace(units=world.units.view(np.recarray), members=world.members.view(np.recarray)), met))
        return best, met

    monkeypatch.setattr(matcher, "anneal_rides", spy)
    town(5, trips=16, one_way=0.3, **settings).with_parameters(search={"mode": "guided", "effort": "quick"}).pool()
    random, costs = np.random.default_rng(0), []
    for world, met in (seen[0], seen[-1]):
        for ride in random.choice(met[met["degree"] < min(world.max_degree, 4)], 100).view(np.recarray):
            kind = (0, world.trips) if ride.units[0] < world.trips else (world.trips, len(world.units))
            number = random.integers(*kind)
            if all(may_meet(world, world.units[number], world.units[unit]) for unit in ride.units[: ride.degree]):
                costs.append(by_trying_all(world, ride, number))
                assert by_bounds(world, ride, number) == approx(costs[-1])
    assert 5 < sum(cost < NEVER for cost in costs) < len(costs)

"""What holds at the shuttle level under every setting, on towns too large for brute force."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import hyperpool
from hyperpool.kernels.compiled import THREADS
from hyperpool.results.assembly import assemble
from hyperpool.results.pooling.catalogue import Catalogue
from hyperpool.search.shuttles import annealing, recreate
from tests.cases import DWELL, K_BELOW_ONE, town
from tests.comparison import assert_identical
from tests.shuttle_checks import assert_sound, at

SEARCH = {"up_to": "shuttle", "mode": "auto", "max_degree": 3, "effort": "quick"}
TOWN = town(20, trips=30, minutes=90, one_way=0.5, search=SEARCH, matching={"gap": 0.001})
CASES = {
    "plain": TOWN,
    "k_below_one": TOWN.with_parameters(**K_BELOW_ONE, **DWELL),
    "parties": TOWN.with_trips(TOWN.trips.assign(party=np.arange(30) % 3 + 1)).with_parameters(
        vehicles={"capacity": 7}
    ),
    "max_delay": TOWN.with_parameters(behaviour={"max_delay": 400}),
    "by_cost": TOWN.with_parameters(matching={"objective": "traveller_cost"}),
    "no_hyper": TOWN.with_parameters(matching={"kinds": ["door_to_door", "shuttle"]}),
    "dearer_shuttles": TOWN.with_parameters(fares={"shuttle_discount": 0.6}, behaviour={"shuttle_sharing": 1.2}),
}


@cache
def pooled(name):
    return CASES[name].pool()


@pytest.mark.parametrize("name", CASES)
def test_shuttles_are_sound_and_better(name):
    assert_sound(pooled(name), CASES[name])
    totals = pooled(name).rides.groupby("level")[pooled(name).parameters.matching.objective].sum()
    assert totals["shuttle"] < totals["hyper"]
    assert at(pooled(name), "shuttle").kind.eq("shuttle").any()


@pytest.mark.parametrize("name", ["plain", "by_cost"])
def test_the_earlier_levels_are_the_same_without_it(name):
    with_it, without = pooled(name), CASES[name].with_parameters(search={"up_to": "hyper"}).pool()
    for table in ("kpis", "rides", "stops", "travellers"):
        expected = getattr(without, table)
        assert_frame_equal(getattr(with_it, table)[: len(expected)][expected.columns], expected, check_exact=True)
    assert "shuttle_rides" not in without.kpis


def test_it_claims_no_optimum():
    run = pooled("plain").run
    assert not run["exhaustive"]["shuttle"] and run["gaps"]["shuttle"]["gap"] is None


def test_the_tables_are_the_same_on_either_engine_and_any_threads(server):
    case, results = town(21, trips=110, minutes=400, search=SEARCH, matching={"gap": 0.01}), []
    for engine, threads in (("memory", 1), ("neo4j", 3)):
        usual = THREADS.set(threads)
        results.append(case.pool(engine, "shuttle-threads"))
        THREADS.reset(usual)
    assert_identical(*results)
    assert_sound(results[0], case)


def test_shuttles_call_at_the_users_stops_only():
    stops = TOWN.nodes.id[TOWN.nodes.id.str.endswith("-1")]
    result = TOWN.pool(stops=pd.DataFrame({"node": stops}))
    calls = result.stops.merge(result.rides.query("kind == 'shuttle'"), on=["level", "ride"])
    assert len(calls) and calls.node.isin(stops).all()
    assert_sound(result, TOWN)


def test_a_rule_keeps_trips_out_of_one_shuttle(server):
    one, other = at(pooled("plain"), "shuttle").query("kind == 'shuttle'").sort_values("ride").trip[:2]
    rides = at(TOWN.pool(rules=f"RETURN '{one}' AS a, '{other}' AS b"), "shuttle").set_index("trip").ride
    assert rides[one] != rides[other]


def test_noise_is_drawn_for_shuttles_too():
    result = TOWN.with_parameters(behaviour={"noise": 0.3}).pool()
    people = at(result, "shuttle")
    assert (people.cost <= at(result, "hyper").cost + 1e-6).all()
    people = people.query("kind == 'shuttle'")
    felt = 1.3 * (people.dropoff_time - people.pickup_time) + 1.2 * people.delay.abs()
    felt += 1.5 * (people.access_time + people.egress_time)
    assert (people.cost - people.fare - people.value_of_time / 3600 * felt).std() == approx(0.3, rel=0.5)


def test_shuttles_drive_at_the_roads_speeds():
    case = replace(TOWN, edges=TOWN.edges.assign(speed_kph=18)).with_parameters(network={"speeds": "roads"})
    assert_sound(case.pool(), TOWN.with_parameters(network={"ride_speed": 5}))


def test_a_level_that_is_not_on_offer_repeats_the_one_before():
    result = TOWN.with_parameters(matching={"kinds": ["door_to_door", "stop_to_stop", "hyper"]}).pool()
    assert at(result, "shuttle").ride.tolist() == at(result, "hyper").ride.tolist()


def test_a_time_limit_leaves_a_sound_answer():
    result = TOWN.with_parameters(search={"time_limit": 0.001}).pool()
    assert result.run["cut_short"]
    assert_sound(result, TOWN)


@pytest.mark.parametrize("count", [1, 3])
def test_too_few_trips_for_a_shuttle(count):
    case = TOWN.with_trips(TOWN.trips[:count])
    assert case.pool().kpis.shuttle_rides.tolist() == [0] * 5


@pytest.mark.parametrize("kept", ["chosen", "all"])
def test_what_is_kept_does_not_change_the_choice(kept):
    result = TOWN.with_parameters(store={"rides": kept}).pool()
    assert at(result, "shuttle").cost.tolist() == at(pooled("plain"), "shuttle").cost.tolist()
    met = sum(result.run["attractive_rides"]["shuttle"].values())
    assert result.candidates.kind.eq("shuttle").sum() == (met if kept == "all" else result.kpis.shuttle_rides.sum())


def test_coverage_leaves_nobody_worse_off_than_at_the_hyper_level():
    coverage = hyperpool.Coverage(pooled("plain"))
    dearest = coverage.solve(-coverage.total("traveller_cost"))
    assert_sound(dearest, TOWN)
    assert coverage.solve().kpis.vehicle_hours.iloc[-1] <= pooled("plain").kpis.vehicle_hours.iloc[-1] + 1e-9
    assert hyperpool.Coverage(pooled("plain"), "hyper").solve().level() == "hyper"


@pytest.mark.parametrize(("tail", "stands"), [(2, False), (4, True)])
def test_a_tail_split_into_a_slot_already_passed_must_be_large_enough(monkeypatch, tail, stands):
    """Thousands of real trips meet this about once, so the state is set by hand, and the move's end runs uncompiled."""
    routes = [SimpleNamespace(riders=riders) for riders in (0, 4 + tail)]

    def settle(problem, plan, route):
        if route.riders > 4:
            routes[0].riders, route.riders = tail, 4
            recreate.settle_again(plan, 0)
        return route.riders >= 4

    monkeypatch.setattr(recreate, "_settle", settle)
    monkeypatch.setattr(recreate, "change", lambda problem, plan: -1.0)
    monkeypatch.setattr(recreate, "dissolve", lambda problem, plan, route: dissolved.append(route.riders))
    plan, dissolved = SimpleNamespace(routes=routes, changed=[0, 1], tally=SimpleNamespace(waiting=0, changed=2)), []
    recreate.recreate(SimpleNamespace(terms=SimpleNamespace(second=1)), plan, 0.0)
    assert (plan.changed, dissolved) == ([1, 0], [] if stands else [tail])


def test_an_earlier_ride_that_ties_with_a_shuttle_does_not_displace_it(monkeypatch):
    """At a seam, the earlier rides are shuttles too, and their costs differ from the search's only by rounding."""
    expected, anneal = pooled("plain"), annealing.anneal

    def with_ties(search, *arguments):
        best = anneal(search, *arguments)
        ties = best.take(np.flatnonzero(best.heads["given"] < 0))
        ties.heads["given"], ties.heads["cost"] = 0, ties.heads["cost"] - 1e-10
        search.seen.append(ties)
        return best

    monkeypatch.setattr(annealing, "anneal", with_ties)
    assert_identical(TOWN.pool(), expected)


@pytest.mark.parametrize("fault", ["dropped", "twice"])
def test_no_result_is_made_of_rides_that_do_not_serve_each_trip_once(fault):
    result = pooled("plain")
    rides = Catalogue(*(getattr(result, name) for name in Catalogue._fields))
    chosen = {level: own.ride.to_numpy() for level, own in result.rides.groupby("level", sort=False)}
    assert assemble(TOWN.network, result.trips, rides, chosen, result.run).travellers.equals(result.travellers)
    chosen["shuttle"] = chosen["shuttle"][1:] if fault == "dropped" else np.r_[chosen["shuttle"], chosen["private"][0]]
    with pytest.raises(hyperpool.HyperpoolError, match="every trip once"):
        assemble(TOWN.network, result.trips, rides, chosen, result.run)

"""The proof against brute force: no attractive ride is worth more than it costs, and the bound is a tight one."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog

import hyperpool
from hyperpool.context import RunContext
from hyperpool.kernels.compiled import THREADS
from hyperpool.runs import pooling
from hyperpool.search import discovery, pipeline
from hyperpool.search.growing.shareability import find_edges, timeline
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.people import noise, with_tastes
from hyperpool.search.model.records import NEVER
from hyperpool.search.proof import bounds, passes
from hyperpool.search.proof.orders import new_tree
from hyperpool.search.proof.passes import Pricer, Terms
from tests.cases import DWELL, K_ABOVE_ONE, K_BELOW_ONE, Case, street, town
from tests.oracle import KINDS
from tests.search.test_people_and_profit import CLASSES, CLOSE_FARES, PROFIT, differing

PROVE = {"search": {"mode": "guided", "effort": "quick", "prove": True}}
ROUNDING = 1e-4  # seconds


@pytest.fixture(autouse=True)
def one_thread():
    """Starting threads takes longer than these searches."""
    usual = THREADS.set(1)
    yield
    THREADS.reset(usual)


@dataclass(frozen=True, eq=False)
class Trial:
    """A case, with what a pooling takes beside its parameters."""

    case: Case
    stops: list | None = None
    apart: list = field(default_factory=list)  # pairs of rows, as a rule would give them

    def with_parameters(self, **sections):
        return replace(self, case=self.case.with_parameters(**sections))

    def pool(self):
        """Return the result, and the search's own outcome."""
        outcomes = []

        def search(roads, trips, parameters, graph, context, _, part):
            assert trips["id"].tolist() == self.case.trips["id"].tolist()
            apart = np.array(self.apart, np.int64).reshape(-1, 2)
            outcomes.append(pipeline.search(roads, trips, parameters, graph, context, apart, part))
            return outcomes[0]

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(pooling, "search", search)
            return self.case.pool(stops=self.stops and pd.DataFrame({"node": self.stops})), outcomes[0]

    @cached_property
    def proved(self):
        return self.with_parameters(**PROVE).pool()

    @cached_property
    def oracle(self):
        draws = noise(self.case.trips, hyperpool.Parameters(**self.case.parameters))
        return self.case.oracle(stops=self.stops, noise=draws, apart=self.apart)

    @property
    def objective(self):
        return self.oracle.matching.get("objective", "vehicle_time")

    def seconds(self, value, trips):
        """Return an objective value of the oracle's for these trips in the unit of the prices."""
        if self.objective != "profit":
            return value
        fares = sum(self.oracle.fare("private", trip) for trip in trips)
        return (value + fares) * 3600 / self.oracle.matching["cost_per_hour"]

    def columns(self, kinds):
        """Return who is in each group that has an attractive ride of these kinds, and what its cheapest costs."""
        cheapest = {}
        for ride in (ride for kind in kinds for ride in self.oracle.rides(kind)):
            cost = self.seconds(self.oracle.value(ride, self.objective), ride.group)
            cheapest[ride.group] = min(cost, cheapest.get(ride.group, np.inf))
        members = np.zeros((len(cheapest), len(self.case.trips)))
        for row, group in enumerate(cheapest):
            members[row, list(group)] = 1
        return members, np.array(list(cheapest.values()))


def with_column(case, **columns):
    return case.with_trips(case.trips.assign(**columns))


def in_classes(case):
    """The oracle is given the tastes that the classes draw."""
    drawn = with_tastes(case.trips.assign(value_of_time=np.nan), hyperpool.Parameters.read(CLASSES))
    return with_column(case, value_of_time=drawn["value_of_time"] * 0.7, sharing=drawn["own_sharing"])


def in_twins(case):
    twins = case.trips.iloc[np.arange(len(case.trips)) // 3].reset_index(drop=True)
    return case.with_trips(twins.assign(id=case.trips["id"]))


def changed(**sections):
    return lambda case, _: Trial(case.with_parameters(**sections))


def offering(*kinds):
    return changed(matching={"kinds": list(kinds)})


OPTIONS = {
    "plain": changed(),
    "dwell": changed(**DWELL),
    "seats": changed(vehicles={"capacity": 3}),
    "parties": lambda case, random: Trial(
        with_column(case, party=random.integers(1, 4, len(case.trips))).with_parameters(vehicles={"capacity": 6})
    ),
    "apart": lambda case, random: Trial(case, apart=[(0, 1), (1, 2), (3, int(random.integers(4, len(case.trips))))]),
    "stops": lambda case, _: Trial(case, stops=[node for node in case.nodes.id if node.endswith("-1")]),
    "own_tastes": lambda case, random: Trial(differing(case, random.integers(99), (90, 200, 300, np.nan))),
    "classes": lambda case, _: Trial(in_classes(case)),
    "noise": changed(behaviour={"noise": 0.15}),
    "max_delay": changed(behaviour={"max_delay": 130}),
    "exmas_delay": changed(behaviour={"delay": 1.56}),
    "k_below_one": changed(**K_BELOW_ONE),
    "k_far_below_one": changed(behaviour={"sharing": 1, "hyper_sharing": 0.7, "delay": 6}),
    "k_below_one_max_delay": changed(behaviour={"sharing": 1, "hyper_sharing": 1, "delay": 2, "max_delay": 100}),
    "k_above_one": changed(**K_ABOVE_ONE),
    "profit": changed(matching=PROFIT | {"cost_per_hour": 120}, fares=CLOSE_FARES),
    "profit_dear_hyper": changed(
        matching=PROFIT, fares={"hyper_discount": 0.4}, behaviour={"sharing": 1.3, "hyper_sharing": 0.8}
    ),
    "only_hyper": offering("hyper"),
    "only_stop_to_stop": offering("stop_to_stop"),
    "only_door_to_door": offering("door_to_door"),
    "no_stop_to_stop": offering("door_to_door", "hyper"),
    "nothing_offered": offering(),
    "degree_1": changed(search={"max_degree": 1}),
    "degree_2": changed(search={"max_degree": 2}),
    "degree_16": lambda case, _: Trial(case.with_trips(case.trips[:5]).with_parameters(search={"max_degree": 16})),
    "identical_trips": lambda case, _: Trial(in_twins(case)),
    "one_destination": lambda case, _: Trial(with_column(case, destination="7-1")),
}


@cache
def trial(option, seed):
    """Return the first town of this seed that has rides of every kind, if the option allows them."""
    random = np.random.default_rng([seed, list(OPTIONS).index(option)])
    streets = {"one_way": 0.7 * (seed % 2), "shared_nodes": seed % 5 == 4}
    for _ in range(20):
        one = OPTIONS[option](town(int(random.integers(10**6)), trips=7, minutes=9, **streets), random)
        if option in ("seats", "degree_1") or one.oracle.hyper:
            return one
    raise AssertionError(f"no town has a hyper ride with {option}")


def starve_the_search(patch):
    """Keep one edge of each trip and make no narrow pass, so that the complete passes must find the rest."""
    for name, value in {"EDGES_PER_TRIP": 0, "HYPER_EDGES_PER_TRIP": 0, "SMALL_GRAPH": 1, "BEST_EDGES": 1}.items():
        patch.setattr(discovery, name, value)
    patch.setattr(bounds, "_WIDTHS", ())


def assert_proved(trial, result):
    oracle, everybody = trial.oracle, range(len(trial.case.trips))
    assert list(result.record.proofs) == list(KINDS[1:])
    for level, table in result.extras["prices"].groupby("level"):
        kinds = [kind for kind in KINDS[: KINDS.index(level) + 1] if kind in ("private", *oracle.matching["kinds"])]
        members, costs = trial.columns(kinds)
        prices = table.set_index("trip")["price"][trial.case.trips["id"]].to_numpy()
        assert (members @ prices <= costs + ROUNDING).all(), level
        relaxation = linprog(costs, A_eq=members.T, b_eq=np.ones(len(prices))).fun
        covering = -linprog(-np.ones(len(prices)), A_ub=members, b_ub=costs).fun  # the best with no price below zero
        assert covering * 0.995 <= prices.sum() <= relaxation + ROUNDING, level

        sign = -1 if trial.objective == "profit" else 1
        gap, optimum = result.record.gaps[level], oracle.optimum(level, trial.objective)
        assert trial.seconds(sign * result.record.proofs[level].bound, everybody) == approx(prices.sum())
        assert gap.against == "all"
        assert sign * gap.bound - ROUNDING <= optimum <= sign * gap.objective + ROUNDING, level


@pytest.mark.parametrize("option", OPTIONS)
def test_no_attractive_ride_is_worth_more_than_it_costs(option):
    assert_proved(trial(option, 0), trial(option, 0).proved[0])


@pytest.mark.parametrize("option", ["k_below_one", "own_tastes", "profit", "no_stop_to_stop", "only_stop_to_stop"])
def test_the_proof_uses_the_edges_and_stop_rides_that_the_search_dropped(option, monkeypatch):
    starve_the_search(monkeypatch)
    one = trial(option, 0)
    searched = one.with_parameters(search={"mode": "guided", "effort": "quick"}).pool()[1]
    assert len(searched.found["stop_to_stop"].rides) < len(one.oracle.stop_to_stop)
    result, proved = one.with_parameters(**PROVE).pool()
    assert_proved(one, result)
    assert len(proved.found["stop_to_stop"].rides) == len(one.oracle.stop_to_stop)
    for level in KINDS:
        assert proved.levels[level].rides["cost"].sum() <= searched.levels[level].rides["cost"].sum() + ROUNDING


@pytest.mark.parametrize("option", ["plain", "dwell", "k_above_one"])
def test_with_pruned_edges_a_stop_ride_still_beats_the_truly_shortest_ride(option, monkeypatch):
    starve_the_search(monkeypatch)
    monkeypatch.setattr(discovery, "BEST_EDGES", 3)
    one, candidates, choose = trial(option, 0), [], discovery.choose_stops
    monkeypatch.setattr(discovery, "choose_stops", lambda *given: candidates.extend(given[3]) or choose(*given))
    outcome = one.with_parameters(search={"mode": "guided", "effort": "quick"}).pool()[1]
    world, found = outcome.world, outcome.found["stop_to_stop"]
    assert len(found.rides) and not found.exhaustive
    for group, to_beat in (pair for groups in candidates for pair in zip(*groups, strict=True)):
        rides = [ride for ride in one.oracle.door_to_door if ride.group == set(group)]
        shortest = min(ride.vehicle_time for ride in rides) + ROUNDING
        costs = [[ride.costs[trip] for trip in group] for ride in rides if ride.vehicle_time <= shortest]
        assert approx(to_beat.tolist()) in costs
    true = {ride.group: ride.route for ride in one.oracle.stop_to_stop}
    for unit in world.units[world.trips :]:
        group = frozenset(world.members["trip"][unit["first"] :][: unit["size"]].tolist())
        assert true.get(group) == (unit["origin_node"], unit["destination_node"])


def pricer_of(world, kind):
    units = np.arange(world.trips) if kind == "door_to_door" else np.arange(world.trips, len(world.units))
    return Pricer(world, find_edges(world, timeline(world, units), 10**7, 0, lambda _: None).records, RunContext())


def hard_prices(members, costs, alone, random):
    """Yield prices at which many rides are worth more than their cost, and then some at which one ride just is."""
    yield alone * 3
    for most in (0.5, 0.8, 1.2):
        yield alone * random.uniform(0, most, len(alone))
    for row in random.permutation(len(costs))[:12]:
        shares = members[row] * random.uniform(0.05, 1, len(alone)) ** 2
        yield shares * (costs[row] + 0.5) / shares.sum() + (1 - members[row]) * alone * random.choice([0, 0.1])


def assert_passes_keep_their_word(world, kind, members, costs, random):
    """The dearest prices that respect a pass's ceiling and rides, for any one ride, must respect that ride."""
    pricer = pricer_of(world, kind)
    all_terms = [Terms(NEVER, allowance, room) for allowance, room in ((0, 0), (0, 1), (60, 2), (1e9, 1), (1e9, 999))]
    for number, prices in enumerate(hard_prices(members, costs, world.units["alone"][: world.trips], random)):
        for terms in all_terms if number < 2 else [all_terms[number % len(all_terms)]]:
            found = pricer.run(prices, terms, lambda _: None)
            assert (found.ceiling >= 0).all() and (found.ceiling <= prices).all()
            trips = ride_arrays.trips_of(world, found.rides)
            listed = np.zeros((len(found.rides), world.trips))
            listed[np.repeat(np.arange(len(listed)), np.diff(trips.starts)), trips.values] = 1
            known = dict(zip(map(bytes, members), costs, strict=True))
            least = np.array([known[bytes(row)] for row in listed])
            assert (found.rides["cost"] >= least - ROUNDING).all()

            at_cost = {bytes(row) for row in listed[found.rides["cost"] <= least + ROUNDING]}
            excess = members @ found.ceiling - costs
            doubtful = [row for row in np.argsort(-excess) if excess[row] > ROUNDING]
            for row in [row for row in doubtful if bytes(members[row]) not in at_cost][:3]:
                assert len(listed), (kind, terms, prices)
                limits = np.column_stack([np.zeros(world.trips), found.ceiling])
                dearest = -linprog(-members[row], A_ub=listed, b_ub=found.rides["cost"], bounds=limits).fun
                assert dearest <= costs[row] + ROUNDING, (kind, terms, prices)


PRICED = [option for option in OPTIONS if not option.startswith(("only", "no_", "nothing"))]


def assert_priced(trial, world, seed):
    for kind in ("door_to_door", "hyper"):
        assert_passes_keep_their_word(world, kind, *trial.columns([kind]), np.random.default_rng(seed))


@pytest.mark.parametrize("option", PRICED)
def test_a_complete_pass_keeps_its_word_at_any_prices(option):
    assert_priced(trial(option, 0), trial(option, 0).proved[1].world, 0)


@pytest.mark.parametrize("behaviour", [{"max_delay": 2}, {"delay": 60}], ids=["max_delay", "delay"])
def test_a_detour_that_earns_nothing_may_be_what_makes_a_ride_attractive(behaviour):
    """Without the way round by Bob, the vehicle would reach Cat too early."""
    case = street(("Ann", "B", "F", 0), ("Bob", "A", "F", 10), ("Cat", "C", "F", 30), behaviour=behaviour)
    groups = {ride.group for ride in case.oracle().door_to_door}
    assert {0, 1, 2} in groups and {0, 2} not in groups
    pricer = pricer_of(Trial(case).pool()[1].world, "door_to_door")
    assert pricer.run(np.array([300.0, 0, 300]), Terms(NEVER, 0, 0), lambda _: None).ceiling.sum() <= 430


@pytest.mark.parametrize("option", ["plain", "k_below_one"])
def test_a_pass_with_no_room_to_remember_legs_or_orders(option, monkeypatch):
    def small_tree(units, guests, drops):
        tree = new_tree(units, guests, drops)
        return tree._replace(legs=tree.legs[: len(tree.legs) - guests + 2].copy())

    world = trial(option, 0).proved[1].world
    monkeypatch.setattr(passes, "new_tree", small_tree)
    monkeypatch.setattr(passes, "_DROPS", (6, 10_000))
    assert_priced(trial(option, 0), world, 1)

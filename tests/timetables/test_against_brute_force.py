"""The router against a search that tries every ride after every ride, and never mirrors the timetable."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from hyperpool import Parameters
from hyperpool.kernels.compiled import THREADS
from hyperpool.timetables import router as routing
from hyperpool.timetables.router import Router
from tests.timetables.cases import DEGREES_PER_METRE, random_case

SPEED = 1.37  # so that no walk ends just as a vehicle leaves


class BruteForce:
    def __init__(self, timetable, weights, withdrawn):
        self.weights = weights
        self.places = (timetable.stops["lon"] / DEGREES_PER_METRE).round().tolist()
        self.rules = {(start, end): seconds for start, end, seconds in timetable.transfers.itertuples(index=False)}
        calls = list(timetable.stop_times.itertuples())
        routes = timetable.runs["route"].tolist()
        self.rides = {
            (on.Index, off.Index): SimpleNamespace(on=on, off=off)
            for on in calls
            for off in calls[on.Index + 1 : on.Index + 6]
            if on.run == off.run and on.boards and off.alights and routes[on.run] not in withdrawn
        }

    def walk(self, stop, place, most):
        seconds = abs(self.places[stop] - place) / SPEED
        return seconds if seconds <= most else np.inf

    def felt(self, riding=0.0, walking=0.0, waiting=0.0):
        if waiting < 0 or np.isinf(walking):
            return np.inf
        return riding + self.weights.walking * walking + self.weights.waiting * waiting

    def change(self, before, after, hub):
        stops = before.off.stop, after.on.stop
        gap = after.on.departure - before.off.arrival
        if gap < self.rules.get(stops, 0) or set(stops) & set(hub):
            return np.inf
        walk = self.walk(stops[0], self.places[stops[1]], 300)
        return self.felt(walking=walk, waiting=gap - walk) + self.weights.transfer

    def at_the_end(self, call, is_start, query, hub, at_hub, beyond):
        """Return the felt seconds before a first boarding or after a last alighting."""
        time = call.departure if is_start else call.arrival
        if (call.stop in hub) != at_hub or (at_hub and (time >= beyond if query.arrive_by else time <= beyond)):
            return np.inf
        door = 200 * (query.origin if is_start else query.destination)
        walk = 0 if at_hub else self.walk(call.stop, door, self.weights.max_walk)
        if is_start == query.arrive_by:
            return self.felt(walking=walk)
        wait = abs(time - query.time) - walk if (time >= query.time) == is_start or time == query.time else -1
        return self.felt(walking=walk, waiting=wait) if wait <= self.weights.search_window else np.inf

    def costs(self, query, from_stops, to_stops, beyond, taken):
        """Return the least cost of any journey, and the cost of the one that has the rides `taken`."""
        hub = [*from_stops, *to_stops]
        rate = query.value_of_time / 3600
        rides = list(self.rides.values())
        own = np.array([rate * (ride.off.arrival - ride.on.departure) for ride in rides])
        own += [self.weights.fare_per_km * (ride.off.metres - ride.on.metres) / 1000 for ride in rides]
        first = rate * np.array([self.at_the_end(r.on, True, query, hub, bool(from_stops), beyond) for r in rides])
        last = rate * np.array([self.at_the_end(r.off, False, query, hub, bool(to_stops), beyond) for r in rides])
        steps = rate * self.changes
        least = first + own
        while ((better := (least[:, None] + steps).min(axis=0) + own) < least - 1e-12).any():
            least = np.minimum(least, better)
        rows = [list(self.rides).index(ride) for ride in taken]
        given = first[rows[0]] + own[rows].sum() + steps[rows[:-1], rows[1:]].sum() + last[rows[-1]] if rows else np.inf
        return self.weights.base_fare + (least + last).min(), self.weights.base_fare + given

    def use_hub(self, hub):
        rides = self.rides.values()
        self.changes = np.array([[self.change(before, after, hub) for after in rides] for before in rides])


@pytest.mark.parametrize("seed", range(16))
def test_each_journey_is_possible_and_none_is_cheaper(seed):
    network, timetable, queries = random_case(seed, 30)
    draw = np.random.default_rng(seed)
    choices = {"walking": [0.5, 2, 3], "waiting": [0.4, 1, 2], "transfer": [0, 0, 100, 500], "fare_per_km": [0, 0.5]}
    choices |= {"search_window": [240, 3600], "max_walk": [10, 320, 900]}
    changes = {f"transit.{name}": float(draw.choice(values)) for name, values in choices.items()}
    parameters = Parameters().replace(changes | {"network.walk_speed": SPEED})
    withdrawn = [seed % 5] if seed % 3 == 0 else []
    router = Router(timetable, network, parameters).without(np.array(withdrawn))
    oracle = BruteForce(timetable, parameters.transit, withdrawn)
    platforms = draw.choice(8, 2).tolist()
    found = 0
    for from_stops, to_stops in (([], []), (platforms, []), ([], platforms)):
        hub = {"from_stops": from_stops} if from_stops else {"to_stops": to_stops} if to_stops else {}
        offsets = draw.choice([np.nan, 0, 120, 600], 30) if hub else np.full(30, np.nan)
        beyond = queries.time + np.where(queries.arrive_by, -offsets, offsets)
        table, legs = router.journeys(queries, legs=True, beyond=beyond if hub else None, **hub)
        oracle.use_hub(from_stops + to_stops)
        for row, values in enumerate(zip(*queries, strict=True)):
            own = legs[legs["query"] == row]
            taken = list(zip(own["board"], own["alight"], strict=True))
            least, given = oracle.costs(routing.Queries(*values), from_stops, to_stops, beyond[row], taken)
            assert given == approx(least)
            assert table["cost"].fillna(np.inf)[row] == approx(least, rel=1e-4)
        assert (table["found"] == table["reason"].isna()).all()
        most = table["cost"].fillna(9).to_numpy() + np.resize([-0.001, 0.001], 30)
        limited = router.journeys(queries, beyond=beyond if hub else None, most=most, **hub).table
        assert limited["cost"].tolist() == approx(table["cost"].where(table["cost"] < most).tolist(), nan_ok=True)
        found += table["found"].sum()
    assert found  # or the case shows nothing


def test_threads_and_batches_change_nothing(monkeypatch):
    network, timetable, queries = random_case(1, 200)
    router = Router(timetable, network, Parameters())
    answers = []
    for threads, at_once in ((1, 256), (3, 7)):
        monkeypatch.setattr(routing, "_AT_ONCE", at_once)
        token = THREADS.set(threads)
        answers.append(router.journeys(queries, legs=True))
        THREADS.reset(token)
    assert answers[0].table.equals(answers[1].table) and answers[0].legs.equals(answers[1].legs)

"""The best service by brute force: every shuttle, every chain of them, and every way to share out the trips.

It suits about five trips, at speeds that do not change by the hour.
"""

import math
from operator import add, le
from typing import NamedTuple

from tests.service.model import Model

TOLERANCE = 1e-6  # seconds


class Shuttle(NamedTuple):
    """From a pick-up by an empty vehicle until it is empty again, so without a wait."""

    trips: frozenset
    first: str
    last: str
    seconds: float = 0
    metres: float = 0
    seats: int = 0
    earliest: float = -math.inf  # departures that suit everybody who has alighted
    latest: float = math.inf


def best_value(case):
    """Return what the objective makes most of, and the seconds of driving, negated, where those break a tie."""
    model = Model(case, case.vehicles)
    shuttles = [
        shuttle
        for name, trip in model.trips.items()
        for stop, walk in trip.access.items()
        for shuttle in _finished(model, Shuttle(frozenset([name]), stop, stop, seats=trip.party), {name: (0, walk)})
    ]
    shuttles, best = _undominated(shuttles), {frozenset(): (0, 0)}
    for vehicle in model.vehicles.values():
        duties, fitting = {}, [shuttle for shuttle in shuttles if shuttle.seats <= vehicle.seats]
        for trips, seconds, metres in _duties(model, vehicle, fitting, frozenset(), vehicle.node, vehicle.start, 0, 0):
            value = _value(model, vehicle, [model.trips[name] for name in trips], seconds, metres / 1000)
            duties[trips] = max(value, duties.get(trips, value))
        for taken, so_far in list(best.items()):
            for trips, value in duties.items():
                if not taken & trips:
                    together = tuple(map(add, so_far, value))
                    best[taken | trips] = max(together, best.get(taken | trips, together))
    return max(best.values())


def _undominated(shuttles):
    """Between the same stops for the same people, one that is no better in any respect is never needed."""
    kept = {}
    for shuttle in sorted(shuttles, key=lambda one: one.seconds):
        rivals, own = (
            kept.setdefault(shuttle[:3], {}),
            (shuttle.metres, shuttle.seats, shuttle.earliest, -shuttle.latest),
        )
        if not any(all(map(le, rival, own)) for rival in rivals):
            rivals[own] = shuttle
    return [shuttle for rivals in kept.values() for shuttle in rivals.values()]


def _value(model, vehicle, trips, seconds, km):
    return {
        "riders": (len(trips), -seconds),
        "profit": (sum(trip.fare for trip in trips) - vehicle.per_hour * seconds / 3600 - vehicle.per_km * km, 0),
        "driving": (sum(trip.km for trip in trips) - km, 0),
    }[model.service.objective]


def _finished(model, shuttle, on_board):
    """Yield every way to go on. `on_board` has each rider's seconds into the shuttle at boarding, and their walk."""
    if not on_board:
        yield shuttle
        return
    for name, (boarded, access) in on_board.items():
        trip, others = model.trips[name], {other: since for other, since in on_board.items() if other != name}
        for stop, egress in trip.egress.items():
            after = _driven(model, shuttle, stop)
            spare = trip.cost_today - model.cost(trip, after.seconds - boarded, 0, access + egress)
            delay = min(spare / trip.per_second / model.behaviour.delay, model.max_delay)
            ideal, deadline = trip.time + access - boarded, trip.time + trip.direct + model.max_lateness
            earliest = max(after.earliest, ideal - delay)
            latest = min(after.latest, ideal + delay, deadline - egress - after.seconds)
            if earliest <= latest + TOLERANCE and after.seconds > boarded:
                yield from _finished(model, after._replace(earliest=earliest, latest=latest), others)
    load = sum(model.trips[name].party for name in on_board)
    for name in model.trips.keys() - shuttle.trips:
        trip = model.trips[name]
        for stop, access in trip.access.items():
            after = _driven(model, shuttle, stop)
            ideal = trip.time + access - after.seconds
            earliest, latest = max(after.earliest, ideal - model.max_delay), min(after.latest, ideal + model.max_delay)
            if earliest <= latest + TOLERANCE:
                seats = max(after.seats, load + trip.party)
                after = after._replace(trips=after.trips | {name}, seats=seats, earliest=earliest, latest=latest)
                yield from _finished(model, after, on_board | {name: (after.seconds, access)})


def _driven(model, shuttle, stop):
    seconds, metres = model.drive(shuttle.last, stop)
    return shuttle._replace(last=stop, seconds=shuttle.seconds + seconds, metres=shuttle.metres + metres)


def _duties(model, vehicle, shuttles, trips, node, clock, seconds, metres):
    """Leaving as early as the riders allow loses nothing, because an empty vehicle may wait."""
    home = model.drive(node, vehicle.node)
    if clock + home[0] <= vehicle.end + TOLERANCE:
        yield trips, seconds + home[0], metres + home[1]
    if len(trips) == len(model.trips):
        return
    shuttles = [shuttle for shuttle in shuttles if trips.isdisjoint(shuttle.trips)]
    for shuttle in shuttles:
        empty = model.drive(node, shuttle.first)
        departure = max(clock + empty[0], shuttle.earliest)
        if departure <= shuttle.latest + TOLERANCE:
            driven = seconds + empty[0] + shuttle.seconds, metres + empty[1] + shuttle.metres
            state = trips | shuttle.trips, shuttle.last, departure + shuttle.seconds
            yield from _duties(model, vehicle, shuttles, *state, *driven)

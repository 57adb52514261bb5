"""All of a small pooling's attractive rides, listed from the model's definitions and the folder's trips and roads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.checking.people import fare_and_cost, weights_on_board
from hyperpool.checking.saved import KEPT_APART, SavedResult
from hyperpool.checking.stop_orders import ROUNDING, Budget, Orders, TooLarge, Units, attractive_orders, timetables
from hyperpool.parameters import KINDS

WORK = 250_000_000  # cells of arrays
MOST_TRIPS = 500
_MOST_UNITS = 1_500
_PER_NODE = 8  # the cells that take as long as Dijkstra's visit to a node
_PER_GROUP = 5_000  # and as the calls for one group's stops, however few those are
_NO_ROAD = 1e9  # seconds; finite, so that differences stay numbers


class Rides(NamedTuple):
    """Attractive rides of one kind. A row of `trips` has one ride's positions among the trips, filled up with -1."""

    trips: np.ndarray
    seconds: np.ndarray


class _Terms(NamedTuple):
    """What one kind of ride costs each trip."""

    fixed: np.ndarray  # the fare and the noise
    weight: np.ndarray  # of a second on board


class _Party(NamedTuple):
    """Travellers who board and alight together. Nodes are rows of the network, and the arrays are by member."""

    trips: np.ndarray
    pickup: int
    dropoff: int
    access: np.ndarray
    egress: np.ndarray
    cost: np.ndarray  # of riding with nobody else


class AttractiveRides:
    """Lists the rides kind by kind, in the order of the levels, since each kind must beat the one before.

    It raises `TooLarge` as soon as it is clear that the `WORK` will not do.
    """

    def __init__(self, saved: SavedResult) -> None:
        trips = saved.trips
        if len(trips) > MOST_TRIPS:
            raise TooLarge
        self._saved = saved
        self._budget = Budget(WORK, saved.check_cancelled)
        self._behaviour = saved.parameters.behaviour
        self._max_delay = np.inf if self._behaviour.max_delay is None else self._behaviour.max_delay
        self._time = trips["time"].to_numpy(float)
        self._per_second = trips["value_of_time"].to_numpy(float) / 3600
        self._ends = [saved.streets.nodes.index.get_indexer(trips[end]) for end in ("origin", "destination")]
        self._terms: dict[str, _Terms] = {kind: _terms_of(saved, kind) for kind in KINDS[:-1]}
        self._drives: dict[int, np.ndarray] = {}
        self._shortest: list[tuple[np.ndarray, np.ndarray]] = []  # groups of one size, and their members' costs
        self._stop_rides: list[_Party] = []

    def of_kind(self, kind: str) -> list[Rides]:
        return list({"door_to_door": self._door_to_door, "stop_to_stop": self._stop_to_stop}.get(kind, self._hyper)())

    def _door_to_door(self) -> Iterator[Rides]:
        everyone = np.arange(len(self._time))
        costs = self._cost("private", everyone, self._legs(*self._ends).diagonal(), 0, 0)
        no_walk = np.zeros(1)
        alone = [
            _Party(everyone[[trip]], origin, destination, no_walk, no_walk, costs[[trip]])
            for trip, (origin, destination) in enumerate(zip(*self._ends, strict=True))
        ]
        units = self._units("door_to_door", alone)
        for orders in self._orders(units):
            seconds = timetables(units, orders).seconds
            self._shortest.append(self._costs_in(units, orders.take(_shortest_of_each_group(orders, seconds))))
            yield Rides(orders.pickups, seconds)

    def _costs_in(self, units: Units, orders: Orders) -> tuple[np.ndarray, np.ndarray]:
        """Return the trips of door-to-door rides, and their costs at the accepted departure with the least delays."""
        times, trips = timetables(units, orders), orders.dropoffs
        wanted = self._time[trips] - times.pickup
        departure = np.minimum(np.maximum(wanted.mean(axis=1), times.earliest), times.latest)
        return trips, self._cost("door_to_door", trips, times.on_board, departure[:, None] - wanted, 0)

    def _stop_to_stop(self) -> Iterator[Rides]:
        streets = self._saved.streets
        self._budget.spend(2 * len(self._time) * len(streets.nodes) * _PER_NODE)
        most = self._saved.own_or_usual("own_max_walk", self._saved.parameters.network.max_walk).to_numpy()
        access, egress = (streets.walks_to_stops(nodes, most, self._saved.stops) for nodes in self._ends)
        reached = [np.isfinite(walks).astype(np.float32) for walks in (access, egress)]
        are_near = np.all([stops @ stops.T > 0 for stops in reached], axis=0)
        for groups, costs in self._shortest:
            rows = np.flatnonzero(are_near[groups[:, :, None], groups[:, None, :]].all(axis=(1, 2)))
            self._budget.spend(len(rows) * (_PER_GROUP + groups.shape[1] * len(streets.nodes) // 8))
            best = (self._best_stops(groups[row], costs[row], access[groups[row]], egress[groups[row]]) for row in rows)
            if rides := [ride for ride in best if ride is not None]:
                self._stop_rides += rides
                seconds = [self._drives[ride.pickup][ride.dropoff] for ride in rides]
                yield Rides(np.array([ride.trips for ride in rides]), np.array(seconds))

    def _best_stops(
        self, trips: np.ndarray, to_beat: np.ndarray, access: np.ndarray, egress: np.ndarray
    ) -> _Party | None:
        """Return a group's attractive stop-to-stop ride with the greatest logsum. Ties go to the first nodes."""
        pickups, dropoffs = (np.flatnonzero(np.isfinite(walks).all(axis=0)) for walks in (access, egress))
        if not len(pickups) or not len(dropoffs):
            return None
        self._budget.spend(len(pickups) * len(dropoffs) * len(trips) // 2)
        access, egress = access.T[pickups, None], egress.T[None, dropoffs]  # by pick-up, drop-off and member
        wanted = self._time[trips] + access
        delay = wanted.mean(axis=2, keepdims=True) - wanted
        costs = self._cost("stop_to_stop", trips, self._legs(pickups, dropoffs)[:, :, None], delay, access + egress)
        content = (costs <= to_beat + ROUNDING * self._per_second[trips]) & (abs(delay) <= self._max_delay + ROUNDING)
        ons, offs = np.nonzero(content.all(axis=2) & (pickups[:, None] != dropoffs))
        if not len(ons):
            return None
        logsums = np.logaddexp.reduce(-costs[ons, offs], axis=1)
        best = np.argmax(logsums >= logsums.max() - 1e-10)
        on, off = ons[best], offs[best]
        return _Party(trips, pickups[on], dropoffs[off], access[on, 0], egress[0, off], costs[on, off])

    def _hyper(self) -> Iterator[Rides]:
        parties = self._stop_rides
        if len(parties) > _MOST_UNITS:
            raise TooLarge
        if not parties:
            return
        units = self._units("hyper", parties)
        members = np.full(units.wanted.shape, -1, np.int16)
        for row, party in zip(members, parties, strict=True):
            row[: len(party.trips)] = party.trips
        for orders in self._orders(units):
            yield Rides(members[orders.pickups].reshape(len(orders.pickups), -1), timetables(units, orders).seconds)

    def _orders(self, units: Units) -> Iterator[Orders]:
        parameters = self._saved.parameters
        seats = parameters.vehicles.capacity or np.inf
        return attractive_orders(units, parameters.search.max_degree, seats, self._budget)

    def _units(self, kind: str, parties: list[_Party]) -> Units:
        """Return the parties as units of rides of `kind`, which may cost no member more than the party's own ride."""
        width = max(len(party.trips) for party in parties)
        trips, access, egress, to_beat = (
            np.array([np.resize(getattr(party, name), width) for party in parties])
            for name in ("trips", "access", "egress", "cost")
        )
        delay = self._behaviour.delay
        leeway = (to_beat - self._cost(kind, trips, 0, 0, access + egress)) / self._per_second[trips] / delay
        has = np.zeros((len(parties), len(self._time)))
        np.put_along_axis(has, trips, 1, axis=1)
        ends = np.array([[party.pickup, party.dropoff] for party in parties]).T.ravel()
        return Units(
            wanted=self._time[trips] + access,
            leeway=leeway,
            slope=self._terms[kind].weight[trips] / delay,
            max_delay=self._max_delay,
            seats=has @ self._saved.own_or_usual("party", 1).to_numpy(),
            may_meet=has @ _never_together(self._saved) @ has.T == 0,
            legs=self._legs(ends, ends),
        )

    def _cost(
        self,
        kind: str,
        trips: np.ndarray,
        on_board: np.ndarray | float,
        delay: np.ndarray | float,
        walk: np.ndarray | float,
    ) -> np.ndarray:
        fixed, weight = self._terms[kind]
        felt = weight[trips] * on_board + self._behaviour.delay * np.abs(delay) + self._behaviour.walking * walk
        return fixed[trips] + self._per_second[trips] * felt

    def _legs(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the seconds of a vehicle's leg from every start to every end."""
        saved = self._saved
        if new := sorted(set(starts.tolist()) - self._drives.keys()):
            self._budget.spend(len(new) * len(saved.streets.nodes) * _PER_NODE)
            seconds = saved.streets.drives_to_all(np.array(new)) / saved.speed_factor + saved.parameters.network.dwell
            seconds[np.arange(len(new)), new] = 0
            self._drives.update(zip(new, np.minimum(seconds, _NO_ROAD), strict=True))
        return np.array([self._drives[start][ends] for start in starts.tolist()])


def private_seats(saved: SavedResult) -> pd.DataFrame:
    """Return each trip's row of the private level, in the order of the trips."""
    people = saved.table("travellers.csv")
    return people[people["level"] == "private"].set_index("trip").loc[saved.trips.index].reset_index(names="trip")


def _terms_of(saved: SavedResult, kind: str) -> _Terms:
    seats = private_seats(saved).assign(kind=kind)
    return _Terms(np.asarray(fare_and_cost(saved, seats, 0, 0, 0)["cost"]), weights_on_board(saved, seats))


def _never_together(saved: SavedResult) -> np.ndarray:
    """Return 1 for each trip with itself, and for each pair that a rule keeps apart."""
    marks = np.eye(len(saved.trips))
    if saved.pairs_kept_apart:
        one, other = (saved.trips.index.get_indexer(saved.table(KEPT_APART)[name]) for name in ("trip", "other_trip"))
        marks[one, other] = marks[other, one] = 1
    return marks


def _shortest_of_each_group(orders: Orders, seconds: np.ndarray) -> np.ndarray:
    """Return the row of each group's shortest ride. Of equally short ones, it is the first by the trips' order."""
    members = np.sort(orders.pickups, axis=1)
    group = pd.DataFrame(members).groupby(list(range(members.shape[1]))).ngroup().to_numpy()
    rows = np.flatnonzero(seconds <= pd.Series(seconds).groupby(group).transform("min").to_numpy() + ROUNDING)
    rows = rows[np.lexsort(np.hstack(orders.take(rows)).T[::-1])]
    return rows[np.unique(group[rows], return_index=True)[1]]

"""Door-to-door rides of two travellers, worked out from the model and not from the edges that a search kept."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.explaining.drives import Drives, leg
from hyperpool.explaining.subject import Subject
from hyperpool.results.record import PoolingRecord
from hyperpool.roads.routing import UNREACHABLE, Roads
from hyperpool.search.model.records import TOLERANCE
from hyperpool.search.model.travellers import DOOR_TO_DOOR, PRIVATE, travellers_of


class Orders(NamedTuple):
    """The four orders of stops of one traveller with each other. Arrays end in `[order, other trip]`.

    The one traveller boards first in the first two orders, and alights first in the first and the last.
    """

    trips: np.ndarray  # `[one or other, 1, other trip]`
    on_board: np.ndarray  # `[one or other, ...]`
    mismatch: np.ndarray  # the one's delay less the other's, whenever the ride departs
    vehicle_time: np.ndarray


class Pairs:
    """The travellers of a pooling, of whom any two can be tried in a ride."""

    def __init__(self, subject: Subject) -> None:
        record = subject.record
        assert isinstance(record, PoolingRecord)
        self._parameters = parameters = subject.parameters
        roads = Roads(subject.network, parameters.network)
        self._nodes = roads.ids
        self._drives = Drives(roads)
        seats = subject.tables["seats"]
        alone = seats[seats["level"] == "private"].set_index("trip").reindex(subject.trips["id"])
        direct, metres = (alone[name].to_numpy(float) for name in ("vehicle_time", "vehicle_distance"))
        self.travellers = travellers_of(subject.trips, parameters, roads.ids, direct, metres)
        self._private_cost = self.travellers.private_cost
        if record.windows:
            width = 60 * record.windows.minutes
            self._factors = subject.speed_factors((self.travellers.time // width + 0.5) * width)
        else:
            self._factors = np.full(len(direct), record.speed_factor or 1.0)

    def orders(self, one: int) -> Orders:
        """Return the rides of a traveller with everybody. Two from different windows drive at the slower's speeds."""
        people = self.travellers
        dwell = self._parameters.network.dwell
        factors = np.minimum(self._factors, self._factors[one])
        ends = np.array([people.origin[one], people.destination[one]])
        from_origin, from_destination = self._drives.leaving(ends)
        to_origin, to_destination = self._drives.reaching(ends)
        own, to_theirs, to_ours, to_our_end, to_their_end, ours_then_theirs, theirs_then_ours, their_own = (
            leg(drive, factors, dwell)
            for drive in (
                from_origin[ends[1]],
                from_origin[people.origin],
                to_origin[people.origin],
                to_destination[people.origin],
                from_origin[people.destination],
                from_destination[people.destination],
                to_destination[people.destination],
                (people.direct - dwell).clip(min=0) * self._factors,
            )
        )
        ours = [to_theirs + to_our_end, to_theirs + their_own + theirs_then_ours, to_their_end + theirs_then_ours, own]
        theirs = [to_our_end + ours_then_theirs, their_own, to_ours + to_their_end, to_ours + own + ours_then_theirs]
        later = people.time - people.time[one]
        return Orders(
            np.array([np.full(len(people), one), np.arange(len(people))])[:, None],
            np.array([ours, theirs]),
            np.array([later - to_theirs, later - to_theirs, later + to_ours, later + to_ours]),
            np.array([to_theirs + theirs[0], ours[1], to_ours + ours[2], theirs[3]]),
        )

    def table(self, orders: Orders, max_delay: float | None) -> pd.DataFrame:
        """Return a row for each other trip, with the shortest order that both accept, or else the one that needs least.

        `discount` is the least at which both accept some order, and infinite if none would do. `loss` and `other_loss`
        are what the ride costs each above their private ride at the run's own discount.
        """
        people, trips = self.travellers, orders.trips
        most = np.inf if max_delay is None else max_delay
        offered = self._parameters.fares.door_to_door_discount
        per_delay = people.value_of_time[trips] / 3600 * self._parameters.behaviour.delay
        # Each accepts a delay of `spare` seconds, and `rate` more for a whole fare's further discount.
        spare = (self._private_cost[trips] - people.cost(DOOR_TO_DOOR, trips, orders.on_board)) / per_delay
        rate = np.maximum(people.fare(PRIVATE, trips) / per_delay, 1e-12)
        apart = np.abs(orders.mismatch)
        each = ((apart - most).clip(min=0) - spare - TOLERANCE / 2) / rate
        further = np.maximum(each.max(axis=0), (apart - spare.sum(axis=0) - TOLERANCE) / rate.sum(axis=0))
        is_driven = orders.vehicle_time < UNREACHABLE / 100
        further[(apart > 2 * most + TOLERANCE) | ~is_driven] = np.inf
        accepts = (further <= 0).any(axis=0)
        order = np.where(accepts, np.where(further <= 0, orders.vehicle_time, np.inf).argmin(axis=0), further.argmin(0))

        room = np.minimum(spare + rate * np.nan_to_num(further, posinf=0).clip(min=0), most)
        first, last = np.maximum(-room[0], orders.mismatch - room[1]), np.minimum(room[0], orders.mismatch + room[1])
        delay = np.minimum(np.maximum(orders.mismatch / 2, first), last)
        delays = np.array([delay, delay - orders.mismatch])
        losses = people.cost(DOOR_TO_DOOR, trips, orders.on_board, delays) - self._private_cost[trips]
        by_order = {"vehicle_time": orders.vehicle_time}
        for name, values in (("on_board", orders.on_board), ("delay", delays), ("loss", losses)):
            by_order |= {name: values[0], f"other_{name}": values[1]}
        columns = {name: values[order, np.arange(len(order))] for name, values in by_order.items()}
        return pd.DataFrame(
            {
                "accept": accepts,
                "discount": (offered + further.min(axis=0)).clip(min=0),
                "least_max_delay": np.where(is_driven, apart, np.inf).min(axis=0) / 2,
                "boards_first": order < 2,
                "alights_first": (order == 0) | (order == 3),
                "seats": people.seats[trips].sum(axis=0)[0],
                **columns,
            }
        )

    def driving_without(self, seats: pd.DataFrame, leavers: np.ndarray) -> np.ndarray:
        """Return the seconds that each leaver's ride would drive without them, if the rest kept their stops' order.

        `seats` has a row for each trip, in their order. Somebody who is left alone rides privately.
        """
        members = seats.groupby("ride").indices
        ride = seats["ride"].to_numpy()
        nodes = np.array([self._nodes.get_indexer(seats[f"{end}_node"]) for end in ("pickup", "dropoff")])
        stops = seats[["pickup_stop", "dropoff_stop"]].to_numpy(int).T
        times = seats[["pickup_time", "dropoff_time"]].to_numpy(float).T
        seconds = np.zeros(len(leavers))
        new = []  # the legs that skip a stop, as the leaver's place and two nodes
        for place, leaver in enumerate(leavers):
            rest = np.setdiff1d(members[ride[leaver]], leaver)
            if len(rest) < 2:
                seconds[place] = self.travellers.direct[rest].sum()
                continue
            kept, first = np.unique(stops[:, rest], return_index=True)
            skips = np.diff(kept) > 1
            seconds[place] = np.diff(times[:, rest].ravel()[first])[~skips].sum()
            visited = nodes[:, rest].ravel()[first]
            new += [(place, visited[at], visited[at + 1]) for at in np.flatnonzero(skips)]
        places, starts, ends = np.array(new, int).reshape(-1, 3).T
        legs = leg(self._drives.between(starts, ends), self._factors[leavers[places]], self._parameters.network.dwell)
        return seconds + np.bincount(places, legs, len(leavers))

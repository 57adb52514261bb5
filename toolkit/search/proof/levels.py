"""The proof of each level in turn, after the search, and the matchings that its rides may improve."""

from typing import NamedTuple

import numpy as np

from hyperpool.context import RunContext
from hyperpool.errors import Cancelled
from hyperpool.kernels import ragged
from hyperpool.parameters import KINDS, Kind
from hyperpool.progress import Advance
from hyperpool.roads.routing import Roads
from hyperpool.search.growing.graph import MemoryGraph
from hyperpool.search.growing.shareability import find_edges, timeline
from hyperpool.search.matcher import Found, Matcher
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.records import World
from hyperpool.search.model.travellers import Travellers
from hyperpool.search.model.units import Groups, with_stop_units
from hyperpool.search.proof.bounds import Proof, Prover
from hyperpool.search.proof.passes import OutOfReach, Pricer
from hyperpool.search.stops.catchments import find_catchments
from hyperpool.search.stops.choice import choose_stops
from hyperpool.search.stops.groups import GroupSearch

MOST_EDGES = 50_000_000  # 1.2 GB while they are sorted
# Hyper rides can take hours to price, so these two hold unless `search.time_limit` says how long to try.
MOST_HYPER_EDGES = 1_500_000
MOST_HYPER_WORK = 20_000_000_000  # candidates in a pass: a few minutes on two cores


class Proved(NamedTuple):
    world: World  # with every stop-to-stop ride, if that level was reached
    proofs: dict[Kind, Proof]


def prove(roads: Roads, travellers: Travellers, world: World, matcher: Matcher, context: RunContext) -> Proved:
    """Return the proofs of as many levels as can be proved, and match again with the rides that they found."""
    levels = _Levels(roads, travellers, world, matcher, context)
    with context.part(0.85), context.share_of_time(0.9):
        levels.prove()
    proofs = {level: prover.proof for level, prover in levels.provers.items() if prover.proof}
    try:
        levels.match_again()
    except (Cancelled, KeyboardInterrupt):
        if not (proofs and context.finish_early()):
            raise
        levels.match_again()  # with no time left, so that no level is worse than the one before it
    return Proved(levels.world, proofs)


class _Levels:
    """Each level's rides are those of the level before, and one more kind, so the pricers are handed on."""

    def __init__(self, roads: Roads, travellers: Travellers, world: World, matcher: Matcher, context: RunContext):
        self._roads = roads
        self._travellers = travellers
        self._matcher = matcher
        self._context = context
        self._offered = travellers.parameters.matching.kinds
        self._is_timed = travellers.parameters.search.time_limit is not None
        self._pricers: list[Pricer] = []
        self._edges = MemoryGraph()
        self.world = world
        self.provers: dict[Kind, Prover] = {}

    def prove(self) -> None:
        """Fill `provers`, as far as reach, time and the caller's patience go, and say why if that is not all."""
        levels = list(self._matcher.levels)[1:]
        for done, level in enumerate(levels):
            name = level.replace("_", "-")
            try:
                with self._context.phase(f"{name} proof", 1 / (len(levels) - done)) as advance:
                    self._prove(level, advance)
            except OutOfReach as reason:
                way_on = ". With a search.time_limit, it is tried for that long"
                self._tell(levels[done:], f"{reason}{way_on * (level == 'hyper' and not self._is_timed)}")
                return
            except (Cancelled, KeyboardInterrupt):
                if not (any(prover.proof for prover in self.provers.values()) and self._context.finish_early()):
                    raise
                self._tell(levels[done:], "the proof was cancelled before a pass was complete")
                return
        self._tell(levels, "search.time_limit ran out before a pass was complete")

    def match_again(self) -> None:
        levels = list(self._matcher.levels)[1:]
        for done, level in enumerate(levels):
            with self._context.part(1 / (len(levels) - done)):
                prover = self.provers.get(level)
                self._matcher.match_again(self.world, level, prover.pool if prover else ride_arrays.join([]))

    def _tell(self, levels: list[Kind], reason: str) -> None:
        for level in levels:
            if level not in self.provers or self.provers[level].proof is None:
                self._context.note(f"The {level.replace('_', '-')} level has no proof: {reason}.")

    def _prove(self, level: Kind, advance: Advance) -> None:
        if self._context.out_of_time():
            return
        if level == "door_to_door":
            ends = np.r_[self._travellers.origin, self._travellers.destination]
            if len(short_cuts := self._roads.short_cuts_among(ends)):
                raise OutOfReach(
                    f"a vehicle that calls at the centroid '{self._roads.ids[short_cuts[0]]}' can beat the roads by "
                    "leaving on another connector, and the proof needs a call never to shorten a ride"
                )
            edges = self._all_edges(np.arange(self.world.trips), MOST_EDGES)
            self._edges.add_edges(edges, advance)
            if level in self._offered:
                self._pricers.append(Pricer(self.world, edges, self._context))
        elif level == "stop_to_stop":
            if {"stop_to_stop", "hyper"} & set(self._offered) and not self._complete_the_stop_rides():
                return
        elif level in self._offered:
            most_edges, most_work = (MOST_EDGES, 2**62) if self._is_timed else (MOST_HYPER_EDGES, MOST_HYPER_WORK)
            edges = self._all_edges(np.arange(self.world.trips, len(self.world.units)), most_edges)
            self._pricers.insert(0, Pricer(self.world, edges, self._context, most_work))
        kinds = ["private", *(kind for kind in KINDS[1 : KINDS.index(level) + 1] if kind in self._offered)]
        known = [found.rides for kind, found in self._matcher.found.items() if kind in kinds]
        earlier = list(self.provers.values())[-1:]
        pool = ride_arrays.join([*known, self._matcher.levels[level].rides, *(prover.pool for prover in earlier)])
        self.provers[level] = Prover(self.world, pool, list(self._pricers), self._context)
        self.provers[level].run(self._matcher.prices, advance)

    def _all_edges(self, units: np.ndarray, most: int) -> np.ndarray:
        """Return every shareability edge among the units, whichever the search kept."""
        line = timeline(self.world, units)
        if line.pairs <= 200 * most:
            edges = find_edges(self.world, line, most, 0, lambda _: self._context.check_cancelled())
            if edges.complete:
                return edges.records
        kind = "stop-to-stop rides" if units[0] else "trips"
        raise OutOfReach(f"its {len(units):,} {kind} have too many shareable pairs")

    def _complete_the_stop_rides(self) -> bool:
        """Add the stop-to-stop rides that the search missed, after its own. Return whether there was time for it."""
        if self._matcher.found["stop_to_stop"].exhaustive:
            return True
        world, travellers = self.world, self._travellers
        catchments = find_catchments(self._roads, travellers)
        search = GroupSearch(world, self._edges, travellers, catchments, self._context, all_edges=True)
        most = travellers.parameters.search.max_rides

        def watch(share: float) -> None:
            self._context.check_cancelled()

        candidates = search.run(most, None, 50_000_000, watch)
        if not search.complete:
            if self._context.out_of_time():
                return False
            raise OutOfReach(f"more than search.max_rides, {most:,}, groups can walk to common stops")
        every = choose_stops(self._roads, travellers, catchments, candidates, watch)
        missed = np.flatnonzero(~np.isin(travellers.keys_of(every.trips), world.units["key"]))
        if len(missed):
            own = world._replace(units=world.units[: world.trips], members=world.members[: world.trips])
            self.world = with_stop_units(own, self._roads, travellers, _extended(world, every, missed), watch)
        rides = ride_arrays.solo(self.world, np.arange(world.trips, len(self.world.units)))
        self._matcher.found["stop_to_stop"] = Found(rides, True)
        return True


def _extended(world: World, groups: Groups, rows: np.ndarray) -> Groups:
    """Return the stop-to-stop rides of `world`, in their order, and then these rows of the `groups`."""
    units, members = world.units[world.trips :], world.members[world.trips :]
    seats = ragged.spans(groups.trips.starts[rows], np.diff(groups.trips.starts)[rows])
    return Groups(
        ragged.concatenate([ragged.from_sizes(units["size"], members["trip"]), ragged.take(groups.trips, rows)]),
        np.r_[units["origin_node"], groups.origin[rows]],
        np.r_[units["destination_node"], groups.destination[rows]],
        np.r_[members["access"], groups.access[seats]],
        np.r_[members["egress"], groups.egress[seats]],
    )

"""The matching at each level, each starting from the one before."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hyperpool.context import RunContext
from hyperpool.kernels import ragged
from hyperpool.matching.prices import Columns, Prices, find_prices
from hyperpool.matching.selection import Limits, Neighbourhood, solve_whole, sweep
from hyperpool.parameters import KINDS, Kind
from hyperpool.progress import Advance, part_of
from hyperpool.roads.routing import Roads
from hyperpool.search.annealing.regions import positions_of
from hyperpool.search.effort import EFFORTS, Schedule, work_multiplier
from hyperpool.search.growing.shareability import Edges
from hyperpool.search.local.annealing import anneal_rides
from hyperpool.search.local.companions import bits_of, companions_in
from hyperpool.search.local.plan import Options
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.records import World
from hyperpool.search.model.travellers import Travellers
from hyperpool.search.part import Part, resumed

_WHOLE_UP_TO = 450  # trips; past this the solver's first relaxation alone takes longer than all its neighbourhoods
_SKIPPED = {"stop_to_stop": 0.4}  # of the annealing: this level changes the one before too little to start afresh
_SWEEPS_AFTER_A_PROOF = 3  # each saves about 0.1%, in a small part of the proof's time
_NARROW = Neighbourhood(120, 1_440)
_WIDE = Neighbourhood(600, 1_800)  # hyper rides are large, and tie many trips together


class Found(NamedTuple):
    """The attractive rides of one kind that a search found, and whether those are all there are."""

    rides: np.ndarray
    exhaustive: bool
    coming: Callable[[], np.ndarray] | None = None  # waits for the rides, if the graph is still at work on them


class Level(NamedTuple):
    """The rides chosen at one level, and a lower bound on their cost."""

    rides: np.ndarray
    bound: float  # on any matching of the rides found up to this level
    is_against_all: bool  # those were all there are


class Matcher:
    """Holds the rides found so far, and the matchings made of them."""

    def __init__(self, world: World, roads: Roads, travellers: Travellers, context: RunContext, part: Part) -> None:
        self._parameters = travellers.parameters
        self._context = context
        self._part = part
        self.demand = part.demand or world.trips
        self._effort = EFFORTS[self._parameters.search.effort]
        self._offered = self._parameters.matching.kinds
        self._random = np.random.default_rng([self._parameters.seed, 2])
        self._positions = positions_of(roads, travellers)
        self._neighbours = ragged.concatenate([])
        self._cliques = True
        private = ride_arrays.solo(world, np.arange(world.trips))
        self._private = private
        self._pool = ride_arrays.cheapest(private)
        self.found: dict[Kind, Found] = {"private": Found(private, True)}
        self.levels: dict[Kind, Level] = {"private": Level(private, float(private["cost"].sum()), True)}
        self.prices = private["cost"] / 2

    def learn_neighbours(self, edges: Edges) -> None:
        """Rank each traveller's neighbours for the local search, by what sharing with them saves.

        Ties are broken at random, or like trips would all pick the same few. The draws favour trips with close numbers,
        which tend to share stops.
        """
        apart = abs(edges.records["source"] - edges.records["target"])
        count = len(self._private)
        lots = apart * np.random.default_rng([self._parameters.seed, 7]).random(len(apart))
        self._context.check_cancelled()
        records = edges.records[np.lexsort((lots, -edges.records["saving"]))]
        pairs = np.column_stack([records["source"], records["target"]]).astype(np.int64)
        self._context.check_cancelled()
        pairs = pairs[np.sort(np.unique(pairs.min(axis=1) * count + pairs.max(axis=1), return_index=True)[1])]
        self._context.check_cancelled()
        self._neighbours = ragged.from_pairs(pairs.ravel(), pairs[:, ::-1].ravel(), count)
        self._cliques = edges.complete

    def reprice(self, world: World, rides: np.ndarray) -> None:
        """Set `prices` as if `rides` were in the pool."""
        self._price(world, ride_arrays.cheapest(self._pool, rides), rounds=4)

    def match(self, world: World, level: Kind, found: Found) -> None:
        """Add the rides of the level's own kind, and match. Trips that take no part ride alone."""
        name = level.replace("_", "-")
        previous = list(self.levels.values())[-1]
        self.found[level] = found
        among = np.ones(world.trips, bool)
        start = previous.rides
        if level in self._part.rides:
            so_far = self._part.rides[level]
            among = np.isin(np.arange(world.trips), so_far["trip"])
            start = resumed(world, so_far)
        left = ~np.isin(np.arange(world.trips), ride_arrays.trips_of(world, start).values)
        start = ride_arrays.join([start, ride_arrays.pick(self._private, left & among)])
        aside = ride_arrays.pick(self._private, ~among)
        nothing_new = len(found.rides) == 0 and (found.exhaustive or len(world.units) == world.trips)
        if (nothing_new and not found.coming) or level not in self._offered or not among.any():
            self._receive(level)
            self.levels[level] = Level(ride_arrays.join([start, aside]), previous.bound, self._all_found)
            return
        share = 0.3 if self._all_found else 0.75  # with every ride at hand, it only gives the solver a start
        with self._context.phase(f"{name} local search", share) as advance, self._context.share_of_time(0.75):
            schedule = self._schedule(level)
            options = self._options(world, level)
            offer = self._as_offered(world)
            best, ride_pool = anneal_rides(
                offer, options, self._positions, start, schedule, self._random, self._context, advance
            )
        # On a tie, travellers prefer the later kind.
        self._pool = ride_arrays.cheapest(self._receive(level), self._pool, start)
        self._add_to_pool(world, ride_pool)
        with self._context.phase(f"{name} matching", 1.0) as advance:
            pool = self._pool if among.all() else ride_arrays.cheapest(_within(world, self._pool, among), aside)
            is_last = level in ("hyper", self._parameters.search.up_to)
            sweeps = max(self._effort.sweeps[KINDS.index(level) - 1], is_last)
            starts = [ride_arrays.join([rides, aside]) for rides in (start, best)]
            self.levels[level] = self._choose(world, level, pool, starts, self._all_found, sweeps, advance)

    def match_again(self, world: World, level: Kind, rides: np.ndarray) -> None:
        """Add rides that a proof found for a level, and improve its matching with them, or with the level's before."""
        kinds = KINDS[: KINDS.index(level) + 1]
        offered = [kind for kind in kinds if kind == "private" or kind in self._offered]
        self._add_to_pool(world, rides)
        if self.levels[level].is_against_all:
            return
        starts = [self.levels[kind].rides for kind in (level, kinds[-2])]
        pool = ride_arrays.cheapest(*(self.found[kind].rides for kind in reversed(offered)), *starts)
        sweeps = max(self._effort.sweeps[KINDS.index(level) - 1], _SWEEPS_AFTER_A_PROOF)
        is_all = all(self.found[kind].exhaustive for kind in offered)
        with self._context.phase(f"{level.replace('_', '-')} after proof", 1.0) as advance:
            self.levels[level] = self._choose(world, level, pool, starts, is_all, sweeps, advance)

    def _choose(
        self,
        world: World,
        level: Kind,
        pool: np.ndarray,
        starts: list[np.ndarray],
        is_all: bool,
        sweeps: int,
        advance: Advance,
    ) -> Level:
        """Let the solver improve the best of the `starts` with the `pool`, which `is_all` the rides or not."""
        columns, prices = self._price(world, pool, rounds=10)
        chosen = min((_rows_in(pool, world, rides) for rides in starts), key=lambda rows: columns.costs[rows].sum())
        bound = prices.bound
        gap = self._parameters.matching.gap
        neighbourhood = _WIDE if level == "hyper" and any(self._effort.sweeps) else _NARROW
        sweeps *= self.demand > _WHOLE_UP_TO
        advance(1 / (sweeps + 2))
        for done in range(sweeps):
            if relative_gap(columns.costs[chosen].sum(), bound) > gap and not self._context.out_of_time():
                told = part_of(advance, done + 1, sweeps + 2)
                chosen = sweep(columns, prices, chosen, neighbourhood, self._random, self._context, told)
        if self.demand <= _WHOLE_UP_TO or is_all or gap == 0:
            limits = Limits(self._effort.columns, self._effort.nodes)
            chosen, bound = solve_whole(columns, prices, chosen, gap, limits, self._context)
        return Level(ride_arrays.pick(pool, chosen), bound, is_all)

    def _receive(self, level: Kind) -> np.ndarray:
        """Return the level's own rides, after waiting for them if the graph is still at work."""
        if coming := self.found[level].coming:
            with self._context.phase(f"{level.replace('_', '-')} extension", 0.2):
                self.found[level] = Found(coming(), False)
        return self.found[level].rides

    @property
    def _all_found(self) -> bool:
        return all(found.exhaustive for kind, found in self.found.items() if kind in self._offered)

    def _price(self, world: World, rides: np.ndarray, rounds: int) -> tuple[Columns, Prices]:
        """Return the rides as the solver's columns, and the travellers' prices, which are also kept."""
        columns = ride_arrays.columns_of(world, rides)
        prices = find_prices(columns, self._private["cost"], 1 if self._context.out_of_time() else rounds)
        self.prices = prices.values
        return columns, prices

    def _schedule(self, level: Kind) -> Schedule:
        place = KINDS.index(level) - 1
        moves = self._effort.moves[place]
        heat = self._effort.heat[place]
        moves = self._effort.starting_moves if self._all_found else moves * work_multiplier(self.demand)
        return Schedule(moves * self._part.work, max(self._part.begin, _SKIPPED.get(level, 0)), heat)

    def _options(self, world: World, level: Kind) -> Options:
        return Options(
            neighbours=self._neighbours,
            known=bits_of(self._neighbours),
            companions=companions_in(world),
            prices=self.prices,
            cliques=self._cliques,
            door_to_door="door_to_door" in self._offered,
            hyper=level == "hyper",
        )

    def _as_offered(self, world: World) -> World:
        """If stop-to-stop rides are not on offer, one that joins no hyper ride costs its members' private rides."""
        if "stop_to_stop" in self._offered:
            return world
        units = world.units.copy()
        units["alone"] = np.add.reduceat(self._private["cost"][world.members["trip"]], units["first"])
        return world._replace(units=units)

    def _add_to_pool(self, world: World, ride_pool: np.ndarray) -> None:
        """Add what the local search met to each kind whose search was not exhaustive."""
        kinds = ride_arrays.kinds(world, ride_pool)
        for kind in ("door_to_door", "hyper"):
            if kind in self.found and kind in self._offered and not self.found[kind].exhaustive:
                new = ride_arrays.pick(ride_pool, kinds == KINDS.index(kind))
                self.found[kind] = Found(ride_arrays.cheapest(self.found[kind].rides, new), False)
                self._pool = ride_arrays.cheapest(self._pool, new)


def _rows_in(pool: np.ndarray, world: World, rides: np.ndarray) -> np.ndarray:
    """Return the pool's rows for the same sets of travellers. Those of a set it lacks ride alone."""
    keys = np.ascontiguousarray(pool["key"])
    known = keys[np.minimum(np.searchsorted(keys, rides["key"]), len(keys) - 1)] == rides["key"]
    alone = ride_arrays.trips_of(world, ride_arrays.pick(rides, ~known)).values
    return np.searchsorted(keys, np.concatenate([rides["key"][known], world.units["key"][alone]]))


def _within(world: World, rides: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Return the rides whose trips are all marked in `among`."""
    trips = ride_arrays.trips_of(world, rides)
    return ride_arrays.pick(rides, np.logical_and.reduceat(among[trips.values], trips.starts[:-1]))


def relative_gap(cost: float, bound: float) -> float:
    """Return how far `cost` lies above its lower `bound`, as a share of the cost."""
    gap = float(cost - bound) / max(abs(float(cost)), 1e-9)
    return gap if gap > 1e-9 else 0.0

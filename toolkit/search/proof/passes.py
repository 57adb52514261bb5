"""One pass of the pricing search over every first pick-up, on all cores, with an outcome that no thread can change."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from hyperpool.context import RunContext
from hyperpool.kernels import ragged
from hyperpool.kernels.compiled import THREADS, StopSignal, in_parallel
from hyperpool.progress import Advance
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.records import NEVER, RIDE, World
from hyperpool.search.proof.orders import Tree, new_tree
from hyperpool.search.proof.pricing import DONE, NO_ROOM, STOPPED, TALLY, Ledger, search_from

_MOST_THREADS = 16
_LAG = 2 * _MOST_THREADS + 1  # a job starts from the repairs of those that lie this far before it, which have ended
_JOBS = 400
_DROPS = (100_000, 5_000_000)  # room for drop-off orders: at first, and for a job that needs more


class OutOfReach(Exception):
    """No complete pass can be made within the limits of work or memory. The message says why."""


class Terms(NamedTuple):
    """How a pass searches. The fields are those of `TALLY`, and `room` is the rides listed per first pick-up."""

    width: float
    allowance: float
    room: int


class Pass(NamedTuple):
    """If a pass was complete, any prices up to its `ceiling` that respect its `rides` respect all attractive rides."""

    ceiling: np.ndarray
    rides: np.ndarray
    visited: int
    work: int


class Pricer:
    """Searches the rides that can be made along some shareability edges, which must be all there are."""

    def __init__(self, world: World, edges: np.ndarray, context: RunContext, most_work: int = 2**62) -> None:
        self.last: Pass | None = None  # the latest that was complete
        self._most_work = most_work
        self._world = world
        self._context = context
        self._edges = ragged.from_pairs(edges["source"], edges["target"], len(world.units))
        degrees = np.diff(self._edges.starts)
        # Shuffled, so that the jobs are of like size, and the share that is done says how much work there is in all.
        firsts = np.random.default_rng(0).permutation(np.flatnonzero(degrees)).astype(np.int32)
        self._jobs = np.array_split(firsts, min(len(firsts), _JOBS)) if len(firsts) else []
        self._guests = int(degrees.max(initial=0)) + 1
        self._trees: SimpleQueue[Tree] = SimpleQueue()
        self._threads = min(THREADS.get(), _MOST_THREADS)
        for _ in range(self._threads):
            self._trees.put(new_tree(len(world.units), self._guests, _DROPS[0]))

    def run(self, prices: np.ndarray, terms: Terms, advance: Advance) -> Pass | None:
        """Return what a pass finds at these prices, or None if the time ran out. It may raise `OutOfReach`."""
        stop = StopSignal()
        ceilings = deque([prices] * _LAG)  # for the jobs to come
        ceiling = prices
        found = [ride_arrays.join([])]
        visited = work = 0

        def jobs() -> Iterator[tuple[np.ndarray, np.ndarray]]:
            for firsts in self._jobs:
                yield firsts, ceilings.popleft()

        def search(job: tuple[np.ndarray, np.ndarray]) -> tuple[int, Pass]:
            return self._search(*job, terms, stop)

        threads = THREADS.set(self._threads)
        try:
            with stop.at_deadline(self._context.seconds_left), closing(in_parallel(search, jobs(), stop)) as answers:
                for done, (outcome, part) in enumerate(answers, 1):
                    if outcome == STOPPED:
                        self._context.out_of_time()
                        return None
                    visited, work = visited + part.visited, work + part.work
                    if outcome == NO_ROOM:
                        raise OutOfReach("one order of pick-ups has too many orders of drop-offs")
                    if outcome != DONE or work > self._most_work * min(3 * done / len(self._jobs) + 0.05, 1):
                        raise OutOfReach("there are too many rides to price")
                    ceiling = np.minimum(ceiling, part.ceiling)
                    ceilings.append(ceiling if terms.width == NEVER else prices)
                    found.append(part.rides)
                    advance(done / len(self._jobs))
        finally:
            THREADS.reset(threads)
        whole = Pass(ceiling, ride_arrays.cheapest(*found), visited, work)
        if terms.width == NEVER:
            self.last = whole
        return whole

    def _search(self, firsts: np.ndarray, prices: np.ndarray, terms: Terms, stop: StopSignal) -> tuple[int, Pass]:
        tree = self._trees.get()
        try:
            outcome, part = self._search_in(tree, firsts, prices, terms, stop)
            if outcome == NO_ROOM:
                larger = new_tree(len(self._world.units), self._guests, _DROPS[1])
                outcome, part = self._search_in(larger, firsts, prices, terms, stop)
            return outcome, part
        finally:
            self._trees.put(tree)

    def _search_in(
        self, tree: Tree, firsts: np.ndarray, prices: np.ndarray, terms: Terms, stop: StopSignal
    ) -> tuple[int, Pass]:
        tally = np.zeros(1, TALLY)[0]
        tally["width"], tally["allowance"], tally["most_work"] = terms.width, terms.allowance, self._most_work // 20
        ledger = Ledger(prices.copy(), np.zeros(terms.room * len(firsts) + 1, RIDE), stop.flag)
        outcome = search_from(self._world, self._edges, firsts, tree, ledger, tally, ride_arrays.new_clock())
        rides = ride_arrays.cheapest(ledger.rides[: tally["listed"]])
        return outcome, Pass(ledger.prices, rides, int(tally["visited"]), int(tally["work"]))

"""The groups that could ride stop to stop: they have common stops, and an attractive door-to-door ride."""

from typing import NamedTuple

import numpy as np

from hyperpool.context import RunContext
from hyperpool.kernels import ragged
from hyperpool.kernels.compiled import batches, in_parallel
from hyperpool.kernels.ragged import Ragged
from hyperpool.progress import Advance
from hyperpool.search.growing.extension import GROUPS_PER_QUERY
from hyperpool.search.growing.graph import Graph, successors_in_batches
from hyperpool.search.model.records import RIDE, World
from hyperpool.search.model.rides import new_clock
from hyperpool.search.model.travellers import DOOR_TO_DOOR, STOP_TO_STOP, Travellers
from hyperpool.search.stops.catchments import Catchments, can_join, central_walks, new_common_stops
from hyperpool.search.stops.shortest import FOUND, GAVE_UP, new_tree, shortest_rides


class CandidateGroups(NamedTuple):
    """Groups of one size, a sorted row each, with what their shortest door-to-door ride costs each member."""

    groups: np.ndarray
    to_beat: np.ndarray


class GroupSearch:
    """Grows groups degree by degree through the graph, like rides, but once per set of travellers."""

    def __init__(
        self,
        world: World,
        graph: Graph,
        travellers: Travellers,
        catchments: Catchments,
        context: RunContext,
        all_edges: bool,
    ) -> None:
        self._all_edges = all_edges
        self._world = world
        self._graph = graph
        self._travellers = travellers
        self._catchments = catchments
        self._context = context
        self.complete = True

    def run(self, budget: int, width: int | None, most_steps: int, advance: Advance) -> list[CandidateGroups]:
        """Return the groups of each size: all while `budget` lasts, and then each traveller's `width` best.

        With no `width`, it stops when the budget is spent. `most_steps` limits the search for one group's ride.
        """
        frontier = np.arange(self._world.trips, dtype=np.int32)[:, None]
        edges = ragged.concatenate(successors_in_batches(self._graph, frontier, 2_000))
        found: list[CandidateGroups] = []
        for degree in range(2, self._world.max_degree + 1):
            if len(frontier) == 0:
                break
            late = degree > 2 and self._context.out_of_time()
            grown = None if late or budget < 0 else self._grow(frontier, budget * degree, edges)
            if grown is None or len(grown) > budget:
                self.complete = False
                if late or width is None:
                    break
                if grown is None:
                    grown = self._grow(frontier if degree == 2 else self._most_promising(frontier, width), None, edges)
                assert grown is not None
                grown = self._most_promising(grown, width)
                budget = -1
            budget -= len(grown)
            found.append(self._with_rides(grown, edges, most_steps))
            frontier = found[-1].groups
            advance((degree - 1) / (self._world.max_degree - 1))
        return found

    def _grow(self, groups: np.ndarray, limit: int | None, edges: Ragged) -> np.ndarray | None:
        """Return the distinct groups with one more traveller, or None once more than `limit` were made."""
        parts = [np.zeros((0, groups.shape[1] + 1), np.int32)]
        count = 0
        seats = self._travellers.seats
        for batch in batches(len(groups), GROUPS_PER_QUERY):
            self._context.check_cancelled()
            own = groups[batch]
            candidates = ragged.take(edges, own[:, 0]) if own.shape[1] == 1 else self._graph.successors(own)
            able = self._can_walk(own, candidates)
            count += int(able.sum())
            if limit is not None and count > limit:
                return None
            grown = np.column_stack([own[ragged.rows_of(candidates)[able]], candidates.values[able]])
            parts.append(np.sort(grown[seats[grown].sum(axis=1) <= self._world.seats], axis=1))
        grown = np.concatenate(parts)
        return grown[np.unique(self._world.units["key"][grown].sum(axis=1), return_index=True)[1]]

    def _can_walk(self, groups: np.ndarray, candidates: Ragged) -> np.ndarray:
        """Return whether each candidate can walk to one of their group's common stops at both ends."""
        able = np.zeros(len(candidates.values), bool)
        nodes = self._catchments.stops.values.max(initial=0) + 1

        def mark(batch: slice) -> None:
            own = Ragged(candidates.starts[batch.start : batch.stop + 1], candidates.values)
            common = new_common_stops(self._catchments, groups.shape[1])
            can_join(self._catchments, groups[batch], own, common, np.zeros((2, nodes), np.int32), able)

        list(in_parallel(mark, batches(len(groups), 2_000)))
        return able

    def _most_promising(self, groups: np.ndarray, width: int) -> np.ndarray:
        """Keep each traveller's `width` groups in which the worst-off member gains most, judged at central stops."""
        travellers = self._travellers

        def gain(batch: slice) -> np.ndarray:
            own = groups[batch]
            walks = np.zeros((2, *own.shape))
            central_walks(self._catchments, own, new_common_stops(self._catchments, own.shape[1]), walks)
            wanted = travellers.time[own] + walks[0]
            delay = wanted - wanted.mean(axis=1, keepdims=True)
            cost = travellers.cost(STOP_TO_STOP, own, delay=delay, walk=walks.sum(axis=0))
            return (travellers.cost(DOOR_TO_DOOR, own) - cost).min(axis=1)

        gains = np.concatenate([np.zeros(0), *in_parallel(gain, batches(len(groups), 10_000))])
        self._context.check_cancelled()
        order = np.lexsort((groups[:, -1] - groups[:, 0], -gains))
        rows = np.repeat(np.arange(len(groups)), groups.shape[1])
        self._context.check_cancelled()
        return groups[ragged.best_per_label(groups.ravel(), rows, order, width)]

    def _with_rides(self, groups: np.ndarray, edges: Ragged, most_steps: int) -> CandidateGroups:
        """Return those of the groups that have an attractive door-to-door ride, with what it costs each member."""
        outcomes = np.zeros(len(groups), np.int8)
        costs = np.zeros(groups.shape)
        if not self._all_edges:  # the shortest ride may follow an edge that was pruned
            edges = ragged.concatenate([])

        def search(batch: slice) -> None:
            scratch = (new_tree(groups.shape[1]), new_clock(), np.zeros(1, RIDE))
            shortest_rides(self._world, edges, groups[batch], most_steps, *scratch, outcomes[batch], costs[batch])

        for _ in in_parallel(search, batches(len(groups), 500)):
            pass
        self.complete &= not (outcomes == GAVE_UP).any()
        return CandidateGroups(groups[outcomes == FOUND], costs[outcomes == FOUND])

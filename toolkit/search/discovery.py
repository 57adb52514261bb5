"""Finding the rides of each kind: all of them while that fits the budget, the promising ones otherwise."""

import numpy as np

from hyperpool.context import RunContext
from hyperpool.errors import SearchTooLargeError
from hyperpool.kernels import ragged
from hyperpool.parameters import Kind
from hyperpool.progress import part_of
from hyperpool.roads.routing import Roads
from hyperpool.search.effort import EFFORTS, work_multiplier
from hyperpool.search.growing.extension import Extension
from hyperpool.search.growing.graph import Graph, MemoryGraph
from hyperpool.search.growing.shareability import Edges, find_edges, timeline
from hyperpool.search.matcher import Found, Matcher
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.records import EDGE, World
from hyperpool.search.model.travellers import Travellers
from hyperpool.search.model.units import with_stop_units
from hyperpool.search.stops.catchments import find_catchments
from hyperpool.search.stops.choice import choose_stops
from hyperpool.search.stops.groups import GroupSearch

EDGES_PER_TRIP = 300  # past this mean, each traveller keeps only their best edges
HYPER_EDGES_PER_TRIP = 60
BEST_EDGES = 120
SMALL_GRAPH = 50_000  # edges that any run may have
SMALL_GROUPS = 5_000
PAIRS_PER_EDGE = 200  # a budget of edges also bounds the pairs tested for them
MOST_KEPT: dict[Kind, int] = {"door_to_door": 50_000_000, "hyper": 1_500_000}  # edges, with store.edges=all
_NOT_SOUGHT = Found(ride_arrays.join([]), False)


class Discovery:
    """Finds the rides of one kind after another, and keeps their shareability `edges`.

    `all_edges` says, for each kind whose edges were sought, whether those are all there are.
    """

    def __init__(
        self, roads: Roads, travellers: Travellers, graph: Graph, matcher: Matcher, context: RunContext
    ) -> None:
        self._roads = roads
        self._travellers = travellers
        self._graph = graph
        self._matcher = matcher
        self._context = context
        self._search = travellers.parameters.search
        self._effort = EFFORTS[self._search.effort]
        self._offered = travellers.parameters.matching.kinds
        self._insist = self._search.mode == "exhaustive"
        self.all_edges: dict[Kind, bool] = {}
        self.edges = np.zeros(0, EDGE)

    def door_to_door(self, world: World) -> Found:
        """Return the door-to-door rides. Their edges are stored even if that kind is not on offer."""
        limit = self._search.max_rides if self._insist else max(EDGES_PER_TRIP * world.trips, SMALL_GRAPH)
        with self._context.phase("door-to-door pairs", 0.08) as advance:
            edges = find_edges(world, timeline(world, np.arange(world.trips)), limit, BEST_EDGES, advance)
            self._matcher.learn_neighbours(edges)
        self.all_edges["door_to_door"] = edges.complete
        self._keep(edges, "door-to-door")
        if "door_to_door" in self._offered:
            return self._extend(world, "door-to-door", edges)
        self._store(edges, "door-to-door")
        return _NOT_SOUGHT

    def stop_to_stop(self, world: World) -> tuple[World, Found]:
        """Return `world` with the stop-to-stop rides as further units, and those rides."""
        all_edges = self.all_edges["door_to_door"]
        with self._context.phase("stop-to-stop groups", 0.2) as advance, self._context.share_of_time(0.3):
            catchments = find_catchments(self._roads, self._travellers)
            search = GroupSearch(world, self._graph, self._travellers, catchments, self._context, all_edges)
            if self._insist:
                candidate_groups = search.run(self._search.max_rides // 10, None, 50_000_000, advance)
            else:
                budget = self._effort.stop_groups * world.trips + SMALL_GROUPS
                candidate_groups = search.run(budget, self._effort.stop_groups // 5, 100_000, advance)
        exhaustive = search.complete and all_edges
        if not exhaustive:
            self._past_budget("stop-to-stop", "too many groups can walk to common stops")
        with self._context.phase("stop-to-stop stops", 0.15) as advance:
            groups = choose_stops(self._roads, self._travellers, catchments, candidate_groups, advance)
        with self._context.phase("shortest paths", 0.04) as advance:
            world = with_stop_units(world, self._roads, self._travellers, groups, advance)
        return world, Found(ride_arrays.solo(world, np.arange(world.trips, len(world.units))), exhaustive)

    def hyper(self, world: World) -> Found:
        """Return the hyper rides, which the stop-to-stop units of `world` form."""
        if "hyper" not in self._offered:
            return _NOT_SOUGHT
        limit = self._search.max_rides if self._insist else max(HYPER_EDGES_PER_TRIP * world.trips, SMALL_GRAPH)
        with self._context.phase("hyper pairs", 0.03) as advance:
            line = timeline(world, np.arange(world.trips, len(world.units)))
            edges = None
            if line.pairs <= PAIRS_PER_EDGE * limit:
                edges = find_edges(world, line, limit, 0, advance)
            if edges is None or not edges.complete:
                line = timeline(world, self._most_poolable(world))
                edges = find_edges(world, line, limit, BEST_EDGES // 2, advance)._replace(complete=False)
        self.all_edges["hyper"] = edges.complete and self._matcher.found["stop_to_stop"].exhaustive
        self._keep(edges, "hyper")
        found = self._extend(world, "hyper", edges)
        return found._replace(exhaustive=found.exhaustive and self._matcher.found["stop_to_stop"].exhaustive)

    def restore_pruned_edges(self, world: World) -> None:
        """Add the edges that the search left out. It must be over, or they would change the rides that it finds."""
        pruned = [kind for kind, is_all in self.all_edges.items() if not is_all]
        for done, kind in enumerate(pruned):
            is_hyper = kind == "hyper"
            units = np.arange(world.trips, len(world.units)) if is_hyper else np.arange(world.trips)
            most = MOST_KEPT[kind]
            with self._context.phase("the pruned edges", 1 / (len(pruned) - done)) as advance:
                line = timeline(world, units)
                every = None
                if not is_hyper or line.pairs <= PAIRS_PER_EDGE * most:
                    every = find_edges(world, line, most, 0, part_of(advance, 0, 2))
                if every is None or not every.complete:
                    ends = f"{len(units):,} {'stop-to-stop rides' if is_hyper else 'trips'}"
                    self._context.note(
                        f"store.edges=all cannot keep every edge between the {ends}, which have too many pairs. "
                        "Of those edges, only the ones that the search used are kept."
                    )
                    continue
                missing = every.records[~np.isin(_numbers(every.records), _numbers(self.edges), assume_unique=True)]
                self._graph.add_edges(missing, part_of(advance, 1, 2))
            edges = np.concatenate([self.edges, missing], dtype=EDGE)
            self.edges = edges[np.argsort(_numbers(edges), kind="stable")]
            self.all_edges[kind] = not is_hyper or self._matcher.found["stop_to_stop"].exhaustive

    def _most_poolable(self, world: World) -> np.ndarray:
        """Return each traveller's two stop-to-stop units that have the most time to spare, weighted by size."""
        units = world.units[world.trips :]
        spare = (units["high"] - units["low"] - 2 * units["ratio"] * units["direct"]) * units["size"]
        holder = np.repeat(np.arange(len(units)), units["size"])
        order = np.argsort(-spare, kind="stable")
        return world.trips + ragged.best_per_label(world.members["trip"][world.trips :], holder, order, 2)

    def _keep(self, edges: Edges, name: str) -> None:
        if not edges.complete:
            self._past_budget(name, "there are too many shareable pairs to keep them all")
        self.edges = np.concatenate([self.edges, edges.records], dtype=EDGE)

    def _store(self, edges: Edges, name: str) -> None:
        with self._context.phase(f"{name} edges", 0.02) as advance:
            self._graph.add_edges(edges.records, advance)

    def _extend(self, world: World, name: str, edges: Edges) -> Found:
        """Return every ride along the `edges` if the budget allows, and else the best by the travellers' prices."""
        units = np.unique(edges.records["source"])
        budget = self._search.max_rides
        extension = Extension(world, self._graph, units, self._context)
        too_many = f"it would outgrow the budget of {budget:,} rides"
        try_all = edges.complete and self._search.mode != "guided"
        if try_all and not self._insist and self._is_hopeless(world, units, edges):
            try_all = False
            self._past_budget(name, too_many)
        extra = work_multiplier(self._matcher.demand)
        rounds = self._effort.rounds
        width = self._effort.width * min(extra, 3)
        if extra == 1:  # in a large run, the local search finds more in the time
            rounds = 1
            width = width // 2
        if rounds == 1 and not try_all and len(units) and self._search.time_limit is None:
            return self._beside_the_local_search(extension, edges, width)
        self._store(edges, name)
        with self._context.phase(f"{name} extension", 0.25) as advance:
            if try_all:
                with self._context.share_of_time(1 if self._insist else 0.3):
                    if (rides := extension.everything(budget, advance)) is not None:
                        return Found(rides, True)
                    self._past_budget(name, too_many)
            rides = ride_arrays.join([])
            with self._context.share_of_time(0.3):
                for done in range(rounds):
                    if done and self._context.out_of_time():
                        break
                    if done:
                        self._matcher.reprice(world, rides)
                    best = extension.best(self._matcher.prices, width, part_of(advance, done, rounds))
                    rides = ride_arrays.cheapest(rides, best)
            return Found(rides, False)

    def _is_hopeless(self, world: World, units: np.ndarray, edges: Edges) -> bool:
        """Say whether a sample shows far too many rides. It is grown in memory, before the edges are stored."""
        graph = MemoryGraph()
        graph.add_edges(edges.records, lambda _: None)
        return Extension(world, graph, units, self._context).seems_to_exceed(1.3 * self._search.max_rides)

    def _beside_the_local_search(self, extension: Extension, edges: Edges, width: int) -> Found:
        """Return rides that are still coming: the server stores edges and extends while the local search runs."""
        prices = self._matcher.prices

        def unseen(share: float) -> None:
            self._context.check_cancelled()

        def work() -> np.ndarray:
            self._graph.add_edges(edges.records, unseen)
            return ride_arrays.cheapest(extension.best(prices, width, unseen))

        return Found(ride_arrays.join([]), False, self._graph.meanwhile(work))

    def _past_budget(self, name: str, reason: str) -> None:
        """Tell the user that the search turns guided, or raise if they insisted on an exhaustive one."""
        if self._context.cut_short and self._context.seconds_left == 0:
            reason = "its share of search.time_limit ran out"
        elif self._insist:
            raise SearchTooLargeError(
                f"the exhaustive {name} search stopped: {reason}. Use search.mode=auto, lower search.max_degree, "
                "or raise search.max_rides if there is memory for it."
            )
        if self._search.mode != "guided":
            self._context.note(f"The {name} search is guided, not exhaustive: {reason}.")


def _numbers(edges: np.ndarray) -> np.ndarray:
    """Return a number for each edge, which sorts by source and then by target."""
    return edges["source"].astype(np.int64) << 32 | edges["target"]

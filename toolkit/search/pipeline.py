"""The method from end to end: private, door-to-door, stop-to-stop, hyper and shuttle rides, level by level."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.parameters import KINDS, Kind, Parameters
from hyperpool.roads.routing import Roads
from hyperpool.search.discovery import Discovery
from hyperpool.search.growing.graph import Graph
from hyperpool.search.matcher import Found, Level, Matcher
from hyperpool.search.model.records import World
from hyperpool.search.model.travellers import Travellers
from hyperpool.search.model.units import traveller_units
from hyperpool.search.part import Part
from hyperpool.search.proof.bounds import Proof
from hyperpool.search.proof.levels import prove
from hyperpool.search.shuttles.earlier import Earlier, on_new_terms
from hyperpool.search.shuttles.level import Shuttles, find_shuttles

# Roughly how long each level takes beside the others. It only paces the overall progress.
_WEIGHTS = {"door_to_door": 3.0, "stop_to_stop": 3.0, "hyper": 3.0, "proof": 30.0, "shuttle": 6.0}
_OF_RESTORING = 1.0  # likewise, for the pruned edges


class Outcome(NamedTuple):
    """All that a search found. `found` holds each kind's rides, and `levels` each level's matching."""

    travellers: Travellers
    world: World
    edges: np.ndarray
    found: dict[Kind, Found]
    levels: dict[Kind, Level]
    prices: np.ndarray
    shuttles: tuple[Earlier, Shuttles] | None  # `found` and `levels` end before them
    proofs: dict[Kind, Proof]
    all_edges: dict[Kind, bool]  # for each kind whose edges were sought, whether `edges` has all there are


def search(
    roads: Roads,
    trips: pd.DataFrame,
    parameters: Parameters,
    graph: Graph,
    context: RunContext,
    apart: np.ndarray,
    part: Part,
) -> Outcome:
    """Return the rides and the matching of each level up to `search.up_to`. `apart` holds pairs that may not meet.

    Its progress fills what remains of the caller's part of the job.
    """
    levels = KINDS[1 : KINDS.index(parameters.search.up_to) + 1]
    with context.phase("shortest paths", 0.02 if levels else 1.0) as advance:
        travellers, world = traveller_units(roads, trips, parameters, apart, advance)
    matcher = Matcher(world, roads, travellers, context, part)
    discovery = Discovery(roads, travellers, graph, matcher, context)

    shuttles = None
    proofs: dict[Kind, Proof] = {}
    steps: list[Kind | Literal["proof"]] = list(levels)
    if parameters.search.prove and levels:
        steps.insert(KINDS.index("hyper"), "proof")  # shuttles must start from the hyper level's last word
    restores = parameters.store.edges == "all"
    for done, level in enumerate(steps):
        share = _WEIGHTS[level] / (sum(_WEIGHTS[later] for later in steps[done:]) + restores * _OF_RESTORING)
        with context.part(share), context.share_of_time(1 / (len(steps) - done)):
            if level == "door_to_door":
                found = discovery.door_to_door(world)
            elif level == "stop_to_stop":
                world, found = discovery.stop_to_stop(world)
            elif level == "hyper":
                found = discovery.hyper(world)
            elif level == "proof":
                world, proofs = prove(roads, travellers, world, matcher, context)
                continue
            else:
                shuttles = _shuttles(roads, travellers, world, matcher, context)
                break
            matcher.match(world, level, found)
    if restores:
        discovery.restore_pruned_edges(world)
    matched = matcher.found, matcher.levels, matcher.prices
    return Outcome(travellers, world, discovery.edges, *matched, shuttles, proofs, discovery.all_edges)


def _shuttles(
    roads: Roads, travellers: Travellers, world: World, matcher: Matcher, context: RunContext
) -> tuple[Earlier, Shuttles] | None:
    """Return the earlier rides that the shuttle level may keep, and its outcome, or None if it is not on offer."""
    offered = {"private", *travellers.parameters.matching.kinds}
    if "shuttle" not in offered:
        return None
    others = (found.rides for kind, found in matcher.found.items() if kind in offered)
    earlier = on_new_terms(world, travellers, matcher.levels["hyper"].rides, others)
    return earlier, find_shuttles(roads, travellers, earlier.before, context)

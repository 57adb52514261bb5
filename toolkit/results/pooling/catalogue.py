"""From the search's records to tables of the rides worth keeping."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.matching.prices import evaluate, most_promising
from hyperpool.parameters import MOST_UNITS
from hyperpool.results.pooling.describing import Setting, describe_rides, describe_shuttles
from hyperpool.results.pooling.reduced_costs import reduced_costs
from hyperpool.roads.routing import Roads
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.records import TOLERANCE, World
from hyperpool.search.model.travellers import STOP_TO_STOP
from hyperpool.search.pipeline import Outcome
from hyperpool.search.shuttles.level import Shuttles

ALTERNATIVES = 10


class Catalogue(NamedTuple):
    """The tables of `Result` that do not depend on a matching."""

    candidates: pd.DataFrame
    candidate_travellers: pd.DataFrame
    bundles: pd.DataFrame
    shares: pd.DataFrame


def catalogue(outcome: Outcome, roads: Roads, trip_ids: pd.Series) -> tuple[Catalogue, dict[str, np.ndarray]]:
    """Return the kept rides, and each level's chosen ids. Stop-to-stop unit `trips + i` is ride `i`.

    What the shuttle level adds is numbered last, so that the other levels' ids are the same without it.
    """
    world = outcome.world
    edges = outcome.edges
    setting = Setting(roads, outcome.travellers, pd.Index(trip_ids))
    chosen = {level: matching.rides for level, matching in outcome.levels.items()}
    kept, narrow, retimed = _kept_with_shuttles(outcome)
    rides = ride_arrays.join([*chosen.values(), _alternatives(outcome), kept])
    given = slice(len(rides) - len(kept), len(rides))
    parts = np.r_[ride_arrays.units_of(rides).values, edges["source"], edges["target"]]
    rides = ride_arrays.join([rides, ride_arrays.solo(world, np.unique(parts[parts >= world.trips]))])
    is_retimed = np.zeros(len(rides), bool)
    is_retimed[given] = retimed

    _, first, distinct = np.unique(_signatures(world, rides) + is_retimed, return_index=True, return_inverse=True)
    kinds = ride_arrays.kinds(world, rides)[first]
    ids = np.empty(len(first), np.int64)
    others = np.flatnonzero(kinds != STOP_TO_STOP)
    ids[others[np.argsort(first[others])]] = len(world.units) - world.trips + np.arange(len(others))
    ids[kinds == STOP_TO_STOP] = rides["units"][first[kinds == STOP_TO_STOP], 0] - world.trips
    picks = np.split(ids[distinct], np.cumsum([len(rides) for rides in chosen.values()]))
    levels = {str(level): picks[i] for i, level in enumerate(chosen)}

    order = np.argsort(ids)
    shares = _shares(world, edges)
    tables = [
        Catalogue(*describe_rides(setting, timing, ride_arrays.pick(rides, first[rows]), ids[rows]), shares[:0])
        for timing, rows in ((world, order[~is_retimed[first[order]]]), (narrow, order[is_retimed[first[order]]]))
        if len(rows)
    ]
    if outcome.shuttles:
        shuttles = outcome.shuttles[1]
        tables.append(shuttle_catalogue(setting, shuttles, int(ids.max()) + 1))
        levels["shuttle"] = np.r_[ids[distinct[given]], ids.max() + 1 + np.arange(shuttles.chosen)]
    elif outcome.travellers.parameters.search.up_to == "shuttle":
        levels["shuttle"] = levels["hyper"]
    whole = concatenated(tables)._replace(shares=shares)
    whole.candidates["reduced_cost"] = reduced_costs(outcome, *whole[:2], setting.trip_ids)
    return whole, levels


def shuttle_catalogue(setting: Setting, shuttles: Shuttles, first_id: int) -> Catalogue:
    """Return the shuttles that the search made, with ids from `first_id`."""
    ids = first_id + np.arange(len(shuttles.rides.sizes))
    nothing = pd.DataFrame()
    if len(ids) == 0:
        return Catalogue(nothing, nothing, nothing, nothing)
    return Catalogue(*describe_shuttles(setting, shuttles.rides, ids), nothing, nothing)


def concatenated(parts: Sequence[Catalogue]) -> Catalogue:
    """Return several catalogues as one. A table with no columns stands for one with no rows."""
    present = ([table for table in tables if len(table.columns)] for tables in zip(*parts, strict=True))
    return Catalogue(*(pd.concat(tables, ignore_index=True) for tables in present))


def _kept_with_shuttles(outcome: Outcome) -> tuple[np.ndarray, World, np.ndarray]:
    """Return the shuttle level's rides of earlier kinds, the world that times them, and which leave at a new time."""
    if not outcome.shuttles:
        return ride_arrays.join([]), outcome.world, np.zeros(0, bool)
    earlier, shuttles = outcome.shuttles
    kept = ride_arrays.pick(earlier.rides, shuttles.given)
    first = ride_arrays.units_of(kept).starts[:-1]
    old, new = (ride_arrays.times_of(world, kept)[0][first] for world in (outcome.world, earlier.world))
    return kept, earlier.world, np.abs(new - old) > 10 * TOLERANCE


def _alternatives(outcome: Outcome) -> np.ndarray:
    """Return the rides that `store.rides` asks to keep besides the chosen ones."""
    parameters = outcome.travellers.parameters
    world = outcome.world
    wanted = parameters.store.rides
    offered = set(parameters.matching.kinds) - {"private"}
    shared = [found.rides for kind, found in outcome.found.items() if kind in offered]
    if wanted != "best":
        return ride_arrays.join(shared if wanted == "all" else [])
    rides = ride_arrays.join(map(ride_arrays.cheapest, shared))
    chosen = ride_arrays.join(level.rides for level in outcome.levels.values())
    labels = [part["key"] + ride_arrays.kinds(world, part).astype(np.uint64) for part in (rides, chosen)]
    columns = ride_arrays.columns_of(world, rides)
    reduced = np.where(np.isin(*labels), np.inf, evaluate(columns, outcome.prices).reduced)
    best = most_promising(columns, reduced, world.trips, ALTERNATIVES)
    return ride_arrays.pick(rides, best[np.isfinite(reduced[best])])


def _signatures(world: World, rides: np.ndarray) -> np.ndarray:
    """Return a number per ride that differs for any two stop orders."""
    random = np.random.default_rng(0)
    labels = random.integers(2**64, size=len(world.units) + MOST_UNITS, dtype=np.uint64)
    signatures = np.zeros(len(rides), np.uint64)
    for i in range(MOST_UNITS):
        one, other = random.integers(2**64, size=2, dtype=np.uint64) | np.uint64(1)
        rows = np.flatnonzero(rides["degree"] > i)
        signatures[rows] += labels[rides["units"][rows, i]] * one + labels[-1 - rides["drops"][rows, i]] * other
    return signatures


def _shares(world: World, edges: np.ndarray) -> pd.DataFrame:
    """Return the table `shares`. Its ends are rows of `trips` for door-to-door edges, and ride ids for hyper ones."""
    hyper = edges["source"] >= world.trips
    ends = {end: (edges[end] - hyper * world.trips).astype(np.int32) for end in ("source", "target")}
    orders = {order: edges[order] for order in ("fifo", "lifo")}
    return pd.DataFrame({"hyper": hyper, **ends, **orders, "saving": edges["seconds_saved"]})

"""From the search's records to tables of the rides worth keeping."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.kernels import ragged
from hyperpool.matching.prices import evaluate, most_promising
from hyperpool.parameters import KINDS, MOST_UNITS
from hyperpool.roads.routing import Roads
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.records import World
from hyperpool.search.model.travellers import HYPER, STOP_TO_STOP
from hyperpool.search.pipeline import Outcome

ALTERNATIVES = 10


class Catalogue(NamedTuple):
    """The tables of `Result` that do not depend on a matching."""

    candidates: pd.DataFrame
    candidate_travellers: pd.DataFrame
    bundles: pd.DataFrame
    shares: pd.DataFrame


def catalogue(outcome: Outcome, roads: Roads, trip_ids: pd.Series) -> tuple[Catalogue, dict[str, np.ndarray]]:
    """Return the kept rides, and each level's chosen ids. Stop-to-stop unit `trips + i` is ride `i`."""
    world, edges = outcome.world, outcome.edges
    chosen = {level: matching.rides for level, matching in outcome.levels.items()}
    rides = ride_arrays.join([*chosen.values(), _alternatives(outcome)])
    parts = np.r_[ride_arrays.units_of(rides).values, edges["source"], edges["target"]]
    rides = ride_arrays.join([rides, ride_arrays.solo(world, np.unique(parts[parts >= world.trips]))])

    _, first, distinct = np.unique(_signatures(world, rides), return_index=True, return_inverse=True)
    kinds = ride_arrays.kinds(world, rides)[first]
    ids = np.empty(len(first), np.int64)
    others = np.flatnonzero(kinds != STOP_TO_STOP)
    ids[others[np.argsort(first[others])]] = len(world.units) - world.trips + np.arange(len(others))
    ids[kinds == STOP_TO_STOP] = rides["units"][first[kinds == STOP_TO_STOP], 0] - world.trips
    picks = np.split(ids[distinct], np.cumsum([len(rides) for rides in chosen.values()]))

    order = np.argsort(ids)
    tables = _describe(outcome, roads, pd.Index(trip_ids), ride_arrays.pick(rides, first[order]), ids[order])
    return Catalogue(*tables, _shares(world, edges)), {str(level): picks[i] for i, level in enumerate(chosen)}


def _alternatives(outcome: Outcome) -> np.ndarray:
    parameters, world = outcome.travellers.parameters, outcome.world
    wanted, offered = parameters.store.rides, set(parameters.matching.kinds) - {"private"}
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


def _describe(
    outcome: Outcome, roads: Roads, trip_ids: pd.Index, rides: np.ndarray, ids: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    world, travellers = outcome.world, outcome.travellers
    units, kinds = ride_arrays.units_of(rides), ride_arrays.kinds(world, rides)
    ride_of, (pickups, dropoffs) = ragged.rows_of(units), ride_arrays.times_of(world, rides)
    origins, destinations = (world.units[end][units.values] for end in ("origin_node", "destination_node"))
    boarding, alighting, metres = _stops(roads, rides, np.r_[origins, destinations], np.r_[pickups, dropoffs])

    unit_of = np.repeat(np.arange(len(ride_of)), world.units["size"][units.values])
    members, ride = world.members[ride_arrays.members_of(world, units.values)], ride_of[unit_of]
    trip, on_board, delay = members["trip"], (dropoffs - pickups)[unit_of], pickups[unit_of] - members["wanted"]
    people = pd.DataFrame(
        {
            "ride": ids[ride],
            "trip": trip_ids[trip],
            "pickup_node": roads.ids[origins[unit_of]],
            "dropoff_node": roads.ids[destinations[unit_of]],
            "pickup_time": pickups[unit_of],
            "dropoff_time": dropoffs[unit_of],
            "pickup_stop": boarding[unit_of],
            "dropoff_stop": alighting[unit_of],
            "access_time": members["access"],
            "egress_time": members["egress"],
            "delay": delay,
            "fare": travellers.fare(kinds[ride], trip),
            "cost": travellers.cost(kinds[ride], trip, on_board, delay, members["access"] + members["egress"]),
        }
    )
    departure, arrival = pickups[units.starts[:-1]], np.maximum.reduceat(dropoffs, units.starts[:-1])
    candidates = pd.DataFrame(
        {
            "ride": ids,
            "kind": pd.Index(KINDS)[kinds],
            "travellers": rides["size"].astype(int),
            "vehicle_time": arrival - departure,
            "vehicle_distance": metres,
            "degree": rides["degree"].astype(int),
            "seats": rides["seats"].astype(int),
            "departure": departure,
            "arrival": arrival,
            "fare": np.bincount(ride, people["fare"]),
            "traveller_cost": np.bincount(ride, people["cost"]),
            "occupancy": np.bincount(ride, travellers.direct[trip]) / np.maximum(arrival - departure, 1e-9),
        }
    )
    bundled = kinds[ride_of] == HYPER
    bundles = pd.DataFrame({"ride": ids[ride_of[bundled]], "part": units.values[bundled].astype(int) - world.trips})
    return candidates, people, bundles


def _stops(
    roads: Roads, rides: np.ndarray, nodes: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From all units' pick-ups and then drop-offs, return the stop numbers of each, and the rides' metres."""
    degree = rides["degree"].astype(int)
    first, ride = np.cumsum(degree) - degree, np.repeat(np.arange(len(rides)), degree)
    drops = len(ride) + first[ride] + rides["drops"][np.arange(MOST_UNITS) < degree[:, None]]
    visits = np.r_[np.arange(len(ride)), drops][np.argsort(np.tile(ride, 2), kind="stable")]
    ride, nodes, times = np.repeat(ride, 2), nodes[visits], times[visits]
    moved = np.flatnonzero((ride[1:] == ride[:-1]) & (nodes[1:] != nodes[:-1])) + 1
    metres = roads.metres(nodes[moved - 1], nodes[moved], times[moved] - times[moved - 1])
    legs, stop = np.cumsum(np.bincount(moved, minlength=len(ride))), np.empty(len(ride), int)
    stop[visits] = legs - legs[2 * first][ride]
    boarding, alighting = np.split(stop, 2)
    return boarding, alighting, np.bincount(ride[moved], metres, len(rides))


def _shares(world: World, edges: np.ndarray) -> pd.DataFrame:
    """Ends are rows of `trips` for door-to-door edges, and ride ids for hyper ones."""
    hyper = edges["source"] >= world.trips
    ends = {end: (edges[end] - hyper * world.trips).astype(np.int32) for end in ("source", "target")}
    return pd.DataFrame({"hyper": hyper, **ends, "fifo": edges["fifo"], "lifo": edges["lifo"]})

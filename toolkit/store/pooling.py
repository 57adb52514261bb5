"""A pooling's rides in the graph."""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.kernels.compiled import batches, in_parallel
from hyperpool.progress import Advance, part_of
from hyperpool.results.packed import in_parts
from hyperpool.results.pooling.routes import RideRoutes
from hyperpool.results.result import Result
from hyperpool.search.model.records import EDGE
from hyperpool.store.annotations import run_properties, write_extras
from hyperpool.store.database import Database, rows, write_table
from hyperpool.store.graph import Neo4jGraph
from hyperpool.store.queries import StoredRun
from hyperpool.store.runs import new_run, outcome, publish

# In the order in which runs/write_carries reads them.
_CARRIED = ["cost", "fare", "pickup_time", "dropoff_time", "pickup_node", "dropoff_node"]
_CARRIED += ["pickup_stop", "dropoff_stop", "access_time", "egress_time", "delay"]


def write_result(database: Database, city: str, name: str, result: Result, context: RunContext) -> None:
    """Store a result that was found without the graph."""
    with new_run(database, city, result.network, result.trips, context) as graph:
        with context.phase("storing the edges") as advance:
            for shares, own in _parts(result, "shares", advance):
                edges = np.zeros(len(shares), EDGE)
                for end in ("source", "target"):
                    edges[end] = shares[end] + len(result.trips) * shares["hyper"]
                edges["fifo"], edges["lifo"] = shares["fifo"], shares["lifo"]
                edges["seconds_saved"] = shares.get("saving", np.nan)  # folders up to 1.3.1 lack it
                graph.add_edges(edges, own)
        complete(graph, name, result, context)


def read_outcome(database: Database, run: StoredRun) -> tuple[pd.DataFrame, list[list[Any]]]:
    """Return a stored pooling's figures by level, and a row for each level and trip."""
    found = outcome(database, run)
    lists = {key: values for key, values in found["run"].items() if isinstance(values, list)}
    kpis = pd.DataFrame({key: values for key, values in lists.items() if len(values) == len(lists["levels"])})
    return kpis.rename(columns={"levels": "level"}), found["rows"]


def complete(graph: Neo4jGraph, name: str, result: Result, context: RunContext) -> None:
    """Store the result's rides in the draft, and give it its name."""
    with context.phase("storing the rides") as advance, ThreadPoolExecutor(1) as beside:
        paths = beside.submit(copy_context().run, RideRoutes(result).junctions, result.rides["ride"])
        _write_rides(graph, result)
        _write_seats(graph, result, advance)
        _write_stops(graph, result)
        _write_paths(graph, paths.result())
        write_extras(graph.run, result)
        publish(graph, name, run_properties(result), context)


def _parts(result: Result, table: str, advance: Advance) -> Iterator[tuple[pd.DataFrame, Advance]]:
    """Yield a large table in parts, each with its share of the progress."""
    done = 0
    for part, count in in_parts(result, table):
        yield part, part_of(advance, done / len(part), count / len(part))
        done += len(part)


def _write_rides(graph: Neo4jGraph, result: Result) -> None:
    offset = graph.trips
    levels = defaultdict[int, list[str]](list)
    for ride, level in zip(result.rides["ride"].tolist(), result.rides["level"].tolist(), strict=True):
        levels[ride].append(level)

    def describe(rides: pd.DataFrame) -> None:
        described = [
            ride | {"levels": levels.get(ride["id"], [])} for ride in rows(rides.rename(columns={"ride": "id"}))
        ]
        graph.run("runs/describe_rides", offset=offset, rows=described)

    for rides, _ in in_parts(result, "candidates"):
        graph.add_rides(rides["ride"].to_numpy() + offset)
        list(in_parallel(describe, (rides[batch] for batch in batches(len(rides), 3_000))))
    for bundles, _ in in_parts(result, "bundles"):
        for batch in batches(len(bundles), 40_000):
            graph.run("runs/write_bundles", pairs=(bundles[batch] + offset).to_numpy().tolist())


def _write_seats(graph: Neo4jGraph, result: Result, advance: Advance) -> None:
    """Link rides to their trips, in two batches at a time that share no ride and no trip, and so no lock."""
    ids = pd.Index(result.trips["id"])

    def write(seats: pd.DataFrame) -> int:
        ends, places = np.unique(np.r_[seats["ride"] + graph.trips, seats["trip"]], return_inverse=True)
        columns = [*places.reshape(2, -1).tolist(), *(seats[name].tolist() for name in _CARRIED)]
        graph.run("runs/write_carries", ends=ends.tolist(), rows=list(zip(*columns, strict=True)))
        return len(seats)

    for part, own in _parts(result, "candidate_travellers", advance):
        seats = part.assign(trip=ids.get_indexer(part["trip"]))
        done = 0
        for batch in batches(len(seats), 24_000):
            ride = seats["ride"][batch] % 2
            trip = seats["trip"][batch] % 2
            for crossed in (0, 1):
                pair = [seats[batch][(ride == side) & (trip == side ^ crossed)] for side in (0, 1)]
                done += sum(in_parallel(write, filter(len, pair)))
                own(done / len(seats))


def _write_paths(graph: Neo4jGraph, paths: dict[int, list[str]]) -> None:
    table = pd.DataFrame({"path": list(paths.values())})
    write_table(graph.run, "runs/annotate", table, 2_000, positions=np.array(list(paths), int) + graph.trips)


def _write_stops(graph: Neo4jGraph, result: Result) -> None:
    stops = result.stops.drop(columns="level").drop_duplicates(["ride", "sequence"])
    rides = stops["ride"].to_numpy() + graph.trips
    junctions = pd.Index(result.network.nodes["id"]).get_indexer(stops["node"])
    described = stops.drop(columns=["ride", "node"])
    write_table(graph.run, "runs/write_stops", described, 20_000, rides=rides, junctions=junctions)

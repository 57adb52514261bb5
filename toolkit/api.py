"""The two calls that most programs need: `load` and `pool`."""

import time
from collections.abc import Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from hyperpool.errors import InputError, ServerError
from hyperpool.loaders.network import Network, fingerprint, read_network
from hyperpool.loaders.trips import read_trips
from hyperpool.method.graph import Graph, MemoryGraph
from hyperpool.method.travellers import values_of_time
from hyperpool.parameters import Parameters
from hyperpool.pipeline import search
from hyperpool.progress import Progress, Watch
from hyperpool.results.assembly import assemble
from hyperpool.results.catalogue import catalogue
from hyperpool.results.folder import check_writable
from hyperpool.results.record import describe_search
from hyperpool.results.result import Result
from hyperpool.roads import Roads
from hyperpool.store import cities, runs
from hyperpool.store.database import Database

Location = str | PathLike[str]


def load(
    name: str,
    network: Network | Location,
    *,
    replace: bool = False,
    drop_runs: bool = False,
    progress: Progress | None = None,
) -> Network:
    """Store a road network in Neo4j as the city `name`, and return it."""
    watch = Watch(progress)
    if not name.strip():
        raise InputError("a city needs a name")
    network = network if isinstance(network, Network) else read_network(Path(network))
    with Database(watch.progress.note) as database, watch.phase("storing the city"):
        cities.write_city(database, name, network, replace, drop_runs)
    return network


def pool(
    city: Network | Location,
    trips: pd.DataFrame | Location,
    parameters: Parameters | Mapping[str, Any] | None = None,
    *,
    engine: Literal["neo4j", "memory"] = "neo4j",
    name: str | None = None,
    out: Location | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the attractive shared rides among `trips`, and choose the best at each level.

    `city` is a network, its path, or the name of a stored city. `parameters` may be a dictionary, nested or with
    dotted keys. The `neo4j` engine stores the run as `name`, which defaults to the name of the folder `out`. If `out`
    is given, the result is saved there before its rides are stored.
    """
    if not isinstance(parameters, Parameters):
        parameters = Parameters().replace(parameters or {})
    if engine not in ("neo4j", "memory"):
        raise InputError(f"unknown engine '{engine}'; choose neo4j or memory")
    if out is not None:
        check_writable(Path(out))
    name = name or (Path(out).resolve().name if out is not None else "") or time.strftime("run-%Y%m%d-%H%M%S")
    watch = Watch(progress, parameters.search.time_limit)

    with ExitStack() as stack:
        stored = isinstance(city, str) and not _is_network_path(city)
        if stored or engine == "neo4j":
            database = stack.enter_context(Database(watch.progress.note))
        with watch.phase("reading"):
            city_name = "city" if isinstance(city, Network) else str(city) if stored else Path(city).resolve().stem
            if not isinstance(city, Network):
                city = cities.read_city(database, city_name) if stored else read_network(Path(city))
            table = read_trips(trips if isinstance(trips, pd.DataFrame) else Path(trips), city)
        run = {"name": name, "city": city_name, "engine": engine, "time_origin": None}
        if engine == "memory":
            return _saved(_compute(city, table, parameters, MemoryGraph(), run, watch), out)

        with watch.phase("storing the trips"):
            run["city"] = city_name = city_name if stored else cities.city_for(database, city_name, city)
            table["value_of_time"] = values_of_time(table, parameters)
            graph = stack.enter_context(runs.new_run(database, city_name, city, table))
        result = _saved(_compute(city, table, parameters, graph, run, watch), out)
        try:
            with watch.phase("storing the rides") as advance:
                runs.write_rides(graph, result, advance)
                if runs.publish(graph, name, result):
                    watch.progress.note(f"This run replaced the stored run '{name}'.")
        except ServerError as error:
            if out is None:
                raise
            raise ServerError(f"the result is in {out}, but it could not be stored: {error}") from error
        return result


def _is_network_path(city: str) -> bool:
    """A bare word names a stored city, unless a network of that name is in the working folder."""
    path = Path(city)
    return path.name != city or path.is_file() or (path / "edges.csv").is_file()


def _compute(
    network: Network, trips: pd.DataFrame, parameters: Parameters, graph: Graph, run: dict[str, Any], watch: Watch
) -> Result:
    trips = trips.assign(value_of_time=values_of_time(trips, parameters))
    roads = Roads(network, parameters.network)
    outcome = search(roads, trips, parameters, graph, watch)
    with watch.phase("tables"):
        run = run | describe_search(outcome) | {"cut_short": watch.cut_short, "notes": watch.notes}
        run["inputs"] = {"network": network.fingerprint, "trips": fingerprint(trips)}
        result = assemble(network, trips, *catalogue(outcome, roads, pd.Index(trips["id"])), run)
    run["timings"] = {phase: round(seconds, 3) for phase, seconds in watch.timings.items()}
    return result


def _saved(result: Result, out: Location | None) -> Result:
    if out is not None:
        result.save(out)
    return result

"""The two calls that most programs need: `load` and `pool`."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from hyperpool.errors import InputError, ServerError
from hyperpool.job import Job, compute
from hyperpool.loaders.network import Network
from hyperpool.loaders.network_sources import read_network
from hyperpool.method.graph import MemoryGraph
from hyperpool.parameters import Parameters
from hyperpool.progress import Progress, Watch
from hyperpool.results.folder import check_writable
from hyperpool.results.result import Result
from hyperpool.sources import City, Location, TripSource, city_name, is_stored, read_inputs
from hyperpool.store import cities, runs
from hyperpool.store.database import Database


def load(
    name: str, network: City, *, replace: bool = False, drop_runs: bool = False, progress: Progress | None = None
) -> Network:
    """Store a road network in Neo4j as the city `name`, and return it.

    `network` is a `Network`, an osmnx graph, or a path that `read_network` takes. A city that is already stored is
    replaced only on request, and if runs depend on it, only together with them.
    """
    watch = Watch(progress)
    if not name.strip() or Path(name).name != name:
        raise InputError(f"'{name}' cannot name a city: a name is not empty, and is not a path")
    with watch.phase("reading"):
        network = network if isinstance(network, Network) else read_network(network)
    with Database(watch.progress.note) as database, watch.phase("storing the city"):
        cities.write_city(database, name, network, replace, drop_runs)
    return network


def pool(
    city: City,
    trips: TripSource,
    parameters: Parameters | Mapping[str, Any] | None = None,
    *,
    stops: pd.DataFrame | Location | None = None,
    engine: Literal["neo4j", "memory"] = "neo4j",
    name: str | None = None,
    out: Location | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the attractive shared rides among `trips`, and choose the best at each level.

    `city` is the name of a stored city, or anything that `load` takes. `trips` is a file, a DataFrame, or a `Trips`
    that also says how to read one. `parameters` may be a dictionary, nested or with dotted keys. With `stops`, a
    table or a GTFS feed, travellers walk to those stops only.

    The `neo4j` engine stores the run as `name`, which defaults to the name of the folder `out`. If `out` is given,
    the result is saved there before its rides are stored.
    """
    if not isinstance(parameters, Parameters):
        parameters = Parameters().replace(parameters or {})
    if engine not in ("neo4j", "memory"):
        raise InputError(f"unknown engine '{engine}'; choose neo4j or memory")
    if out is not None:
        check_writable(Path(out))
    name = name or (Path(out).resolve().name if out is not None else "") or time.strftime("run-%Y%m%d-%H%M%S")
    watch = Watch(progress, parameters.search.time_limit)
    network, job = read_inputs(city, trips, stops, parameters, watch)
    job = job.prepared()
    job.announce(watch)
    labels = {"name": name, "city": city_name(city), "engine": engine}
    if engine == "memory":
        return _saved(compute(network, job, MemoryGraph(), watch, labels), out)
    with Database(watch.progress.note) as database:
        if not is_stored(city):
            with watch.phase("storing the city"):
                labels["city"] = cities.city_for(database, labels["city"], network)
        return _through_neo4j(database, network, job, watch, labels, out)


def _through_neo4j(
    database: Database, network: Network, job: Job, watch: Watch, labels: dict[str, str], out: Location | None
) -> Result:
    with runs.new_run(database, labels["city"], network, job.demand.table, watch) as graph:
        result = _saved(compute(network, job, graph, watch, labels), out)
        try:
            runs.complete(graph, labels["name"], result, watch)
        except ServerError as error:
            if out is None:
                raise
            raise ServerError(f"the result is in {out}, but it could not be stored: {error}") from error
    return result


def _saved(result: Result, out: Location | None) -> Result:
    if out is not None:
        result.save(out)
    return result

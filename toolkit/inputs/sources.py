"""What callers may pass for a city, trips and stops, and how each is found."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.inputs.job import ARRIVE_BY, DUE, Job
from hyperpool.inputs.speeds import as_loaded, with_speed_file
from hyperpool.loaders.errors import InputError, heard
from hyperpool.loaders.files.archives import TABLES
from hyperpool.loaders.files.cells import parse_ids
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.text import PACKED
from hyperpool.loaders.networks.folders import EDGE_FILES, NODE_FILES, table_in, tables_folder
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reading import Reading
from hyperpool.loaders.networks.sources import network_from
from hyperpool.loaders.places.projections import scenario_crs
from hyperpool.loaders.places.stops import read_stops, stop_table
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.layouts import OWN
from hyperpool.loaders.trips.modes import about_modes
from hyperpool.loaders.trips.reading import named_nodes, read_trips
from hyperpool.loaders.trips.trip_file import Trips
from hyperpool.loaders.trips.vehicles import about_roles_without_a_fleet, depot_ids
from hyperpool.parameters import Parameters
from hyperpool.requests import City, Location, StopSource
from hyperpool.results.record import Rule, RunRecord, ServiceRecord
from hyperpool.results.run import holds_a_run, read_saved_trips
from hyperpool.server import neo4j
from hyperpool.store import cities, drafts, runs
from hyperpool.store.database import Database
from hyperpool.store.library import find_query
from hyperpool.store.rules import forbidden_pairs

_FILES = (*TABLES, *PACKED, ".zip", ".xml")


def is_stored(city: City) -> bool:
    """Say whether this names a stored city. A bare word does, unless the working folder has a network of that name."""
    if not isinstance(city, str):
        return False
    path = Path(city)
    return path.name == city and not path.is_file() and not table_in(tables_folder(path), (*EDGE_FILES, *NODE_FILES))


def city_name(city: City) -> str:
    if is_stored(city):
        return str(city)
    if isinstance(city, str | PathLike):
        return Path(city).resolve().name.partition(".")[0] or "city"
    return city.name if isinstance(city, Network) else "city"


def open_city(city: City, context: RunContext, reading: Reading | None = None) -> Network:
    if is_stored(city):
        need_stored(str(city), "a network file", "city")
        with Database.for_job(context) as database:
            return cities.read_city(database, str(city))
    return city if isinstance(city, Network) else network_from(city, reading or Reading())


def need_stored(name: str, file: str, kind: str) -> None:
    """Raise if no database can hold that name yet, which spares a mistyped path the start of a server."""
    if not neo4j.may_hold_data():
        near = get_close_matches(name, [path.name for path in Path().iterdir()], 1)
        hint = f" Did you mean ./{near[0]}?" if near else ""
        raise InputError(f"'{name}' is neither {file} nor a stored {kind} (stored: none).{hint}")


class _Named:
    """The nodes that trips and stops name. Only an extract asks, so only then are their files read for it."""

    def __init__(self, find: Callable[[], set[str]]) -> None:
        self._find = cache(find)

    def __contains__(self, node: object) -> bool:
        return node in self._find()


class Inputs:
    """Reads a run's inputs, and the network only once. With `vehicles`, they are those of a service."""

    def __init__(
        self,
        city: City,
        trips: Trips,
        stops: StopSource | None = None,
        rules: Sequence[Location] = (),
        vehicles: int | pd.DataFrame | Path | None = None,
    ) -> None:
        self.vehicles = vehicles
        self.trips = replace(trips, crs=trips.crs or scenario_crs([trips.source, city, stops]))
        self.city_name = city_name(city)
        self._city = city
        self._rules = [find_query(rule, "rules") for rule in rules]
        self._stops = stops if stops is None or isinstance(stops, pd.DataFrame) else Path(stops)
        self._network: Network | None = None
        self._timed: dict[tuple[object, ...], Network] = {}

    @property
    def has_trips(self) -> bool:
        """Whether trips were given. An inspection may have only their flags, and an empty name for their file."""
        return not (isinstance(self.trips.source, str) and self.trips.source == "")

    def network(self, context: RunContext) -> Network:
        if self._network is None:
            trips = self.trips
            if trips.length_unit and (is_stored(self._city) or isinstance(self._city, Network)):
                raise InputError("--length-unit applies as a network is read, so give it to `load` or `read_network`")
            reading = Reading(None, trips.crs, Dialect(trips.encoding, trips.decimal), trips.length_unit)
            with context.phase("reading"):
                self._network = as_loaded(open_city(self._city, context, replace(reading, keep=_Named(self._node_ids))))
        return self._network

    def driven(self, parameters: Parameters, context: RunContext) -> Network:
        """Return the network with the times of the parameters' speed file, if they name one."""
        travel = parameters.network
        dialect = Dialect(self.trips.encoding)
        if not travel.speed_file:
            return self.network(context)

        def trips() -> Demand:
            with context.phase("reading the trips"), heard(silently=True):  # `job` gives their warnings
                return self._demand(self.trips, parameters.seed, context)

        if (key := (travel.speed_file, travel.speeds, travel.ride_speed)) not in self._timed:
            self._timed[key] = with_speed_file(self.network(context), travel, dialect, trips)
        return self._timed[key]

    def stored_city(self, database: Database, context: RunContext) -> str:
        """Return the city's name in the database, storing it first if it is not there."""
        if is_stored(self._city):
            return str(self._city)
        network = self.network(context)
        with context.phase("storing the city"):
            return cities.city_for(database, self.city_name, network, context)

    def job(self, parameters: Parameters, context: RunContext, sample: int | None) -> Job:
        """Read the trips, or a `sample` of so many, and the stops, and apply the rules."""
        network = self.driven(parameters, context)
        trips = replace(self.trips, sample=sample)
        with context.phase("reading the trips"), heard() as warned:
            demand = self._demand(trips, parameters.seed, context)
            job = Job(
                demand,
                parameters,
                for_service=self.vehicles is not None,
                pending_notes=tuple(self.network(context).notes) if is_stored(self._city) else (),
                scale=trips.scale,
            )
            if self._stops is not None:
                nodes, note, names = read_stops(
                    self._stops, self.network(context), trips.max_snap, trips.dialect, trips.crs
                )
                job = replace(job, stops=nodes, stop_names=names, pending_notes=(*job.pending_notes, note))
        job = replace(job, notes=(*network.notes, *warned))
        if not isinstance(self.vehicles, pd.DataFrame | Path):
            job = replace(job, pending_notes=(*job.pending_notes, *about_roles_without_a_fleet(trips.columns)))
        if job.for_service and job.scale != 1 and self._rules:
            raise InputError(
                "a service makes the copies of --scale only as they ask, so --rule cannot be applied to them"
            )
        if not job.for_service:
            job = replace(job, pending_notes=(*job.pending_notes, *about_modes(demand.table, demand.carried)))
        if not self._rules:
            return job
        # Rules see the trips that are cut off too, as a study's other runs may not close the same roads.
        rules = tuple(Rule(name=rule.name, text=rule.text) for rule in self._rules)
        return replace(job, apart=self._apart(job.with_travellers(network).demand, context), rules=rules)

    def _demand(self, trips: Trips, seed: int, context: RunContext) -> Demand:
        """Return the trips of a file or of an earlier run, placed on the network with all its roads open."""
        if _names_a_run(trips.source) or holds_a_run(trips.source):
            return _earlier_trips(trips, self.network(context), seed, context)
        return read_trips(trips, self.network(context), seed)

    def _node_ids(self) -> set[str]:
        """Return the ids of the nodes that the trips, the stops and the depots name."""
        is_earlier = _names_a_run(self.trips.source) or holds_a_run(self.trips.source)
        named = set() if not self.has_trips or is_earlier else named_nodes(self.trips)
        stops = pd.DataFrame() if self._stops is None else stop_table(self._stops, self.trips.dialect)
        if isinstance(self.vehicles, pd.DataFrame | Path):
            named |= depot_ids(self.vehicles, self.trips.dialect, self.trips.columns)
        return named | set(parse_ids(stops["node"]) if "node" in stops else ())

    def _apart(self, demand: Demand, context: RunContext) -> np.ndarray:
        """Return the pairs of the file's rows that the rules keep apart.

        Rules read the trips from the graph whatever the engine, so they get a draft run of their own.
        """
        with Database.for_job(context) as database:
            city = self.stored_city(database, context)
            with runs.new_run(database, city, self.network(context), demand.table, context) as graph:
                pairs = forbidden_pairs(graph, self._rules, demand.table["id"], context)
            drafts.erase(database, graph.owner)
        return demand.rows.to_numpy(np.int64)[pairs]


def _names_a_run(source: pd.DataFrame | Location) -> bool:
    if not isinstance(source, str):
        return False
    return Path(source).name == source and not Path(source).is_file() and not source.lower().endswith(_FILES)


def _earlier_run(source: pd.DataFrame | Location, context: RunContext) -> tuple[pd.DataFrame, RunRecord]:
    """Return the trips and the record of a stored run, or of the one in a result's folder."""
    if not _names_a_run(source):
        return read_saved_trips(Path(source))
    need_stored(str(source), "a file", "run")
    with Database.for_job(context) as database:
        return runs.read_trips(database, str(source))


def _earlier_trips(trips: Trips, network: Network, seed: int, context: RunContext) -> Demand:
    """Return the trips of an earlier run. Their columns keep the roles that they had there."""
    table, run = _earlier_run(trips.source, context)
    if DUE in table:
        table[ARRIVE_BY] = table[DUE].notna()
        table["time"] = table.pop(DUE).fillna(table["time"])
    own = {role: name for role, name in OWN.items() if name in run.own_columns}
    columns = ({"party": "party"} if "party" in table else {}) | own
    roles = run.roles
    columns |= {role: name for role, name in roles.items() if name in (*table, "none")}
    columns |= {"time": "time", "date": "none"} | dict(trips.columns)
    table["value_of_time"] /= run.settings.behaviour.value_of_time_factor
    unit = trips.value_of_time_unit if "value_of_time" in trips.columns else "hour"
    stored = replace(trips, source=table, columns=columns, time_unit="seconds", value_of_time_unit=unit)
    demand = read_trips(stored, network, seed)
    note = (
        f"The trips of the run '{trips.source}' keep the tastes that they had there, before any value_of_time_factor."
    )
    notes = [note]
    if isinstance(run, ServiceRecord) and run.service.only_those_who_ask:
        notes.append(
            f"The run '{trips.source}' kept only the trips that asked, so they are not the town's whole demand."
        )
    if not trips.period:  # with one, their own times are set aside, and their day with them
        demand = replace(
            demand, time_origin=run.time_origin, timezone=run.timezone, is_one_day=run.is_one_day or demand.is_one_day
        )
    dialect = replace(trips.dialect, **{name: value for name, value in run.time_format.items() if value})
    return replace(demand, notes=(*demand.notes, *notes), dialect=dialect)

"""What callers may pass for a city, trips and stops, and how each is found."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
import pandas as pd

from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.sources import network_from, table_in
from hyperpool.loaders.places.stops import read_stops
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.reading import read_trips
from hyperpool.loaders.trips.trip_file import Trips
from hyperpool.parameters import Parameters
from hyperpool.progress import Watch
from hyperpool.runs.job import Job
from hyperpool.store import cities, drafts, runs
from hyperpool.store.database import Database
from hyperpool.store.library import find_query
from hyperpool.store.rules import forbidden_pairs

if TYPE_CHECKING:
    import networkx

Location: TypeAlias = str | PathLike[str]
City: TypeAlias = Union[Network, Location, "networkx.Graph"]
TripSource: TypeAlias = Trips | pd.DataFrame | Location

_TABLES = (".csv", ".tsv", ".txt", ".gz", ".parquet", ".xlsx", ".xls", ".ods")


def is_stored(city: City) -> bool:
    """A bare word names a stored city, unless a network of that name is in the working folder."""
    if not isinstance(city, str):
        return False
    path = Path(city)
    return path.name == city and not path.is_file() and not table_in(path, "edges")


def city_name(city: City) -> str:
    if is_stored(city):
        return str(city)
    if isinstance(city, str | PathLike):
        return Path(city).resolve().name.partition(".")[0] or "city"
    return city.name if isinstance(city, Network) else "city"


def open_city(city: City, watch: Watch) -> Network:
    if is_stored(city):
        with Database(watch.progress.note) as database:
            return cities.read_city(database, str(city))
    return city if isinstance(city, Network) else network_from(city)


class Inputs:
    """Reads a run's inputs, and the network only once."""

    def __init__(
        self, city: City, trips: TripSource, stops: pd.DataFrame | Location | None, rules: Location | Sequence[Location]
    ) -> None:
        self.trips = trips if isinstance(trips, Trips) else Trips(trips)
        self._rules = [find_query(rule, "rules") for rule in ([rules] if isinstance(rules, str | PathLike) else rules)]
        self._city, self._stops, self.city_name = city, stops, city_name(city)
        self._network: Network | None = None

    def network(self, watch: Watch) -> Network:
        if self._network is None:
            with watch.phase("reading"):
                self._network = open_city(self._city, watch)
        return self._network

    def stored_city(self, database: Database, watch: Watch) -> str:
        """Return the city's name in the database, storing it first if it is not there."""
        if is_stored(self._city):
            return str(self._city)
        network = self.network(watch)
        with watch.phase("storing the city"):
            return cities.city_for(database, self.city_name, network)

    def job(self, parameters: Parameters, watch: Watch, sample: int | None) -> Job:
        network, trips = self.network(watch), replace(self.trips, sample=sample)
        with watch.phase("reading the trips"):
            seed, stored = parameters.seed, _names_a_run(trips.source)
            job = Job(
                _stored_trips(trips, network, seed, watch) if stored else read_trips(trips, network, seed), parameters
            )
        if self._stops is not None:
            source = self._stops if isinstance(self._stops, pd.DataFrame) else Path(self._stops)
            nodes, note = read_stops(source, network, trips.max_snap, trips.dialect)
            watch.note(note)
            job = replace(job, stops=nodes)
        return replace(job, apart=self._apart(job.prepared().demand, watch)) if self._rules else job

    def _apart(self, demand: Demand, watch: Watch) -> np.ndarray:
        """Rules read the trips from the graph whatever the engine, so they get a draft run of their own."""
        with Database(watch.progress.note) as database:
            city = self.stored_city(database, watch)
            with runs.new_run(database, city, self.network(watch), demand.table, watch) as graph:
                pairs = forbidden_pairs(graph, self._rules, demand.table["id"], watch)
            drafts.erase(database, graph.owner)
        return demand.rows.to_numpy(np.int32)[pairs]


def _names_a_run(source: pd.DataFrame | Location) -> bool:
    if not isinstance(source, str):
        return False
    return Path(source).name == source and not Path(source).is_file() and Path(source).suffix.lower() not in _TABLES


def _stored_trips(trips: Trips, network: Network, seed: int, watch: Watch) -> Demand:
    with Database(watch.progress.note) as database:
        table, run = runs.read_trips(database, str(trips.source))
    columns = ({"party": "party"} if "party" in table else {}) | dict(trips.columns)
    demand = read_trips(replace(trips, source=table, columns=columns, time_unit="seconds"), network, seed)
    note = f"The trips of the run '{trips.source}' keep the values of time that they had there."
    return replace(demand, time_origin=run["time_origin"], timezone=run["timezone"], notes=(*demand.notes, note))

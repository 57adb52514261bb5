"""What callers may pass for a city, trips and stops, and how each is found."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import pandas as pd

from hyperpool.job import Job
from hyperpool.loaders.network import Network
from hyperpool.loaders.network_sources import read_network, table_in
from hyperpool.loaders.stops import read_stops
from hyperpool.loaders.trip_file import Trips
from hyperpool.loaders.trips import read_trips
from hyperpool.parameters import Parameters
from hyperpool.progress import Watch
from hyperpool.store import cities
from hyperpool.store.database import Database

if TYPE_CHECKING:
    import networkx

Location: TypeAlias = str | PathLike[str]
City: TypeAlias = Union[Network, Location, "networkx.Graph"]
TripSource: TypeAlias = Trips | pd.DataFrame | Location


def is_stored(city: City) -> bool:
    """A bare word names a stored city, unless a network of that name is in the working folder."""
    if not isinstance(city, str):
        return False
    path = Path(city)
    return path.name == city and not path.is_file() and not table_in(path, "edges")


def city_name(city: City) -> str:
    if is_stored(city):
        return str(city)
    return Path(city).resolve().name.partition(".")[0] or "city" if isinstance(city, str | PathLike) else "city"


def open_city(city: City, say: Callable[[str], None] = lambda message: None) -> Network:
    if is_stored(city):
        with Database(say) as database:
            return cities.read_city(database, str(city))
    return city if isinstance(city, Network) else read_network(city)


def read_inputs(
    city: City, trips: TripSource, stops: pd.DataFrame | Location | None, parameters: Parameters, watch: Watch
) -> tuple[Network, Job]:
    trips = trips if isinstance(trips, Trips) else Trips(trips)
    with watch.phase("reading"):
        network = open_city(city, watch.progress.note)
        demand = read_trips(trips, network, parameters.seed)
        if stops is None:
            return network, Job(demand, parameters)
        source = stops if isinstance(stops, pd.DataFrame) else Path(stops)
        nodes, note = read_stops(source, network, trips.max_snap, trips.dialect)
        watch.note(note)
        return network, Job(demand, parameters, nodes)

"""A service: with these vehicles and this fare, who rides?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import pandas as pd

from hyperpool.api.running import after_saving, labels_for
from hyperpool.parameters import ParameterSource, as_parameters
from hyperpool.progress import Progress, Watch
from hyperpool.results.service.result import SERVICE_FILES, ServiceResult
from hyperpool.runs.service.fleet import VehicleSource, as_vehicles
from hyperpool.runs.service.serving import offered, serve
from hyperpool.runs.sources import City, Inputs, Location, TripSource
from hyperpool.store.database import Database
from hyperpool.store.service import write_service


def run_service(
    city: City,
    trips: TripSource,
    vehicles: VehicleSource,
    parameters: ParameterSource = None,
    *,
    stops: pd.DataFrame | Location | None = None,
    rules: Location | Sequence[Location] = (),
    engine: Literal["neo4j", "memory"] = "neo4j",
    name: str | None = None,
    out: Location | None = None,
    against_booked: bool = False,
    progress: Progress | bool | None = None,
) -> ServiceResult:
    """Find who rides, and in which of the `vehicles`: a file or DataFrame of them, or how many to make.

    With `against_booked`, a day on demand is also run booked ahead, and `run["service"]["booked"]` has its figures.
    The other arguments are those of `pool`. Trips that `rules` keep apart are never on board together.
    """
    parameters, fleet = as_parameters(parameters), as_vehicles(vehicles)
    labels = labels_for(city, engine, name, out, tuple(SERVICE_FILES.values()), "service")
    watch, inputs = Watch(progress, parameters.search.time_limit), Inputs(city, trips, stops, rules, fleet)
    network, job = inputs.network(watch), inputs.job(parameters, watch, inputs.trips.sample)
    job, offer = offered(inputs, job, fleet, watch)
    result = serve(
        network, job.prepared().announced(network, watch), replace(offer, against_booked=against_booked), watch, labels
    )
    if out is not None:
        result.save(out)
    if engine == "neo4j":
        with after_saving(out), Database(watch.progress.note) as database:
            write_service(database, inputs.stored_city(database, watch), labels["name"], result, watch)
    return result

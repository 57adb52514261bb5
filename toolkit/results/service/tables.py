"""The tables of a service, apart from all that is made of them."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.demand import no_dropped_rows
from hyperpool.parameters import Parameters
from hyperpool.results.record import ServiceRecord
from hyperpool.roads.routing import Roads

TOO_DEAR, NO_VEHICLE, NOT_ALLOWED = "too dear", "no vehicle", "not allowed"
CANNOT_DRIVE = "cannot_drive"  # a column of the requests, if the trips say who has a car or a licence
PASS_HOLDER = "pass_holder"  # a column of the requests, if any of the trips has a pass for transit


@dataclass(frozen=True, repr=False, eq=False)
class ServiceTables:
    run: dict[str, Any]
    totals: pd.DataFrame  # one row, saved as service.csv
    requests: pd.DataFrame
    calls: pd.DataFrame
    vehicles: pd.DataFrame
    trips: pd.DataFrame
    network: Network
    dropped: pd.DataFrame = field(default_factory=no_dropped_rows)
    area: str | None = None  # within which people may book, as a GeoJSON geometry
    hubs: pd.DataFrame | None = None  # a row for each platform, if the service has hubs
    journeys: pd.DataFrame | None = None  # a row for each bus or train that a feeder's rider takes
    timetable: pd.DataFrame | None = None  # the stop times of those runs, and of the withdrawn lines
    benefits: pd.DataFrame | None = None  # under the logit: a row for each trip that may book or loses a line

    @property
    def record(self) -> ServiceRecord:
        """`run`, typed and frozen. It is made afresh each time, so it follows any change to that dictionary."""
        return ServiceRecord.of(self.run)

    @property
    def parameters(self) -> Parameters:
        return Parameters(**self.run["parameters"])

    @property
    def riders(self) -> pd.DataFrame:
        """The `requests` of those who ride."""
        return self.requests[self.requests["vehicle"].notna()]


def service_roads(network: Network, parameters: Parameters, stops: list[str] | None = None) -> Roads:
    """Return the roads with the service's dwell, and before any hour's speeds."""
    return Roads(network, parameters.network.model_copy(update={"dwell": parameters.service.dwell}), 1, stops)

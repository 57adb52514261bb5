"""What transit offers a service's trips: today's journeys, those without the withdrawn lines, and the hubs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs.hubs import hubs_of
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer
from hyperpool.loaders.feeds.names import line_names, routes_named
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.networks.network import Network, fingerprint
from hyperpool.parameters import Parameters
from hyperpool.requests import TransitSource
from hyperpool.results.service.tables import service_roads
from hyperpool.timetables.journeys import TripsToRoute, brings_journeys, cheapest
from hyperpool.timetables.router import Router, router_for
from hyperpool.timetables.sources import is_in_process, journeys_from, queries_for, timetable_for
from hyperpool.travellers.today import needs_transit

_KEPT = ("trip", "cost", "fare", "reason", "routes")


class TransitFinder:
    """Finds journeys in one source. A timetable is read once, and runs with the same trips share their journeys."""

    def __init__(self, source: TransitSource, crs: str | None, context: RunContext) -> None:
        self._source = source
        self._crs = crs
        self._context = context
        self._timetables: dict[str, Timetable | None] = {}
        self._journeys: dict[str, pd.DataFrame | None] = {}

    def offer_for(self, network: Network, job: Job, offer: Offer) -> Offer:
        """Return the offer with the journeys of a prepared job's trips, and with its timetable and hubs if it has any.

        With withdrawn lines, the journeys also have `cost_after` and `fare_after`, which are NaN where none is left.
        """
        parameters = job.parameters
        check_the_source(parameters, self._source)
        trips = job.demand.table[needs_transit(job.demand.table, parameters, offer.columns)].reset_index(drop=True)
        timetable = self._timetable(network, job)
        withdrawn, hubs = self.check_the_names(network, job)
        today = as_today(parameters)
        ways = (today.network.walk_speed, timetable.fingerprint) if timetable else today.network
        weights = today.transit.model_dump(exclude={"cost_per_hour", "co2_per_km"})
        key = repr((fingerprint(trips), weights, ways, job.clock))
        if key not in self._journeys:
            self._journeys[key] = self._today(network, replace(job, parameters=today), trips, timetable)
        if timetable is not None and len(withdrawn) and (journeys := self._journeys[key]) is not None:
            key += repr(sorted(withdrawn))
            if key not in self._journeys:
                with self._context.phase("routing without the withdrawn lines"):
                    router = router_for(timetable, network, parameters).without(withdrawn)
                    lines = line_names(timetable).iloc[withdrawn]
                    self._journeys[key] = _with_what_is_left(journeys, _to_route(network, job, trips), router, lines)
        date = None if self._source.date is None else str(self._source.date).removesuffix(" 00:00:00")
        return replace(offer, journeys=self._journeys[key], timetable=timetable, hubs=hubs, date=date)

    def check_the_names(self, network: Network, job: Job) -> tuple[np.ndarray, pd.DataFrame | None]:
        """Return the rows of a job's withdrawn routes, and its hubs. Raise if the timetable has no such things."""
        parameters = job.parameters
        if not (parameters.service.hubs or parameters.transit.withdraw) or not (
            timetable := self._timetable(network, job)
        ):
            return np.zeros(0, int), None
        withdrawn = routes_named(timetable, parameters.transit.withdraw)
        return withdrawn, hubs_of(timetable, withdrawn, network, parameters) if parameters.service.hubs else None

    def _timetable(self, network: Network, job: Job) -> Timetable | None:
        trips = job.demand.table
        if (key := repr((trips["time"].min(), trips["time"].max(), job.clock))) not in self._timetables:
            wanted = _to_route(network, job, trips)
            self._timetables[key] = timetable_for(self._source, wanted, self._context, self._crs)
        return self._timetables[key]

    def _today(
        self, network: Network, job: Job, trips: pd.DataFrame, timetable: Timetable | None
    ) -> pd.DataFrame | None:
        """Return the cheapest journey of each of the `trips`, or None if there are none or there is no source."""
        source = self._source
        parameters = job.parameters
        if trips.empty and source.routes and not (parameters.choice.transit_line or timetable):
            self._context.note("No trip is routed by transit: each has another mode, or brings its cost_today.")
        if trips.empty or not (source.routes or brings_journeys(trips)):
            return None
        wanted = _to_route(network, job, trips)
        if not source.routes:
            roads = service_roads(network, parameters)
            ends = roads.ids.get_indexer(trips["origin"]), roads.ids.get_indexer(trips["destination"])
            wanted = wanted._replace(metres=pd.Series(roads.metres(*ends, roads.seconds(*ends))))
        options, reasons, _ = journeys_from(source, wanted, parameters, self._context, timetable)
        return cheapest(trips, options, reasons, parameters.transit).filter(_KEPT)


def as_today(parameters: Parameters) -> Parameters:
    """Return the parameters with every line running and no hubs, which is the world that a survey saw."""
    return parameters.replace({"transit.withdraw": (), "service.hubs": (), "service.direct": True})


def check_the_source(parameters: Parameters, source: TransitSource) -> None:
    """Raise if the parameters ask for hubs or withdrawn lines that this source cannot give."""
    if not parameters.service.direct and not parameters.service.hubs:
        raise InputError("service.direct=false allows only rides to and from hubs, so it needs service.hubs")
    for key, names in (("service.hubs", parameters.service.hubs), ("transit.withdraw", parameters.transit.withdraw)):
        if names and (source.osm or source.otp):
            raise InputError(
                f"{key} cannot be used with OpenTripPlanner. Pass --gtfs and --date, and no --osm or --otp."
            )
        if names and not is_in_process(source):
            raise InputError(f"{key} needs a timetable. Pass --gtfs and --date.")


def _to_route(network: Network, job: Job, trips: pd.DataFrame) -> TripsToRoute:
    """Return some of a job's trips without their metres by road, which only journeys from their own columns need."""
    return TripsToRoute(trips, pd.Series(np.nan, trips.index), network, **job.clock)


def _with_what_is_left(
    journeys: pd.DataFrame, wanted: TripsToRoute, router: Router, withdrawn: pd.Series
) -> pd.DataFrame:
    """Add the cost and the fare by the `router`. A journey that takes no withdrawn line is still the cheapest."""
    routes = journeys["routes"].fillna("").astype("str")
    is_hit = np.any([routes.str.contains(line, regex=False).to_numpy(bool) for line in withdrawn], axis=0)
    queries = queries_for(wanted._replace(trips=wanted.trips[is_hit]))
    after = journeys[["cost", "fare"]].to_numpy(float, copy=True)
    after[is_hit] = router.journeys(queries).table[["cost", "fare"]].to_numpy(float)
    return journeys.assign(cost_after=after[:, 0], fare_after=after[:, 1])


def at_other_values_of_time(journeys: pd.DataFrame, factors: float | pd.Series) -> pd.DataFrame:
    """Return the same journeys, with their time costing so many times as much."""
    costs = {
        f"cost{when}": journeys[f"fare{when}"] + factors * (journeys[f"cost{when}"] - journeys[f"fare{when}"])
        for when in ("", "_after")
        if f"cost{when}" in journeys
    }
    return journeys.assign(**costs)

"""What transit costs a service's travellers today."""

from collections.abc import Mapping

import pandas as pd

from hyperpool.loaders.networks.network import Network
from hyperpool.planning.transit.journeys import Travelled, brings_journeys, cheapest
from hyperpool.planning.transit.sources import Source
from hyperpool.progress import Watch
from hyperpool.results.service.tables import service_roads
from hyperpool.runs.job import Job
from hyperpool.runs.service.today import needs_transit


def journeys_for(
    network: Network, job: Job, chosen: Mapping[str, str], source: Source, watch: Watch
) -> pd.DataFrame | None:
    """Return the cheapest journey of each trip of a prepared job that needs one, or None if there is no source."""
    demand, parameters = job.demand, job.parameters
    trips = demand.table[needs_transit(demand.table, parameters, chosen)].reset_index(drop=True)
    if trips.empty and source.routes:
        watch.note("No trip is routed by transit: each has another mode, or brings its cost_today.")
    if trips.empty or not (source.routes or brings_journeys(trips)):
        return None
    roads = service_roads(network, parameters)
    ends = roads.ids.get_indexer(trips["origin"]), roads.ids.get_indexer(trips["destination"])
    travelled = Travelled(trips, pd.Series(roads.metres(*ends, roads.seconds(*ends))), network, job.clock)
    options, reasons, _ = source.journeys(travelled, parameters, watch)
    return cheapest(trips, options, reasons, parameters.transit)[["trip", "cost", "fare", "reason"]]

"""One run, from inputs that have been read to its result."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hyperpool.errors import SearchTooLargeError
from hyperpool.loaders.demand import Demand
from hyperpool.loaders.network import Network, fingerprint
from hyperpool.loaders.times import clock_seconds
from hyperpool.method.graph import Graph
from hyperpool.method.travellers import values_of_time
from hyperpool.parameters import Parameters
from hyperpool.pipeline import search
from hyperpool.progress import Watch
from hyperpool.results.assembly import assemble
from hyperpool.results.catalogue import catalogue
from hyperpool.results.record import describe_search
from hyperpool.results.result import Result
from hyperpool.roads import Roads

MOST_TRIPS_AT_ONCE = 30_000


@dataclass(frozen=True)
class Job:
    demand: Demand
    parameters: Parameters
    stops: list[str] | None = None  # the only nodes at which shared rides may call

    def prepared(self) -> "Job":
        """Return the job without the parties that no vehicle seats, and with everybody's value of time."""
        demand, capacity = self.demand, self.parameters.vehicles.capacity
        if capacity and "party" in demand.table:
            demand = demand.without(demand.table["party"].to_numpy() > capacity, "party larger than vehicles.capacity")
        table = demand.table.assign(value_of_time=values_of_time(demand.table, self.parameters))
        return replace(self, demand=replace(demand, table=table))

    def announce(self, watch: Watch) -> None:
        for note in self.demand.notes:
            watch.note(note)
        if len(self.demand.dropped) or self.demand.filtered:
            watch.note(self.demand.account)

    @property
    def speed_factor(self) -> float:
        """The factor of the hour that lies midway between the first trip and the last."""
        demand, factors = self.demand, self.parameters.network.hourly_speed_factors
        middle = np.array([(demand.table["time"].min() + demand.table["time"].max()) / 2])
        return (
            factors[int(clock_seconds(middle, demand.time_origin, demand.timezone)[0] // 3600) % 24] if factors else 1
        )


def compute(network: Network, job: Job, graph: Graph, watch: Watch, labels: dict[str, Any]) -> Result:
    """Search and match a prepared job. `labels` open its `run.json`."""
    demand, trips = job.demand, job.demand.table
    if len(trips) > MOST_TRIPS_AT_ONCE:
        raise SearchTooLargeError(
            f"{len(trips):,} trips are too many for one search, whose limit is {MOST_TRIPS_AT_ONCE:,}. "
            "Use --window, --from and --to, or --sample."
        )
    roads = Roads(network, job.parameters.network, job.speed_factor, job.stops)
    outcome = search(roads, trips, job.parameters, graph, watch)
    with watch.phase("tables"):
        run = labels | describe_search(outcome) | {"cut_short": watch.cut_short, "notes": watch.notes}
        run |= {"time_origin": demand.time_origin, "timezone": demand.timezone, "rows": demand.counts}
        run |= {"speed_factor": job.speed_factor, "stops": job.stops}
        run["inputs"] = {"network": network.fingerprint, "trips": fingerprint(trips)}
        result = assemble(network, trips, *catalogue(outcome, roads, trips["id"]), run)
    run["timings"] = {phase: round(seconds, 3) for phase, seconds in watch.timings.items()}
    return replace(result, dropped=demand.dropped)

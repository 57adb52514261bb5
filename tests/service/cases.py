"""The towns and the street of the other tests, with a fleet."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import hyperpool
from tests.cases import Case, street, town


@dataclass(frozen=True, eq=False)
class ServiceCase(Case):
    vehicles: object = None
    stops: list | None = None

    def with_vehicles(self, vehicles):
        return replace(self, vehicles=vehicles)

    def with_columns(self, **columns):
        return self.with_trips(self.trips.assign(**columns))

    def serve(self, **options):
        roles = {role: role for role in ("party", "sharing", "max_walk", "max_delay") if role in self.trips}
        trips = hyperpool.Trips(self.trips, columns=roles)
        options["stops"] = None if self.stops is None else pd.DataFrame({"node": self.stops})
        return hyperpool.run_service(self.network, trips, self.vehicles, self.parameters, engine="memory", **options)


def served_town(seed, trips=16, vehicles=3, minutes=40, shifts=False, parties=False, **sections):
    """A third of the trips run westwards. Vehicles differ in their seats, and so in their costs."""
    case, random = town(seed, trips, minutes, one_way=0.5), np.random.default_rng([seed, 1])
    table, back = case.trips.assign(time=case.trips.time + 1800), random.random(trips) < 0.3
    table.loc[back, ["origin", "destination"]] = table.loc[back, ["destination", "origin"]].to_numpy()
    fleet = pd.DataFrame({"vehicle": [f"van {number}" for number in range(vehicles)]})
    fleet["node"], fleet["seats"] = random.choice(case.nodes.id, vehicles), np.resize([6, 2, 3], vehicles)
    if shifts:
        fleet["start"] = random.integers(1200, 1800 + 20 * minutes, vehicles)
        fleet["end"] = fleet.start + random.integers(1500, 1800 + 60 * minutes, vehicles)
    if parties:
        table["party"] = random.choice([1, 1, 2, 3], trips)
    parameters = {"network": {"max_walk": 200}, "search": {"effort": "quick"}}
    return ServiceCase(case.nodes, case.edges, table, parameters, fleet).with_parameters(**sections)


def real_bookings(case, random):
    """Some arrive by a time, bring their own limit or use wheelchairs, and the operator promises a longest ride."""
    count, arrive_by = len(case.trips), random.random(len(case.trips)) < 0.5
    case = case.with_columns(
        time=case.trips.time + 600 * arrive_by,
        arrive_by=arrive_by,
        max_delay=random.choice([120, 900, np.nan], count),
        wheelchairs=random.choice([0, 0, 1], count),
    )
    case = case.with_vehicles(case.vehicles.assign(wheelchair_places=np.resize([1, 0, 2], len(case.vehicles))))
    return case.with_parameters(service={"max_ride": 300, "ride_factor": 1.2, "wheelchair_dwell": 45})


def served_street(*trips, **sections):
    """One van of 8 seats at A. A leg has 10 s of dwell, a ride costs 1 and 0.5 a km, and nobody walks."""
    case = street(*trips)
    parameters = {
        "fares": {"per_km": 2},
        "behaviour": {"shuttle_sharing": 1.2, "delay": 1, "walking": 1.5},
        "network": {"ride_speed": 10, "walk_speed": 2, "max_walk": 0},
        "service": {"dwell": 10, "base_fare": 1, "fare_per_km": 0.5},
        "search": {"effort": "quick"},
    }
    fleet = pd.DataFrame({"vehicle": ["van"], "node": "A", "seats": 8})
    return ServiceCase(case.nodes, case.edges, case.trips, parameters, fleet).with_parameters(**sections)

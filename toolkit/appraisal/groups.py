"""Who gains and who loses: the riders, the benefit and the worse off of each group, beside its people and trips."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.inputs.job import Job
from hyperpool.inputs.people import COPY_OF, persons_of
from hyperpool.inputs.purposes import homes_of
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.districts import Districts, read_districts
from hyperpool.loaders.trips.persons import ages, cars, licences
from hyperpool.loaders.trips.trip_file import Trips
from hyperpool.results.service.groups import groups_of_times, groups_of_values
from hyperpool.results.service.result import ServiceResult
from hyperpool.travellers.today import modes_of

EVERYBODY, AGE, DRIVING, DISTRICT = "all", "age", "driving", "district"  # values of `by`, beside the user's columns
CANNOT_DRIVE = "cannot drive"
UNKNOWN = "(unknown)"
_AGES = {"under 18": 18, "18 to 64": 65, "65 and over": np.inf}
_OUTSIDE = "(outside)"
_FIGURES = ["people", "trips", "riders", "riders_per_1000_trips", "benefit_per_year", "worse_off"]


class Grouping(NamedTuple):
    """Each of the town's trips with its groups."""

    trips: pd.DataFrame  # `trip`, `person` (a number, or empty) and a column of categories for each way of grouping
    scale: float
    districts: Districts | None

    def table(self, design: str, central: list[ServiceResult]) -> pd.DataFrame:
        """Return a design's rows of `groups.csv`, for one day and in the mean of its `central` runs."""
        trips = self.trips.set_index("trip")
        days = central[0].totals["days"].iloc[0]
        sums = pd.concat([_by_trip(result, trips.index) for result in central]).groupby(level=0).sum()
        sums = sums.reindex(trips.index, fill_value=0) / len(central) / days
        sums["trips"] = self.scale / days
        sums["benefit_per_year"] = sums["benefit"] * self.scale * central[0].parameters.service.days
        parts = []
        for by, names in trips.drop(columns="person").items():
            own = sums.groupby(names, observed=True).sum()
            people = trips["person"].groupby(names, observed=True).nunique() * self.scale
            own["people"] = people if trips["person"].notna().any() else np.nan
            parts.append(own.rename_axis("group").reset_index().astype({"group": "str"}).assign(design=design, by=by))
        table = pd.concat(parts, ignore_index=True)
        table["riders_per_1000_trips"] = 1000 * table["riders"] / table["trips"]
        if central[0].benefits is None:
            table["benefit_per_year"] = np.nan
        return table[["design", "by", "group", *_FIGURES]]

    @property
    def geojson(self) -> str | None:
        """The districts as GeoJSON features with a `name`."""
        return None if self.districts is None else json.dumps(self.districts.features)


def grouping_of(job: Job, network: Network, by: tuple[str, ...], districts: Path | None, reading: Trips) -> Grouping:
    """Return the groups of the trips of a prepared job. A trip's district is that of its traveller's home."""
    demand = job.demand
    trips = demand.table
    persons = pd.factorize(persons_of(demand))[0] if "person" in demand.roles else np.nan
    table = pd.DataFrame({"trip": trips["id"], "person": persons})
    table[EVERYBODY] = pd.Categorical(["everybody"] * len(trips))
    if np.isfinite(years := ages(trips, demand.carried)).any():
        table[AGE] = _with_unknown(pd.cut(years, [-1, *_AGES.values()], right=False, labels=list(_AGES)))
    means = np.array([cars(trips, demand.carried, leniently=True), licences(trips, demand.carried)])
    if np.isfinite(means).any():
        kinds = np.select([(means == 0).any(axis=0), np.isfinite(means).any(axis=0)], [0, 1], -1)
        table[DRIVING] = _with_unknown(pd.Categorical.from_codes(kinds, pd.Index([CANNOT_DRIVE, "can drive"])))
    found = None
    if districts is not None:
        found = read_districts(districts, network, reading.crs, reading.dialect, reading.columns.get("district"))
        names = found.of_nodes.reindex(homes_of(demand, network)).to_numpy(object)
        table[DISTRICT] = pd.Categorical(names, found.names).add_categories(_OUTSIDE).fillna(_OUTSIDE)
    for column in by:
        if column == "time" or (column == "hour" and column not in trips):
            names = groups_of_times(demand.clock, by_hour=column == "hour")
        else:
            modes = column == "mode"
            names = groups_of_values(modes_of(trips, job.parameters, demand.carried) if modes else trips[column])
        table[f"{column} (--by)" if column in table else column] = pd.Categorical(names.sort_index(), names.unique())
    return Grouping(table, job.scale, found)


def _with_unknown(groups: pd.Categorical) -> pd.Categorical:
    return groups.add_categories(UNKNOWN).fillna(UNKNOWN)


def _by_trip(result: ServiceResult, ids: pd.Index) -> pd.DataFrame:
    """Return the riders, the worse off and the benefit of the trips that a run has. A copy counts for its trip."""
    requests = result.requests
    sources = requests["trip"].where(requests["trip"].isin(ids), requests.get(COPY_OF))
    losing = requests["worse_off"] if result.parameters.transit.withdraw else False
    counts = pd.DataFrame({"riders": requests["vehicle"].notna(), "worse_off": losing, "benefit": 0.0}).set_axis(
        sources
    )
    benefits = [] if result.benefits is None else [result.benefits.set_index("trip")[["benefit"]]]
    return pd.concat([counts.astype(float), *benefits])

"""What an appraisal found, as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hyperpool.appraisal.fleets import FleetSearch
from hyperpool.appraisal.lateness import LATE
from hyperpool.appraisal.variants import CASES, CENTRAL, Variant
from hyperpool.inputs.people import COPY_OF, persons_of
from hyperpool.parameters import Parameters
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.tables import ServiceTables
from hyperpool.travellers.market import PricedTrips

PLACE = ["case", "assumption", "value", "vehicles"]
FIGURES = [
    *("asking", "riders", "served_share", "riders_per_hour", "net_km", "operating_cost", "public_cost"),
    *("public_cost_per_year", "net_co2_kg", "paid_hours", "days"),
]


@dataclass(frozen=True, eq=False)
class Findings:
    city: str
    cases: dict[str, Variant]
    searches: dict[str, FleetSearch]
    runs: pd.DataFrame
    central: list[ServiceResult]  # one for each seed
    sample: PricedTrips
    lateness: pd.DataFrame
    spread: float
    drivers: pd.Series  # the mean of `still_driving`
    obstacles: dict[str, dict[str, float]]  # by case: the share of those who ask that each cause leaves behind
    notes: list[str]

    @property
    def parameters(self) -> Parameters:
        return self.cases[CENTRAL].parameters

    @property
    def means(self) -> pd.DataFrame:
        """A row for each variant and fleet that was tried, with the mean of its seeds."""
        means = self.runs.groupby(PLACE, sort=False, dropna=False)[FIGURES].mean().reset_index()
        return means.assign(public_cost_per_rider=means["public_cost"] / means["riders"].where(means["riders"] > 0))

    @property
    def fleets(self) -> pd.DataFrame:
        tried = self.means.query("assumption == ''").drop(columns=["assumption", "value"])
        return pd.concat([tried[tried["case"] == case].sort_values("vehicles") for case in CASES], ignore_index=True)

    @property
    def table(self) -> pd.DataFrame:
        """The three cases, each with its own fleet, and then the moves."""
        means = self.means
        is_chosen = means["vehicles"] == means["case"].map({case: own.vehicles for case, own in self.searches.items()})
        cases = means[is_chosen & (means["assumption"] == "")].set_index("case", drop=False).loc[list(CASES)]
        table = pd.concat([cases, means[means["assumption"] != ""]], ignore_index=True)
        return table.assign(meets_standard=table["served_share"].fillna(1) >= self.searches[CENTRAL].standard)

    @property
    def punctuality(self) -> pd.DataFrame:
        late = self.lateness[["pickup", "arrival"]]
        figures = {"late_share": (late > LATE).mean(), "median": late.median(), "p90": late.quantile(0.9)}
        return pd.DataFrame(figures).assign(spread=self.spread).rename_axis("event").reset_index()

    @property
    def missed_share(self) -> float | None:
        """The share of the connections after a van that late traffic makes people miss, or None if there are none."""
        missed = self.lateness.get("missed", pd.Series(dtype=float)).dropna()
        return float(missed.mean()) if len(missed) else None


def still_driving(result: ServiceTables, sample: PricedTrips) -> dict[str, float]:
    """Count the `rides` that replace a drive, their `km`, and those of people who still drive, if persons are known."""
    demand = sample.job.demand
    rides = result.riders.query("mode == 'car'")
    found = {"rides": len(rides), "km": rides["km_today"].sum(), "still_rides": np.nan, "still_km": np.nan}
    if "person" not in demand.roles:
        return found
    trips = pd.DataFrame({"person": persons_of(demand), "day": demand.days, "drives": sample.today["mode"] == "car"})
    trips["drives"] = trips.groupby(["person", "day"])["drives"].transform("sum")
    trips["id"] = ids = pd.Index(demand.table["id"])
    own = trips.iloc[ids.get_indexer(rides["trip"].where(rides["trip"].isin(ids), rides.get(COPY_OF)))].set_axis(
        rides.index
    )
    copies = [trip.removeprefix(source) for trip, source in zip(rides["trip"], own["id"], strict=True)]
    still = own["drives"] > own.assign(copy=copies).groupby(["person", "copy", "day"])["drives"].transform("size")
    return found | {"still_rides": int(still.sum()), "still_km": rides["km_today"][still].sum()}

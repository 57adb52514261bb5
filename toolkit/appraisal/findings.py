"""What an appraisal found, as tables."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hyperpool.appraisal.fleets import FleetSearch
from hyperpool.appraisal.groups import Grouping
from hyperpool.appraisal.lateness import LATE
from hyperpool.appraisal.survey import PreparedDesign
from hyperpool.appraisal.variants import ASSUMPTIONS, CASES, CENTRAL, Variant
from hyperpool.inputs.job import Job
from hyperpool.inputs.people import COPY_OF, persons_of
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters
from hyperpool.results.record import Uptake
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.tables import ServiceTables
from hyperpool.travellers.market import PricedTrips
from hyperpool.travellers.today import modes_of

PLACE = ["case", "assumption", "value", "vehicles"]
FIGURES = [
    *("asking", "riders", "served_share", "riders_per_hour", "net_km", "operating_cost", "public_cost"),
    *("public_cost_per_year", "net_co2_kg", "paid_hours", "days"),
]


@dataclass(frozen=True, eq=False)
class Findings:
    """What the runs of one design show."""

    design: PreparedDesign
    city: str
    cases: dict[str, Variant]
    searches: dict[str, FleetSearch]
    runs: pd.DataFrame  # a row for each run of a case or a move: its place, and its `service.csv`
    draw_runs: pd.DataFrame  # likewise for each fleet that was tried for a draw
    drawn: pd.DataFrame  # the run of each draw's own fleet, with that draw's values
    central: list[ServiceResult]  # one for each seed
    lateness: pd.DataFrame
    spread: float
    drivers: pd.Series  # the mean of `still_driving`
    obstacles: dict[str, dict[str, float]]  # by case: the share of those who ask that each cause leaves behind
    notes: list[str]

    @property
    def name(self) -> str:
        return self.design.name

    @property
    def sample(self) -> PricedTrips:
        return self.design.sample

    @cached_property
    def draws(self) -> pd.DataFrame:
        """The design's rows of `draws.csv`."""
        drawn = self.drawn
        leading = drawn[["draw", "demand", "uptake", *ASSUMPTIONS]].assign(design=self.name)
        figures = self._for_a_day_and_a_year(drawn)
        return leading[["design", *leading.columns[:-1]]].join(figures).join(drawn[["meets_standard", "folder"]])

    @cached_property
    def row(self) -> pd.DataFrame:
        """The design's one row of `designs.csv`: its central figures, each with its range over the draws."""
        design = self.design
        search = self.searches[CENTRAL]
        own = self.runs.query(f"case == '{CENTRAL}' and assumption == '' and vehicles == {search.vehicles}")
        central = self._for_a_day_and_a_year(own.mean(numeric_only=True).to_frame().T).iloc[0]
        row: dict[str, object] = {
            "design": self.name,
            "residents": np.nan if design.residents is None else design.residents,
        }
        row["may_book"] = design.may_book / design.days
        for name, value in central.items():
            low, high = self.draws[name].astype(float).quantile([0.1, 0.9])
            row |= {str(name): value, f"{name}_low": low, f"{name}_high": high}
        row["km_today"] = self.sample.today["km_today"][self.sample.may_book].sum() * design.job.scale / design.days
        row["meets_standard"] = search.shares[search.vehicles] >= search.standard
        return pd.DataFrame([row]).astype({"vehicles": int})

    def _for_a_day_and_a_year(self, totals: pd.DataFrame) -> pd.DataFrame:
        """Return the figures of `designs.csv` from rows of totals. Those that name no year are for one day."""
        sums = ["asking", "riders", "operating_cost", "revenue", "transit_fares_lost", "public_cost", "net_km"]
        sums += ["net_co2_kg", "benefit", "riders_who_cannot_drive", "bus_cost_saved", "worse_off", "stranded"]
        day = totals.reindex(columns=sums).fillna(dict.fromkeys(sums[-3:], 0)).div(totals["days"], axis=0)
        year = day * self.parameters.service.days
        figures = {
            "vehicles": totals["vehicles"],
            "asking": day["asking"],
            "riders": day["riders"],
            "served_share": totals["served_share"],
            "riders_per_hour": totals["riders_per_hour"],
            "operating_cost_per_year": year["operating_cost"],
            "fares_per_year": year["revenue"],
            "transit_fares_lost_per_year": year["transit_fares_lost"],
            "bus_cost_saved_per_year": year["bus_cost_saved"],
            "public_cost_per_year": year["public_cost"],
            "public_cost_per_rider": day["public_cost"] / day["riders"].where(day["riders"] > 0),
            "net_km": day["net_km"],
            "net_co2_kg": day["net_co2_kg"],
            "benefit_per_year": year["benefit"],
            "riders_who_cannot_drive": day["riders_who_cannot_drive"],
            "worse_off": day["worse_off"],
            "stranded": day["stranded"],
            "trips_per_resident": year["riders"] / (self.design.residents or np.nan),
        }
        return pd.DataFrame(figures)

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


@dataclass(frozen=True, eq=False)
class ProjectFindings:
    """What an appraisal found of all its designs. `appraise CITY TRIPS` has one."""

    title: str | None  # as the user gave it
    city: str
    network: Network
    designs: list[Findings]
    uptake: Uptake
    grouping: Grouping
    doubts: list[str]  # about the fit
    notes: list[str]  # about the town's inputs

    @cached_property
    def table(self) -> pd.DataFrame:
        """`designs.csv`."""
        return pd.concat([own.row for own in self.designs], ignore_index=True)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """`draws.csv`."""
        return pd.concat([own.draws for own in self.designs], ignore_index=True)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """`groups.csv`."""
        return pd.concat([self.grouping.table(own.name, own.central) for own in self.designs], ignore_index=True)

    def only(self, design: Findings) -> "ProjectFindings":
        return replace(self, designs=[design])


def still_driving(result: ServiceTables, job: Job) -> dict[str, float]:
    """Count the `rides` that replace a drive, their `km`, and those of people who still drive, if persons are known."""
    demand = job.demand
    rides = result.riders.query("mode == 'car'")
    found = {"rides": len(rides), "km": rides["km_today"].sum(), "still_rides": np.nan, "still_km": np.nan}
    if "person" not in demand.roles:
        return found
    drives = modes_of(demand.table, job.parameters, demand.carried) == "car"
    trips = pd.DataFrame({"person": persons_of(demand), "day": demand.days, "drives": drives})
    trips["drives"] = trips.groupby(["person", "day"])["drives"].transform("sum")
    trips["id"] = ids = pd.Index(demand.table["id"])
    own = trips.iloc[ids.get_indexer(rides["trip"].where(rides["trip"].isin(ids), rides.get(COPY_OF)))].set_axis(
        rides.index
    )
    copies = [trip.removeprefix(source) for trip, source in zip(rides["trip"], own["id"], strict=True)]
    still = own["drives"] > own.assign(copy=copies).groupby(["person", "copy", "day"])["drives"].transform("size")
    return found | {"still_rides": int(still.sum()), "still_km": rides["km_today"][still].sum()}

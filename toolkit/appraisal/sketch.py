"""A first estimate of one design: an appraisal's central case, with one seed and a quick search, kept in memory."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from hyperpool.appraisal import wording
from hyperpool.appraisal.conduct import sized_case
from hyperpool.appraisal.runs import Runs, Steps, Trial, varied
from hyperpool.appraisal.size import asking
from hyperpool.appraisal.sizing import Sized, first_guess, sized
from hyperpool.appraisal.survey import PreparedDesign
from hyperpool.appraisal.uptake import TRIPS_A_RESIDENT, Case, Uptakes, for_all_seeds, settled_centre
from hyperpool.appraisal.variants import CASES, CENTRAL, REAL_COSTS, cases_of
from hyperpool.context import RunContext
from hyperpool.inputs.job import Labels
from hyperpool.inputs.offer import about_the_days
from hyperpool.loaders.networks.network import Network
from hyperpool.results.record import ServiceRecord
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.words import counted
from hyperpool.runs.serving import serve

_CENTRE = CASES.index(CENTRAL)


class Estimate(NamedTuple):
    """A design's rough figures. `requests` and `riders` are for a day, and `cost_per_year` is that of operating."""

    requests: float
    riders: float
    vans: int
    cost_per_year: float
    public_cost_per_year: float  # less fares and what withdrawn lines save, and with the fares that transit loses
    currency: str | None
    sentence: str
    notes: tuple[str, ...]


class QuickRuns(Runs):
    """Runs only each trial's first seed, in this process, and saves nothing."""

    def __init__(self, network: Network, context: RunContext) -> None:
        self._network = network
        self._context = context
        self._results: dict[Hashable, ServiceResult] = {}

    def __len__(self) -> int:
        return len(self._results)

    def _do(self, trials: Sequence[Trial]) -> None:
        for trial in trials:
            self.results(trial)

    def results(self, trial: Trial) -> list[ServiceResult]:
        design, variant = trial.design, trial.variant
        key = (design, variant.parameters.model_dump_json(), variant.scale, variant.expected, trial.vehicles)
        if key not in self._results:
            job, offer = varied(design, variant, trial.seeds[0])
            offer = replace(offer, vehicles=trial.vehicles) if design.fixed is None else offer
            labels = Labels(design.name, self._network.name)
            self._results[key] = serve(self._network, job, offer, self._context.quiet(), labels)
        return [self._results[key]]

    def totals(self, trial: Trial) -> pd.DataFrame:
        return self.results(trial)[0].totals

    def records(self, trial: Trial) -> list[ServiceRecord]:
        return [self.results(trial)[0].record]


class Sketch:
    """Estimates the designs of a project whose `first` design with vans settles the uptake, as in an appraisal."""

    def __init__(
        self, network: Network, first: PreparedDesign, uptakes: Uptakes, standard: float, context: RunContext
    ) -> None:
        self.first = first
        self._network = network
        self._uptakes = uptakes
        self._standard = standard
        self._context = context
        self._runs_of_the_first = runs = QuickRuns(network, context)
        steps = settled_centre(runs, network, first, uptakes, standard, context)
        self._case = runs.follow(steps, 1) if uptakes.shares else None

    def estimate(self, design: PreparedDesign, doubts: Sequence[str]) -> Estimate:
        """Find the design's fleet, and return its figures. The `doubts` are those about the town's fit."""
        runs = self._runs_of_the_first if design is self.first else QuickRuns(self._network, self._context)
        found = runs.follow(self._sized(runs, design), 1)
        [result] = runs.results(found.chosen)
        totals = result.totals.iloc[0]
        parameters = design.job.parameters
        day = totals[["asking", "riders", "operating_cost", "public_cost"]].astype(float) / totals["days"]
        year = day * parameters.service.days
        notes = [*_about_the_standard(found), *self._about_the_uptake(design), *_premises(design, result), *doubts]
        estimate = Estimate(
            float(day["asking"]),
            float(day["riders"]),
            int(found.search.vehicles),
            float(year["operating_cost"]),
            float(year["public_cost"]),
            parameters.currency,
            "",
            tuple(dict.fromkeys(notes)),
        )
        return estimate._replace(sentence=_in_words(estimate))

    def _sized(self, runs: Runs, design: PreparedDesign) -> Steps[Sized]:
        if (case := self._case) is None:
            variant = cases_of(design.job.parameters, design.job.scale, [])[_CENTRE]
            guess = first_guess(design, asking(int(design.sample.may_book.sum()), variant))
            return sized(runs, Trial(design, variant, guess), self._standard, False)
        is_first = design is self.first
        return sized_case(runs, design, case if is_first else self._case_for_others, is_first, self._standard)

    @cached_property
    def _case_for_others(self) -> Case:
        assert self._case is not None
        is_given = self._uptakes.constant is not None
        return self._case if is_given else for_all_seeds(self._network, self.first, self._case, self._context)

    def _about_the_uptake(self, design: PreparedDesign) -> list[str]:
        uptakes = self._uptakes
        if not uptakes.shares:
            return ["The trips are taken for real bookings, so all of them ask."]
        if uptakes.constant is not None:
            how = "matched to real riders" if uptakes.source == "matched" else "given, so this is no forecast"
            return [f"How many ask follows from a liking for the vans that was {how}."]
        share = wording.percent(uptakes.shares[_CENTRE], 2)
        where = "" if design is self.first else f" in {wording.named([self.first.name])}"
        why = {
            "residents": f"That is {TRIPS_A_RESIDENT[_CENTRE]:g} trips a resident a year, which is an assumption",
            "illustrative": "That uptake is only an illustration",
        }.get(uptakes.source, "That uptake was stated")
        said = f"{share} of the trips that may book{where} are taken to ask, at the reference fare. {why}"
        return [f"{said}, so this is no forecast."]


def _about_the_standard(found: Sized) -> list[str]:
    search = found.search
    if not search.vehicles or (share := search.shares[search.vehicles]) >= search.standard:
        return []
    cause = "" if search.is_fixed else ", and more vans would hardly help"
    return [
        f"Only {wording.carried(share, search.standard)} of those who ask are carried, which is short of the "
        f"standard of {wording.percent(search.standard)}{cause}."
    ]


def _premises(design: PreparedDesign, result: ServiceResult) -> list[str]:
    """Return what else could make the figures mislead."""
    said = []
    if not design.is_cost_stated and design.fixed != 0:
        said.append(
            f"No cost per hour was stated, so a van costs US operators' {REAL_COSTS[1]} dollars an hour, with no "
            f"currency converted. Theirs range from {REAL_COSTS[0]} to {REAL_COSTS[2]}."
        )
    if result.record.generated:
        said.append("The trips were generated by rules of thumb, and nobody was seen to make them.")
    totals = result.totals.iloc[0]
    if design.job.parameters.transit.withdraw:
        worse_off, stranded = (wording.people(totals[name] / totals["days"]) for name in ("worse_off", "stranded"))
        said.append(
            f"The public cost is net of what the withdrawn lines save. Trips a day that are worse off by transit: "
            f"{worse_off}. Trips that are stranded: {stranded}."
        )
    timetable = result.record.service.timetable
    return [*said, *about_the_days(design.whole_day), *(timetable.cautions if timetable else ()), *design.notes]


def _in_words(estimate: Estimate) -> str:
    cost = wording.rough_money(estimate.cost_per_year, estimate.currency)
    public = wording.rough_money(abs(estimate.public_cost_per_year), estimate.currency)
    purse = f"the public {'saves' if estimate.public_cost_per_year < 0 else 'pays'} about {public}"
    if not estimate.vans:
        return f"A rough estimate: with no vans, {purse} a year."
    return (
        f"A rough estimate: about {wording.people(estimate.riders)} riders a day, of "
        f"{wording.people(estimate.requests)} who ask, in {counted(estimate.vans, 'van')}. Running them costs about "
        f"{cost} a year, and in all {purse}."
    )

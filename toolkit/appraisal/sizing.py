"""Finding a variant's fleet by running it, and the ride that its people come to expect."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.appraisal.fleets import FleetSearch
from hyperpool.appraisal.runs import Runs, Steps, Trial
from hyperpool.appraisal.survey import PreparedDesign
from hyperpool.appraisal.variants import Variant
from hyperpool.results.service.assembly import FOR_WANT_OF_ROOM
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.tables import NO_VEHICLE
from hyperpool.travellers.expectation import ExpectedRide

ECONOMY_OF_SCALE = 0.75  # a fleet grows as about this power of the work that it has


class Sized(NamedTuple):
    """A search that has ended, with every trial that it made."""

    search: FleetSearch
    trials: dict[int, Trial]  # by their vehicles

    @property
    def chosen(self) -> Trial:
        return self.trials[self.search.vehicles]


def sized(runs: Runs, first: Trial, standard: float, is_close: bool) -> Steps[Sized]:
    """Find the fewest vehicles that meet the standard, from the `first` trial's, which may be known to be close."""
    design = first.design
    search = FleetSearch(standard, first.vehicles, is_close, design.fixed is not None, design.is_a_sketch)
    trials = {}
    while (vehicles := search.next()) is not None:
        trials[vehicles] = trial = first._replace(vehicles=vehicles)
        yield [trial]
        totals = runs.totals(trial)
        ceiling = 1.0
        share = 1.0 if totals["served_share"].isna().all() else float(totals["served_share"].mean())
        if share < standard and not (search.is_fixed or (is_close and len(trials) == 1)):
            causes = left_behind(runs.results(trial))
            ceiling -= sum(part for why, part in causes.items() if why not in FOR_WANT_OF_ROOM)
        search.tell(vehicles, share, totals["asking"].max(), ceiling)
    return Sized(search, trials)


def left_behind(results: list[ServiceResult]) -> dict[str, float]:
    """Return the share of those who ask that each cause leaves behind."""
    requests = sum(result.totals["asking"].iloc[0] for result in results)
    causes = pd.concat([result.requests["detail"][result.requests["reason"] == NO_VEHICLE] for result in results])
    return dict(causes.value_counts() / requests)


def first_guess(design: PreparedDesign, asking: float) -> int:
    """Return a fleet to try first: enough for the busiest hour's rides one by one, less what sharing saves."""
    if design.fixed is not None:
        return design.fixed
    may_book = design.sample.may_book
    travellers = design.sample.market.travellers
    seconds = pd.Series(travellers.direct + 2 * design.job.parameters.service.dwell)[may_book]
    span = np.clip(np.ptp(travellers.time[may_book]), 1800, 3600)
    busiest = seconds.groupby(travellers.time[may_book] // 3600).sum().max() * asking / may_book.sum() / span
    return max(math.ceil(1.2 * busiest**ECONOMY_OF_SCALE), 1)


def next_guess(runs: Runs, pilot: Trial, asking: float, standard: float) -> int:
    """Return the fleet to try after a pilot, for so many who ask. The first guess tends to be generous."""
    if pilot.design.fixed is not None:
        return pilot.design.fixed
    totals = runs.totals(pilot).iloc[0]
    is_generous = not totals["served_share"] < (1 + standard) / 2
    growth = (asking / totals["asking"]) ** ECONOMY_OF_SCALE if totals["asking"] else 1
    vehicles = (
        min(pilot.vehicles * growth, first_guess(pilot.design, asking)) if is_generous else pilot.vehicles * growth
    )
    return max(round(vehicles * (0.7 if is_generous else 1)), 1)


def pilot_of(design: PreparedDesign, variant: Variant, vehicles: int, stage: str) -> Trial:
    """Return one quick run, in which people come to know the rides from their first guess."""
    quick = variant._replace(parameters=variant.parameters.replace({"search.effort": "quick"}), expected=None)
    return Trial(design, quick, vehicles, (1,), stage)


def learnt(runs: Runs, trial: Trial) -> ExpectedRide:
    """Return the ride that people expected in the end, in the mean of the trial's runs."""
    rides = pd.DataFrame([record.service.choice.expected for record in runs.records(trial) if record.service.choice])
    return ExpectedRide(**rides.mean().round(6).to_dict())

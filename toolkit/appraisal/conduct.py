"""The steps of an appraisal, from its designs to its findings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.appraisal.findings import Findings, still_driving
from hyperpool.appraisal.lateness import USUAL_SPREAD, lateness
from hyperpool.appraisal.runs import SEEDS, Runs, Steps, Trial, together
from hyperpool.appraisal.size import asking
from hyperpool.appraisal.sizing import (
    ECONOMY_OF_SCALE,
    Sized,
    first_guess,
    learnt,
    left_behind,
    next_guess,
    pilot_of,
    sized,
)
from hyperpool.appraisal.survey import PreparedDesign
from hyperpool.appraisal.uptake import Case
from hyperpool.appraisal.variants import CASES, CENTRAL, between, cases_of
from hyperpool.studies.tasks import about_cut_short

_AROUND = (0.6, 0.8, 1.25)  # times the central fleet, for the curve of service against cost
USUAL_RUNS = 27 + 39  # of a design, before its draws
USUAL_RUNS_OF_A_DRAW = 2.5


class Drawn(NamedTuple):
    values: dict[str, float]  # of demand and of each assumption
    found: Sized


class Tried(NamedTuple):
    """All the runs of one design."""

    design: PreparedDesign
    cases: list[Sized]
    others: list[Trial]  # the moves, and further fleets around the central one
    draws: list[Drawn]


def tried(
    runs: Runs,
    design: PreparedDesign,
    settled: Sequence[Case],
    is_first: bool,
    quantiles: pd.DataFrame,
    standard: float,
) -> Steps[Tried]:
    """Find the fleet of each case, move each assumption alone, and then find the fleet of each joint draw.

    The cases were `settled` on the first design, unless the trips are bookings.
    """
    parameters = design.job.parameters
    if settled:
        searches = [sized_case(runs, design, case, is_first, standard) for case in settled]
    else:
        variants = cases_of(parameters, design.job.scale, [])
        guesses = [first_guess(design, asking(int(design.sample.may_book.sum()), own)) for own in variants]
        searches = [sized(runs, Trial(design, *own), standard, False) for own in zip(variants, guesses, strict=True)]
    cases = yield from together(searches)
    central = cases[CASES.index(CENTRAL)]
    fleet = central.search.vehicles
    sizes = {max(round(part * fleet), 1) for part in _AROUND} | {fleet + 1} if design.fixed is None else set()
    around = [size for size in sorted(sizes) if not any(abs(size - other) < 0.1 * fleet for other in central.trials)]
    moves = [central.chosen._replace(variant=move) for move in design.assumptions.moves(central.chosen.variant)]
    others = [*moves, *(central.chosen._replace(vehicles=size) for size in around)]
    yield others
    draws = yield from together(
        [_drawn(runs, cases, moves, int(draw), row, standard) for draw, row in quantiles.iterrows()]
    )
    return Tried(design, cases, others, draws)


def sized_case(runs: Runs, design: PreparedDesign, case: Case, is_first: bool, standard: float) -> Steps[Sized]:
    """Find a design's fleet for a case. Unless the case was settled on it, one run first shows what rides it gives."""
    settled = case.variant.parameters
    parameters = design.job.parameters.model_copy(update={"choice": settled.choice, "calibration": settled.calibration})
    variant = case.variant._replace(parameters=parameters)
    if is_first and parameters == settled:
        return (yield from sized(runs, Trial(design, variant, case.vehicles), standard, True))
    guess = first_guess(design, (settled.choice.uptake or 0) * design.may_book)
    yield [pilot := pilot_of(design, variant, guess, "pilot")]
    guess = next_guess(runs, pilot, float(runs.totals(pilot)["asking"].iloc[0]), standard)
    return (
        yield from sized(runs, Trial(design, variant._replace(expected=learnt(runs, pilot)), guess), standard, True)
    )


def _drawn(
    runs: Runs, cases: list[Sized], moves: list[Trial], draw: int, quantiles: pd.Series, standard: float
) -> Steps[Drawn]:
    """Find the fleet of one joint draw, with one seed. The search starts from what the cases and the moves suggest."""
    central = cases[CASES.index(CENTRAL)].chosen
    design = central.design
    variant, values = design.assumptions.drawn([case.chosen.variant for case in cases], quantiles, f"draw={draw}")
    work = 1 / values["speeds"]
    asked = runs.totals(central)["asking"].mean()
    for assumption in design.assumptions.ranges:
        low, high = (runs.totals(move)["asking"].mean() for move in moves if move.variant.assumption == assumption)
        work *= between([low, asked, high], quantiles[assumption]) / asked if asked else 1
    fleet = between([case.search.vehicles for case in cases], quantiles["demand"]) * work**ECONOMY_OF_SCALE
    guess = max(math.floor(fleet + 0.3), 1) if design.fixed is None else design.fixed
    first = Trial(design, variant, guess, (SEEDS[(draw - 1) % len(SEEDS)],))
    return Drawn(values, (yield from sized(runs, first, standard, True)))


def findings_of(runs: Runs, own: Tried, city: str, notes: list[str]) -> Findings:
    """Gather a design's runs into tables, and drive its central plans through late traffic."""
    design = own.design
    by_case = dict(zip(CASES, own.cases, strict=True))
    central = by_case[CENTRAL].chosen
    trials = [*(trial for case in own.cases for trial in case.trials.values()), *own.others]
    of_draws = [trial for draw in own.draws for trial in draw.found.trials.values()]
    results = runs.results(central)
    spread = central.variant.parameters.calibration.spread
    spread = USUAL_SPREAD if spread is None else spread
    records = [record for trial in (*trials, *of_draws) for record in runs.records(trial)]
    cut_short = about_cut_short([record.name for record in records if record.cut_short], len(records))
    of_the_run = [note for note in results[0].record.notes if note not in results[0].record.input_notes]
    draws = [
        runs.totals(draw.found.chosen).assign(draw=number, meets_standard=_meets(draw.found), **draw.values)
        for number, draw in enumerate(own.draws, 1)
    ]
    return Findings(
        design=design,
        city=city,
        cases={case: found.chosen.variant for case, found in by_case.items()},
        searches={case: found.search for case, found in by_case.items()},
        runs=pd.concat(map(runs.totals, trials), ignore_index=True),
        draw_runs=pd.concat(map(runs.totals, of_draws), ignore_index=True).drop(columns=["assumption", "value"]),
        drawn=pd.concat(draws, ignore_index=True),
        central=results,
        lateness=pd.concat([lateness(result, spread) for result in results], ignore_index=True),
        spread=spread,
        drivers=pd.DataFrame([still_driving(result, design.whole_day) for result in results]).mean(),
        obstacles={
            case: left_behind(runs.results(found.chosen)) for case, found in by_case.items() if not _meets(found)
        },
        notes=list(dict.fromkeys([*notes, *design.notes, *of_the_run, *cut_short])),
    )


def _meets(found: Sized) -> bool:
    return bool(np.greater_equal(found.search.shares[found.search.vehicles], found.search.standard))

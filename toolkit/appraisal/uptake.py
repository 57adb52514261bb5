"""The three cases of demand. Each has the constant at which its uptake does ask, once people know the rides.

That holds for the first design that has vans, at the reference fare. Every other design, fleet and move keeps it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from hyperpool.appraisal.runs import SEEDS, Runs, Steps, Trial, together
from hyperpool.appraisal.sizing import first_guess, learnt, next_guess, pilot_of, sized
from hyperpool.appraisal.survey import PreparedDesign
from hyperpool.appraisal.variants import CASES, CENTRAL, Variant, around, cases_of
from hyperpool.context import RunContext
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters
from hyperpool.studies.scenarios import seed_of
from hyperpool.travellers.choosing import ILLUSTRATIVE_UPTAKE, at_the_reference_fare
from hyperpool.travellers.expectation import ExpectedRide
from hyperpool.travellers.population import Askers

TRIPS_A_RESIDENT = (1.0, 2.5, 4.0)  # in a year: the cases where residents are known and no uptake is
Source = Literal["stated", "matched", "illustrative", "residents", "bookings"]
_CLOSE = 0.07  # of the number who are to ask
_MOST_ATTEMPTS = 5
_MOST_UPTAKE = 0.5  # that is taken from trips a resident


class Case(NamedTuple):
    """A case of demand as it was settled, with the fleet that the first design needs for it at the reference fare."""

    variant: Variant
    vehicles: int
    asking_share: float  # of that design's trips that may book


class Uptakes(NamedTuple):
    """The uptakes of the three cases, and where they come from. A `constant` that is given is the central case's."""

    shares: list[float]
    source: Source
    constant: float | None = None


def uptakes_for(parameters: Parameters, stated: list[float], first: PreparedDesign | None = None) -> Uptakes:
    """Return the uptakes that the flags, the parameters or the residents of the `first` design give."""
    choice = parameters.choice
    source = parameters.calibration.uptake_is
    if choice.model == "all":
        return Uptakes([], "bookings")
    if stated:
        return Uptakes(stated if len(stated) == len(CASES) else around(stated[0]), "stated")
    if choice.service_constant is not None and (source == "matched" or choice.uptake is None):
        return Uptakes(around(choice.uptake or ILLUSTRATIVE_UPTAKE), source, choice.service_constant)
    if choice.uptake:
        return Uptakes(around(choice.uptake), source)
    if first and first.residents and first.may_book:
        a_year = first.may_book / first.days * first.job.parameters.service.days
        shares = [float(f"{trips * first.residents / a_year:.6g}") for trips in TRIPS_A_RESIDENT]
        if shares[-1] <= _MOST_UPTAKE:
            return Uptakes(shares, "residents")
    return Uptakes(around(ILLUSTRATIVE_UPTAKE), "illustrative")


def settled_cases(
    runs: Runs, network: Network, design: PreparedDesign, uptakes: Uptakes, standard: float, context: RunContext
) -> Steps[list[Case]]:
    """Return the low, central and high case, from trials of the design at the reference fare."""
    askers = _askers(network, design, SEEDS, context)
    variants = _variants(design, uptakes.shares, uptakes.source)
    if uptakes.constant is None:
        return (yield from together([_settled(runs, design, own, askers, standard) for own in variants]))
    given = _with_constant(variants[CASES.index(CENTRAL)], uptakes.constant)
    central = yield from _settled(runs, design, given, None, standard)
    share = min(max(float(f"{central.asking_share:.6g}"), 1e-9), 0.999)
    low, measured, high = _variants(design, around(share), uptakes.source)
    others = yield from together([_settled(runs, design, own, askers, standard) for own in (low, high)])
    measured = _with_constant(measured._replace(expected=central.variant.expected), uptakes.constant)
    return [others[0], central._replace(variant=measured), others[1]]


def settled_centre(
    runs: Runs, network: Network, design: PreparedDesign, uptakes: Uptakes, standard: float, context: RunContext
) -> Steps[Case]:
    """Return the central case alone, for `runs` that take only the first seed."""
    case = _variants(design, uptakes.shares, uptakes.source)[CASES.index(CENTRAL)]
    if uptakes.constant is not None:
        return (yield from _settled(runs, design, _with_constant(case, uptakes.constant), None, standard))
    return (yield from _settled(runs, design, case, _askers(network, design, SEEDS[:1], context), standard))


def for_all_seeds(network: Network, design: PreparedDesign, case: Case, context: RunContext) -> Case:
    """Return a case of `settled_centre` with the constant of all seeds, so that one seed's luck is not passed on."""
    variant = case.variant
    assert variant.expected is not None
    asking = (variant.parameters.choice.uptake or 0) * design.may_book
    constant = _askers(network, design, SEEDS, context).constant_for(asking, variant.expected)
    return case._replace(variant=_with_constant(variant, constant))


def _variants(design: PreparedDesign, shares: list[float], source: Source) -> list[Variant]:
    parameters = at_the_reference_fare(design.job.parameters)
    return cases_of(parameters, design.job.scale, shares, "illustrative" if source == "residents" else source)


def _askers(network: Network, design: PreparedDesign, numbers: Sequence[int], context: RunContext) -> Askers:
    parameters = at_the_reference_fare(design.job.parameters)
    seeds = [seed_of(parameters.seed, number) for number in numbers]
    return Askers(network, replace(design.job, parameters=parameters), design.offer, seeds, context)


def _settled(runs: Runs, design: PreparedDesign, case: Variant, askers: Askers | None, standard: float) -> Steps[Case]:
    """Solve the constant for the ride that people got last, and find the fleet, until about the uptake asks.

    Without `askers`, the case has its constant already.
    """
    wanted = (case.parameters.choice.uptake or 0) * design.may_book

    def solved(expected: ExpectedRide, asking: float) -> Variant:
        return _with_constant(case, askers.constant_for(asking, expected)) if askers else case

    vehicles = first_guess(design, wanted)
    pilot = pilot_of(design, solved(ExpectedRide.at_first(case.parameters), wanted), vehicles, "uptake")
    yield [pilot]
    expected = learnt(runs, pilot)
    vehicles = next_guess(runs, pilot, wanted, standard)
    aimed_at = wanted
    attempts = []
    for attempt in range(1, _MOST_ATTEMPTS + 1):
        variant = solved(expected, aimed_at)._replace(expected=expected)
        found = yield from sized(runs, Trial(design, variant, vehicles, stage=f"uptake{attempt}"), standard, True)
        vehicles = found.search.vehicles
        asking = float(runs.totals(found.chosen)["asking"].mean())
        attempts.append((abs(asking - wanted), Case(variant, vehicles, asking / design.may_book)))
        if not askers or abs(asking - wanted) <= max(_CLOSE * wanted, 0.5 / len(SEEDS)):
            break
        if attempt % 2:  # first let people learn, and then aim off for whatever is left
            expected = learnt(runs, found.chosen)
        else:
            aimed_at *= min(max(wanted / max(asking, 1e-9), 0.5), 2)
    return min(attempts, key=lambda attempt: attempt[0])[1]


def _with_constant(case: Variant, constant: float) -> Variant:
    choice = case.parameters.choice.model_copy(update={"service_constant": round(constant, 6)})
    return case._replace(parameters=case.parameters.model_copy(update={"choice": choice}))

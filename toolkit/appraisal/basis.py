"""All that an appraisal's central case takes for granted, each premise with where it came from."""

import numpy as np

from hyperpool.appraisal import wording
from hyperpool.appraisal.cautions import about_the_selection
from hyperpool.appraisal.findings import Findings, ProjectFindings
from hyperpool.appraisal.variants import CASES, CENTRAL, REAL_COSTS
from hyperpool.results.premises import (
    DEFAULT,
    FITTED,
    GIVEN,
    Premise,
    fare_in_words,
    is_the_fit_rejected,
    premises_of,
    source_of,
    transit_fare,
)
from hyperpool.results.words import counted, duration, money
from hyperpool.travellers.choosing import at_the_reference_fare
from hyperpool.travellers.today import given_costs

GENERATED = "generated"  # the source of trips that nobody was seen to make
_KEY = {
    FITTED: "“Fitted” was estimated from observed trips.",
    GIVEN: "“Given” was supplied by whoever ran this, and we have not checked it.",
    GENERATED: "“Generated” was made up by rules of thumb.",
    DEFAULT: "A “default” is an illustrative guess.",
}


def premises(project: ProjectFindings) -> list[Premise]:
    """Return the premises of all designs. One that differs between them has a row for each value, which names them."""
    holders: dict[str, dict[Premise, list[str]]] = {}
    for own in project.designs:
        for premise in _premises(own, project):
            holders.setdefault(premise.name, {}).setdefault(premise, []).append(own.name)
    return [
        premise if len(values) == 1 else premise._replace(value=f"{wording.named(names)}: {premise.value}")
        for values in holders.values()
        for premise, names in values.items()
    ]


def key_to(premises: list[Premise]) -> str:
    """Return what the labels of these premises mean."""
    return " ".join(words for source, words in _KEY.items() if any(own.source == source for own in premises))


def _premises(found: Findings, project: ProjectFindings) -> list[Premise]:
    parameters = found.parameters
    has_vans = wording.has_vans(found)
    usual = {own.name: own for own in premises_of(parameters, has_vans)}
    if has_vans and not wording.are_bookings(found):
        usual["who asks"] = usual["who asks"]._replace(value=_the_model_of_choice(found, usual["who asks"].source))
        usual["the uptake"] = usual["the uptake"]._replace(value=_the_uptake(project))
    if has_vans:
        usual["vehicles' costs"] = _vehicles_costs(found)
        usual["the fare"] = usual["the fare"]._replace(value=wording.fare_of(found))
    if "value_of_time" in found.design.job.demand.roles and not found.central[0].record.generated:
        usual["the value of time"] = Premise("the value of time", "each trip's own, where it has one", GIVEN)
    if wording.central(found)["transit_fares_lost_per_year"]:
        usual["transit's fare"] = transit_fare(parameters)
    if wording.withdrawn(found):
        co2 = f"{parameters.transit.co2_per_km:g} kg a km"
        usual["exhaust"] = Premise(
            "the withdrawn lines' exhaust", f"{co2} of CO2", source_of(parameters, "transit.co2_per_km")
        )
    year = Premise("a year", f"{parameters.service.days:g} such days", source_of(parameters, "service.days"))
    return [_the_trips(found), *usual.values(), *_costs_of_transit(found), *(_terms(found) if has_vans else []), year]


def _the_trips(found: Findings) -> Premise:
    scale = found.cases[CENTRAL].scale
    said = counted(len(found.design.whole_day.demand.table), "trip")
    said += f" over {days:,} days" if (days := found.design.days) > 1 else ""
    said += f", each standing for {scale:g}" if scale != 1 else ", as all of the demand"
    said = ". ".join([said, *about_the_selection(found)])
    return Premise("the trips", said, GENERATED if found.central[0].record.generated else GIVEN)


def _the_model_of_choice(found: Findings, source: str) -> str:
    if is_the_fit_rejected(found.parameters):
        return "a model of choice with an assumed response to cost, as the fit of that was rejected"
    if found.parameters.calibration.generated:
        return "the model of choice that generated the trips"
    return "a model of how people choose among modes" + (" today" if source == FITTED else "")


def _the_uptake(project: ProjectFindings) -> str:
    uptake = project.uptake
    place = CASES.index(CENTRAL)
    where = f" in {wording.named([uptake.design])}" if len(project.designs) > 1 else ""
    return (
        f"{wording.percent(uptake.shares[place], 2)} of the trips that may book{where} were to ask, and "
        f"{wording.percent(uptake.asking_shares[place], 2)} do, at "
        f"{fare_in_words(at_the_reference_fare(project.designs[0].parameters))}"
    )


def _vehicles_costs(found: Findings) -> Premise:
    currency = found.parameters.currency
    types = {name: dict(found.parameters.fleet)[name] for name in found.central[0].vehicles["type"].unique()}
    if not found.design.is_cost_stated:
        extra = max(rates.per_km for rates in types.values())
        km = f"and {money(extra, currency)} a km" if extra else "km included"
        return Premise("vehicles' costs", f"US operators' {REAL_COSTS[1]} dollars an hour, unconverted, {km}", DEFAULT)
    parts = []
    for name, rates in types.items():
        daily = f", {money(rates.per_day, currency)} a day" if rates.per_day else ""
        is_usual = source_of(found.parameters, f"fleet.{name}.per_km") == DEFAULT
        km = f"{'a default ' if is_usual else ''}{money(rates.per_km, currency)} a km"
        parts.append(f"{money(rates.per_hour, currency)} an hour{daily} and {km} for a {name}")
    return Premise("vehicles' costs", "; ".join(parts), GIVEN)


def _terms(found: Findings) -> list[Premise]:
    """Return what the vans promise, and how uneven the traffic is."""
    parameters = found.parameters
    service = parameters.service
    notice = "the day before" if service.notice is None else f"{duration(service.notice)} ahead"
    booking = Premise("booking", notice, source_of(parameters, "service.notice"))
    if found.central[0].record.service.columns.get("asked", "none") != "none":
        booking = Premise("booking", "at each trip's own time", GIVEN)
    wait = "any" if service.max_delay is None else f"up to {duration(service.max_delay)}"
    walk = f"up to {duration(limit)} at each end" if (limit := parameters.network.max_walk) else "none: door to door"
    seats = f"up to {found.central[0].vehicles['seats'].max():.0f} a van"
    is_listed = not isinstance(found.design.offer.vehicles, int)
    spread = f"each leg's time varies by about {found.spread:.0%}"
    return [
        booking,
        Premise("waits", wait, source_of(parameters, "service.max_delay")),
        Premise("walks", walk, source_of(parameters, "network.max_walk")),
        Premise("seats", seats, GIVEN if is_listed else source_of(parameters, "service.seats")),
        Premise("late traffic", spread, DEFAULT if parameters.calibration.spread is None else FITTED),
    ]


def _costs_of_transit(found: Findings) -> list[Premise]:
    """Return where the travellers' costs by transit came from, unless transit plays no part."""
    today = found.sample.today
    uses = today["mode"] == "transit"
    sources = []
    source = DEFAULT if found.central[0].record.generated else GIVEN
    if timetable := found.central[0].record.service.timetable:
        source = GIVEN
        sources.append("journeys on the timetable" + (f" of {timetable.date}" if timetable.date else ""))
    elif not uses.any():
        return []
    if found.parameters.choice.transit_line:
        sources.append("for the choice of mode, a straight line in km")
        source = source if timetable else source_of(found.parameters, "choice.transit_line")
    if np.isfinite(given_costs(found.sample.job.demand.table, found.central[0].record.service.columns)[uses]).any():
        sources.append("today's as the trips give it")
    if "priced_as" in today and today["priced_as"][uses].notna().all() and not sources:
        return [Premise("a trip by transit", f"unknown, so priced as {found.parameters.modes.otherwise}", DEFAULT)]
    return [Premise("a trip by transit", "; ".join(sources) or "from a journey planner, or the trips' columns", source)]

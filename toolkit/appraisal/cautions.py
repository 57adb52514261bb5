"""The doubts that could turn an appraisal's answer round. All of them are on the first page of its brief."""

import re

from hyperpool.appraisal import wording
from hyperpool.appraisal.findings import Findings, ProjectFindings
from hyperpool.appraisal.uptake import TRIPS_A_RESIDENT
from hyperpool.appraisal.variants import CASES, CENTRAL, HIGH, LOW, REAL_COSTS
from hyperpool.appraisal.wording import central, central_day, for_designs, has_vans, named, people, withdrawn
from hyperpool.inputs.offer import about_the_days
from hyperpool.loaders.trips.times import as_clock
from hyperpool.results.premises import DEFAULT, GENERATED, is_the_fit_rejected, premises_of, source_of
from hyperpool.results.service.assembly import FOR_WANT_OF_ROOM
from hyperpool.results.service.costs import days_in
from hyperpool.results.service.hubs import joined
from hyperpool.results.service.summary import about_generated_trips, about_the_timetable, about_todays_modes
from hyperpool.results.words import counted, duration, money, share

REAL_RIDERS = (1.1, 2.05, 4.0)  # a vehicle hour, of US operators in 2024: the 10th percentile, the median, the 90th
_SHORT_DAY = 6 * 3600
_FULL_DAY = 10 * 3600  # of service, which a rate of trips for each resident takes for granted
_ROUND_THE_CLOCK = 20  # paid hours a day
_FEW = 30
_FEW_ROWS = 100  # of a sample, that may book
_MANY_LEFT_OUT = 0.1  # of the trips
_LIKE_THE_DEFAULTS = ("EUR", "€", "USD", "$", "GBP", "£", "CHF")  # currencies
_FEW_DRAWS = 8
_SHORT_RIDE = 1000  # metres
_MANY_SHORT = 0.25  # of the rides
_TRIPS_A_DAY = 1.5  # for each resident: with as many, the trips are hardly a sample
_UNCOVERED = "The timetable does not cover"
_SHORT_RIDES = "of the riders' trips are under 1 km"
_SETTING = r"--[a-z]|\b(?:service|transit|search|fleet)\.[a-z]"


def undoes_the_answer(caution: str) -> bool:
    """Say whether a caution may undo the whole answer, and so stands above the headline."""
    return GENERATED in caution or _UNCOVERED in caution


def cautions(project: ProjectFindings) -> list[str]:
    """Return what must be read before the figures, the most weighty first. Some end in advice on flags."""
    sample = _about_the_sample(project)
    gaps = _about_the_gaps(project)

    def of_the_inputs(found: Findings) -> list[str]:
        result = found.central[0]
        said = [*about_generated_trips(result), *about_the_timetable(result), *_about_todays_modes(found)]
        said = [gaps[0] if _UNCOVERED in caution else caution for caution in said]
        return [caution for caution in said if not (sample and "--scale" in caution)]

    def each(*parts: list[str]) -> list[str]:
        return for_designs({own.name: part for own, part in zip(project.designs, parts, strict=True)})

    designs = project.designs
    said = [
        *about_the_cost(project),
        *about_the_demand(project),
        *each(*map(_about_the_losers, designs)),
        *each(*map(_about_the_standard, designs)),
        *_beside_real_towns(project),
        *_beside_real_operators(project),
        *each(*map(_about_the_saving, designs)),
        *_about_the_currency(project),
        *about_the_selection(designs[0], _MANY_LEFT_OUT),
        *sample,
        *_about_the_fit(project),
        *each(*map(of_the_inputs, designs)),
        *each(*map(_about_the_hours, designs)),
        *_about_the_riders(project),
        *_about_the_effort(project),
    ]
    return sorted(said, key=lambda caution: not undoes_the_answer(caution))


def without_advice(caution: str) -> str:
    """Return a caution for a reader who runs no command: without its sentences on flags and parameters."""
    caution = caution.replace("pass --scale, or ", "")
    caution = re.sub(r"(?<!Set )service\.hours", "the hours of service", caution)
    caution = re.sub(r"(\d\d:\d\d):\d\d", r"\1", caution)
    return " ".join(part for part in re.split(r"(?<=\.) (?=[A-Z])", caution) if not _is_advice(part))


def for_the_last_page(notes: list[str]) -> list[str]:
    """Return notes on the inputs without their advice. One run's share of short rides is left to the first page."""
    kept = [note for note in notes if _SHORT_RIDES not in note]
    return list(filter(None, (without_advice(re.sub(r"; see `\w+`", "", note)) for note in kept)))


def _is_advice(sentence: str) -> bool:
    return bool(re.match(r"(Set|Pass|Leave|If) |--", sentence) and re.search(_SETTING, sentence))


def _subject(project: ProjectFindings, designs: list[Findings]) -> str:
    """Return what to put before a caution about these designs: their names, unless they are all that have vans."""
    is_all = len(designs) == sum(map(has_vans, project.designs))
    return "" if is_all else f"{named(own.name for own in designs)}: "


def about_the_cost(project: ProjectFindings) -> list[str]:
    """Return a caution if the cost of a van is that of real operators, because nobody stated it."""
    if not (unstated := [own for own in project.designs if has_vans(own) and not own.design.is_cost_stated]):
        return []
    low, median, high = REAL_COSTS
    currency = unstated[0].parameters.currency
    taken = f", and is read as {money(median, currency, 0)}" if currency and currency not in ("$", "USD") else ""
    return [
        f"{_subject(project, unstated)}No cost of a van was stated, so it is US operators' {median} dollars an hour, "
        f"all in ({low} to {high}){taken}. No currency was converted. Set fleet.van.per_hour."
    ]


def about_the_demand(project: ProjectFindings) -> list[str]:
    """Return a caution that the demand is a guess, unless it was matched to real riders or is real bookings."""
    source = project.uptake.source
    if not any(map(has_vans, project.designs)) or source == "matched":
        return []
    if source == "bookings":
        fares = {(own.parameters.service.base_fare, own.parameters.service.fare_per_km) for own in project.designs}
        return ["The trips are bookings, so a higher fare loses no rider here."] if len(fares) > 1 else []
    if source == "stated":
        return ["The share who would ask for a van was stated, and not observed. It is a guess, and no forecast."]
    said = "Nothing says how many would use the vans, so the demand here is an illustration, and no forecast."
    if source == "residents":
        said += f" It takes {joined([f'{trips:g}' for trips in TRIPS_A_RESIDENT])} trips a resident a year."
        first = next(filter(has_vans, project.designs))
        if (span := _seconds_open(first)) < _FULL_DAY:
            said += (
                f" Those are rates of whole days, but here all fall within {span / 3600:.2g} hours a day, so the "
                "riders are probably too many."
            )
    return [said]


def _seconds_open(found: Findings) -> float:
    """Return the length of a design's longest day of service."""
    days = days_in(found.central[0].record, found.central[0].requests)["open"]
    return float(max(last - first for first, last in days))


def _beside_real_towns(project: ProjectFindings) -> list[str]:
    """Return a caution if a guessed demand means more rides for each resident than real services have."""
    if project.uptake.source in ("matched", "bookings"):
        return []
    least, _, most = TRIPS_A_RESIDENT
    rates = {own: central(own)["trips_per_resident"] for own in project.designs}
    if not (busy := [own for own, rate in rates.items() if wording.rounded(rate) > most]):
        return []
    said = (
        f"{_subject(project, busy)}The riders may be too many: {_span([rates[own] for own in busy], wording.finely)} "
        f"rides a year for each resident, where the few real services that we know have about {least:g} to {most:g}."
    )
    if any(map(_reaches_outside, busy)):
        said += " Part of that is visitors, since a trip may start or end outside the zone."
    return [said]


def _reaches_outside(found: Findings) -> bool:
    service = found.parameters.service
    return bool(found.design.offer.area and (service.area_ends == "either" or service.hubs))


def _about_the_gaps(project: ProjectFindings) -> list[str]:
    """Return one caution on the hours that the timetable lacks, where each design has counted its own trips."""
    said = {own for found in project.designs for own in about_the_timetable(found.central[0]) if _UNCOVERED in own}
    if len(said) < 2:
        return list(said)
    counts = r"[\d,]+ of [\d,]+ trips \((\d+)%\)"
    parts = [float(part) / 100 for own in said for part in re.findall(counts, own)]
    return [re.sub(counts, f"{_span(parts, share)} of each design's trips", min(said))]


def _about_the_currency(project: ProjectFindings) -> list[str]:
    """Return a caution if default sums of money are read in a currency of another size."""
    first = project.designs[0]
    if not (currency := first.parameters.currency) or currency.upper() in _LIKE_THE_DEFAULTS:
        return []
    names = ["the fare", "the cost of driving"]
    if "value_of_time" not in first.design.job.demand.roles or first.central[0].record.generated:
        names.append("the value of time")
    premises = [premise for own in project.designs for premise in premises_of(own.parameters, has_vans(own))]
    if not (usual := [name for name in names if any((own.name, own.source) == (name, DEFAULT) for own in premises)]):
        return []
    return [
        f"Nobody stated {joined(usual, conjunction='or')}. Our defaults are of the size of euros, and are read as "
        f"{currency} unconverted, which may distort who rides and what they pay."
    ]


def about_the_selection(found: Findings, least: float = 0) -> list[str]:
    """Return which trips were appraised, if filters left out more than the `least` share of them."""
    demand = found.design.whole_day.demand
    kept = len(demand.table) - demand.added
    if demand.filtered <= least * (kept + demand.filtered):
        return []
    clock = demand.clock % 86_400 if found.design.days > 1 else demand.clock
    first, last = (as_clock(round(own / 300) * 300)[:5] for own in (clock.min(), clock.max()))
    return [
        f"Only {share(kept / (kept + demand.filtered))} of the trips were selected, and those start from about {first} "
        f"to {last}. Nothing here counts what the others gain or lose."
    ]


def _about_the_sample(project: ProjectFindings) -> list[str]:
    """Return a caution if the trips were not multiplied, and nothing shows that they are all of the town's."""
    first = project.designs[0]
    demand = first.design.whole_day.demand
    is_known = first.central[0].record.generated or wording.are_bookings(first) or demand.counted
    if project.grouping.scale != 1 or is_known:
        return []
    if any(central(own)["may_book"] >= _TRIPS_A_DAY * central(own)["residents"] for own in project.designs):
        return []
    losers = ", and so are those who lose a line" if any(map(withdrawn, project.designs)) else ""
    return [
        f"The {counted(len(demand.table), 'trip')} are taken as all that people make. If they are a sample, the riders "
        f"and the vans are too few{losers}. Pass --scale if so."
    ]


def _about_the_fit(project: ProjectFindings) -> list[str]:
    said = []
    if is_the_fit_rejected(project.designs[0].parameters):
        said.append(
            "Today's trips do not show how cost sways people's choices, so that fit was rejected. The response to "
            "fares and waits, and the travellers' benefit, rest on an assumed figure."
        )
    if any(doubt.startswith("The logit fits some distances poorly") for doubt in project.doubts):
        said.append("Our model of how people choose fits trips of some lengths poorly, so other people may ride.")
    if any(doubt.startswith("Drive times were not fitted") for doubt in project.doubts):
        said.append("The trips' own durations could not be used, so the vans' speeds were not checked against them.")
    return said


def _about_todays_modes(found: Findings) -> list[str]:
    if said := about_todays_modes(found.central[0]):
        return said
    if (found.sample.today["mode"] == "taxi").all():
        return ["Every rider is taken to go by taxi otherwise, which is the most favourable case for driving."]
    return []


def _about_the_losers(found: Findings) -> list[str]:
    """Return how many lose by the withdrawal, and first of all how many of them the vans help."""
    if not (lines := withdrawn(found)) or not (day := central_day(found))["worse_off"]:
        return []
    trips = f"{people(day['worse_off'])} trips a day"
    said = f"Without {lines}, about {trips} by transit are worse off."
    if has_vans(found):
        count = people(day["worse_off_riders"]) if day["worse_off_riders"] else "none"
        said = f"Vans carry {count} of the {trips} that are worse off without {lines}."
    if day["stranded"]:
        said += (
            f" Of the {people(day['worse_off'])}, {people(day['stranded'])} are stranded: they have no connection and "
            "no car, and would have to walk over 30 minutes."
        )
    scale = found.design.job.scale
    if scale > 1 and (rows := day["worse_off"] * found.design.days / scale) < wording.FEW_CASES:
        said += f" That rests on only {max(round(rows), 1)} of the sample's trips."
    return [said]


def _about_the_saving(found: Findings) -> list[str]:
    if not (lines := withdrawn(found)):
        return []
    parameters = found.parameters
    saving = wording.rough_money(central(found)["bus_cost_saved_per_year"], parameters.currency)
    rate = money(parameters.transit.cost_per_hour, parameters.currency, 0)
    kind = "an illustrative" if source_of(parameters, "transit.cost_per_hour") == DEFAULT else "the stated"
    return [f"The saving of {saving} a year on {lines} rests on {kind} {rate} a bus hour, which no range varies."]


def _about_the_standard(found: Findings) -> list[str]:
    if not has_vans(found):
        return []
    standard = wording.standard_of(found)
    if not found.obstacles:
        missed = int((~found.draws["meets_standard"].astype(bool)).sum())
        return [f"The standard of {standard} is missed in {missed} of the draws."] if missed else []
    case = next(name for name in (CENTRAL, HIGH, LOW) if name in found.obstacles)
    search = found.searches[case]
    names = joined([name for name in CASES if name in found.obstacles])
    best = max(search.shares, key=search.shares.__getitem__)
    if search.is_fixed:
        return [
            f"The fixed fleet misses the standard of {standard} at {names} demand. At {case} demand it carries "
            f"{wording.carried(search.shares[best], search.standard)} of those who ask."
        ]
    causes = {why: part for why, part in found.obstacles[case].items() if why not in FOR_WANT_OF_ROOM}
    if sum(causes.values()) >= 1 - search.standard:
        why = f"Of those who ask, {'; '.join([f'for {share(part)}, {why}' for why, part in causes.items()][:2])}."
    elif (objective := found.parameters.service.objective) != "riders":
        aim = "a profit" if objective == "profit" else "less driving"
        why = f"The vans aim at {aim}, and turn away those who do not serve that."
    else:
        why = "More vans add almost nothing, because none can come within the notice and the limits on waits and rides."
    return [
        f"The standard of {standard} is out of reach at {names} demand. The best share reached at {case} demand is "
        f"{wording.carried(search.shares[best], search.standard)}, by {counted(best, 'van')}. {why}"
    ]


def _span(values: list[float], written: wording.Writer) -> str:
    return wording.Range(min(values), 0, max(values)).text(written)


def _beside_real_operators(project: ProjectFindings) -> list[str]:
    designs = [own for own in project.designs if has_vans(own)]
    said = []
    for case in (CENTRAL, HIGH):
        rates = {own: own.table["riders_per_hour"][CASES.index(case)] for own in designs}
        if busy := [own for own in designs if rates[own] > REAL_RIDERS[2]]:
            said.append(
                f"{_subject(project, busy)}These figures may be too good: at {case} demand a van carries "
                f"{_span([rates[own] for own in busy], '{:.1f}'.format)} riders an hour. Half of real US operators "
                f"carry under {REAL_RIDERS[1]:g}, and nine in ten under {REAL_RIDERS[2]:g}."
            )
            break
    costs = {own: cost_per_hour(own) for own in designs}
    if cheap := [own for own in designs if costs[own] < REAL_COSTS[0]]:
        currency = cheap[0].parameters.currency
        rate = _span([costs[own] for own in cheap], lambda value: money(value, currency, 0))
        said.append(
            f"{_subject(project, cheap)}The cost may be too good: a van costs {rate} an hour here. Nine in ten real US "
            f"operators pay over {REAL_COSTS[0]} dollars, and half over {REAL_COSTS[1]}."
        )
    return said


def cost_per_hour(found: Findings) -> float:
    """Return the central case's operating cost for each paid hour, or NaN if none is paid."""
    day = central_day(found)
    return float(day["operating_cost"] / day["paid_hours"]) if day["paid_hours"] else float("nan")


def _about_the_hours(found: Findings) -> list[str]:
    said = about_the_days(found.sample.job)
    if found.parameters.service.hours or not has_vans(found):
        return said
    if (span := _seconds_open(found)) < _SHORT_DAY:
        length = f"about {counted(round(span / 3600), 'hour')}" if span > 3000 else duration(60 * round(span / 60))
        said.append(f"The trips cover only {length}, so a day and a year are those of a service that runs only then.")
    if central_day(found)["paid_hours"] >= _ROUND_THE_CLOCK * central(found)["vehicles"]:
        said = [caution for caution in said if "paid for all of that" not in caution]
        said.append(
            "No hours were set, so the vans are paid almost round the clock. A daytime service would cost much less. "
            "Set service.hours, such as 06:00-20:00."
        )
    return said


def _about_the_riders(project: ProjectFindings) -> list[str]:
    designs = [own for own in project.designs if has_vans(own)]
    said = []
    parts = {own: float((wording.riders_of(own)["distance"] < _SHORT_RIDE).mean()) for own in designs}
    if short := [own for own in designs if parts[own] >= _MANY_SHORT]:
        said.append(
            f"{_subject(project, short)}Of the rides, {_span([parts[own] for own in short], share)} are for trips of "
            "under 1 km, which most people could walk. They flatter the riders an hour and the cost a rider."
        )
    asking = {own: own.table["asking"][CASES.index(CENTRAL)] for own in designs}
    if few := [own for own in designs if asking[own] < _FEW]:
        said.append(
            f"{_subject(project, few)}Only {_span([asking[own] for own in few], wording.whole)} trips ask in the "
            "central case, so luck plays a large part."
        )
    rows = {own: int(own.sample.may_book.sum()) for own in designs if own.design.job.scale > 1}
    if thin := [own for own in rows if rows[own] < _FEW_ROWS]:
        said.append(
            f"{_subject(project, thin)}Only {_span([rows[own] for own in thin], wording.whole)} of the sample's trips "
            "may book, and all riders are copies of those."
        )
    return said


def _about_the_effort(project: ProjectFindings) -> list[str]:
    said = []
    if (draws := len(project.designs[0].draws)) < _FEW_DRAWS:
        said.append(
            f"The ranges rest on only {counted(draws, 'draw')}, so they are rough and narrow. Pass more --draws."
        )
    if any(result.record.cut_short for own in project.designs for result in own.central):
        said.append("A time limit cut the planning of routes short, so fewer vans may do. Set search.time_limit.")
    return said

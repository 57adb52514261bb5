"""An appraisal's answer, in words and ranges that claim no more than is known."""

import math
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from hyperpool.appraisal.findings import Findings, ProjectFindings
from hyperpool.appraisal.variants import CASES, CENTRAL, HIGH, LOW
from hyperpool.inputs.offer import about_the_days
from hyperpool.results.premises import DEFAULT, source_of
from hyperpool.results.service.assembly import FOR_WANT_OF_ROOM
from hyperpool.results.service.costs import days_in
from hyperpool.results.service.hubs import hub_names, joined
from hyperpool.results.service.summary import about_generated_trips, about_the_timetable, about_todays_modes
from hyperpool.results.service.withdrawal import lines_in_words, withdrawn_names
from hyperpool.results.words import counted, duration, money, share

# Demand-responsive operators in the United States in 2024: the 10th percentile, the median and the 90th.
REAL_RIDERS = (1.1, 2.05, 4.0)
REAL_COSTS = (39, 77, 149)
REAL_OPERATORS = 1920
_SHORT_DAY = 6 * 3600
_FEW = 30


class Range(NamedTuple):
    low: float
    central: float
    high: float

    @property
    def spans_zero(self) -> bool:
        return self.low < 0 < self.high

    def text(self, written: Callable[[float], str]) -> str:
        low, high = written(self.low), written(self.high)
        return low if low == high else f"{low} to {high}"


class Figure(NamedTuple):
    """A row of the brief's main table, as text."""

    name: str
    range: str
    central: str
    remark: str = ""


def rounded(value: float) -> float:
    """Return a value to two significant figures."""
    return float(f"{value:.2g}")


def roughly(value: float, sign: str = "") -> str:
    """Write a value to two significant figures. With a `sign` of +, a positive one has its sign too."""
    if pd.isna(value):
        return "-"
    return f"{rounded(value):{sign}z,.{0 if abs(rounded(value)) >= 10 or rounded(value) % 1 == 0 else 1}f}".replace(
        "-", "−"
    )


def rough_money(value: float, currency: str | None) -> str:
    if pd.isna(value):
        return "-"
    return money(rounded(value), currency, 2 if abs(rounded(value)) < 10 else 0).replace("-", "−")


def by_the_day(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its sums divided by the number of days."""
    return table.assign(
        **{name: table[name] / table["days"] for name in ("asking", "riders", "net_km", "net_co2_kg", "paid_hours")}
    )


def range_of(found: Findings, column: str) -> Range:
    """Return the range of a figure, by the day, over the three cases and all moves of the assumptions."""
    values = by_the_day(found.table)[column]
    return Range(values.min(), values[CASES.index(CENTRAL)], values.max())


def central_row(found: Findings) -> pd.Series:
    return found.table.iloc[CASES.index(CENTRAL)]


def withdrawn(found: Findings) -> str:
    """Return the withdrawn lines in words, or nothing if there are none."""
    names = withdrawn_names(found.central[0])
    return lines_in_words(names) if names else ""


def km_today(found: Findings) -> float:
    """Return what all the trips drive in a day, by car and by taxi."""
    return float(found.sample.today["km_today"].sum() * found.cases[CENTRAL].scale / central_row(found)["days"])


def headline(found: Findings) -> str:
    fleet = range_of(found, "vehicles")
    search = found.searches[CENTRAL]
    currency = found.parameters.currency
    if not search.is_met:
        best = share(max(search.shares.values()))
        return f"No fleet that was tried carries {_percent(search.standard)} of those who ask: the best carries {best}."
    cost = range_of(found, "public_cost_per_year")
    outcome = f"cost the public {cost.text(lambda value: rough_money(value, currency))} a year"
    if cost.spans_zero:
        outcome = (
            f"we cannot tell whether that would cost the public money: up to {rough_money(cost.high, currency)} a year"
        )
    elif cost.high < 0:
        gain = Range(-cost.high, -cost.central, -cost.low)
        verb = "save" if withdrawn(found) else "earn"
        outcome = f"{verb} the public {gain.text(lambda value: rough_money(value, currency))} a year"
    vans = f"{fleet.text('{:,.0f}'.format)} {'vans' if fleet.high > 1 else 'van'}"
    if lines := withdrawn(found):
        vans = f"With {lines} withdrawn, {vans}"
    return f"{vans} would carry {range_of(found, 'riders').text(roughly)} riders a day, and {outcome}."


def figures(found: Findings) -> list[Figure]:
    """Return the rows of the brief's main table."""

    def figure(name: str, column: str, written: Callable[[float], str], remark: str = "") -> Figure:
        own = range_of(found, column)
        return Figure(
            name, own.text(written), written(own.central), "we cannot tell the sign" if own.spans_zero else remark
        )

    def amount(value: float) -> str:
        return rough_money(value, found.parameters.currency)

    def change(unit: str) -> Callable[[float], str]:
        return lambda value: f"{roughly(value, '+')}{unit}"

    search = found.searches[CENTRAL]
    km = km_today(found)
    standard = (
        f"to carry {_percent(search.standard)} of those who ask"
        if search.is_met
        else "beyond which more vans add little"
    )
    a_rider = figure("Public cost a rider", "public_cost_per_rider", amount, "after fares, won and lost")
    year = f"on {found.parameters.service.days:g} days"
    if (days := central_row(found)["days"]) > 1:
        year += f", each the mean of the {days:,.0f} days of trips"
    return [
        figure("Vans", "vehicles", "{:,.0f}".format, standard),
        figure("Riders a day", "riders", roughly, "each one trip"),
        figure("Public cost a year", "public_cost_per_year", amount, year),
        *([] if withdrawn(found) else [a_rider]),  # the buses' saving is not the doing of the vans' riders
        figure("Driving, km a day", "net_km", change(""), f"beside {roughly(km)} today"),
        figure(
            "CO2, kg a day",
            "net_co2_kg",
            change(""),
            f"beside {roughly(km * found.parameters.vehicles.co2_per_km)} today",
        ),
    ]


def about_driving(found: Findings) -> str:
    counts_lines = " That is net of the withdrawn lines' km, and of those who take up driving."
    return _change_in_driving(found) + (counts_lines if withdrawn(found) else "")


def _change_in_driving(found: Findings) -> str:
    net = range_of(found, "net_km")
    today = km_today(found)
    beside = f"the {roughly(today)} km a day that these trips drive today"
    if net.spans_zero:
        return f"We cannot tell whether driving would rise or fall from {beside}."
    if not today and withdrawn(found):
        return f"Nobody drives these trips today, and driving would {'rise' if net.high > 0 else 'fall'}."
    if not today:
        return "Nobody drives these trips today, so all of the vans' driving is added."
    parts = sorted(100 * abs(value) / today for value in (net.low, net.high))
    change = Range(parts[0], 0, parts[1]).text("{:.2g}".format if parts[1] < 99 else roughly)
    return f"Driving would {'rise' if net.high > 0 else 'fall'}, by {change}% of {beside}."


def _central_day(found: Findings) -> pd.Series:
    """Return the central case's totals for one day, as the mean of its seeds. Only sums mean anything here."""
    totals = pd.concat([result.totals for result in found.central]).mean()
    return totals / totals["days"]


def about_transit(found: Findings) -> list[str]:
    """Return what the hubs and the withdrawn lines do in the central case, if the service has either."""
    day = _central_day(found)
    parameters = found.parameters
    said = []
    if names := hub_names(found.central[0]):
        said.append(
            f"In the central case, about {roughly(day['feeder_riders'])} riders a day change between a van and transit "
            f"at {joined(names, 4, 'or')}."
        )
        said += about_missed_connections(found)
    if lines := withdrawn(found):
        yearly = rough_money(day["bus_cost_saved"] * parameters.service.days, parameters.currency)
        rate = money(parameters.transit.cost_per_hour, parameters.currency)
        is_guess = source_of(parameters, "transit.cost_per_hour") == DEFAULT
        said.append(
            f"Withdrawing {lines} saves {roughly(day['bus_hours_saved'])} timetabled hours and "
            f"{roughly(day['bus_km_saved'])} km a day. At {'an illustrative ' if is_guess else ''}{rate} an hour, that "
            f"takes {yearly} off a year's public cost, and the ranges do not vary it."
        )
    return said


def about_missed_connections(found: Findings) -> list[str]:
    if found.missed_share is None:
        return []
    return [f"In late traffic, {share(found.missed_share)} of those who ride to a hub would miss their connection."]


def _about_the_worse_off(found: Findings) -> list[str]:
    if not (lines := withdrawn(found)) or not (day := _central_day(found))["worse_off"]:
        return []
    return [
        f"Without {lines}, about {roughly(day['worse_off'])} trips a day by transit are worse off. In the central "
        f"case, vans carry {roughly(day['worse_off_riders'])} of them, and {roughly(day['stranded'])} are stranded, "
        "with no connection, no car and a walk of over 30 minutes."
    ]


def about_the_ranges(found: Findings) -> str:
    days = central_row(found)["days"]
    mean_day = f" A day is the mean of the {days:,.0f} days that the trips cover." if days > 1 else ""
    return _what_the_ranges_span(found) + mean_day


def _what_the_ranges_span(found: Findings) -> str:
    low, central, high = (found.cases[case] for case in CASES)
    if central.parameters.choice.model == "all":
        return "The ranges span 0.75 to 1.5 times today's bookings, and five assumptions, each moved alone."
    uptakes = [_percent(case.parameters.choice.uptake or 0) for case in (low, central, high)]
    is_guess = central.parameters.calibration.uptake_is == "illustrative"
    return (
        f"The ranges span {'illustrative ' if is_guess else ''}uptakes of {uptakes[0]}, {uptakes[1]} and {uptakes[2]} "
        "of the trips that may book, and five assumptions, each moved alone."
    )


def first_cautions(found: Findings) -> list[str]:
    """Return the cautions that may undo the whole answer, and so stand above the headline."""
    return [*about_generated_trips(found.central[0]), *about_the_timetable(found.central[0])]


def cautions(found: Findings) -> list[str]:
    """Return what must be read before the figures."""
    row = central_row(found)
    said = [*first_cautions(found), *_about_the_worse_off(found)]
    said += [*_about_the_standard(found), *_beside_real_operators(found)]
    if found.parameters.choice.model != "all" and found.parameters.calibration.uptake_is == "illustrative":
        said.append(
            "Nothing in today's trips says how many would use the service, so the demand here is an illustration, and "
            "no forecast."
        )
    said += about_todays_modes(found.central[0])
    if not about_todays_modes(found.central[0]) and (found.sample.today["mode"] == "taxi").all():
        said.append("Every rider is taken to go by taxi otherwise, which is the most favourable case for driving.")
    days = days_in(found.central[0].record, found.central[0].requests)["open"]
    if (span := max(last - first for first, last in days)) < _SHORT_DAY and not found.parameters.service.hours:
        said.append(
            f"The trips cover only {duration(60 * round(span / 60))}, so a day and a year are those of a service that "
            "runs only then."
        )
    said += about_the_days(found.sample.job)
    if row["asking"] < _FEW:
        said.append(f"Only {counted(row['asking'], 'trip')} ask in the central case, so luck plays a large part.")
    if any(result.record.cut_short for result in found.central):
        said.append("search.time_limit cut the searches short, so fewer vans may do.")
    return said


def _about_the_standard(found: Findings) -> list[str]:
    if not found.obstacles:
        return []
    case = next(name for name in (CENTRAL, HIGH, LOW) if name in found.obstacles)
    search = found.searches[case]
    causes = found.obstacles[case]
    hard = [f"for {share(part)}, {why}" for why, part in causes.items() if why not in FOR_WANT_OF_ROOM]
    if (
        sum(causes.values()) - sum(part for why, part in causes.items() if why in FOR_WANT_OF_ROOM)
        >= 1 - search.standard
    ):
        why = f"Of those who ask, {'; '.join(hard[:2])}."
    elif found.parameters.service.objective != "riders":
        why = f"The objective `{found.parameters.service.objective}` turns away those who do not serve it."
    else:
        why = "More vans add almost nothing, because none can come within the notice and the limits on waits and rides."
    names = " and ".join(name for name in CASES if name in found.obstacles).replace(
        " and ", ", ", len(found.obstacles) - 2
    )
    best = max(search.shares, key=search.shares.__getitem__)
    return [
        f"The standard of {_percent(search.standard)} is out of reach at {names} demand. The best share reached at "
        f"{case} demand is {share(search.shares[best])}, by {counted(best, 'van')}. {why}"
    ]


def per_hour(found: Findings) -> tuple[float, float]:
    """Return the central case's riders and operating cost for each paid hour."""
    row = central_row(found)
    return row["riders_per_hour"], row["operating_cost"] / row["paid_hours"] if row["paid_hours"] else math.nan


def _beside_real_operators(found: Findings) -> list[str]:
    riders, cost = per_hour(found)
    currency = found.parameters.currency
    better = []
    if riders > REAL_RIDERS[2]:
        better.append(f"carry more riders an hour ({riders:.1f}, against a median of {REAL_RIDERS[1]:g})")
    if cost < REAL_COSTS[0]:
        better.append(f"cost less an hour ({money(cost, currency, 0)}, against a median of {REAL_COSTS[1]} dollars)")
    if not better:
        return []
    return [f"These figures may be too good: our vans {' and '.join(better)} than nine in ten real US operators."]


def _percent(part: float) -> str:
    return f"{100 * part:.3g}%"


class Answer(NamedTuple):
    """What an appraisal says, as its record keeps it and the command prints it."""

    headline: str
    cautions: list[str]
    remarks: list[str]
    figures: list[Figure]


def answer_of(project: ProjectFindings) -> Answer:
    found = project.designs[0]
    remarks = [*about_transit(found), about_driving(found), about_the_ranges(found)]
    return Answer(headline(found), cautions(found), remarks, figures(found))

"""An appraisal's answer, in words and ranges that claim no more than is known."""

from typing import NamedTuple

import pandas as pd

from hyperpool.appraisal import ranking, wording
from hyperpool.appraisal.cautions import cautions
from hyperpool.appraisal.findings import Findings, ProjectFindings
from hyperpool.appraisal.variants import CENTRAL
from hyperpool.appraisal.wording import Range, central, has_vans, range_of, rough_money, roughly, withdrawn
from hyperpool.results.service.hubs import hub_names, joined
from hyperpool.results.words import counted, share


class Figure(NamedTuple):
    """One of a design's main figures, as text. It names its `design` if there are several."""

    name: str
    range: str
    central: str
    remark: str = ""
    design: str = ""


class Answer(NamedTuple):
    """What an appraisal says, as its record keeps it and the command prints it."""

    headline: str
    cautions: list[str]
    remarks: list[str]
    figures: list[Figure]


def answer_of(project: ProjectFindings) -> Answer:
    """Return the answer for one design, or for several beside each other."""
    first = project.designs[0]
    if len(project.designs) == 1:
        remarks = [*about_transit(first), about_driving(first), *about_the_demand(project), about_the_ranges(project)]
        return Answer(headline(first), cautions(project), remarks, figures(first))
    remarks = [best.sentence for best in ranking.best_designs(project)]
    remarks += [*ranking.about_the_unranked(project), *about_the_demand(project), about_the_ranges(project)]
    each = [figure._replace(design=own.name) for own in project.designs for figure in figures(own)]
    return Answer(ranking.summary(project), cautions(project), remarks, each)


def headline(found: Findings) -> str:
    """Return one design's answer in a sentence."""
    search = found.searches[CENTRAL]
    lines = withdrawn(found)
    if not has_vans(found):
        losers = range_of(found, "worse_off").text(wording.people)
        return (
            f"With {lines} withdrawn and no vans, {losers} trips a day would be worse off, and {_cost(found, 'that')}."
        )
    if not search.is_met and not search.is_fixed:
        best = share(max(search.shares.values()))
        return (
            f"No fleet that was tried carries {wording.standard_of(found)} of those who ask: the best carries {best}."
        )
    fleet = range_of(found, "vehicles")
    vans = f"{fleet.text(wording.whole)} {'vans' if round(fleet.high) > 1 else 'van'}"
    vans = f"With {lines} withdrawn, {vans}" if lines else vans
    short = "" if search.is_met else f", only {share(search.shares[search.vehicles])} of those who ask"
    riders = range_of(found, "riders").text(wording.people)
    riders += " rider" if riders in ("1", "under 1") else " riders"
    riders += f" a day{_if_outside(range_of(found, 'riders'), wording.people)}"
    return f"{vans} would carry {riders}{short}, and {_cost(found)}."


def _if_outside(figure: Range, written: wording.Writer) -> str:
    """Return the central figure in brackets if its range would hide it, as it may when the draws are few."""
    is_shown = written(figure.central) in (written(figure.low), written(figure.high))
    is_outside = figure.central < figure.low or figure.central > figure.high
    return f" (central case: {written(figure.central)})" if is_outside and not is_shown else ""


def _cost(found: Findings, subject: str = "") -> str:
    """Return the end of a headline. Without a `subject` of its own, it goes on from "The vans would"."""
    cost = range_of(found, "public_cost_per_year")

    def amount(value: float) -> str:
        return rough_money(value, found.parameters.currency)

    if cost.spans_zero:
        return f"could save the public {amount(-cost.low)} a year, or cost it {amount(cost.high)}".replace(
            "could", f"{subject} could".strip(), 1
        )
    start = f"{subject} would " if subject else ""
    if cost.high >= 0:
        return f"{start}cost the public {cost.text(amount)} a year{_if_outside(cost, amount)}"
    gain = Range(-cost.high, -cost.central, -cost.low)
    verb = "save" if withdrawn(found) else "earn"
    return f"{start}{verb} the public {gain.text(amount)} a year{_if_outside(gain, amount)}"


def figures(found: Findings) -> list[Figure]:
    """Return a design's main figures."""

    def figure(name: str, column: str, written: wording.Writer, remark: str) -> Figure:
        own = range_of(found, column)
        return Figure(
            name, own.text(written), written(own.central), "it may go either way" if own.spans_zero else remark
        )

    def amount(value: float) -> str:
        return rough_money(value, found.parameters.currency)

    search = found.searches[CENTRAL]
    km = central(found)["km_today"]
    fleet = f"to carry {wording.standard_of(found)} of those who ask" if search.is_met else "more add little"
    year = f"on {found.parameters.service.days:g} days"
    if (days := found.design.days) > 1:
        year += f", each the mean of the {days:,} days of trips"
    a_rider = figure("Public cost a rider", "public_cost_per_rider", amount, "after fares, won and lost")
    beside = [f"beside {roughly(today)} today" for today in (km, km * found.parameters.vehicles.co2_per_km)]
    if withdrawn(found):  # today's figures are those of cars, and hold no bus
        beside = ["net of the withdrawn lines'", "likewise"]
    return [
        figure("Vans", "vehicles", wording.whole, "as the design fixes them" if search.is_fixed else fleet),
        figure("Riders a day", "riders", roughly, "each one trip"),
        figure("Public cost a year", "public_cost_per_year", amount, year),
        *([] if withdrawn(found) else [a_rider]),  # the buses' saving is not the doing of the vans' riders
        figure("Driving, km a day", "net_km", wording.signed, beside[0]),
        figure("CO2, kg a day", "net_co2_kg", wording.signed, beside[1]),
    ]


def about_driving(found: Findings) -> str:
    """Return how the driving of cars and vans changes, beside that of the trips that may book.

    The withdrawn lines' km come apart, since they are no part of what those trips drive today.
    """
    net = wording.km_of_cars_and_vans(found)
    today = central(found)["km_today"]
    beside = f"the {roughly(today)} km a day that the trips that may book drive today"
    way = "rise" if net.high > 0 else "fall"
    what = "driving"
    if withdrawn(found):
        what = "driving by car and van" if has_vans(found) else "driving by car"
    if net.spans_zero:
        said = f"We cannot tell whether {what} would rise or fall from {beside}."
    elif max(abs(net.low), abs(net.high)) < 0.05:
        said = f"{what.capitalize()} would not change."
    elif not today:
        outcome = f"and {what} would {way}" if withdrawn(found) else "so all of the vans' driving is added"
        said = f"Nobody drives these trips today, {outcome}."
    else:
        low, high = sorted(abs(value) / today for value in (net.low, net.high))
        change = Range(low, 0, high).text(lambda part: wording.percent(part, 2))
        said = f"{what.capitalize()} would {way}, by {change} of {beside}."
    if withdrawn(found):
        said += (
            f" With the {roughly(wording.km_withdrawn(found))} km that the withdrawn lines no longer run, the change "
            f"is {range_of(found, 'net_km').text(wording.signed)} km a day."
        )
    return said


def about_transit(found: Findings) -> list[str]:
    """Return what the hubs and the withdrawn lines do in the central case, if the design has either."""
    day = wording.central_day(found)
    said = []
    if (names := hub_names(found.central[0])) and has_vans(found):
        said.append(
            f"In the central case, about {wording.people(day['feeder_riders'])} riders a day change between a van and "
            f"transit at {joined(names, 4, 'or')}."
        )
    if found.missed_share is not None:
        said.append(
            f"In late traffic, {share(found.missed_share)} of those who ride to a hub would miss their connection."
        )
    if lines := withdrawn(found):
        said.append(
            f"Withdrawing {lines} saves {roughly(day['bus_hours_saved'])} timetabled hours and "
            f"{roughly(day['bus_km_saved'])} km a day."
        )
    return said


def asking_share(found: Findings) -> float:
    """Return the share of the trips that may book that do ask, in the central case."""
    row = central(found)
    return float(row["asking"] / row["may_book"])


def about_the_demand(project: ProjectFindings) -> list[str]:
    """Return the share that does ask, with the rides for each resident if those are known."""
    designs = [own for own in project.designs if has_vans(own)]
    if not designs or wording.are_bookings(designs[0]):
        return []
    parts = list[str]()
    for own in designs:
        row = central(own)
        part = f"{wording.percent(asking_share(own), 2)} of {'' if parts else 'the '}{roughly(row['may_book'])}"
        part += "" if parts else " trips a day that may book ask for a van"
        part += f" in {wording.named([own.name])}" if len(project.designs) > 1 else ""
        if pd.notna(row["trips_per_resident"]):
            unit = "a resident" if parts else "trips a resident a year, with visitors' rides"
            part += f" ({wording.finely(row['trips_per_resident'])} {unit})"
        parts.append(part)
    return [f"In the central case, {joined(parts)}."]


def about_the_ranges(project: ProjectFindings) -> str:
    """Return what a range and a draw are."""
    first = project.designs[0]
    demand = "0.75 to 1.5 times today's bookings"
    if shares := project.uptake.shares:
        demand = f"{wording.percent(shares[0], 2)} to {wording.percent(shares[-1], 2)} asking"
    fleet = ", and with the fleet that it needs" if any(own.design.fixed is None for own in project.designs) else ""
    said = (
        f"A range leaves out the lowest and the highest tenth of {counted(len(first.draws), 'draw')}. A draw is the "
        f"day simulated again with other plausible values, all at once, of demand ({demand}), speeds, the value of "
        f"time, the time at a stop and the costs of vans and cars{fleet}."
    )
    if (days := first.design.days) > 1:
        said += f" A day is the mean of the {days:,} days that the trips cover."
    return said

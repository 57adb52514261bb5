"""The rest of a brief: who rides, what was moved, what it all rests on, and what it leaves out."""

import numpy as np
import pandas as pd

from hyperpool.appraisal import answer
from hyperpool.appraisal.answer import roughly
from hyperpool.appraisal.findings import Findings
from hyperpool.appraisal.lateness import LATE
from hyperpool.appraisal.variants import CASES, CENTRAL
from hyperpool.parameters import MODES
from hyperpool.results.premises import DEFAULT, FITTED, GIVEN, Premise, premises_of, source_of
from hyperpool.results.service.hubs import feeder_riders, walks_of
from hyperpool.results.words import counted, duration, money, share
from hyperpool.travellers.today import given_costs

_ASSUMPTIONS = {
    "speeds": "Speeds",
    "value_of_time": "Value of time",
    "dwell": "Time at a stop",
    "cost_per_hour": "A van's cost an hour",
    "cost_of_driving": "Cost of driving a car",
}


def riders_of(found: Findings) -> pd.DataFrame:
    """Return the central case's riders, of all its seeds."""
    return pd.concat([result.riders for result in found.central], ignore_index=True)


def mode_shares(found: Findings) -> pd.Series:
    return riders_of(found)["mode"].value_counts(normalize=True).reindex(MODES).dropna().sort_values(ascending=False)


def about_the_riders(found: Findings) -> str:
    row = answer.by_the_day(found.table).iloc[CASES.index(CENTRAL)]
    riders = riders_of(found)
    if riders.empty:
        return "Nobody rides in the central case."
    waits = riders["delay"].abs()
    walks = pd.concat(map(walks_of, found.central))
    said = (
        f"In the central case, about {roughly(row['asking'])} ask each day, and {share(1 - row['served_share'])} of "
        "them are turned away. "
    )
    if any(len(feeder_riders(result)) for result in found.central):
        return said + (
            f"From door to door, at hubs and stops too, half of the riders wait at most {_minutes(waits.median())}, "
            f"and nine in ten at most {_minutes(waits.quantile(0.9))}. They walk {duration(walks.mean())} on average."
        )
    said += (
        f"Half of the riders travel within {_minutes(waits.median())} of the time that they want, and nine in ten "
        f"within {_minutes(waits.quantile(0.9))}."
    )
    return said + (
        f" They walk {_minutes(walks.mean())} on average, at both ends together." if walks.mean() >= 30 else ""
    )


def key_to_the_map(found: Findings) -> str:
    marks = {
        "The dashed line bounds the service.": found.central[0].area,
        "A square is a hub.": found.parameters.service.hubs,
        "Dotted lines are withdrawn.": found.parameters.transit.withdraw,
    }
    return " ".join(words for words, is_drawn in marks.items() if is_drawn)


def _minutes(seconds: float) -> str:
    return counted(max(round(seconds / 60), 1), "minute")


def case_cells(found: Findings) -> pd.DataFrame:
    """Return a row of text for each case of demand."""
    rows = {}
    currency = found.parameters.currency
    for case, (_, row) in zip(CASES, answer.by_the_day(found.table).iterrows(), strict=False):
        variant = found.cases[case]
        choice = variant.parameters.choice
        times = variant.scale / found.cases[CENTRAL].scale
        demand = (
            f"{times:g} times the bookings" if choice.model == "all" else f"{100 * (choice.uptake or 0):.3g}% uptake"
        )
        rows[f"{case.capitalize()}: {demand}"] = {
            "vans": f"{row['vehicles']:,}",
            "riders a day": roughly(row["riders"]),
            "carried": "-" if pd.isna(row["served_share"]) else share(row["served_share"]),
            "cost a year": answer.rough_money(row["public_cost_per_year"], currency),
            "a rider": answer.rough_money(row["public_cost_per_rider"], currency),
            "km a day": roughly(row["net_km"], "+"),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def moves(found: Findings) -> pd.DataFrame:
    """Return the moved rows by the day, each with the assumption's `title`, its `setting` in words, and its `side`."""
    rows = answer.by_the_day(found.table)[len(CASES) :]
    written = {
        "dwell": lambda value: f"{value:g} s",
        "cost_per_hour": lambda value: money(value, found.parameters.currency, 0),
    }
    settings = [written.get(name, "× {:g}".format)(value) for name, value in rows[["assumption", "value"]].to_numpy()]
    return rows.assign(
        title=rows["assumption"].map(_ASSUMPTIONS), setting=settings, side=rows.groupby("assumption").cumcount()
    )


def about_the_ends_of_the_cost(found: Findings) -> str:
    names = [f"{case} demand" for case in CASES] + [
        f"{row.title.lower()} at {row.setting}" for row in moves(found).itertuples()
    ]
    costs = found.table["public_cost_per_year"]
    return f"It is lowest with {names[costs.argmin()]}, and highest with {names[costs.argmax()]}."


def about_the_moves(found: Findings) -> str:
    rows = moves(found)
    if rows["served_share"].isna().all():
        return ""
    worst = rows.loc[rows["served_share"].idxmin()]
    return (
        f"Each assumption is moved alone, with the central {counted(worst['vehicles'], 'van')}. The share carried is "
        "lowest, at "
        f"{share(worst['served_share'])}, with {worst['title'].lower()} at {worst['setting']}. Several together could "
        "take a figure outside its range."
    )


def about_lateness(found: Findings) -> str:
    if found.lateness.empty:
        return ""
    pickups, arrivals = (share(part) for part in found.punctuality["late_share"])
    source = "as in the observed drives" if found.parameters.calibration.spread is not None else "an assumed figure"
    return (
        f"When each leg's time varies by about {found.spread:.0%} ({source}), {pickups} of pick-ups and {arrivals} of "
        "arrivals are "
        f"more than {_minutes(LATE)} later than planned. Legs vary one by one here, and no van takes over from a late "
        "one."
    )


def premises(found: Findings) -> list[Premise]:
    """Return all that the central case takes for granted, each with its source."""
    parameters = found.parameters
    scale = found.cases[CENTRAL].scale
    service = parameters.service
    count = found.sample.job.demand.counts["kept"]
    notice = "the day before" if service.notice is None else f"{duration(service.notice)} ahead"
    has_own = found.central[0].record.service.columns.get("asked", "none") != "none"
    limit = "any wait" if service.max_delay is None else f"waits up to {duration(service.max_delay)}"
    walk = (
        f"walks up to {duration(parameters.network.max_walk)} at each end"
        if parameters.network.max_walk
        else "door to door"
    )
    hours = answer.by_the_day(found.table).iloc[CASES.index(CENTRAL)]
    are_generated = found.central[0].record.generated
    trips = counted(count, "generated trip" if are_generated else "trip")
    trips += f" over {hours['days']:,.0f} days" if hours["days"] > 1 else ""
    return [
        Premise(
            "the trips",
            trips + (f", each standing for {scale:g}" if scale != 1 else ", as all of the demand"),
            DEFAULT if are_generated else GIVEN,
        ),
        *premises_of(parameters),
        *_costs_of_transit(found),
        Premise(
            "booking",
            "at each trip's own time" if has_own else notice,
            GIVEN if has_own else source_of(parameters, "service.notice"),
        ),
        Premise("the promise", f"{limit}, {walk}", source_of(parameters, "service.max_*", "network.max_walk")),
        Premise(
            "the service",
            f"{service.seats} seats, {hours['paid_hours'] / hours['vehicles']:.0f} paid hours a day, {service.days:g} "
            "days a year",
            source_of(parameters, "service.seats", "service.hours", "service.days"),
        ),
        Premise(
            "late traffic",
            f"a spread of {found.spread:.0%}",
            DEFAULT if parameters.calibration.spread is None else FITTED,
        ),
    ]


def _costs_of_transit(found: Findings) -> list[Premise]:
    """Return where the travellers' costs by transit came from, unless transit plays no part."""
    today = found.sample.today
    uses = today["mode"] == "transit"
    sources = []
    source = GIVEN
    if timetable := found.central[0].record.service.timetable:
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


def about_drivers(found: Findings) -> str:
    row = answer.central_row(found)
    drivers = found.drivers / row["days"]
    net = row["net_km"] / row["days"]
    if not drivers["rides"]:
        return "No rider would otherwise drive their own car."
    said = f"About {roughly(drivers['rides'])} rides a day replace a drive."
    if pd.isna(drivers["still_rides"]):
        return (
            f"{said} The trips name no persons, so we cannot count those who still drive another trip that day, and "
            "would need their car. "
            f"If none of these drives were saved, driving would change by {roughly(net + drivers['km'], '+')} km a "
            f"day, and not {roughly(net, '+')}."
        )
    return (
        f"{said} For {roughly(drivers['still_rides'])} of them, the rider still drives another trip that day, and may "
        "need the car for it. "
        f"Without those, driving changes by {roughly(net + drivers['still_km'], '+')} km a day, and not "
        f"{roughly(net, '+')}."
    )


def operator_cells(found: Findings) -> pd.DataFrame:
    """Return the central case's riders and cost for each hour, beside those of real operators."""
    riders, cost = answer.per_hour(found)
    rows = {
        "Riders a vehicle hour": [f"{riders:.1f}", *(str(value) for value in answer.REAL_RIDERS)],
        "Cost of a vehicle hour": [
            money(cost, found.parameters.currency, 0),
            *(f"${value}" for value in answer.REAL_COSTS),
        ],
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["ours", "lowest tenth", "median", "highest tenth"])

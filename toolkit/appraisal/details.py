"""What a brief says of each design: who rides, its three cases of demand, and what moves its figures."""

import pandas as pd

from hyperpool.appraisal import wording
from hyperpool.appraisal.cautions import REAL_RIDERS, cost_per_hour
from hyperpool.appraisal.findings import Findings
from hyperpool.appraisal.lateness import LATE
from hyperpool.appraisal.variants import CASES, CENTRAL, REAL_COSTS
from hyperpool.appraisal.wording import by_the_day, central, finely, people, riders_of, rough_money, roughly
from hyperpool.parameters import MODES
from hyperpool.results.service.hubs import feeder_riders, joined, walks_of
from hyperpool.results.words import counted, duration, money, share

REAL_OPERATORS = 1920
_A_RESIDENT = "rides a resident a year,\nwith visitors' rides"
_ASSUMPTIONS = {
    "speeds": "Speeds",
    "value_of_time": "Value of time",
    "dwell": "Time at a stop",
    "cost_per_hour": "A van's cost an hour",
    "cost_of_driving": "Cost of driving a car",
}


def mode_shares(found: Findings) -> pd.Series:
    return riders_of(found)["mode"].value_counts(normalize=True).reindex(MODES).dropna().sort_values(ascending=False)


def about_the_riders(found: Findings) -> str:
    row = central(found)
    riders = riders_of(found)
    if riders.empty:
        return "Nobody rides in the central case."
    waits = riders["delay"].abs()
    walks = pd.concat(map(walks_of, found.central))
    refused = share(1 - row["served_share"]) if row["served_share"] < 1 else "none"
    said = f"About {people(row['asking'])} ask each day, and {refused} of them are turned away. "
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


def _minutes(seconds: float) -> str:
    return counted(max(round(seconds / 60), 1), "minute")


def case_cells(found: Findings) -> pd.DataFrame:
    """Return a row of text for each case of demand, with the share that does ask."""
    rows = {}
    parameters = found.parameters
    residents = found.design.residents
    cost = "net public cost\na year" if wording.withdrawn(found) else "public cost\na year"
    for case, (_, row) in zip(CASES, by_the_day(found.table).iterrows(), strict=False):
        demand = f"{wording.percent(row['asking'] / central(found)['may_book'], 2)} ask"
        if wording.are_bookings(found):
            demand = f"{found.cases[case].scale / found.cases[CENTRAL].scale:g} times the bookings"
        rides = {_A_RESIDENT: finely(row["riders"] * parameters.service.days / residents)} if residents else {}
        rows[f"{case.capitalize()}: {demand}"] = {
            "vans": f"{row['vehicles']:,}",
            "riders\na day": people(row["riders"]),
            **rides,
            "carried": "-" if pd.isna(row["served_share"]) else share(row["served_share"]),
            cost: rough_money(row["public_cost_per_year"], parameters.currency),
            "change in\nkm a day": wording.signed(row["net_km"]),
            f"riders an hour\n(real: {REAL_RIDERS[0]:g} to {REAL_RIDERS[2]:g})": f"{row['riders_per_hour']:.1f}",
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def moves(found: Findings) -> pd.DataFrame:
    """Return the moved rows by the day, each with the assumption's `title`, its `setting` in words, and its `side`."""
    rows = by_the_day(found.table)[len(CASES) :]
    written = {
        "dwell": lambda value: f"{value:g} s",
        "cost_per_hour": lambda value: money(value, found.parameters.currency, 0),
    }
    settings = [written.get(name, "× {:g}".format)(value) for name, value in rows[["assumption", "value"]].to_numpy()]
    return rows.assign(
        title=rows["assumption"].map(_ASSUMPTIONS), setting=settings, side=rows.groupby("assumption").cumcount()
    )


def about_the_draws(found: Findings) -> str:
    """Return the cheapest and the dearest draw, each with the fleet and the riders that belong to its cost."""
    draws = found.draws.sort_values("public_cost_per_year")
    cheapest, dearest = (
        f"{'costs' if row['public_cost_per_year'] >= 0 else 'saves'} the public "
        f"{rough_money(abs(row['public_cost_per_year']), found.parameters.currency)} a year, with "
        f"{counted(row['vehicles'], 'van')} and {people(row['riders'])} riders a day"
        for row in (draws.iloc[0], draws.iloc[-1])
    )
    said = f"Of {counted(len(draws), 'draw')}, the cheapest {cheapest}. The dearest {dearest}."
    least, most = (wording.rounded(cost) for cost in draws["public_cost_per_year"].iloc[[0, -1]])
    costs = zip(CASES, found.table["public_cost_per_year"].map(wording.rounded), strict=False)
    if outside := [case for case, cost in costs if not least <= cost <= most]:
        cases = f"{joined(outside)} {'case lies' if len(outside) == 1 else 'cases lie'}"
        said += f" These are no limits: the {cases} beyond them."
    return said


def about_the_moves(found: Findings) -> str:
    """Return the single move at which the central fleet carries the lowest share, if any lowers it."""
    rows = moves(found)
    if rows["served_share"].isna().all():
        return ""
    worst = rows.loc[rows["served_share"].idxmin()]
    usual = central(found)["served_share"]
    if worst["served_share"] >= usual or share(worst["served_share"]) == share(usual):
        return "No assumption, moved alone, lowers the share that the central fleet carries."
    return (
        f"If one assumption alone is wrong, the central fleet carries {share(worst['served_share'])} at worst, with "
        f"{worst['title'].lower()} at {worst['setting']}."
    )


def about_lateness(found: Findings) -> str:
    """Return how many are late when the central plans are driven through uneven traffic."""
    if found.lateness.empty:
        return ""
    pickups, arrivals = (share(part) for part in found.punctuality["late_share"])
    return f"In late traffic, {pickups} of pick-ups and {arrivals} of arrivals are over {_minutes(LATE)} late."


def about_drivers(found: Findings) -> str:
    """Return how much of the saved driving is in doubt, because its riders may need their car anyway."""
    drivers = found.drivers / found.design.days
    net = central(found)["net_km"]
    if not drivers["rides"]:
        return "No rider would otherwise drive their own car."
    said = f"Of a day's rides, {people(drivers['rides'])} would otherwise be driven."
    if pd.isna(drivers["still_rides"]):
        return (
            f"{said} The trips name no persons, so we cannot count those who still drive another trip that day, and "
            "would need their car. "
            f"If none of these drives were saved, driving would change by {roughly(net + drivers['km'], '+')} km a "
            f"day, and not {roughly(net, '+')}."
        )
    if not drivers["still_rides"]:
        return f"{said} None of those riders still drives another trip that day."
    said += (
        f" For {people(drivers['still_rides'])} of them, the rider still drives another trip that day, and may need "
        "the car for it."
    )
    without, usual = roughly(net + drivers["still_km"], "+"), roughly(net, "+")
    return (
        said if without == usual else f"{said} Without those, driving changes by {without} km a day, and not {usual}."
    )


def operator_cells(designs: list[Findings]) -> pd.DataFrame:
    """Return the central riders and cost for each paid hour of these designs, beside those of real operators."""
    columns = [
        [f"{central(own)['riders_per_hour']:.1f}", money(cost_per_hour(own), own.parameters.currency, 0)]
        for own in designs
    ]
    columns += [[f"{riders:g}", f"${cost}"] for riders, cost in zip(REAL_RIDERS, REAL_COSTS, strict=True)]
    names = [own.name for own in designs] if len(designs) > 1 else ["ours"]
    names += ["lowest tenth", "median", "highest tenth"]
    return pd.DataFrame(columns, names, ["Riders a vehicle hour", "Cost of a vehicle hour"]).T

"""Who loses when lines are withdrawn, what they do instead and what is saved, in words and as text cells."""

from collections.abc import Sequence

import pandas as pd

from hyperpool.results.premises import DEFAULT, source_of
from hyperpool.results.service.hubs import joined
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.words import counted, duration, money

BY_VAN = "ride a van"
STRANDED = "stranded"
WHO_IS_STRANDED = "Stranded means no connection left, no car to drive, no van, and a walk of over 30 minutes."
_INSTEAD = {
    "transit": "stay with transit",
    "car": "drive",
    "car_passenger": "get a lift",
    "taxi": "take a taxi",
    "walk": "walk",
    "bike": "cycle",
}
_MOST_NAMED = 6


def withdrawn_names(result: ServiceTables) -> list[str]:
    """Return the names of the lines that are withdrawn, if any are."""
    timetable = result.record.service.timetable
    return timetable.withdrawn if timetable else []


def lines_in_words(names: Sequence[str]) -> str:
    """Return, for example, `line G` or `lines G and K`."""
    return f"{'line' if len(names) == 1 else 'lines'} {joined(names, _MOST_NAMED)}"


def worse_off(result: ServiceTables) -> pd.DataFrame:
    """Return the requests whose journey by transit got dearer or vanished, with what each does `instead`."""
    own = result.requests[result.requests["worse_off"].eq(True)]
    instead = own["mode_after"].map(_INSTEAD).astype(object).mask(own["stranded"].eq(True), STRANDED)
    return own.assign(instead=instead.mask(own["vehicle"].notna(), BY_VAN))


def who_loses(result: ServiceTables) -> str:
    """Return one sentence on how many trips are worse off and how many are stranded."""
    totals = result.totals.iloc[0]
    without = f"Without {lines_in_words(withdrawn_names(result))}"
    without += ", and with no vans" if result.vehicles.empty else ""
    if not (count := totals["worse_off"]):
        return f"{without}, none of these trips is worse off."
    carried = "" if result.vehicles.empty else f": vans carry {_or_none(totals['worse_off_riders'])} of them"
    stranded = totals["stranded"]
    return (
        f"{without}, {counted(count, 'trip')} by transit {'is' if count == 1 else 'are'} worse off{carried}, and "
        f"{_or_none(stranded)} {'are' if stranded > 1 else 'is'} stranded."
    )


def _or_none(count: float) -> str:
    return f"{count:,.0f}" if count else "none"


def about_the_losers(result: ServiceTables) -> list[str]:
    """Return by how much the journeys got worse, and what their travellers do instead."""
    if not withdrawn_names(result) or (own := worse_off(result)).empty:
        return []
    said = []
    if lost := own["connection_lost"].eq(True).sum():
        said.append(f"Of those who are worse off, {lost:,} {'has' if lost == 1 else 'have'} no connection left.")
    if len(losses := own["transit_loss"].dropna()):
        said.append(
            f"For {'the others' if lost else 'those who are worse off'}, the best journey left feels "
            f"{duration(losses.median())} longer at the median, and {duration(losses.max())} at worst."
        )
    counts = own["instead"].value_counts()
    ways = [f"{'are ' + way if way == STRANDED else way} ({count:,})" for way, count in counts.items()]
    said.append(f"Those who are worse off now {joined(ways, conjunction='or')}.")
    if _INSTEAD["car_passenger"] in counts:
        said.append("A lift is taken to add no driving.")
    return [*said, WHO_IS_STRANDED] if STRANDED in counts else said


def about_the_savings(result: ServiceTables) -> list[str]:
    """Return what the withdrawn lines no longer run, cost and emit, and how far those figures can be trusted."""
    if not withdrawn_names(result):
        return []
    totals = result.totals.iloc[0]
    parameters = result.parameters
    rates = parameters.transit
    cost, co2 = (
        "an illustrative " if source_of(parameters, key) == DEFAULT else ""
        for key in ("transit.cost_per_hour", "transit.co2_per_km")
    )
    return [
        f"The withdrawal saves {totals['bus_hours_saved']:,.1f} timetabled hours and {totals['bus_km_saved']:,.0f} km: "
        f"{money(totals['bus_cost_saved'], parameters.currency)} at {cost}"
        f"{money(rates.cost_per_hour, parameters.currency)} an hour, and {totals['bus_co2_saved']:,.0f} kg of CO2 at "
        f"{co2}{rates.co2_per_km:g} kg a km.",
        "Layovers and empty runs are left out.",
    ]


def withdrawn_runs(result: ServiceTables) -> pd.DataFrame:
    """Return the `line`, `mode`, timetabled `hours` and `km` of each run that is saved."""
    if (times := result.timetable) is None:
        return pd.DataFrame(columns=["line", "mode", "hours", "km"])
    runs = times[times["withdrawn"].eq(True)].sort_values("sequence").groupby("run")
    hours = (runs["arrival"].last() - runs["departure"].first()) / 3600
    return runs[["line", "mode"]].first().assign(hours=hours, km=runs["metres"].last() / 1000)


def uses(requests: pd.DataFrame, line: str) -> pd.Series:
    """Mark the requests whose journey today takes a line."""
    return requests["routes_today"].map(lambda routes: f" > {line} > " in f" > {routes} > ").astype(bool)


def by_line(result: ServiceTables) -> pd.DataFrame:
    """Return a row of text for each withdrawn line. A trip that takes two of them is worse off under both."""
    runs = withdrawn_runs(result)
    losers = worse_off(result)
    rates = result.parameters.transit
    rows = {}
    for name in withdrawn_names(result):
        own = runs[runs["line"] == name]
        users = losers[uses(losers, name)]
        rows[name] = {
            "runs": f"{len(own):,}",
            "hours": f"{own['hours'].sum():,.1f}",
            "km": f"{own['km'].sum():,.0f}",
            "cost saved": f"{rates.cost_per_hour * own['hours'].sum():,.0f}",
            "CO2 (kg)": f"{rates.co2_per_km * own['km'].sum():,.0f}",
            "worse off": f"{len(users):,}",
            "stranded": f"{(users['instead'] == STRANDED).sum():,}",
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def what_they_do(result: ServiceTables) -> pd.DataFrame:
    """Return a row of text for each thing that the worse off do instead, with what they lost of their journey."""
    losers = worse_off(result)
    rows = {}
    for way, count in losers["instead"].value_counts().items():
        own = losers[losers["instead"] == way]
        losses = own["transit_loss"].dropna()
        rows[way] = {
            "trips": f"{count:,}",
            "no connection left": f"{own['connection_lost'].eq(True).sum():,}",
            "others' median loss": duration(losses.median()) if len(losses) else "-",
        }
    return pd.DataFrame.from_dict(rows, orient="index")

"""The paper's tables 2 and 3, and how far to trust them, as text cells with a column per level."""

from itertools import product

import pandas as pd

from hyperpool.results.pooling.kpis import SIZES
from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.words import label

INDICATORS = {
    "vehicle_hours": ("vehicle hours", ",.2f"),
    "vehicle_km": ("vehicle km", ",.0f"),
    "passenger_hours": ("passenger hours", ",.2f"),
    "walk_hours": ("walking hours", ",.2f"),
    "occupancy": ("occupancy", ".2f"),
    "traveller_cost": ("travellers' cost", ",.0f"),
    "fares": ("fares", ",.0f"),
    "fares_per_vehicle_hour": ("fares per vehicle hour", ",.1f"),
    "profit": ("profit", ",.0f"),
    "co2_kg": ("CO2 (kg)", ",.0f"),
}
_THOROUGH_BUYS = {"quick": "3 to 6%", "normal": "1 to 3%"}  # docs/benchmarks.md measures it


def headline(result: Pooling) -> str:
    first, last = result.kpis.iloc[0], result.kpis.iloc[-1]
    change = 1 - last["vehicle_hours"] / first["vehicle_hours"]
    if last["share_pooled"] == 0:
        return f"Nobody shares a ride: the trips take {first['vehicle_hours']:,.1f} vehicle hours."
    return (
        f"Pooling {len(result.trips):,} trips {'saves' if change >= 0 else 'adds'} {abs(change):.0%} of the driving: "
        f"{last['vehicle_hours']:,.1f} vehicle hours, not {first['vehicle_hours']:,.1f}."
    )


def in_words(result: Pooling) -> str:
    first, last = result.kpis.iloc[0], result.kpis.iloc[-1]
    if last["share_pooled"] == 0:
        return "No shared ride was chosen. More trips close together, or larger discounts, make sharing attractive."
    change = 1 - last["traveller_cost"] / first["traveller_cost"]
    most = result.rides["seats"][result.rides["level"] == last["level"]].max()
    return (
        f"{last['share_pooled']:.0%} of the travellers share a ride, with up to {most} on board, and "
        f"each of them prefers it to riding alone. In fares and time together, their trips cost {abs(change):.0%} "
        f"{'less' if change >= 0 else 'more'}. The operator takes {last['fares_per_vehicle_hour']:,.1f} in fares per "
        f"vehicle hour, against {first['fares_per_vehicle_hour']:,.1f} with private rides."
    )


def about_the_search(result: Pooling) -> str:
    """Say which levels are only the best found, and what more effort usually buys."""
    run, kpis = result.run, result.kpis
    levels = kpis["level"][(kpis["gap_against"] != "all") & ~kpis["level"].isin(["private", "shuttle"])]
    if levels.empty:
        return ""
    said = f"From the {label(levels.iloc[0])} level on, the answer is the best found, not a proven optimum."
    if resting := [label(level) for level in levels if run["exhaustive"][level] and "matched_by" not in run]:
        said += f" That includes {' and '.join(resting)}: an exhaustive search that rests on a guided one."
    if result.parameters.search.effort != "thorough":
        more = _THOROUGH_BUYS[result.parameters.search.effort]
        said += f" On real demand, search.effort=thorough typically saves another {more} of the driving."
    return said


def about_shuttles(result: Pooling) -> str:
    """Say what the shuttle level's answer is worth, or that there is such a level."""
    kpis, parameters = result.kpis.set_index("level"), result.parameters
    if result.level() == "hyper":
        return "Shuttles, a fifth level, usually save much more: add --set search.up_to=shuttle."
    if result.level() != "shuttle" or "shuttle" not in parameters.matching.kinds:
        return ""
    said = (
        "The shuttle level is the best answer found, not a proven optimum. Nobody's cost is above their hyper level's"
    )
    before, after = kpis.loc[["hyper", "shuttle"], "fares"]
    said += f", and fares fall by {1 - after / before:.0%}." if after < 0.995 * before else "."
    unset = {"network.dwell": not parameters.network.dwell, "vehicles.capacity": not parameters.vehicles.capacity}
    if kpis.loc["shuttle", "shuttle_rides"] and any(unset.values()):
        said += f" The saving is flattered until you set {' and '.join(key for key in unset if unset[key])}."
    return said


def indicators(result: Pooling) -> pd.DataFrame:
    """The paper's table 2."""
    return by_level(result, result.kpis, INDICATORS)


def experience(result: Pooling) -> pd.DataFrame:
    rows = {"share_pooled": ("travellers pooled", ".0%")}
    rows |= {f"rides_of_{size}": (f"rides of {size.replace('_', ' ')}", ",") for size in SIZES}
    for name, measure in product(("delay", "detour", "walk"), ("mean", "median", "p90")):
        rows[f"{name}_{measure}"] = (f"{name}, {measure.replace('p90', '90th percentile')} (s)", ",.0f")
    return by_level(result, result.kpis, rows)


def by_class(result: Pooling) -> pd.DataFrame | None:
    """Who shares and who gains, at each level."""
    if not result.parameters.behaviour.classes:
        return None
    rows = {}
    for name, people in result.travellers.groupby("class"):
        levels = [people[people["level"] == level] for level in result.kpis["level"]]
        rows[f"{name} ({len(levels[0]):,}): pooled"] = [f"{(own['kind'] != 'private').mean():.0%}" for own in levels]
        rows[f"{name}: gain"] = [f"{own['gain'].sum() / abs(own['private_cost'].sum()):z.1%}" for own in levels]
    return _table(result, rows)


def about_money(result: Pooling) -> str:
    matching, co2 = result.parameters.matching, result.parameters.vehicles.co2_per_km
    said = f"Profit is the fares less {matching.cost_per_hour:g} an hour driven. CO2 is {co2:g} kg a vehicle km."
    return said if "profit" in result.kpis else ""


def composition(result: Pooling) -> pd.DataFrame:
    """The paper's table 3: the travellers, and in brackets the rides, of each kind."""
    kpis, rows = result.kpis, {}
    for kind in kpis["level"]:
        counts = zip(kpis[f"{kind}_travellers"], kpis[f"{kind}_rides"], strict=True)
        rows[label(kind)] = [f"{people:,} ({rides:,})" if rides else "-" for people, rides in counts]
    return _table(result, rows | {"largest ride": [str(size) for size in kpis["largest_ride"]]})


def search(result: Pooling) -> pd.DataFrame:
    run, levels = result.run, result.kpis["level"]
    rows = {
        "attractive rides": [f"{sum(run['attractive_rides'][level].values()):,}" for level in levels],
        "search": [
            "exhaustive" if run["exhaustive"][level] else "windows" if "windows" in run else "guided"
            for level in levels
        ],
        # Against a pool, a small gap says little about the optimum, but a reader would take it to.
        "answer": [
            f"gap {gap:.2%}" if against == "all" and pd.notna(gap) else "best found"
            for gap, against in zip(result.kpis["gap"], result.kpis["gap_against"], strict=True)
        ],
    }
    for place, level in enumerate(levels):
        if level == "shuttle":
            rows["search"][place] = "guided"
        if level not in ("private", *run["parameters"]["matching"]["kinds"]):
            rows["attractive rides"][place], rows["search"][place] = "-", "left out"
    return _table(result, rows)


def by_level(result: Pooling, table: pd.DataFrame, rows: dict[str, tuple[str, str]]) -> pd.DataFrame:
    return _table(
        result,
        {name: [f"{value:{form}}" for value in table[key]] for key, (name, form) in rows.items() if key in table},
    )


def _table(result: Pooling, rows: dict[str, list[str]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index", columns=[label(level) for level in result.kpis["level"]])

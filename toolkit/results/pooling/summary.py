"""The paper's tables 2 and 3, and how far to trust them, as text cells with a column per level."""

from itertools import product

import pandas as pd

from hyperpool.results.pooling.kpis import SIZES
from hyperpool.results.pooling.proof import what_is_proved
from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.premises import GENERATED
from hyperpool.results.words import MEASURES, counted, duration, label, number, share

FLEET_INDICATORS = {
    "fleet_vehicles": ("fleet's vehicles", ",.0f"),
    "fleet_vehicle_hours": ("fleet's hours, with empty runs", ",.2f"),
    "fleet_vehicle_km": ("fleet's km, with empty runs", ",.0f"),
    "fleet_profit": ("fleet's profit", ",.0f"),
    "fleet_co2_kg": ("fleet's CO2 (kg)", ",.0f"),
}
INDICATORS = FLEET_INDICATORS | {
    "vehicle_hours": ("vehicle hours (no empty runs)", ",.2f"),
    "vehicle_km": ("vehicle km (no empty runs)", ",.0f"),
    "passenger_hours": ("passenger hours on board", ",.2f"),
    "walk_hours": ("walking hours", ",.2f"),
    "occupancy": ("occupancy (no empty runs)", ".2f"),
    "traveller_cost": ("travellers' cost, fare and time", ",.0f"),
    "fares": ("fares", ",.0f"),
    "fares_per_vehicle_hour": ("fares an hour (no empty runs)", ",.1f"),
    "profit": ("profit (as cars, no empty runs)", ",.0f"),
    "co2_kg": ("kg CO2 (as cars, no empty runs)", ",.0f"),
}
_OF_A_FLEET = {
    "empty_hours": ("hours of empty runs", ",.2f"),
    "duty_hours": ("hours on duty", ",.1f"),
    "cost": ("cost", ",.0f"),
    "revenue": ("revenue", ",.0f"),
    "profit": ("profit", ",.0f"),
    "subsidy_per_traveller": ("subsidy per traveller", ",.2f"),
}
_THOROUGH_BUYS = {"quick": "3 to 6%", "normal": "1 to 3%"}  # docs/benchmarks.md measures it


def with_fleet(kpis: pd.DataFrame, fleet: pd.DataFrame | None = None) -> pd.DataFrame:
    """Add the `FLEET_INDICATORS`, if there is a fleet. A stored run's `kpis` hold theirs already, as `fleet_...`."""
    if fleet is not None:
        kpis = kpis.join(fleet.set_index("level").add_prefix("fleet_"), on="level")
    if "fleet_cost" not in kpis:
        return kpis
    return kpis.assign(
        fleet_vehicle_hours=kpis["vehicle_hours"] + kpis["fleet_empty_hours"],
        fleet_vehicle_km=kpis["vehicle_km"] + kpis["fleet_empty_km"],
        fleet_profit=kpis["fleet_revenue"] - kpis["fleet_cost"],
    )


def _figures(result: Pooling) -> pd.DataFrame:
    return with_fleet(result.kpis, result.extras.get("fleet"))


def headline(result: Pooling) -> str:
    return " ".join([*assumed(result), what_is_saved(result)])


def assumed(result: Pooling) -> list[str]:
    """Return what must be read before any figure."""
    return [GENERATED] if result.record.generated else []


def what_is_saved(result: Pooling) -> str:
    kpis = _figures(result)
    sized = "fleet" in result.extras
    before, after = kpis["fleet_vehicle_hours" if sized else "vehicle_hours"].iloc[[0, -1]]
    empty = "empty runs included" if sized else "empty runs left out"
    if kpis["share_pooled"].iloc[-1] == 0:
        return f"Nobody shares a ride: the trips take {number(before, ',.1f')} vehicle hours, {empty}."
    driving = "a taxi fleet's driving" if sized else "the driving"
    return (
        f"Pooling {len(result.trips):,} trips {'saves' if after <= before else 'adds'} "
        f"{share(abs(1 - after / before))} of {driving}, {empty}: "
        f"{number(after, ',.1f')} vehicle hours, not {number(before, ',.1f')}."
    )


def in_words(result: Pooling) -> str:
    first, last = result.kpis.iloc[0], result.kpis.iloc[-1]
    if last["share_pooled"] == 0:
        return "No shared ride was chosen. More trips close together, or larger discounts, make sharing attractive."
    change = 1 - last["traveller_cost"] / first["traveller_cost"]
    most = result.rides["seats"][result.rides["level"] == last["level"]].max()
    return (
        f"{share(last['share_pooled']).capitalize()} of the travellers share a ride, with up to {most} on board, and "
        f"each of them prefers it to riding alone. In fares and time together, all the trips cost {share(abs(change))} "
        f"{'less' if change >= 0 else 'more'}. {about_the_operator(result)}"
    )


def about_the_operator(result: Pooling) -> str:
    first, last = (_figures(result).iloc[place] for place in (0, -1))
    if "fleet" not in result.extras:
        return (
            f"Empty runs left out, the operator takes {last['fares_per_vehicle_hour']:,.1f} in fares per vehicle hour, "
            f"against {first['fares_per_vehicle_hour']:,.1f} with private rides."
        )
    return f"The fleet has {_fleet_in_words(last)}. With private rides it has {_fleet_in_words(first)}."


def _fleet_in_words(level: pd.Series) -> str:
    profit = level["fleet_profit"]
    parts = [counted(level["fleet_vehicles"], "vehicle")]
    if "fleet_co2_kg" in level:
        parts.append(f"emits {number(level['fleet_co2_kg'], ',.0f')} kg of CO2")
    return f"{', '.join(parts)} and makes a {'profit' if profit >= 0 else 'loss'} of {number(abs(profit), ',.0f')}"


def about_the_search(result: Pooling, brief: bool = False) -> str:
    """Say what is proved, which levels are only the best found, and what more effort usually buys."""
    return " ".join(filter(None, [what_is_proved(result), _about_the_best_found(result, brief)]))


def _about_the_best_found(result: Pooling, brief: bool) -> str:
    record = result.record
    kpis = result.kpis
    levels = kpis["level"][(kpis["gap_against"] != "all") & ~kpis["level"].isin(["private", "shuttle"])]
    if levels.empty:
        return ""
    said = f"From the {label(levels.iloc[0])} level on, the answer is the best found, not a proven optimum."
    if brief:
        return said
    if resting := [label(level) for level in levels if record.exhaustive[level] and not record.matched_by]:
        said += f" That includes {' and '.join(resting)}: an exhaustive search that rests on a guided one."
    settings = result.parameters
    if not (settings.search.prove or record.windows or settings.matching.objective == "traveller_cost"):
        said += " search.prove=true finds how far from the best it can be."
    if result.parameters.search.effort != "thorough":
        more = _THOROUGH_BUYS[result.parameters.search.effort]
        said += f" On real demand, search.effort=thorough typically saves another {more} of the driving."
    return said


def about_shuttles(result: Pooling) -> str:
    """Say what the shuttle level's answer is worth, or that there is such a level."""
    kpis = result.kpis.set_index("level")
    parameters = result.parameters
    if result.level() == "hyper":
        return "Shuttles, a fifth level, usually save much more: add --set search.up_to=shuttle."
    if result.level() != "shuttle" or "shuttle" not in parameters.matching.kinds:
        return ""
    said = (
        "The shuttle level is the best answer found, not a proven optimum. Nobody's cost is above their hyper level's"
    )
    before, after = kpis.loc[["hyper", "shuttle"], "fares"]
    said += f", and fares fall by {share(1 - after / before)}." if round(before - after, 2) > 0 else "."
    unset = {"network.dwell": not parameters.network.dwell, "vehicles.capacity": not parameters.vehicles.capacity}
    if kpis.loc["shuttle", "shuttle_rides"] and any(unset.values()):
        said += f" The saving is flattered until you set {' and '.join(key for key in unset if unset[key])}."
    return said


def indicators(result: Pooling) -> pd.DataFrame:
    """Return the paper's table 2."""
    return by_level(result, _figures(result), INDICATORS)


def at_a_glance(result: Pooling) -> pd.DataFrame:
    """Return the few indicators that fit on a screen."""
    rows = {key: INDICATORS[key] for key in ("vehicle_hours", "occupancy")}
    rows |= {"share_pooled": ("travellers pooled", ".0%"), "largest_ride": ("travellers in the largest ride", ",")}
    rows |= {key: INDICATORS[key] for key in ("traveller_cost", "fares", "profit", "co2_kg")}
    return by_level(result, result.kpis, rows)


def experience(result: Pooling) -> pd.DataFrame:
    """Return the sizes of the rides, and the travellers' delays, detours and walks."""
    rows = {"share_pooled": ("travellers pooled", ".0%")}
    rows |= {f"rides_of_{size}": (f"rides of {size.replace('_', ' ')}", ",") for size in SIZES}
    spans = {"delay": "early or late", "detour": "detour", "walk": "walk"}
    times = {
        f"{spans[span]}, {MEASURES[measure]}": list(map(duration, result.kpis[f"{span}_{measure}"]))
        for span, measure in product(spans, MEASURES)
    }
    return pd.concat([by_level(result, result.kpis, rows), _table(result, times)])


def by_class(result: Pooling) -> pd.DataFrame | None:
    """Return who shares and who gains at each level, or None if the travellers have no classes."""
    if not result.parameters.behaviour.classes:
        return None
    rows = {}
    for name, people in result.travellers.groupby("class"):
        levels = [people[people["level"] == level] for level in result.kpis["level"]]
        rows[f"{name} ({len(levels[0]):,}): pooled"] = [share((own["kind"] != "private").mean()) for own in levels]
        rows[f"{name}: gain"] = [share(own["gain"].sum() / abs(own["private_cost"].sum()), 1) for own in levels]
    return _table(result, rows)


def about_money(result: Pooling) -> str:
    matching = result.parameters.matching
    co2 = result.parameters.vehicles.co2_per_km
    said = ["An empty run is the drive to a ride's first stop. Occupancy is private hours per vehicle hour."]
    if currency := result.parameters.currency:
        said.append(f"Money is in {currency}.")
    if "fleet" in result.extras:
        said.append("The fleet's figures count empty runs, waiting and each type of vehicle, but no depots or breaks.")
    if "profit" in result.kpis:
        said.append(
            f"As cars, every vehicle costs {matching.cost_per_hour:g} an hour driven and emits {co2:g} kg of CO2 a km, "
            "whatever its size."
        )
    if "fleet" not in result.extras:
        said.append("`hyperpool fleet` adds the empty runs and the larger vehicles.")
    return " ".join(said)


def composition(result: Pooling) -> pd.DataFrame:
    """Return the paper's table 3: the travellers, and in brackets the rides, of each kind."""
    kpis = result.kpis
    rows = {}
    for kind in kpis["level"]:
        counts = zip(kpis[f"{kind}_travellers"], kpis[f"{kind}_rides"], strict=True)
        rows[label(kind)] = [f"{people:,} ({rides:,})" if rides else "-" for people, rides in counts]
    return _table(result, rows | {"largest ride": [str(size) for size in kpis["largest_ride"]]})


def search(result: Pooling) -> pd.DataFrame:
    """Return how many rides were found at each level, by what search, and how good the matching is known to be."""
    record = result.record
    levels = result.kpis["level"]
    rows = {
        "attractive rides": [f"{sum(record.attractive_rides[level].values()):,}" for level in levels],
        "search": [
            "exhaustive" if record.exhaustive[level] else "windows" if record.windows else "guided" for level in levels
        ],
        # Against a pool, a small gap says little about the optimum, but a reader would take it to.
        "answer": [
            f"gap {share(gap, 2)}" if against == "all" and pd.notna(gap) else "best found"
            for gap, against in zip(result.kpis["gap"], result.kpis["gap_against"], strict=True)
        ],
    }
    offered = record.settings.matching.kinds
    for place, level in enumerate(levels):
        if level == "shuttle":
            rows["search"][place] = "guided"
        if level not in ("private", *offered):
            rows["attractive rides"][place], rows["search"][place] = "-", "left out"
    return _table(result, rows)


def fleet_table(result: Pooling) -> pd.DataFrame:
    table = result.extras["fleet"].assign(profit=lambda fleet: fleet["revenue"] - fleet["cost"])
    types = {key: (f"of type {key.removeprefix('vehicles_')}", ",") for key in table if key.startswith("vehicles_")}
    co2 = {
        key: (f"CO2 of type {key[7:]}" if key[7:] else "CO2 (kg)", ",.0f") for key in table if key.startswith("co2_kg")
    }
    return by_level(result, table, {"vehicles": ("vehicles", ",")} | types | _OF_A_FLEET | co2)


def by_level(result: Pooling, table: pd.DataFrame, rows: dict[str, tuple[str, str]]) -> pd.DataFrame:
    """Return a table's columns as rows of text. `rows` gives the title and the format of each that is wanted."""
    return _table(
        result,
        {name: [number(value, form) for value in table[key]] for key, (name, form) in rows.items() if key in table},
    )


def _table(result: Pooling, rows: dict[str, list[str]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index", columns=[label(level) for level in result.kpis["level"]])

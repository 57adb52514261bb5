"""What changed from one service to another."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.planning.comparison import Comparison, changes, differences, settings_of, trips_in_both, winners
from hyperpool.results.service.summary import LEADING_INDICATORS, PARTIAL_COSTS, SERVICE_INDICATORS, all_assumed
from hyperpool.results.service.tables import NOT_ALLOWED

REQUESTS = ["trip", "origin", "destination", "time", "value_of_time", "cost_today", "vehicle", "cost", "fare", "reason"]
VEHICLES = ["node", "seats", "start", "end", "type"]
FLEET = [*VEHICLES, "vehicle", "shift_of", "vehicle_km"]
SERVICE, RIDES = "service", "rides"  # in place of a level; the kind of a rider, where others have their reason
_SHOWN = SERVICE_INDICATORS | {
    "gain": ("riders' gain over today", ",.0f"),
    "wait_mean": ("mean wait (s)", ",.0f"),
    "walk_mean": ("mean walk (s)", ",.0f"),
    "detour_mean": ("mean detour (s)", "z,.0f"),
}


class ServiceSide(NamedTuple):
    run: dict[str, Any]
    totals: pd.DataFrame
    requests: pd.DataFrame
    vehicles: pd.DataFrame


def compared_services(a: ServiceSide, b: ServiceSide) -> Comparison:
    parameters = differences(_settings(a), _settings(b))
    one, other = (side.requests.set_index("trip") for side in (a, b))
    ids, notes = trips_in_both((a.run, b.run), one, other)
    one, other = one.loc[ids], other.loc[ids]
    if len(a.vehicles) == len(b.vehicles) and (unlike := _unlike(a.vehicles, b.vehicles)):
        notes.append(f"The fleets are as large, and differ in their vehicles' {', '.join(unlike)}.")
    notes += _about_the_areas(a, b)
    for name, side in (("A", a), ("B", b)):
        if side.run["service"].get("without_a_mode") == len(side.requests):
            notes.append(f"{name}: {all_assumed(side.run['parameters']['modes']['today'])}")
    if count := (~np.isclose(one["cost_today"], other["cost_today"])).sum():
        notes.append(
            f"Today's cost differs for {count:,} of these trips, so a traveller can gain or lose without the service."
        )
    notes += [
        f"The search of {name} was cut short." for name, side in (("A", a), ("B", b)) if side.run.get("cut_short")
    ]
    notes.append("Another seed also changes who rides, so not every change is the policy's.")
    people = changes(_outcomes(one), _outcomes(other), SERVICE)
    before, after = (people[f"kind_{side}"] == RIDES for side in "ab")
    people["changed"] = before != after
    people["ride"] = np.select([after & ~before, before & ~after, before], ["gained", "lost", "both"], "neither")
    totals = pd.concat([a.totals, b.totals]).apply(pd.to_numeric, errors="coerce").astype(float)
    totals = totals[[*LEADING_INDICATORS, *totals.columns.drop(list(LEADING_INDICATORS))]]
    first, second = totals.to_numpy()
    indicators = pd.DataFrame({"level": SERVICE, "indicator": list(totals), "a": first, "b": second})
    return Comparison(
        (a.run["name"], b.run["name"]), parameters, indicators.assign(change=second - first), people, notes, "service"
    )


def _settings(side: ServiceSide) -> dict[str, str]:
    vehicles = side.vehicles[side.vehicles["shift_of"].isna() | ~side.vehicles["shift_of"].duplicated()]
    fleet = {"--vehicles": f"{len(vehicles)}", "--vehicles: seats in all": f"{vehicles['seats'].sum():.0f}"}
    area = side.run["service"].get("area")
    where = {"--area": f"{area['file']} ({area['nodes']:,} junctions)"} if area else {}
    return fleet | where | settings_of(side.run)


def _about_the_areas(a: ServiceSide, b: ServiceSide) -> list[str]:
    if unknown := [name for name, side in (("A", a), ("B", b)) if "area" not in side.run["service"]]:
        barred = any((side.requests["reason"] == NOT_ALLOWED).any() for side in (a, b))
        return [f"An area may differ: {' and '.join(unknown)} did not record one."] if barred else []
    one, other = (side.run["service"]["area"] for side in (a, b))
    differ = one and other and one["digest"] != other["digest"]
    return ["The two areas hold different junctions."] if differ else []


def _unlike(one: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """Neither the vehicles' names nor their order matters."""
    shifts = {"start": float, "end": float, "seats": float}
    one, other = (
        fleet.astype(shifts).round(3).sort_values(VEHICLES).fillna({"start": -np.inf, "end": np.inf})
        for fleet in (one, other)
    )
    return [name for name in VEHICLES if one[name].tolist() != other[name].tolist()]


def _outcomes(requests: pd.DataFrame) -> pd.DataFrame:
    """Whoever does not ride travels as today, at today's cost."""
    rides = requests["vehicle"].notna()
    return pd.DataFrame(
        {
            "kind": requests["reason"].astype("str").mask(rides, RIDES),
            "cost": requests["cost"].astype(float).where(rides, requests["cost_today"]),
            "fare": requests["fare"].astype(float),
        }
    )


def service_figures(comparison: Comparison) -> pd.DataFrame:
    """Text cells, as are the next two."""
    table, rows = comparison.indicators.set_index("indicator"), {}
    sources = {key: (key.replace("_", " "), ",.0f") for key in table.index if key.startswith("riders_from_")}
    for key, (name, form) in (_SHOWN | sources | PARTIAL_COSTS).items():
        if key in table.index:
            forms = {"a": form, "b": form, "change": "+z" + form.lstrip("+z")}
            rows[name] = ["-" if pd.isna(x := table.loc[key, side]) else f"{x:{own}}" for side, own in forms.items()]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["A", "B", "change"])


def service_winners(comparison: Comparison) -> pd.DataFrame:
    if comparison.travellers.empty:
        return pd.DataFrame()
    money, counts = winners(comparison)[SERVICE], comparison.travellers["ride"].value_counts()
    words = {"both": "ride in both", "gained": "gained a ride", "lost": "lost a ride", "neither": "ride in neither"}
    cells = {"in both runs": money["in both"]} | {said: f"{counts.get(key, 0):,}" for key, said in words.items()}
    for outcome in ("gained", "lost"):
        cells |= {f"{outcome} money": money[outcome], f"money {outcome} in all": money[f"{outcome} in all"]}
    return pd.Series(cells, name=SERVICE).to_frame()


def service_moves(comparison: Comparison) -> pd.DataFrame:
    """Travellers by whether they ride, or why not, in A, down, and in B, across."""
    counts = pd.crosstab(comparison.travellers["kind_a"], comparison.travellers["kind_b"])
    down, across = (sorted(kinds, key=lambda kind: kind != RIDES) for kinds in counts.axes)
    return counts.loc[down, across].map("{:,}".format)

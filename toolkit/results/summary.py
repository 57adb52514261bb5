"""The paper's tables 2 and 3, and how far to trust them, as text cells with a column per level."""

import pandas as pd

from hyperpool.results.result import Result

_INDICATORS = {
    "vehicle_hours": ("vehicle hours", ",.2f"),
    "vehicle_km": ("vehicle km", ",.0f"),
    "passenger_hours": ("passenger hours", ",.2f"),
    "walk_hours": ("walking hours", ",.2f"),
    "occupancy": ("occupancy", ".2f"),
    "traveller_cost": ("travellers' cost", ",.0f"),
    "fares": ("fares", ",.0f"),
    "fares_per_vehicle_hour": ("fares per vehicle hour", ",.1f"),
}


def label(kind: str) -> str:
    return kind.replace("_", "-")


def headline(result: Result) -> str:
    first, last = result.kpis.iloc[0], result.kpis.iloc[-1]
    change = 1 - last["vehicle_hours"] / first["vehicle_hours"]
    if last["share_pooled"] == 0:
        return f"Nobody shares a ride: the trips take {first['vehicle_hours']:,.1f} vehicle hours."
    return (
        f"Pooling {len(result.trips):,} trips {'saves' if change >= 0 else 'adds'} {abs(change):.0%} of the driving: "
        f"{last['vehicle_hours']:,.1f} vehicle hours, not {first['vehicle_hours']:,.1f}."
    )


def indicators(result: Result) -> pd.DataFrame:
    """The paper's table 2."""
    kpis = result.kpis
    return _table(result, {name: [f"{v:{form}}" for v in kpis[key]] for key, (name, form) in _INDICATORS.items()})


def composition(result: Result) -> pd.DataFrame:
    """The paper's table 3: the travellers, and in brackets the rides, of each kind."""
    kpis, rows = result.kpis, {}
    for kind in kpis["level"]:
        counts = zip(kpis[f"{kind}_travellers"], kpis[f"{kind}_rides"], strict=True)
        rows[label(kind)] = [f"{people:,} ({rides:,})" if rides else "-" for people, rides in counts]
    return _table(result, rows | {"largest ride": [str(size) for size in kpis["largest_ride"]]})


def search(result: Result) -> pd.DataFrame:
    run, levels = result.run, result.kpis["level"]
    rows = {
        "attractive rides": [f"{sum(run['attractive_rides'][level].values()):,}" for level in levels],
        "search": ["exhaustive" if run["exhaustive"][level] else "guided" for level in levels],
        "gap": ["-" if pd.isna(gap) else f"{gap:.2%}" for gap in result.kpis["gap"]],
        "gap is against": [{"all": "all rides", "pool": "the pool"}.get(to, "-") for to in result.kpis["gap_against"]],
    }
    for place, level in enumerate(levels):
        if level not in ("private", *run["parameters"]["matching"]["kinds"]):
            rows["attractive rides"][place], rows["search"][place] = "-", "left out"
    return _table(result, rows)


def _table(result: Result, rows: dict[str, list[str]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index", columns=[label(level) for level in result.kpis["level"]])

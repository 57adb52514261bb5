"""What a study's summary shows."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from hyperpool.results import folder as files
from hyperpool.results.words import number
from hyperpool.studies.intervals import plus_or_minus
from hyperpool.studies.scenarios import SAMPLE

MEASURES = {
    "saved": "Hours saved, no empty runs (%)",
    "occupancy": "Occupancy (no empty runs)",
    "pooled": "Pooled (% of travellers)",
    "in_hyper": "In hyper rides (% of travellers)",
}


def measures(summary: pd.DataFrame) -> dict[str, str]:
    """Return the title of each measure that this summary has."""
    shuttles = {"in_hyper": "In hyper rides or shuttles (% of travellers)"}
    fleet = {"vehicles": "Fleet (vehicles)", "subsidy_per_traveller": "Subsidy (money per traveller)"}
    fleet["saved"] = "Hours saved, with empty runs (%)"
    return MEASURES | (shuttles if "shuttle_rides" in summary else {}) | (fleet if has_fleets(summary) else {})


def has_fleets(summary: pd.DataFrame) -> bool:
    """Say whether every run has a fleet. A study that has grown since `fleet` has not, and means would mislead."""
    return "subsidy" in summary and bool(summary["subsidy"].notna().all())


def least_subsidy(summary: pd.DataFrame, keys: list[str]) -> str:
    means = {name: runs["subsidy_per_traveller"].mean() for name, runs in groups(last_levels(summary), keys)}
    best = min(means, key=means.__getitem__)
    need = (
        f"a subsidy of {number(means[best], ',.2f')}"
        if means[best] > 0
        else f"no subsidy, and leaves {-means[best]:,.2f}"
    )
    return f"Of these scenarios, {best or 'the base'} needs the least: {need} a traveller."


def with_measures(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the summary with the `MEASURES`. `hours` and `saved` count the empty runs if every run has a fleet."""
    hours = summary["vehicle_hours"] + (summary["empty_hours"] if has_fleets(summary) else 0)
    return summary.assign(
        hours=hours,
        saved=100 * (1 - hours / hours.groupby(summary["folder"]).transform("first")),
        pooled=100 * summary["share_pooled"],
        in_hyper=100 * (summary["hyper_travellers"] + summary.get("shuttle_travellers", 0)) / summary["trips"],
    )


def last_levels(summary: pd.DataFrame) -> pd.DataFrame:
    return with_measures(summary).drop_duplicates("folder", keep="last")


def before_shuttles(summary: pd.DataFrame) -> pd.DataFrame:
    """Each run's last level of the paper's four. Shuttles absorb hyper rides, so those are counted here."""
    return last_levels(summary[summary["level"] != "shuttle"])


def groups(table: pd.DataFrame, keys: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the rows of each combination of the `keys`, and its name."""
    for _, rows in table.groupby(keys, sort=False, dropna=False) if keys else [("", table)]:
        yield ", ".join(f"{key} = {shown(rows[key].iloc[0])}" for key in keys), rows


def shown(value: object) -> str:
    return "none" if pd.isna(value) or value == "" else f"{value:g}" if isinstance(value, float) else str(value)


def averages(summary: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return text cells with each scenario's means over its replications, and their confidence intervals."""
    last = last_levels(summary)
    sized = has_fleets(summary)
    last[["saved", "pooled", "in_hyper"]] /= 100
    empty = "with empty runs" if sized else "no empty runs"
    columns = {f"vehicle hours ({empty})": ("hours", ",.2f"), f"saved ({empty})": ("saved", ".1%")}
    columns |= {"occupancy (no empty runs)": ("occupancy", ".2f"), "pooled": ("pooled", ".1%")}
    columns["in hyper or shuttle" if "shuttle_rides" in summary else "in hyper"] = ("in_hyper", ".1%")
    if sized:
        last["fleet_profit"] = -last["subsidy"]
        columns |= {"vehicles": ("vehicles", ",.1f"), "fleet's profit": ("fleet_profit", ",.0f")}
        if "fleet_co2_kg" in last and last["fleet_co2_kg"].notna().all():
            columns["fleet's CO2 (kg)"] = ("fleet_co2_kg", ",.0f")
        columns["subsidy a traveller"] = ("subsidy_per_traveller", ",.2f")
    elif "profit" in summary:
        columns["profit (as cars, no empty runs)"] = ("profit", ",.0f")
    rows = {
        name or "base": [
            number(runs[column].mean(), form) + plus_or_minus(runs[column], form) for column, form in columns.values()
        ]
        for name, runs in groups(last, keys)
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(columns))


def critical_mass(summary: pd.DataFrame, keys: list[str]) -> list[str]:
    """Say, in sentences, at what demand the matching starts to use hyper rides."""
    runs = before_shuttles(summary)
    if SAMPLE not in keys:
        count = (runs["hyper_rides"] > 0).sum()
        return [f"Hyper rides are chosen in {count:,} of {len(runs):,} runs. Vary the sample to find their threshold."]
    return [
        (f"With {name}: " if name else "") + _threshold(own)
        for name, own in groups(runs, [k for k in keys if k != SAMPLE])
    ]


def _threshold(runs: pd.DataFrame) -> str:
    used = (runs["hyper_rides"] > 0).groupby(runs[SAMPLE]).mean()
    if not used.any():
        return f"No hyper ride is chosen, at any demand up to {used.index[-1]:,} trips."
    first = used.index[used > 0][0]
    always = used.index[used[::-1].cummin()[::-1] == 1]
    minutes = runs["minutes"].max()
    rate = f" (about {60 * first / minutes:,.0f} an hour)" if minutes >= 1 else ""
    lowest = ", the lowest demand tried" if first == used.index[0] else ""
    steady = (
        f"They are in every replication from {always[0]:,} trips on."
        if len(always)
        else "Some replications still have none."
    )
    return f"Hyper rides first appear at {first:,} trips{rate}{lowest}. {steady}"


_NAMES = {"vehicles": "vehicles", "empty_hours": "empty_hours", "cost": "fleet_cost", "co2_kg": "fleet_co2_kg"}
_COLUMNS = [*_NAMES.values(), "subsidy", "subsidy_per_traveller"]


def with_fleet(rows: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Return one run's rows with the figures of its fleet, if it has one."""
    rows = rows.drop(columns=_COLUMNS, errors="ignore")
    record = files.read_record(folder)
    if "fleet.csv" not in record.files:
        return rows
    fleet = files.read_table(folder, "fleet.csv", record).set_index("level")
    fleet = fleet.assign(subsidy=fleet["cost"] - fleet["revenue"]).rename(columns=_NAMES)
    return rows.join(fleet.reindex(columns=_COLUMNS), on="level")

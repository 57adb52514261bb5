"""A study's tables, which must have every scenario and repeat each run's own figures."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.checking.faults import Faults
from hyperpool.checking.layout import TOTALS_BESIDE_TRANSIT
from hyperpool.checking.saved import SavedResult

_OF_A_FLEET = {"vehicles": "vehicles", "empty_hours": "empty_hours", "cost": "fleet_cost", "co2_kg": "fleet_co2_kg"}
_MOST_GROUPS = 20  # a column with more values is cut into ranges, or has its rare values put together


def check_the_rows_of(run: SavedResult, study: SavedResult, summary: str, found: list[str]) -> None:
    """Check a run's rows in the table `summary` of a study or an appraisal."""
    name = run.folder.name
    figures = "service.csv" if run.kind == "service" else "kpis.csv"
    table = study.table(summary)
    rows = table[table["folder"] == name]
    own = run.table(figures)
    if len(rows) != len(own):
        return found.append(f"{summary}: has other rows for {name} than its {figures}.")
    faults = Faults(found, summary, rows, "folder")
    faults.repeats(own.drop(columns=list(study.varied), errors="ignore"))
    if run.kind == "service":  # a run with no hubs or withdrawn lines has 0 where others have such totals
        faults.all_equal({name: 0 for name in TOTALS_BESIDE_TRANSIT if name not in own})
    for key, value in run.place.items():
        if summary == "draw_runs.csv" and key in ("assumption", "value"):  # a draw moves them all
            continue
        # A study uses a run again if an earlier one had the same under another key, or the same area by another path.
        if study.kind == "appraisal" or key == "replication" or (key in study.varied and key != "area"):
            faults.report_if([not _is_same(cell, value) for cell in rows[key]], f"{key} is wrong")
    if study.kind == "study":
        faults.repeats(pd.DataFrame({"scenario": name.rpartition("_")[0] or "base", **run.size}, rows.index))
        if run.kind == "pooling":
            _check_the_fleet(run, rows, faults)
        elif study.has("groups.csv"):
            _check_the_groups(run, study.table("groups.csv"), found)


def check_the_grid(study: SavedResult, found: list[str]) -> None:
    """Check that the summary has each combination of the varied values in each replication, unless its run failed."""
    runs = study.table("summary.csv").drop_duplicates("folder")
    faults = Faults(found, "summary.csv", runs, "folder")
    grid = study.varied | {"replication": list(range(1, study.replications + 1))}
    for key, values in grid.items():
        is_known = [any(_is_same(cell, value) for value in values) for cell in runs[key]]
        faults.report_if(~np.array(is_known), f"{key} is none of the study's")
    if len(runs) != (count := math.prod(map(len, grid.values())) - len(study.failed)):
        found.append(f"summary.csv: has {len(runs):,} runs, and should have {count:,}.")
    elif study.has("means.csv"):  # they cannot be worked out again from other runs
        _check_the_means(study.table("means.csv"), study.table("summary.csv"), list(study.varied), found)
    if study.has("groups.csv") and not study.table("groups.csv")["folder"].isin(runs["folder"]).all():
        found.append("groups.csv: has runs that summary.csv lacks.")


def _check_the_means(means: pd.DataFrame, summary: pd.DataFrame, varied: list[str], found: list[str]) -> None:
    """Work out each scenario's means, and their 95% intervals by Student's t, from its rows in the summary."""
    from scipy.special import stdtrit

    keys = [key for key in dict.fromkeys(["scenario", *varied, "level"]) if key in summary]
    runs = summary.drop(columns="replication").groupby(keys, sort=False, dropna=False)
    if len(means) != runs.ngroups:
        return found.append(f"means.csv: has {len(means):,} rows, and should have {runs.ngroups:,}.")
    if means.empty:
        return None
    figures = runs.mean(numeric_only=True)
    margins = runs.sem(numeric_only=True) * stdtrit(runs.count()[figures.columns].astype(float) - 1, 0.975)
    lows, highs = (figures - margins).add_suffix("_low"), (figures + margins).add_suffix("_high")
    right = pd.concat([figures, lows, highs, runs.size().rename("replications")], axis=1).copy().reset_index()
    return Faults(found, "means.csv", means, "scenario").repeats(right.drop(columns=varied, errors="ignore"))


def _is_same(cell: Any, value: Any) -> bool:
    """Say whether a cell holds a value of `run.json`. A column that mixes words and numbers has them all as text."""
    if value is None or value == "":
        return bool(pd.isna(cell))
    try:
        return str(cell) == str(value) or math.isclose(float(cell), float(value))
    except (TypeError, ValueError):
        return False


def _check_the_fleet(run: SavedResult, rows: pd.DataFrame, faults: Faults) -> None:
    """Check the figures that `hyperpool fleet` added. It may have been run on one run's folder, and not the study's."""
    columns = [*_OF_A_FLEET.values(), "subsidy", "subsidy_per_traveller"]
    if rows.reindex(columns=columns).isna().all(axis=None):
        return
    if not faults.report_if(not run.has("fleet.csv"), "a run has a fleet's figures, but no fleet"):
        fleet = run.table("fleet.csv")
        fleet = fleet.assign(subsidy=fleet["cost"] - fleet["revenue"]).rename(columns=_OF_A_FLEET)
        faults.repeats(fleet[fleet.columns.intersection(columns)])


def _check_the_groups(run: SavedResult, groups: pd.DataFrame, found: list[str]) -> None:
    """Check that a run's groups add up to its totals, and count again each group that is one value of its column."""
    name = run.folder.name
    columns = set(groups["column"])
    groups = groups[groups["folder"] == name]
    if groups.empty or set(groups["column"]) != columns or groups.duplicated(["column", "group"]).any():
        return found.append(f"groups.csv: groups of {name} are missing or there twice.")
    requests = run.table("requests.csv")
    rides = requests["vehicle"].notna()
    counts = pd.DataFrame({"trips": 1, "asking": rides | (requests["reason"] == "no vehicle"), "riders": rides})
    for column, own in groups.groupby("column"):
        faults = Faults(found, "groups.csv", own, "folder", "column", "group")
        faults.report_if(own["scenario"] != (name.rpartition("_")[0] or "base"), "scenario is wrong")
        if (own[list(counts)].sum() != counts.sum()).any():
            found.append(f"groups.csv: the groups of {name} by {column} do not add up to its totals.")
        values = requests["mode"] if column == "mode" else run.table("trips.parquet").get(column)
        if column != "time" and values is not None and values.nunique() <= _MOST_GROUPS:
            names = values.astype(str).str.strip().str.normalize("NFC").str.replace(r"^(-?\d+)\.0+$", r"\1", regex=True)
            right = counts.groupby(names.mask(values.isna(), "(empty)")).sum().reindex(own["group"]).set_axis(own.index)
            faults.repeats(right.fillna(own[list(counts)]))

"""What holds for an appraisal's designs together: their shared draws and constants, their tables and their groups."""

import json

import numpy as np
import pandas as pd

from hyperpool.checking.designs import constants_of_the_draws, quantiles_of
from hyperpool.checking.faults import Faults
from hyperpool.checking.saved import BENEFITS, SavedResult
from hyperpool.checking.variants import Variants

_OF_EACH_DESIGN = (
    "appraisal.csv",
    "fleets.csv",
    "runs.csv",
    "punctuality.csv",
    "draw_runs.csv",
    "designs.csv",
    "draws.csv",
)
_KEYS = ["design", "by", "group"]


def check_a_project(saved: SavedResult, found: list[str]) -> None:
    """Check a project against its designs' folders, each of which is sound by itself."""
    parts = [saved.inner(design.folder) for design in saved.designs]
    _check_the_records(saved, parts, found)
    for name in _OF_EACH_DESIGN:
        _check_that_it_repeats(saved, name, found)
    first, *others = map(Variants, parts)
    for other in others:
        _check_what_is_shared(first, other, found)


def _check_the_records(saved: SavedResult, parts: list[SavedResult], found: list[str]) -> None:
    for design, part in zip(saved.designs, parts, strict=True):
        if not part.is_part or part.designs != [design._replace(folder=".")] or part.terms != saved.terms:
            found.append(f"{design.folder}/run.json: does not agree with the project's.")
    if parts[0].settings != saved.settings or parts[0].missed_share != saved.missed_share:
        found.append("run.json: does not agree with its first design's.")
    listed = {design.folder for design in saved.designs}
    for record in sorted(saved.folder.glob("*/run.json")):
        if (name := record.parent.name) not in listed and not record.parent.is_symlink():
            own = json.loads(record.read_text(encoding="utf-8"))
            if own.get("appraisal", {}).get("is_part"):
                found.append(f"run.json: lacks the design in {name}.")


def _check_that_it_repeats(saved: SavedResult, name: str, found: list[str]) -> None:
    """Check that one of the project's tables is its designs' own, one below the other."""
    parts = []
    for design in saved.designs:
        own = saved.inner(design.folder).table(name).assign(design=design.name)
        parts.append(own.assign(folder=f"{design.folder}/" + own["folder"]) if "folder" in own else own)
    right = pd.concat(parts, ignore_index=True)
    table = saved.table(name)
    if "design" not in table or list(table["design"]) != list(right["design"]):
        return found.append(f"{name}: its rows are not those of the designs.")
    Faults(found, name, table, "design").repeats(right)


def _check_what_is_shared(first: Variants, other: Variants, found: list[str]) -> None:
    """Check that a design has the first one's constants, seeds and draws, so that their differences are paired."""
    start = f"{other.saved.folder.name}/"
    of_the_first = f"those of the design {first.saved.designs[0].name}"
    if not np.allclose(first.demand, other.demand, rtol=0, atol=1e-9, equal_nan=True):
        found.append(f"{start}runs.csv: its uptakes and service constants are not {of_the_first}.")
    faults = Faults(found, f"{start}draws.csv", other.saved.table("draws.csv"), "draw")
    is_same = np.isclose(constants_of_the_draws(first.saved), constants_of_the_draws(other.saved), equal_nan=True)
    faults.report_if(~is_same, f"the service constants are not {of_the_first}")
    seeds = [own.saved.table("draw_runs.csv").groupby("case", sort=False)["replication"] for own in (first, other)]
    faults.report_if(seeds[0].first().to_numpy() != seeds[1].first().to_numpy(), f"the seeds are not {of_the_first}")
    theirs = quantiles_of(first)
    for name, (least, most) in quantiles_of(other).items():
        faults.report_if(
            (most < theirs[name][0]) | (least > theirs[name][1]), f"the draws of {name} are not {of_the_first}"
        )


def check_the_groups(saved: SavedResult, found: list[str]) -> None:
    """Check each design's groups against its central runs, with each trip's groups from `people.parquet`."""
    people = saved.table("people.parquet")
    faults = Faults(found, "people.parquet", people, "trip")
    is_whole = not faults.report_if(people["trip"].duplicated(), "a trip is there twice")
    is_whole &= not faults.report_if(people.drop(columns="person").isna().any(axis=1), "a trip has no group")
    if not is_whole:
        return
    people = people.set_index("trip")
    before = len(found)
    central = {design.name: Variants(saved.inner(design.folder)).central for design in saved.designs}
    for runs in central.values():
        for run in runs:
            _check_the_people(saved, people, run, found)
    if len(found) > before:
        return
    right = pd.concat({name: _groups(saved.scale, people, runs) for name, runs in central.items()}, names=_KEYS)
    table = saved.table("groups.csv")
    rows = pd.MultiIndex.from_frame(table[_KEYS].fillna(""))
    if rows.has_duplicates or set(rows) != set(right.index):
        return found.append("groups.csv: a group is missing, unknown or there twice.")
    Faults(found, "groups.csv", table, *_KEYS).all_equal(dict(right.reindex(rows).items()), 1e-5)


def _check_the_people(saved: SavedResult, people: pd.DataFrame, run: SavedResult, found: list[str]) -> None:
    """Check that `people.parquet` has each way of grouping and each of a run's trips, with its age and its driving."""
    sources = run.sources(people.index)
    with_a_benefit = run.table(BENEFITS)["trip"] if run.has(BENEFITS) else sources
    if (people.index.get_indexer(pd.concat([sources, with_a_benefit])) < 0).any():
        return found.append("people.parquet: lacks trips that the runs have.")
    persons = run.persons
    known = {"all": pd.Series("everybody", persons.index)}
    if (age := persons["age"]).notna().any():
        known["age"] = np.select([age < 18, age < 65, age >= 65], ["under 18", "18 to 64", "65 and over"], "(unknown)")
    if (is_known := persons["is_driving_known"]).any():
        known["driving"] = np.select([persons["cannot_drive"], is_known], ["cannot drive", "can drive"], "(unknown)")
    needed = [*known, *run.grouped_by, *(["district"] if saved.has("districts.geojson") else [])]
    if lacking := [name for name in needed if name not in people]:
        return found.append(f"people.parquet: lacks the column {lacking[0]}.")
    faults = Faults(found, "people.parquet", people.loc[sources].reset_index(), "trip")
    for column, names in known.items():
        faults.same_text(column, names)


def _groups(scale: float, people: pd.DataFrame, runs: list[SavedResult]) -> pd.DataFrame:
    """Return the figures of each `by` and `group` for one day, in the mean of a design's central runs."""
    days = runs[0].table("service.csv")["days"][0]
    sums = pd.DataFrame(0.0, people.index, ["riders", "worse_off", "benefit"])
    for run in runs:
        requests = run.table("requests.csv")
        rows = people.index.get_indexer(run.sources(people.index))
        sums["riders"] += np.bincount(rows, requests["vehicle"].notna(), len(people))
        if run.withdrawn:
            sums["worse_off"] += np.bincount(rows, requests["worse_off"], len(people))
        if run.has(BENEFITS):
            sums["benefit"] += scale * run.table(BENEFITS).set_index("trip")["benefit"].reindex(
                sums.index, fill_value=0
            )
    sums = (sums / len(runs)).assign(trips=scale) / days
    parts = {}
    for by in people.columns.drop("person"):
        names = people[by].astype(str)
        persons = people["person"].groupby(names).nunique() if people["person"].notna().any() else np.nan
        parts[by] = sums.groupby(names).sum().assign(people=scale * persons)
    table = pd.concat(parts)
    a_year = runs[0].parameters.service.days if runs[0].has(BENEFITS) else np.nan
    return table.assign(
        riders_per_1000_trips=1000 * table["riders"] / table["trips"], benefit_per_year=table["benefit"] * a_year
    ).drop(columns="benefit")

"""A project whose figures do not follow from its runs fails, and the fault says why."""

import json
import shutil
from contextlib import ExitStack, contextmanager

import pandas as pd
import pytest

import hyperpool
from hyperpool.checking.appraisal import check_an_appraisal
from hyperpool.checking.designs import check_a_design
from hyperpool.checking.layout import check_the_layout
from hyperpool.checking.project import check_a_project, check_the_groups
from hyperpool.checking.saved import SavedResult
from hyperpool.checking.unverified import notes_on
from hyperpool.checking.verdict import faults_of_a_run, faults_of_a_summary, faults_of_an_appraisal
from tests.checking.test_damage import changed


@pytest.fixture(scope="module")
def project(project_folder, tmp_path_factory):
    return shutil.copytree(project_folder, tmp_path_factory.mktemp("tampered") / "project")


@pytest.fixture
def village(project):
    return project / "village"


@pytest.fixture
def for_the_bus(project):
    return project / SavedResult(project).designs[2].folder


def faults(check, folder):
    found = []
    check(SavedResult(folder), found)
    return "\n".join(found)


def runs_of(design, table="draws.csv"):
    return [design / name for name in pd.read_csv(design / table)["folder"]]


def higher(table, columns):
    return table.assign(**{name: pd.to_numeric(table[name], errors="coerce").fillna(0) + 1 for name in columns})


@contextmanager
def recorded(folders, changes):
    """Give the `run.json` of each folder other values at some dotted keys, and put the files back afterwards."""
    before = {folder / "run.json": (folder / "run.json").read_bytes() for folder in folders}
    for path, text in before.items():
        record = json.loads(text)
        for key, value in changes.items():
            *sections, last = key.split(".")
            section = record
            for name in sections:
                section = section[name]
            section[last] = value(section[last]) if callable(value) else value
        path.write_text(json.dumps(record))
    try:
        yield
    finally:
        for path, text in before.items():
            path.write_bytes(text)


@contextmanager
def without(folder):
    aside = folder.rename(folder.parent.parent / "aside")
    try:
        yield
    finally:
        aside.rename(folder)


def test_a_sound_project_passes_and_is_told_what_was_left_out(project, village):
    assert faults_of_an_appraisal(project) == []
    notes = "\n".join(notes_on(project))
    assert "the runs in trials/" in notes and "designs.csv: `km_today`" in notes and "a run's benefits.parquet" in notes
    assert "Check the project's folder" in "\n".join(notes_on(village))


def test_every_figure_of_the_three_tables_is_worked_out_again(project, for_the_bus):
    for folder, name, check, first in (
        (for_the_bus, "designs.csv", check_a_design, "residents"),
        (for_the_bus, "draws.csv", check_a_design, "vehicles"),
        (project, "groups.csv", check_the_groups, "people"),
    ):
        table = pd.read_csv(folder / name).loc[:, first:]
        columns = table.columns.drop(["folder", "meets_standard", "km_today"], errors="ignore")
        with changed(folder / name, lambda table, columns=columns: higher(table, columns)):
            found = faults(check, folder)
        assert [column for column in columns if f"{name}: {column} is wrong" not in found] == []


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("designs.csv", lambda table: table[:0], "has not just one row"),
        ("designs.csv", lambda table: table.assign(meets_standard=False), "designs.csv: meets_standard is wrong"),
        ("draws.csv", lambda table: table[1:], "not one row for each of the 3 draws"),
        ("draws.csv", lambda table: table.assign(meets_standard=False), "draws.csv: meets_standard is wrong"),
        ("draws.csv", lambda table: table.assign(folder=table["folder"][0]), "its run is none of those"),
        ("draws.csv", lambda table: table.assign(speeds=1), "speeds are not those of a Latin hypercube"),
        ("draws.csv", lambda table: table.assign(cost_per_hour=24), "cost_per_hour is outside its range"),
        ("draws.csv", lambda table: table.assign(demand=1), "demand is wrong"),
        ("draw_runs.csv", lambda table: table.query("case != 'draw=2'"), "a draw is missing"),
    ],
)
def test_a_designs_tables_are_whole_and_true(village, name, change, fault):
    with changed(village / name, change):
        assert fault in faults(check_a_design, village)


def test_a_draws_run_has_that_draws_values(village):
    def swapped(table):
        names = ["uptake", "speeds", "value_of_time", "dwell", "cost_per_hour", "cost_of_driving"]
        return table.assign(**{name: list(table[name][[1, 0, 2]]) for name in names})

    with changed(village / "draws.csv", swapped):
        found = faults(check_a_design, village)
    keys = ["choice.uptake", "network.hourly_speed_factors", "behaviour.value_of_time_factor", "value_of_time of its"]
    keys += ["service.dwell", "fleet.van.per_hour", "modes.car.per_km"]
    assert [key for key in keys if f"draw_runs.csv: a run has the wrong {key}" not in found] == []
    assert "the service constant is not that of the draw's uptake" in found and "Latin" not in found


def test_every_fleet_and_move_keeps_the_constant_and_the_design(village):
    changes = {"parameters.choice.service_constant": 0, "parameters.seed": 5, "service.area.digest": "another"}
    with (
        recorded(runs_of(village, "runs.csv")[-1:], changes),
        recorded([village], {"appraisal.uptake.shares": [0.1] * 3}),
    ):
        found = faults(check_a_design, village)
    assert all(f"runs.csv: a run has the wrong {key}" in found for key in ("choice.service_constant", "seed", "area"))
    assert "its uptakes are not those of" in found


def test_an_unknown_cost_has_the_range_of_real_operators(village):
    with changed(village / "runs.csv", lambda table: table.replace({"value": {"149.0": "96.25"}})):
        assert "the cost per hour is not moved over its range" in faults(check_a_design, village)


@pytest.mark.parametrize(
    ("shares", "fault"),
    [
        ({2: 0.9, 3: 1}, "fewer vehicles would do"),
        ({1: 0.1, 3: 1}, "one vehicle fewer was not shown to fall short"),
        ({2: 0.1, 3: 0.2, 4: 1}, "another fleet meets the standard"),
        ({2: 0.1, 3: 0.2, 4: 0.6}, "a larger fleet comes much nearer"),
    ],
)
def test_a_draw_has_the_fewest_vehicles_that_meet_the_standard(village, shares, fault):
    """The first draw is given 3 vehicles, and other fleets that carry those shares."""
    chosen = runs_of(village)[0]

    def with_those_fleets(table):
        row = table[table["folder"] == chosen.name]
        names = {size: chosen.name if size == 3 else f"{chosen.name}/." + "/." * size for size in shares}
        rows = [row.assign(vehicles=size, served_share=share, folder=names[size]) for size, share in shares.items()]
        return pd.concat([*rows, table.query("case != 'draw=1'")])

    with ExitStack() as stack:
        for other in set(village.glob("draw=1_*")) - {chosen}:
            stack.enter_context(changed(other / "run.json", None))
        stack.enter_context(changed(village / "draw_runs.csv", with_those_fleets))
        assert fault in faults(check_a_design, village)


def test_a_fleet_that_was_tried_cannot_be_left_out(village):
    unlisted = shutil.copytree(runs_of(village)[0], village / "draw=1_vehicles=99_r1")
    found = faults(check_a_design, village)
    shutil.rmtree(unlisted)
    assert found == "draw_runs.csv: lacks the run draw=1_vehicles=99_r1."


def test_a_fixed_fleet_is_kept(for_the_bus):
    with recorded([for_the_bus], {"appraisal.designs": lambda designs: [designs[0] | {"vehicles": 3}]}):
        found = faults(check_an_appraisal, for_the_bus)
    assert all(f"{name}: the fleet is not the one that" in found for name in ("appraisal.csv", "draws.csv"))


def test_a_draws_row_repeats_its_run(village):
    run = SavedResult(runs_of(village)[0])
    assert faults_of_a_summary(SavedResult(village), "draw_runs.csv", run) == []
    with changed(village / "draw_runs.csv", lambda table: table.assign(served_share=0.123)):
        assert "served_share is wrong" in faults_of_a_summary(SavedResult(village), "draw_runs.csv", run)[0]


def test_the_designs_share_their_constants_seeds_and_draws(project):
    feeder = project / "feeder"
    with (
        recorded([feeder, runs_of(feeder)[0]], {"parameters.choice.service_constant": 0}),
        changed(feeder / "draws.csv", lambda table: table.assign(dwell=list(table["dwell"][[1, 2, 0]]))),
        changed(feeder / "draw_runs.csv", lambda table: table.assign(replication=1)),
    ):
        found = faults(check_a_project, project)
    for what in ("its uptakes and service constants", "the service constants", "the seeds", "the draws of dwell"):
        assert f"{what} are not those of the design village" in found


def test_the_projects_tables_are_its_designs(project):
    with (
        changed(project / "designs.csv", lambda table: table.assign(public_cost_per_year_high=1)),
        changed(project / "draws.csv", lambda table: table.query("design != 'feeder'")),
        changed(project / "runs.csv", lambda table: table.drop(columns="benefit")),
        recorded([project / "feeder"], {"appraisal.serve": 0.5}),
    ):
        found = faults(check_a_project, project)
    assert "designs.csv: public_cost_per_year_high is wrong" in found and "runs.csv: lacks the column benefit" in found
    assert "draws.csv: its rows are not those of the designs" in found and "feeder/run.json: does not agree" in found


def test_a_missing_design_file_column_or_run_fails(project, village):
    with without(project / "feeder"):
        assert "feeder: not a Hyperpool result folder" in hyperpool.check(project)[0]
    with recorded([project], {"appraisal.designs": lambda designs: designs[:2]}):
        assert "run.json: lacks the design in for-the-bus" in faults(check_a_project, project)
    with without(run := runs_of(village)[0]):
        assert run.name in faults_of_an_appraisal(village)[0]
    with recorded([project], {"files": lambda files: {name: files[name] for name in files.keys() - {"groups.csv"}}}):
        assert faults(check_the_layout, project) == "groups.csv: is missing."
    with changed(village / "designs.csv", lambda table: table.drop(columns="net_km_high")):
        assert faults(check_the_layout, village) == "designs.csv: lacks the column net_km_high."


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("groups.csv", lambda table: table.query("group != 'under 18'"), "groups.csv: a group is missing"),
        ("people.parquet", lambda table: table[::2], "lacks trips that the runs have"),
        ("people.parquet", lambda table: table.drop(columns="district"), "lacks the column district"),
        ("people.parquet", lambda table: table.assign(driving="cannot drive"), "driving is wrong"),
        ("people.parquet", lambda table: table.assign(age="65 and over"), "age is wrong"),
        ("people.parquet", lambda table: table.assign(mode=None), "a trip has no group"),
    ],
)
def test_the_groups_are_whole_and_true(project, name, change, fault):
    with changed(project / name, change):
        assert fault in faults(check_the_groups, project)


@pytest.mark.parametrize(
    ("name", "change", "wrong"),
    [
        (
            "benefits.parquet",
            lambda table: higher(table, ["choice_cost_service", "choice_cost_before"]),
            ["parquet: benefit is wrong", "choice_cost_service is not that of requests.csv", "makes a trip cheaper"],
        ),
        ("benefits.parquet", lambda table: table[::2], ["who may book is not as in", "but run.json has"]),
        (
            "service.csv",
            lambda table: higher(table, ["benefit", "riders_who_cannot_drive"]),
            ["service.csv: benefit is wrong", "riders_who_cannot_drive is wrong"],
        ),
        ("service.csv", lambda table: table.drop(columns="benefit"), ["lacks the column benefit"]),
        ("requests.csv", lambda table: table.assign(cannot_drive=False), ["requests.csv: cannot_drive is wrong"]),
    ],
)
def test_a_runs_benefits_and_who_cannot_drive(for_the_bus, name, change, wrong):
    run = runs_of(for_the_bus)[0]
    with changed(run / name, change):
        found = "\n".join(faults_of_a_run(SavedResult(run)))
    assert [fault for fault in wrong if fault not in found] == []

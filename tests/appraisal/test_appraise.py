"""Whole appraisals of small towns."""

import base64
import json
import shutil

import pandas as pd
import pytest
from pytest import approx

import hyperpool
from tests.calibration.cases import chosen, grid, observed

QUICK = {"search.effort": "quick", "service.notice": 600, "network.max_walk": 0}
COLUMNS = "case assumption value vehicles asking riders served_share riders_per_hour net_km operating_cost public_cost"
HOSTILE = "<i>€</i>"


def appraise(out, **options):
    trips = hyperpool.Trips(chosen(500).assign(person=lambda rows: rows.index % 250), scale=8)
    return hyperpool.appraise(
        grid(), trips, QUICK | {"currency": HOSTILE}, out=out, serve=0.9, draws=2, workers=1, **options
    )


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return appraise(tmp_path_factory.mktemp("appraisal"))


def test_each_case_has_the_fewest_vans_and_each_assumption_moves_both_ways(town):
    table = pd.read_csv(town.brief.parent / "appraisal.csv")
    cases, moves = table[:3], table[3:].set_index("assumption")
    assert list(table)[:12] == [*COLUMNS.split(), "public_cost_per_year"]
    assert cases.case.tolist() == ["low", "central", "high"] and cases[["assumption", "value"]].isna().all(axis=None)
    assert cases.asking.tolist() == approx([12, 40, 120], rel=0.45) and (cases.served_share >= 0.9).all()
    assert set(moves.index.value_counts()) == {2} and len(moves) == 10 and set(moves.vehicles) == {cases.vehicles[1]}
    dearer = moves.operating_cost["cost_per_hour"].iloc[1] - cases.operating_cost[1]
    assert dearer == approx((149 - 77) * cases.paid_hours[1])
    assert moves.asking["cost_of_driving"].is_monotonic_increasing
    assert hyperpool.check(town.brief.parent) == []


def test_every_run_is_planned_with_the_slack_that_a_replay_needs(town):
    folders = [town.brief.parent / name for name in pd.read_csv(town.brief.parent / "runs.csv").folder]
    assert {hyperpool.ServiceResult.open(folder).parameters.service.slack for folder in folders} == {0.05}


def test_it_opens_from_its_folder(town):
    opened = hyperpool.Appraisal.open(town.brief.parent)
    for name in ("table", "fleets", "figures"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(town, name), check_dtype=False)
    assert (opened.headline, opened.cautions, opened.remarks) == (town.headline, town.cautions, town.remarks)
    with pytest.raises(hyperpool.InputError, match="holds an appraisal, and not a calibration"):
        hyperpool.Calibration.open(town.brief.parent)


def test_the_check_sees_a_flattering_table(town, tmp_path):
    shutil.copytree(town.brief.parent, folder := tmp_path / "copy")
    town.table.assign(public_cost=town.table.public_cost / 2).to_csv(folder / "appraisal.csv", index=False)
    assert "appraisal.csv: public_cost is wrong" in hyperpool.check(folder)[0]


def test_the_brief_has_every_part_and_keeps_users_text_as_text(town):
    page = hyperpool.write_report(town.brief.parent).read_text(encoding="utf-8")
    parts = ("an illustration, and no forecast", "may be too good", "The trips cover only ", "at second hand")
    assert [
        part for part in (*parts, "still drives another trip", ">fitted<", ">given<", ">default<") if part not in page
    ] == []
    assert HOSTILE not in page and "&lt;i&gt;€" in page and "://" not in page


def test_a_second_start_does_only_what_is_missing(town, server, tmp_path):
    shutil.copytree(town.brief.parent, folder := tmp_path / "again")
    runs = sorted(folder.glob("*_r?/run.json"))
    for name in ("central_vehicles=98_r1", "central_vehicles=99_r1"):  # as if from other inputs
        superseded = hyperpool.ServiceResult.open(runs[0].parent)
        superseded.run["name"] = name
        superseded.save(folder / name)
    (folder / name / "my notes.txt").write_text("mine")
    shutil.copytree(runs[0].parent, folder / "my copy")
    shutil.rmtree(runs[0].parent)
    kept = {path: json.loads(path.read_bytes())["id"] for path in runs[1:]}
    again = appraise(folder, engine="neo4j", name="second start")
    pd.testing.assert_frame_equal(again.table, town.table, check_exact=True)
    assert sorted(folder.glob("*/run.json")) == sorted(
        [*runs, folder / "calibration/run.json", folder / "my copy/run.json"]
    )
    assert [path.name for path in folder.glob("central_vehicles=9?_r1/*")] == ["my notes.txt"]
    assert runs[0].exists() and all(json.loads(path.read_bytes())["id"] == old for path, old in kept.items())
    assert (
        hyperpool.query("MATCH (v:Vehicle {run: $run}) RETURN count(v) AS vans", run="second start").vans[0]
        == town.table.vehicles[1]
    )


def test_bookings_that_no_fleet_can_carry(command, tmp_path):
    grid().nodes.to_csv(tmp_path / "nodes.csv", index=False)
    grid().edges.to_csv(tmp_path / "edges.csv", index=False)
    observed(40).assign(wheelchairs=[1, 0, 0, 0] * 10).to_csv(tmp_path / "trips.csv", index=False)
    settings = [
        word for key, value in (QUICK | {"choice.model": "all"}).items() for word in ("--set", f"{key}={value}")
    ]
    done = command(
        "appraise", tmp_path, tmp_path / "trips.csv", "--out", tmp_path / "out", "--workers", 1, "--draws", 2, *settings
    )
    assert done.stdout.startswith("No fleet that was tried carries 95% of those who ask: the best carries 75%.")
    assert "for 25%, no vehicle has enough wheelchair places" in done.stdout and len(done.stdout.splitlines()) <= 15
    table = pd.read_csv(tmp_path / "out" / "appraisal.csv")
    assert table.asking[:3].tolist() == [30, 40, 60] and not table.meets_standard.any()
    assert pd.read_csv(tmp_path / "out" / "punctuality.csv").spread[0] == approx(0.1, abs=0.06)


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({}, "too few to appraise"),
        ({"serve": 95}, "--serve is a share"),
        ({"uptake": [0.1, 0.2]}, "once, for the central"),
    ],
)
def test_what_cannot_be_appraised_is_refused(options, fault, tmp_path):
    with pytest.raises(hyperpool.InputError, match=fault):
        hyperpool.appraise(grid(), chosen(100), QUICK, out=tmp_path, **options)


@pytest.mark.parametrize(
    ("scale", "options", "fault"),
    [
        (1000, {"uptake": 0.5}, "the central case has about 150,000 requests.*--scale 1000"),
        (1000, {"uptake": 0.2}, "the high case has about 180,000 requests"),
        (300, {"parameters": {"choice.model": "all"}}, "the high case has about 135,000 requests.*--scale 300"),
    ],
)
def test_too_large_a_case_is_refused_before_anything_is_done(scale, options, fault, tmp_path):
    with pytest.raises(hyperpool.SearchTooLargeError, match=fault):
        hyperpool.appraise(grid(), hyperpool.Trips(chosen(300), scale=scale), out=tmp_path, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_fit_of_speeds_alone_is_kept_and_the_modes_are_still_fitted(tmp_path):
    speeds = {"network.ride_speed": 6.5, "calibration.fitted": ["network.ride_speed"]}
    trips = chosen(200).assign(duration=observed(200).duration)
    with pytest.raises(hyperpool.InputError, match="too few to appraise"):  # which spares this test the runs
        hyperpool.appraise(grid(), trips, speeds, out=tmp_path)
    fit = hyperpool.Calibration.open(tmp_path / "calibration")
    assert {"network.ride_speed", "choice.constants"} <= set(fit.parameters.calibration.fitted)
    assert fit.parameters.network.ride_speed == 6.5 and fit.errors.empty and fit.doubts == []


def test_it_prints_on_three_pages_and_fits_a_phone(town, visit):
    browser = visit(town.brief)
    for width, height in ((8.27, 11.69), (8.5, 11)):
        printed = browser.execute_cdp_cmd("Page.printToPDF", {"paperWidth": width, "paperHeight": height})
        assert 0 < base64.b64decode(printed["data"]).count(b"/Type /Page\n") <= 3
    browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride", {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    )
    try:
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

"""The check passes sound results of every kind, and catches any one figure that is spoiled."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hyperpool
from hyperpool.checking.streets import Streets
from hyperpool.errors import Cancelled
from hyperpool.parameters import Travel
from hyperpool.results.folder import add
from tests.cases import commuters, town
from tests.service.cases import served_street, served_town
from tests.service.test_properties import hourly, road_speeds

# Columns that are the user's own, and so follow from nothing.
UNCHECKED = {"vehicles.csv": {"seats", "end"}}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root, random = tmp_path_factory.mktemp("sound"), np.random.default_rng(0)
    pooled = commuters(24).with_parameters(search={"up_to": "shuttle", "max_degree": 2}, behaviour={"noise": 0.1})
    pooled = pooled.with_parameters(matching={"kinds": ["door_to_door", "shuttle"]})
    pooled.pool(out=root / "pooling")
    hyperpool.design_lines(root / "pooling", date="2026-03-02", timezone="UTC")
    hyperpool.size_fleet(root / "pooling")
    served = hourly(road_speeds(served_town(0, 20, shifts=True, parties=True, service={"notice": 900}), random), random)
    served.serve(out=root / "service")
    for folder in root.iterdir():  # or a digest would give away every change, whatever is worked out again
        add(folder, {}, {"digests": {}})
    assert hyperpool.check(root / "pooling") == hyperpool.check(root / "service") == []
    return root


def spoiled(folder, file, column, row, change):
    """Return what the check says of one changed cell, and put the file back."""
    path, before = folder / file, (folder / file).read_bytes()
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table.loc[row, column] = str(change(table.loc[row, column]))
    table.to_csv(path, index=False)
    try:
        return hyperpool.check(folder)
    finally:
        path.write_bytes(before)


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"pooling/{table}.csv"
            for table in ("rides", "stops", "travellers", "lines", "line_stops", "line_travellers", "duties")
        ),
        *(f"service/{table}.csv" for table in ("requests", "calls", "vehicles")),
    ],
)
def test_every_spoiled_figure_is_caught(folders, name):
    folder, file = folders / name.split("/")[0], name.split("/")[1]
    numbers = pd.read_csv(folder / file).select_dtypes("number").drop(columns=UNCHECKED.get(file, []), errors="ignore")
    numbers = numbers.drop(columns=json.loads((folder / "run.json").read_text())["files"][file], errors="ignore")
    row = numbers.notna().sum(axis=1)[::-1].idxmax()
    missed = [
        column
        for column in numbers.columns[numbers.loc[row].notna()]
        if not spoiled(folder, file, column, row, lambda cell: int(float(cell)) + 5000)
    ]
    assert missed == []


@pytest.mark.parametrize("name", ["pooling/kpis.csv", "pooling/fleet.csv", "service/service.csv"])
def test_every_spoiled_total_is_named(folders, name, tmp_path):
    folder, file = shutil.copytree(folders / name.split("/")[0], tmp_path / "copy"), name.split("/")[1]
    table = pd.read_csv(folder / file)
    columns = set(table.select_dtypes("number")) - UNCHECKED.get(file, set())
    table.assign(**{column: table[column].fillna(0) * 1.001 + 0.01 for column in columns}).to_csv(
        folder / file, index=False
    )
    assert {fault.split()[1] for fault in hyperpool.check(folder)} == columns


@pytest.mark.parametrize(
    ("name", "key", "value", "fault"),
    [
        ("pooling", "vehicles.capacity", 2, "more seats are taken"),
        ("pooling", "behaviour.max_delay", 1, "a delay is over the limit"),
        ("pooling", "search.min_shuttle", 99, "under search.min_shuttle"),
        ("pooling", "network.ride_speed", 9.99, "a leg is not the fastest drive"),
        ("service", "network.max_walk", 1, "a walk is over the limit"),
        ("service", "service.max_delay", 1, "a delay is over the limit"),
        ("service", "service.max_lateness", 1, "later than promised"),
        ("service", "service.modes", ["bike"], "rides who may not book"),
        ("service", "service.hours", "05:00-06:00", "rides who may not book"),
        ("service", "network.hourly_speed_factors", [0.8, 1.3, 1, 0.7] * 6, "a leg is not the fastest drive"),
    ],
)
def test_a_broken_limit_is_caught(folders, tmp_path, name, key, value, fault):
    folder = shutil.copytree(folders / name, tmp_path / "copy")
    run, (section, own) = json.loads((folder / "run.json").read_text()), key.split(".")
    run["parameters"][section][own] = value
    (folder / "run.json").write_text(json.dumps(run))
    assert fault in " ".join(hyperpool.check(folder))


@pytest.mark.parametrize(
    ("file", "column", "value", "fault"),
    [
        ("calls.csv", "node", "nowhere", "not in the network"),
        ("calls.csv", "driven_for", "", "driven_for is wrong"),
        ("requests.csv", "reason", "not allowed", "reason is wrong"),
        ("requests.csv", "trip", "stranger", "trips are missing"),
        ("requests.csv", "origin", "nowhere", "origin is wrong"),
    ],
)
def test_spoiled_text_is_caught(folders, file, column, value, fault):
    assert fault in " ".join(spoiled(folders / "service", file, column, 1, lambda _: value))


def test_a_stop_for_a_rider_who_is_then_put_off_is_sound(tmp_path):
    trips = ("Ann", "F", "E", 1000), ("Bob", "D", "F", 1300), ("Cem", "E", "F", 1405)  # Cem asks as the van brakes
    case = served_street(*trips, service={"notice": 0, "max_delay": 900}, network={"hourly_speed_factors": [1] * 24})
    case = replace(case, vehicles=case.vehicles.assign(seats=1)).with_columns(cost_today=[99, 99, 1.7])
    calls = case.serve(out=(folder := tmp_path / "vans")).calls
    assert calls.loc[1, ["node", "boarding", "driven_for"]].tolist() == ["D", 0, "Ann"] and calls.purpose.isna().all()
    assert hyperpool.check(folder) == []
    assert "driven_for is wrong" in " ".join(spoiled(folder, "calls.csv", "node", 1, lambda _: "C"))


def test_windows_with_speeds_by_hour_and_road(tmp_path):
    random = np.random.default_rng(1)
    case = hourly(road_speeds(town(1, 60, 150), random), random).with_parameters(
        search={"up_to": "shuttle", "effort": "quick"}
    )
    case.pool(window=30, workers=1, out=tmp_path / "day")
    assert hyperpool.check(hyperpool.size_fleet(tmp_path / "day")) == []


@pytest.mark.parametrize("name", ["format_1", "shuttles_and_lines", "service"])
def test_what_releases_saved_is_sound(name):
    assert hyperpool.check(Path(__file__).parents[1] / "fixtures" / name / "result") == []


def test_a_closed_road_is_not_driven():
    nodes = pd.DataFrame({"id": list("ABC")})
    edges = pd.DataFrame({"u": list("AAB"), "v": list("CBC"), "length": 100.0, "travel_time": [np.inf, 10, 20]})
    streets = Streets(nodes, edges, None, Travel(speeds="roads"), lambda: None)
    drive = streets.drives(["A"], ["C"])
    assert np.ravel(drive) == pytest.approx([30, 200, 200], abs=0.01)


def test_the_command_exits_with_what_is_wrong(command, folders, tmp_path):
    folder = shutil.copytree(folders / "service", tmp_path / "copy")
    done = command("check", folder)
    assert (done.returncode, command("check", tmp_path).returncode) == (0, 1)
    assert "no fault found" in done.stdout and "Not verified" in done.stdout and "vehicles.csv: the" in done.stdout
    (folder / "calls.csv").unlink()
    done = command("check", folder)
    assert done.returncode == 1 and "calls.csv: is missing" in done.stdout


def test_a_cancel_stops_a_check_that_has_begun(folders):
    answers = iter([False] * 5)

    class Cancel(hyperpool.Progress):
        def should_cancel(self):
            return next(answers, True)

    with pytest.raises(Cancelled):
        hyperpool.check(folders / "service", progress=Cancel())

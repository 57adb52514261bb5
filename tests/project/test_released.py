"""What a release stored, and the names that it offered, must work in every later release."""

import inspect
import json
import shutil
import tarfile
from pathlib import Path

import pytest
from pytest import approx

import hyperpool
from hyperpool.report.handouts import central_run
from tests.calibration.cases import chosen, grid
from tests.cases import AWKWARD_IDS
from tests.project.surface import released, surface

FORMATS = sorted((Path(__file__).parents[1] / "fixtures").glob("format_*"))
PUBLIC = """Appraisal Calibration Cancelled Coverage Explanation HyperpoolError InputError InputWarning Network
Parameters Progress Project Result SearchTooLargeError ServerError ServiceResult Trips appraise calibrate check compare
compare_transit design_lines drop explain export figures inspect load make_demand pool py2neo_graph py2neo_ride query
read_network run_service size_fleet store_result sweep to_networkx write_report"""
RESTORE_NODE = """
CREATE (n:$($labels)) SET n = $properties, n._owner = $owner, n._position = $position, n.record = $record,
    n.stored = datetime(n.stored), n.location = point({longitude: n.location[0], latitude: n.location[1]})"""
RESTORE_LINK = """
MATCH (a:Hyperpool {_owner: $start[0], _position: $start[1]}), (b:Hyperpool {_owner: $end[0], _position: $end[1]})
CREATE (a)-[r:$($type)]->(b) SET r = $properties"""


def restore(fixture, ask):
    hyperpool.query("RETURN 1")  # makes the indexes
    for line in (fixture / "graph.jsonl").read_text(encoding="utf-8").splitlines():
        row = json.loads(line)
        for key, value in row["properties"].items():
            if isinstance(value, list):  # JSON has no NaN
                row["properties"][key] = [float("nan") if item is None else item for item in value]
        ask(RESTORE_NODE if "labels" in row else RESTORE_LINK, **row)


def test_the_public_names():
    assert sorted(hyperpool.__all__) == PUBLIC.split()
    assert all(getattr(hyperpool, name).__doc__ for name in hyperpool.__all__)
    assert FORMATS[-1].name == f"format_{hyperpool.results.folder.FORMAT}"


def test_every_released_name_argument_and_flag_is_still_offered():
    assert sorted(released() - surface()) == []


def test_what_is_offered_is_pinned():
    assert sorted(surface() - released()) == [], "add these with: python -m tests.project.surface"


def test_every_public_function_lives_in_the_api():
    functions = [value for name in hyperpool.__all__ if inspect.isfunction(value := getattr(hyperpool, name))]
    assert {function.__module__.rpartition(".")[0] for function in functions} == {"hyperpool.api"}


@pytest.mark.parametrize("fixture", FORMATS, ids=lambda path: path.name)
def test_a_released_folder_opens_whole(fixture, tmp_path):
    folder = shutil.copytree(fixture / "result", tmp_path / "result")
    result = hyperpool.Result.open(folder)
    assert tuple(result.trips.id[:4]) == tuple(result.travellers.trip[:4]) == AWKWARD_IDS
    assert result.network.fingerprint == result.run["inputs"]["network"]
    assert (result.parameters.search.max_degree, set(result.extras)) == (2, {"transit", "fleet", "duties"})
    assert hyperpool.size_fleet(result).extras["fleet"].cost.tolist() == approx(result.extras["fleet"].cost.tolist())
    assert "Against public transport" in hyperpool.write_report(folder).read_text(encoding="utf-8")


@pytest.mark.parametrize("fixture", FORMATS, ids=lambda path: path.name)
def test_a_released_graph_opens_whole(fixture, command, ask):
    restore(fixture, ask)
    saved = hyperpool.Result.open(fixture / "result")
    assert "released town" in command("list").stdout
    gains = hyperpool.query("biggest_gains", run="released")
    assert gains.cost.sum() == approx(saved.kpis.traveller_cost.iloc[-1])
    again = hyperpool.pool("released town", "released", saved.parameters, engine="memory")
    assert again.kpis.vehicle_hours.tolist() == approx(saved.kpis.vehicle_hours.tolist())
    hyperpool.drop(city="released town", drop_runs=True)
    assert ask("MATCH (n {run: 'released'}) RETURN n") == []


def test_released_shuttles_and_lines_open_whole(ask, tmp_path):
    fixture = FORMATS[0].with_name("shuttles_and_lines")
    saved = hyperpool.Result.open(folder := shutil.copytree(fixture / "result", tmp_path / "result"))
    assert (saved.run["versions"]["hyperpool"], saved.level(), saved.run["lines"]["riders"]) == ("1.1.0", "shuttle", 24)
    assert "Timetable of line 1" in hyperpool.write_report(folder).read_text(encoding="utf-8")
    saved.save(tmp_path / "again")
    for name in ("rides.csv", "lines.csv", "line_travellers.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()
    restore(fixture, ask)
    assert hyperpool.query("lines", run="released lines").riders.tolist() == [24]
    assert set(hyperpool.query("largest_rides", run="released lines").kind) == {"shuttle"}
    hyperpool.drop(city="released street", drop_runs=True)


def test_a_released_service_opens_whole(ask, tmp_path):
    fixture = FORMATS[0].with_name("service")
    saved = hyperpool.ServiceResult.open(folder := shutil.copytree(fixture / "result", tmp_path / "result"))
    assert (saved.run["versions"]["hyperpool"], len(saved.riders), saved.area) == ("1.2.0", 10, None)
    saved.save(tmp_path / "again")
    for name in ("service.csv", "requests.csv", "calls.csv", "vehicles.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()
    assert "Paid hours" in hyperpool.write_report(folder).read_text(encoding="utf-8")
    restore(fixture, ask)
    figures = hyperpool.compare(folder, "released service").indicators.set_index("indicator")
    assert figures.change.abs().max() < 1e-6 and figures.a["paid_hours"] > figures.a["duty_hours"]
    assert len(hyperpool.query("left_behind", run="released service")) == 2
    hyperpool.drop(city="released village", drop_runs=True)


def test_a_released_service_with_turns_and_shifts_opens_whole(ask, tmp_path):
    fixture = FORMATS[0].with_name("turns_and_shifts")
    saved = hyperpool.ServiceResult.open(folder := shutil.copytree(fixture / "result", tmp_path / "result"))
    assert saved.run["versions"]["hyperpool"] == "1.3.0" and (saved.calls.purpose == "turn").any()
    assert saved.vehicles.shift_of.tolist() == ["van 0", "van 0", "van 1", "van 2"]
    saved.save(tmp_path / "again")
    for name in ("service.csv", "requests.csv", "calls.csv", "vehicles.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()
    assert hyperpool.check(folder) == []
    assert "Paid hours" in hyperpool.write_report(folder).read_text(encoding="utf-8")
    restore(fixture, ask)
    assert hyperpool.compare(folder, "turning").indicators.change.abs().max() < 1e-6
    hyperpool.drop(city="released suburb", drop_runs=True)


def test_a_released_service_with_hubs_and_a_withdrawn_line_opens_whole(ask, tmp_path):
    fixture = FORMATS[0].with_name("feeders")
    saved = hyperpool.ServiceResult.open(folder := shutil.copytree(fixture / "result", tmp_path / "result"))
    saved.save(tmp_path / "again")
    for name in ("service.csv", "requests.csv", "hubs.csv", "journeys.csv", "timetable.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()
    assert hyperpool.check(folder) == []
    restore(fixture, ask)
    assert hyperpool.query("riders_by_hub", run="released feeders").riders.sum() == saved.totals.feeder_riders[0] > 0
    hyperpool.drop(city="released valley", drop_runs=True)


def test_a_released_proof_opens_whole(ask, tmp_path):
    fixture = FORMATS[0].with_name("proof")
    saved = hyperpool.Result.open(folder := shutil.copytree(fixture / "result", tmp_path / "result"))
    saved.save(tmp_path / "again")
    for name in ("prices.csv", "kept_apart.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()
    assert hyperpool.check(folder) == []
    restore(fixture, ask)
    prices = hyperpool.query("MATCH (trip:Trip {run: $run}) RETURN trip.price AS price", run="released proof").price
    assert prices.sum() == approx(saved.record.proofs["hyper"].bound)
    assert hyperpool.to_networkx("released proof").size("weight") == approx(
        hyperpool.to_networkx(folder).size("weight")
    )
    hyperpool.drop(city="released harbour", drop_runs=True)


def test_a_released_calibration_drives_a_service(command, tmp_path):
    folder = shutil.copytree(FORMATS[0].with_name("calibration") / "result", tmp_path / "fit")
    grid().nodes.to_csv(tmp_path / "nodes.csv", index=False)
    grid().edges.to_csv(tmp_path / "edges.csv", index=False)
    chosen(200).to_csv(trips := tmp_path / "trips.csv", index=False)
    flags = ["--vehicles=1", "--engine=memory", "--set=search.effort=quick", "--config", folder / "config.toml"]
    assert command("service", tmp_path, trips, "--out", tmp_path / "run", *flags).returncode == 0
    parameters = hyperpool.ServiceResult.open(tmp_path / "run").parameters
    assert (parameters.choice.uptake, parameters.network.speed_file) == (0.02, str(folder / "speeds.csv"))
    opened = hyperpool.Calibration.open(folder)
    assert (opened.parameters.choice, opened.parameters.network) == (parameters.choice, parameters.network)
    assert opened.estimates.estimate[0] == approx(parameters.choice.scale, rel=1e-4) and opened.errors.kept.sum() == 1
    assert opened.sentences[-1].startswith("An uptake of 2%") and opened.dropped.empty


def test_a_released_project_of_designs_opens_whole(tmp_path):
    with tarfile.open(FORMATS[0].with_name("designs") / "result.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "result"
    opened = hyperpool.Appraisal.open(folder)
    assert opened.designs.design.tolist() == ["tight", "loose"] and len(opened.draws) == 4 and len(opened.groups)
    assert hyperpool.check(folder) == []
    assert [central_run(folder, name).parameters.service.slack for name in opened.designs.design] == [0, 0.2]


def test_a_released_appraisal_opens_whole(ask, tmp_path):
    fixture = FORMATS[0].with_name("appraisal")
    with tarfile.open(fixture / "result.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "result"
    opened = hyperpool.Appraisal.open(folder)
    assert opened.headline.startswith("1 van would carry") and (len(opened.cautions), len(opened.remarks)) == (3, 2)
    assert opened.figures.loc["Riders a day", "range"] == "6 to 19" and len(opened.table) == 13
    assert hyperpool.check(folder) == []
    assert "1 van would carry 6 to 19 riders" in hyperpool.write_report(folder).read_text(encoding="utf-8")
    restore(fixture, ask)
    assert hyperpool.compare(folder / "central_vehicles=1_r1", "appraised").indicators.change.abs().max() < 1e-6
    hyperpool.drop(city="released grid", drop_runs=True)

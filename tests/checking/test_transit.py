"""The check passes a sound service with hubs or withdrawn lines, and names each way in which one is falsified."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import hyperpool
from hyperpool.appraisal.lateness import lateness
from hyperpool.checking.appraisal import _check_the_missed, _lateness
from hyperpool.checking.saved import SavedResult
from hyperpool.checking.verdict import faults_of_a_summary
from hyperpool.results.folder import add
from tests.checking.test_damage import changed, notes_on
from tests.transit_town import TransitTown, commuters

BOTH = {"service.hubs": "Station", "transit.withdraw": "W", "choice.model": "all"}
# Waiting is so cheap that some take a train and then the bus to Green.
CHANGING = {"service.hubs": "Green", "transit.waiting": 0.5, "transit.transfer": 0, "choice.model": "all"}
TRIPS = commuters(0, 40).assign(arrive_by=np.arange(40) % 3 == 0)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return TransitTown.written_to(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def folders(town, tmp_path_factory):
    root = tmp_path_factory.mktemp("sound")
    town.serve(TRIPS, 2, BOTH, out=root / "both")
    town.serve(TRIPS, 3, CHANGING, out=root / "changing")
    town.serve(TRIPS, 0, {"transit.withdraw": "W"}, out=root / "cut")
    for folder in root.iterdir():  # or a digest would give away every change, whatever is worked out again
        add(folder, {}, {"digests": {}})
        assert hyperpool.check(folder) == []
    return root


def faults_with(folder, file, change):
    with changed(folder / file, change):
        return "\n".join(hyperpool.check(folder))


def cells(where, **values):
    """Return a change that gives the `values` to the rows that a query finds. A number is added to the cell."""

    def change(table):
        rows = table.eval(where, engine="python") if where else table.index
        assert len(table.loc[rows])
        for column, value in values.items():
            if not isinstance(value, str):
                value = (pd.to_numeric(table.loc[rows, column]) + value).astype(str)
            table.loc[rows, column] = value
        return table

    return change


FEEDERS = "connection != ''"
LOSERS = "worse_off == 'True'"
FALSEHOODS = {
    "both/timetable.csv": [
        (lambda table: table.query("line != 'R'"), "the timetable has no such run"),
        (lambda table: table.query("stop != 'green'"), "a run skips a call"),
        (lambda table: table.query("run != @table.run.iloc[-1]"), "bus_hours_saved is wrong"),
        (lambda table: table.query("line != 'W' or sequence != '0'"), "a run lacks its first call"),
        (cells("stop == 'green'", arrival=9000), "a run goes back in time"),
        (cells("stop == 'green'", metres=90_000), "metres fall"),
        (cells("stop == 'green'", line="R"), "a run belongs to two lines"),
        (cells("line == 'W'", withdrawn="False"), "withdrawn is wrong"),
        (cells("line == 'R'", line="W", withdrawn="True"), "somebody rides a withdrawn line"),
        (cells("line == 'R'", boards="False"), "boards where that is not allowed"),
        (cells("line == 'R'", alights="False"), "alights where that is not allowed"),
        (cells("line == 'R'", arrival=-900, departure=-900), "a connection is missed"),
        (cells("line == 'R'", arrival=-1800, departure=-1800), "leaves home before their time"),
        (cells("line == 'R'", arrival=1800, departure=1800), "journeys.csv: somebody arrives after the time"),
        (cells("sequence == '1'", metres=100), "transit_fare is wrong"),
    ],
    "both/hubs.csv": [
        (None, "hubs.csv: is missing"),
        (cells("", hub="Town"), "its hubs are not those of run.json"),
        (cells("", node="nowhere"), "a node is not in the network"),
        (cells("", node="19"), "the van does not stop at the hub's junction"),
        (cells("", stop="elsewhere"), "at no platform of its hub"),
        (cells("", lat=0.0001), "a platform is not where the timetable has it"),
        (cells("", transfer_time=-1), "transfer_time is wrong"),
        (cells("", transfer_time=3000), "leaves less than transfer_time"),
    ],
    "both/journeys.csv": [
        (lambda table: table[1:], "a feeder's rider has no journey"),
        (lambda table: pd.concat([table, table[:1].assign(trip="x")]), "not that of a feeder's rider"),
        (cells("", leg=1), "a leg is out of sequence"),
        (cells("", board="1", alight="0"), "alights before they board"),
        (cells("", line="W"), "line is wrong"),
        (cells("", departure=5), "departure is wrong"),
        (cells("", arrival=5), "arrival is wrong"),
        (cells("walk_before == '0.0'", walk_before=5), "a walk at the hub"),
        (cells("walk_after != '0.0'", walk_after="601"), "a walk is over the limit"),
        (cells("", walk_before="0"), "faster than a straight line"),
        (cells("", walk_after="0"), "faster than a straight line"),
    ],
    "changing/journeys.csv": [
        (cells("leg == '1'", walk_before="301"), "a walk is over the limit"),
        (cells("leg == '0'", walk_after="-1"), "a walk is wrong"),
    ],
    "changing/timetable.csv": [
        (cells("line == 'R'", arrival=900, departure=900), "a change cannot be made in time"),
        (cells("line == 'R' and stop == 'station'", lat=0.01), "faster than a straight line"),
    ],
    "both/requests.csv": [
        (lambda table: table.drop(columns="hub_wait"), "lacks the column hub_wait"),
        (cells(FEEDERS, hub="Town"), "a hub is not in hubs.csv"),
        (cells(FEEDERS, hub_end="both"), "hub_end is wrong"),
        (cells(FEEDERS, routes="W"), "routes is wrong"),
        (cells("hub == ''", connection="9"), "has a connection but does not ride by a hub"),
        (cells(FEEDERS, vehicle="", reason="too dear"), "has a hub but does not ask"),
        (cells("vehicle != '' and hub == ''", direct_cost=-1), "direct_cost is wrong"),
    ],
    "cut/requests.csv": [
        (cells("mode == 'car'", worse_off="True"), "worse off who does not take transit"),
        (cells(LOSERS, worse_off="False"), "loses their connection and is not worse off"),
        (cells(LOSERS, routes_today="R"), "does not agree with routes_today"),
        (cells(LOSERS, transit_loss="5"), "transit_loss is wrong"),
        (cells(LOSERS, mode_after="transit"), "mode_after is wrong"),
        (cells("mode == 'car'", mode_after="walk"), "mode_after is wrong"),
        (cells(LOSERS, mode_after="car"), "takes up driving who has no car"),
        (cells(LOSERS, cost_after=-1), "cost_after is wrong"),
        (cells(LOSERS, km_after=1), "km_after is wrong"),
        (cells(LOSERS, transit_fare_after=1), "transit_fare_after is wrong"),
        (cells("stranded == 'True'", stranded="False"), "requests.csv: stranded is wrong"),
        (cells("mode == 'car'", stranded="True"), "requests.csv: stranded is wrong"),
    ],
}


@pytest.mark.parametrize(
    ("name", "change", "fault"), [(name, *case) for name, cases in FALSEHOODS.items() for case in cases]
)
def test_a_falsehood_is_named(folders, name, change, fault):
    folder, file = name.split("/")
    assert fault in faults_with(folders / folder, file, change)


def test_each_figure_of_a_feeder_is_named(folders):
    columns = """connection van_time van_distance van_direct_time van_delay hub_wait transit_ride transit_walk
        transit_wait transit_transfers transit_fare transit_cost fare cost gain delay detour""".split()  # noqa: SIM905
    faults = faults_with(folders / "both", "requests.csv", cells(FEEDERS, **dict.fromkeys(columns, 7)))
    assert [column for column in columns if f"requests.csv: {column} is wrong" not in faults] == []


@pytest.mark.parametrize("name", ["both", "cut"])
def test_each_total_is_named(folders, name):
    faults = faults_with(folders / name, "service.csv", lambda table: table.replace("", "0").astype(float) + 0.5)
    assert {fault.split()[1] for fault in faults.splitlines()} == set(pd.read_csv(folders / name / "service.csv"))


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("service.hubs", [], "does not agree with service.hubs"),
        ("service.direct", False, "rides who may not book"),
        ("service.hours", "05:00-06:00", "rides who may not book"),
        ("service.area_ends", "either", "a real booking goes by a hub"),
        ("service.feeder_fare", 0.5, "fare is wrong"),
        ("service.max_delay", 1, "a delay is over the limit"),
        ("choice.model", "cheapest", "a rider is worse off than today"),
        ("transit.cost_per_hour", 80, "public_cost is wrong"),
        ("transit.co2_per_km", 1, "net_co2_kg is wrong"),
    ],
)
def test_a_broken_setting_is_caught(folders, tmp_path, key, value, fault):
    folder = shutil.copytree(folders / "both", tmp_path / "copy")
    run = json.loads((folder / "run.json").read_text())
    section, name = key.split(".")
    run["parameters"][section][name] = value
    (folder / "run.json").write_text(json.dumps(run))
    assert fault in " ".join(hyperpool.check(folder))


def test_it_says_what_only_the_feed_could_show(folders):
    notes = notes_on(folders / "both")
    assert "cannot know that this copy equals the feed" in notes and "was the cheapest" in notes
    assert "not read" not in notes


def test_a_scaled_logit_on_demand_with_hourly_speeds(town, tmp_path):
    changes = {"choice.model": "logit", "service.notice": 900, "network.hourly_speed_factors": [1, 0.7, 1.2] * 8}
    result = town.serve(hyperpool.Trips(TRIPS, scale=3), 1, BOTH | changes, uptake=0.6, out=tmp_path)
    assert result.totals.feeder_riders[0] and result.totals.no_vehicle[0]
    assert hyperpool.check(tmp_path) == []


def test_an_appraisals_missed_connections_are_counted_again(folders, tmp_path):
    def faults(share):
        (tmp_path / "run.json").write_text(json.dumps({"files": {}, "appraisal": {"missed_share": share}}))
        found = []
        _check_the_missed(SavedResult(tmp_path), [run], [_lateness(run, 1.0)], found)
        return " ".join(found)

    run = SavedResult(folders / "both")
    share = lateness(hyperpool.ServiceResult.open(run.folder), 1.0).missed.mean()
    assert share > 0 and faults(share) == ""
    assert "missed_share is wrong" in faults(0) and "missed_share is wrong" in faults(None)


def test_a_summary_has_zeros_where_a_run_withdraws_nothing(folders, tmp_path):
    def faults(km):
        pd.read_csv(run / "service.csv").assign(folder="run", replication=1, bus_km_saved=km).to_csv(
            tmp_path / "runs.csv"
        )
        return faults_of_a_summary(SavedResult(tmp_path), "runs.csv", SavedResult(run))

    run = shutil.copytree(folders / "changing", tmp_path / "run")
    add(run, {}, {"scenario": {}})
    (tmp_path / "run.json").write_text(json.dumps({"kind": "appraisal", "files": {"runs.csv": ["folder"]}}))
    assert faults(0) == [] and "runs.csv: bus_km_saved is wrong" in faults(9)[0]

"""Ad hoc queries, and the library's answers against the result's tables."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import InputError
from hyperpool.loaders.networks.measures import in_space
from hyperpool.store.library import shipped
from tests.cases import AWKWARD_IDS, commuters, street, town
from tests.comparison import assert_identical
from tests.store import test_provenance, test_service, test_transit

TOWN = town(0, trips=14, minutes=20, matching={"gap": 0.01})
TOWN = TOWN.with_trips(TOWN.trips.assign(id=[*AWKWARD_IDS, *"abcdefghij"], time=[*TOWN.trips.time[:13], 30_000]))


@pytest.fixture(scope="module")
def result(server):
    return TOWN.pool("neo4j", "asked")


def answer(name, **parameters):
    return hyperpool.query(name, parameters, run="asked")


def last(table):
    return table[table.level == "hyper"]


def largest(result):
    return last(result.rides).query("kind == 'hyper'").sort_values("travellers").ride.iloc[-1]


def test_every_query_of_the_library_is_tested_and_listed(command):
    tests = globals() | vars(test_provenance) | vars(test_service) | vars(test_transit)
    listed = command("query", "--list").stdout
    assert all(f"test_{name}" in tests and name in listed for name in shipped("library"))


def test_largest_rides(result):
    expected = last(result.rides).sort_values(["travellers", "ride"], ascending=[False, True]).head(3)
    found = answer("largest_rides", limit=3)
    assert found.ride.tolist() == expected.ride.tolist()
    assert found.route.map(len).tolist() == last(result.stops).ride.value_counts()[expected.ride].tolist()
    assert set(answer("largest_rides", level="private").kind) == {"private"}


def test_itinerary(result):
    ride = largest(result)
    found, people = answer("itinerary", ride=ride), last(result.travellers).query("ride == @ride")
    columns = ["sequence", "node", "time"]
    assert found[columns].to_numpy().tolist() == last(result.stops).query("ride == @ride")[columns].to_numpy().tolist()
    for column, stops in (("boarding", people.pickup_stop), ("alighting", people.dropoff_stop)):
        said = {trip: stop for stop, trips in enumerate(found[column]) for trip in trips}
        assert said == dict(zip(people.trip, stops, strict=True))


def test_load_on_board(server):
    """Ann's party of two rides all the way, and Cy boards where Bob leaves."""
    trips = ("Ann", "A", "F", 0), ("Bob", "B", "D", 10), ("Cy", "D", "F", 400)
    settings = {"search": {"up_to": "shuttle", "min_shuttle": 3}, "network": {"max_walk": 0}}
    case = street(*trips, **settings, vehicles={"capacity": 3})
    case.with_trips(case.trips.assign(party=[2, 1, 1])).pool("neo4j", "loaded")
    ride = hyperpool.query("largest_rides", run="loaded").iloc[0]
    assert (ride.kind, len(ride.route)) == ("shuttle", 4)
    legs = hyperpool.query("load_on_board", {"ride": int(ride.ride)}, run="loaded")
    expected = [["A", "B", 1, 2], ["B", "D", 2, 3], ["D", "F", 2, 3]]
    assert legs[["from_node", "to_node", "travellers", "seats"]].to_numpy().tolist() == expected
    stops = hyperpool.query("itinerary", {"ride": int(ride.ride)}, run="loaded")
    assert (stops.boarding[2], stops.alighting[2]) == (["Cy"], ["Bob"])


@pytest.fixture(scope="module")
def lined(server):
    result = hyperpool.design_lines(commuters().pool(), date="2026-03-02", timezone="UTC")
    hyperpool.store_result(result, "lined")
    return result


def test_lines(lined):
    found = hyperpool.query("lines", run="lined")
    assert (found.riders.tolist(), found.saving.tolist()) == ([24], lined.extras["lines"].saving.tolist())
    assert [point.lon for point in found.route[0]] == approx([0, 4200 / 111_200])


def test_line_riders(lined):
    found, expected = hyperpool.query("line_riders", {"line": 1}, run="lined"), lined.extras["line_travellers"]
    assert found.set_index("trip").line_run.to_dict() == expected.set_index("trip").run.to_dict()


@pytest.mark.parametrize("trip", AWKWARD_IDS)
def test_alternatives(result, trip):
    expected = result.candidate_travellers.query("trip == @trip").sort_values(["cost", "ride"])
    assert answer("alternatives", trip=trip)[["ride", "cost"]].equals(expected[["ride", "cost"]].reset_index(drop=True))


def test_co_travellers(result):
    seats = result.candidate_travellers
    others = seats.trip[seats.ride.isin(seats.ride[seats.trip == "a"]) & (seats.trip != "a")]
    assert answer("co_travellers", trip="a").set_index("trip").rides.to_dict() == others.value_counts().to_dict() != {}


def test_rides_near(result):
    stops = last(result.stops).join(TOWN.nodes.set_index("id"), on="node")
    metres = np.linalg.norm(in_space(stops.lon, stops.lat) - in_space([4.325], [52.001]), axis=1)
    found = answer("rides_near", lon=4.325, lat=52.001, metres=600)
    assert set(found.ride) == set(stops.ride[metres <= 600])
    assert 0 < len(found) < stops.ride.nunique()


def test_rides_between(result):
    expected = last(result.rides).query("departure <= 600 and arrival >= 300")
    assert set(answer("rides_between", start="00:05", end=600).ride) == set(expected.ride) != set()


def test_busiest_stops(result):
    expected = last(result.stops).groupby("node")[["boarding", "alighting"]].sum()
    found = answer("busiest_stops", limit=99).set_index("node")[["boarding", "alighting"]]
    assert found.to_dict() == expected.to_dict()
    assert found.sum(axis=1).is_monotonic_decreasing


def test_biggest_gains(result):
    gains = last(result.travellers).set_index("trip").eval("private_cost - cost").nlargest(3)
    assert answer("biggest_gains", limit=3).set_index("trip").gain.to_dict() == approx(gains.to_dict())


def test_longest_walks(result):
    walks = last(result.travellers).eval("access_time + egress_time").nlargest(3)
    assert answer("longest_walks", limit=3).walk.tolist() == approx(walks.tolist())


def test_cannot_share(result):
    assert answer("cannot_share").trip.tolist() == ["j"]


def test_degrees(result):
    ends = result.shares.query("not hyper")[["source", "target"]].to_numpy().ravel()
    expected = pd.Series(np.bincount(ends, minlength=len(TOWN.trips))).value_counts()
    assert answer("degrees").set_index("degree").trips.to_dict() == expected.to_dict()


def test_bundle(result):
    ride = largest(result)
    parts = result.candidate_travellers.merge(result.bundles.query("ride == @ride"), left_on="ride", right_on="part")
    found = answer("bundle", ride=ride).set_index("part").trips.map(set)
    assert found.to_dict() == parts.groupby("part").trip.agg(set).to_dict() != {}


def test_changed_service(result):
    other = TOWN.with_parameters(search={"up_to": "door_to_door"}).pool("neo4j", "plainer")
    before = other.travellers.query("level == 'door_to_door'").set_index("trip").kind
    after = last(result.travellers).set_index("trip").kind
    found = answer("changed_service", other="plainer").set_index("trip")
    assert found.before.to_dict() == before[before != after].to_dict() != {}
    assert hyperpool.query("RETURN $run AS run").run[0] == "plainer"  # the latest


def test_formats(command, result):
    text = "MATCH (t:Trip {run: $run})-[:FROM]->(j) WHERE t.time < $before RETURN t.id AS id, j ORDER BY id"
    ask = ("query", text, "--run", "asked", "--param", "before=1e6", "--format")
    ids = sorted(TOWN.trips.id)
    assert [row["id"] for row in json.loads(command(*ask, "json").stdout)] == ids
    assert "'=1+1" in [row[0] for row in csv.reader(io.StringIO(command(*ask, "csv").stdout))]
    assert "</script><b>x" in command(*ask, "table").stdout
    features = json.loads(command(*ask, "geojson").stdout)["features"]
    assert {tuple(f["geometry"]["coordinates"]) for f in features} <= set(
        zip(TOWN.nodes.lon, TOWN.nodes.lat, strict=True)
    )
    assert [feature["properties"]["id"] for feature in features] == ids
    assert json.loads(command("query", "UNWIND [] AS x RETURN x", "--format", "json").stdout) == []


def test_the_server_refuses_changes_unless_asked(command, ask, result):
    for change in (
        "CREATE (:Scribble)",
        "CREATE INDEX scribble FOR (s:Scribble) ON s.x",
        "CREATE USER x SET PASSWORD 'abcdefghi'",
    ):
        assert "--write" in command("query", change).stderr
    assert ask("MATCH (s:Scribble) RETURN s") == []
    assert command("query", "CREATE (:Scribble)", "--write").returncode == 0
    assert len(ask("MATCH (s:Scribble) RETURN s")) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["MATCH (n) RETRUN n"], "line 1, column 11"),
        (["larget_rides"], "largest_rides"),
        (["itinerary"], "--param ride"),
        (["itinerary", "--param", "ride=one"], "integer"),
        (["degrees", "--run", "absent"], "no run named 'absent'"),
        (["largest_rides", "--param", "limt=1"], "$limt"),
        (["largest_rides", "--param", "level=bus"], "no level 'bus'"),
    ],
)
def test_faults_are_named(command, result, arguments, cause):
    done = command("query", *arguments)
    assert done.returncode == 1
    assert cause in done.stderr


def test_a_stored_runs_trips_pool_again(result):
    assert_identical(hyperpool.pool(result.run["city"], "asked", TOWN.parameters, engine="memory"), result)


def test_a_stored_folder_answers_like_a_run_through_the_graph(command, result, tmp_path):
    TOWN.pool(out=tmp_path, name="filed")
    assert command("store", tmp_path).returncode == 0
    for query in ("degrees", "biggest_gains", "MATCH (:Ride {run: $run})-[s:SHARES]->() RETURN count(s)"):
        assert hyperpool.query(query, run="filed").equals(answer(query))


def test_list_and_drop(command, ask):
    hyperpool.load("doomed town", TOWN.network)
    for name in ("doomed 1", "doomed 2"):
        hyperpool.pool("doomed town", TOWN.trips.head(2), name=name)
    assert command("list").stdout.count("doomed") == 5
    assert command("drop", "doomed 1").returncode == 0
    assert "doomed 2" in command("drop", "doomed town").stderr
    assert command("drop", "doomed town", "--drop-runs").returncode == 0
    assert "doomed" not in command("list").stdout
    assert ask("MATCH (n) WHERE n.run STARTS WITH 'doomed' OR n.city = 'doomed town' RETURN n") == []


def test_db_browser(command, server, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    assert command("db", "browser").stdout.count(opened[0]) == 2


def test_py2neo(result):
    graph, ride = hyperpool.py2neo_graph(), largest(result)
    assert graph.nodes.match("Trip", run="asked").count() == len(TOWN.trips)
    carried = {node["id"] for node in hyperpool.py2neo_ride(ride, "asked").nodes if node.has_label("Trip")}
    assert carried == set(result.travellers.trip[result.travellers.ride == ride])
    with pytest.raises(InputError, match="no stored ride"):
        hyperpool.py2neo_ride(10**9, "asked")

"""A service in the graph: its queries, its comparisons, and what refuses it."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import InputError, cypher
from tests.cases import street

CASE = street(("Ann", "A", "F", 0), ("Bob", "B", "E", 10), ("Cy", "A", "C", 20), ("Di", "B", "F", 30))
# Cy has a cheaper way, and Di's party fits only the larger van. `reason` and `run` are the user's own columns.
TRIPS = CASE.trips.assign(cost_today=[50, 60, 0.5, 70], party=[1, 1, 1, 4], reason="work", run="mine")
SETTINGS = {"search.effort": "quick", "network.max_walk": 0}


def serve(name, seats=3, settings=None, trips=TRIPS, **options):
    vans = pd.DataFrame({"vehicle": ["o'1", "late"], "node": "A", "seats": seats, "start": [None, 80_000]})
    trips = trips if isinstance(trips, str) else hyperpool.Trips(trips, columns={"party": "party"})
    return hyperpool.run_service(CASE.network, trips, vans, SETTINGS | (settings or {}), name=name, **options)


@pytest.fixture(scope="module")
def small(server):
    return serve("small vans")


@pytest.fixture(scope="module")
def pooled(small):
    return CASE.pool("neo4j", "no vans")


def test_vehicle_day(small):
    day = hyperpool.query("vehicle_day", {"vehicle": "o'1"}, run="small vans")
    columns = ["sequence", "node", "arrival", "departure", "load", "distance"]
    assert day[columns].to_numpy().tolist() == small.calls[columns].to_numpy().tolist()
    for column, stops in (("boarding", {"Ann": "A", "Bob": "B"}), ("alighting", {"Ann": "F", "Bob": "E"})):
        assert {trip: node for node, trips in zip(day.node, day[column], strict=True) for trip in trips} == stops
    assert hyperpool.query("vehicle_day", {"vehicle": "late"}, run="small vans").empty
    with pytest.warns(UserWarning, match="vehicle 'bus' does not exist"):
        hyperpool.query("vehicle_day", {"vehicle": "bus"}, run="small vans")


def test_left_behind(small):
    assert hyperpool.query("left_behind", run="small vans")[["trip", "reason", "detail"]].to_numpy().tolist() == [
        ["Cy", "too dear", "even a direct ride costs more than today"],
        ["Di", "no vehicle", "no vehicle has enough seats"],
    ]
    assert hyperpool.query("left_behind", {"reason": "too dear"}, run="small vans").trip.tolist() == ["Cy"]


def test_the_busiest_stops_and_the_riders_links(small, ask):
    stops = hyperpool.query("busiest_stops", run="small vans").drop(columns="location")
    assert stops.to_numpy().tolist() == [["A", 1, 0, 1], ["B", 1, 0, 1], ["E", 0, 1, 1], ["F", 0, 1, 1]]
    links = """MATCH (depot)<-[:BASED_AT]-(:Vehicle {run: 'small vans'})-[:CARRIES]->(rider)-[:FOR]->(trip),
        (on)<-[:BOARDS_AT]-(rider)-[:ALIGHTS_AT]->(off) RETURN [trip.id, depot.id, on.id, off.id] AS row ORDER BY row"""
    assert [found["row"] for found in ask(links)] == [["Ann", "A", "A", "F"], ["Bob", "A", "B", "E"]]


def test_each_query_gets_its_kind_of_run(small, pooled):
    for query, given, run, said in (
        ("degrees", {}, "small vans", "degrees needs a pooling, and the run 'small vans' is a service"),
        ("left_behind", {}, "no vans", "left_behind needs a service, and the run 'no vans' is a pooling"),
        ("busiest_stops", {"level": "hyper"}, "small vans", "with a level needs a pooling"),
        ("changed_service", {"other": "small vans"}, "no vans", "'small vans' is a service"),
    ):
        with pytest.raises(InputError, match=said):
            hyperpool.query(query, given, run=run)
    hyperpool.store_result(small)
    assert hyperpool.query("degrees").trips.sum() == 4
    hyperpool.store_result(pooled)
    assert hyperpool.query("left_behind").trip.tolist() == ["Cy", "Di"]
    with pytest.raises(InputError, match="py2neo_ride needs a pooling"):
        hyperpool.py2neo_ride(0, "small vans")


def test_a_folder_with_new_columns_is_stored_listed_and_dropped(small, command, ask, tmp_path):
    more = {name: getattr(small, name).assign(novel=7.5) for name in ("requests", "vehicles", "totals")}
    replace(small, **more).save(tmp_path)
    assert command("store", tmp_path, "--name", "novel").returncode == 0
    assert ask("MATCH (n:Hyperpool {novel: 7.5}) RETURN count(n) AS n") == [{"n": 4 + 2 + 1}]
    line = next(line for line in command("list").stdout.splitlines() if line.strip().startswith("novel"))
    assert line.split()[-5:-2] == ["4", "2", "1"]
    assert "holds a service, and not a pooling" in command("fleet", tmp_path).stderr
    assert command("drop", "novel").returncode == 0
    assert ask("MATCH (n:Hyperpool {novel: 7.5}) RETURN n") == []


def test_a_stored_services_trips_are_used_again(small):
    again = serve("again", trips="small vans", engine="memory")
    pd.testing.assert_frame_equal(again.requests, small.requests, check_like=True)


def test_nobody_rides(small, command, tmp_path):
    serve("dear vans", settings={"service.base_fare": 500}, out=tmp_path / "dear")
    assert hyperpool.query("left_behind", run="dear vans").reason.tolist() == ["too dear"] * 4
    assert hyperpool.query("busiest_stops", run="dear vans").empty
    hyperpool.store_result(tmp_path / "dear")
    assert "dear vans" in command("list").stdout
    for dear in ("dear vans", tmp_path / "dear"):
        assert hyperpool.compare("small vans", dear).travellers.ride.tolist() == ["lost", "lost", "neither", "neither"]
        said = command("compare", "small vans", dear).stdout
        assert "lost a ride 2" in " ".join(said.split()) and "nan" not in said.replace(str(dear), "")


def test_two_services_compare_alike_from_anywhere(small, pooled, tmp_path):
    large = serve("<large> vans", seats=8, out=tmp_path / "large")
    found = hyperpool.compare(small, large, out=tmp_path / "change")
    assert found.parameters.to_numpy().tolist() == [["--vehicles: seats in all", "6", "16"]]
    people = found.travellers.set_index("trip")
    assert people.ride.to_dict() == {"Ann": "both", "Bob": "both", "Cy": "neither", "Di": "gained"}
    assert people.gain[["Cy", "Di"]].tolist() == approx([0, 70 - large.requests.cost[3]])
    assert found.indicators.set_index("indicator").loc["riders", ["a", "b", "change"]].tolist() == [2, 3, 1]
    page = (tmp_path / "change" / "report.html").read_text(encoding="utf-8")
    assert "gained a ride" in page and "&lt;large&gt; vans" in page
    for source in ("<large> vans", tmp_path / "large"):
        same = hyperpool.compare("small vans", source)
        assert same.notes == found.notes
        for table in ("parameters", "indicators", "travellers"):
            pd.testing.assert_frame_equal(getattr(same, table), getattr(found, table))
    for pair in ((small, pooled), ("no vans", "small vans")):
        with pytest.raises(InputError, match="'small vans' is a service and 'no vans' is a pooling"):
            hyperpool.compare(*pair)


def test_services_with_no_trip_in_common(small, tmp_path):
    other = serve("others", trips=TRIPS.assign(id=list("wxyz")), engine="memory")
    found = hyperpool.compare(small, other, out=tmp_path)
    assert found.travellers.empty and "0 are in both" in found.notes[0]


def test_an_interrupted_store_leaves_the_old_service_whole(small, monkeypatch):
    everything = "MATCH (n:Hyperpool) RETURN n._owner AS owner, count(*), sum(COUNT { (n)-->() }) ORDER BY owner"
    before, text = hyperpool.query(everything), cypher.text

    def strike(name):
        if name == "runs/publish":  # by now the old run is retired, in a transaction that must not count
            raise KeyboardInterrupt
        return text(name)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(cypher, "text", strike)
        serve("small vans", seats=8)
    assert hyperpool.query(everything).equals(before)
    assert hyperpool.query("left_behind", run="small vans").trip.tolist() == ["Cy", "Di"]

"""A service's hubs and transit lines in the graph, and the queries about them."""

import pytest
from pytest import approx

import hyperpool
from tests.transit_town import TransitTown, trips_of

# Two go to the town and one comes from it. A fourth is too many for the van, and the last stays in the village.
TRIPS = trips_of(
    ("2", "60", "07:05"),
    ("10", "59", "08:05"),
    ("60", "1", "09:02"),
    ("0", "60", "10:05"),
    ("3", "12", "11:00"),
    mode=["transit", "car", "transit", "transit", "car"],
    has_car=[True, True, True, False, True],
    party=[1, 1, 1, 9, 1],
)
CHANGES = {"service.hubs": "Station,Town", "transit.withdraw": "W", "choice.model": "all"}
NODES = "MATCH (n:Hub|TransitLine {run: $run}) RETURN n.id AS id ORDER BY id"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return TransitTown.written_to(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def fed(server, town):
    trips = hyperpool.Trips(TRIPS, columns={"party": "party"})
    return town.serve(trips, 1, CHANGES, engine="neo4j", name="fed")


def test_riders_by_hub(fed):
    hubs = hyperpool.query("riders_by_hub", run="fed")
    assert hubs.drop(columns=["mean_wait", "location"]).to_numpy().tolist() == [
        ["Station", 3, 2, 1, 1],
        ["Town", 0, 0, 0, 0],
    ]
    assert hubs.mean_wait[0] == approx(fed.requests.hub_wait.mean())


def test_riders_by_line(fed):
    lines = hyperpool.query("riders_by_line", run="fed")
    assert lines.iloc[:, :5].to_numpy().tolist() == [["R", "rail", False, 3, 0], ["W", "bus", True, 0, 3]]
    assert (lines.hours_saved[1], lines.km_saved[1]) == approx((12 * 12 / 60, 12 * 12), rel=1e-3)


def test_who_loses(fed):
    losers = hyperpool.query("who_loses", run="fed").set_index("trip")
    assert losers.instead.to_dict() == {"t3": "bike", "t0": "van", "t2": "van"}
    assert losers.stranded.tolist() == [True, False, False]
    own = fed.requests.set_index("trip")
    assert (losers.loss["t0"], losers.loss["t3"]) == approx((-own.gain["t0"], (own.cost_after - own.cost_today)["t3"]))
    assert [len(hyperpool.query("who_loses", {"withdrawn": line}, run="fed")) for line in "WR"] == [3, 0]


def test_a_riders_whole_journey_is_linked(fed, ask):
    journey = """MATCH (on)<-[:BOARDS_AT]-(rider:Request {run: 'fed', id: 't2'})-[change:CHANGES_AT]->(hub)-[:AT]->(on),
        (rider)-[leg:RIDES]->(line) RETURN [on.id, hub.platforms, change.hub_end, change.connection, line.route,
        leg.from_stop, leg.to_name, leg.departure] AS row"""
    assert ask(journey) == [{"row": ["20", ["station"], "pickup", 34_500, "rail", "town", "Station", 34_200]}]


def test_the_older_queries_give_the_vans_part(fed):
    stop = hyperpool.query("busiest_stops", run="fed").iloc[0]
    assert (stop.node, stop.boarding, stop.alighting) == ("20", 1, 2)
    day = hyperpool.query("vehicle_day", {"vehicle": "0"}, run="fed")
    assert [trip for trips in day.alighting[day.node == "20"] for trip in trips] == ["t0", "t1"]
    left = hyperpool.query("left_behind", run="fed")
    assert left[["trip", "hub", "cost_after"]].to_numpy().tolist() == [["t3", "Station", fed.requests.cost_after[3]]]


def test_they_are_stored_replaced_and_dropped_with_their_run(fed, town, ask, command, tmp_path):
    count = "MATCH (n:Hub|TransitLine) RETURN count(n) AS n"
    before = ask(count)
    fed.save(tmp_path)
    assert command("store", tmp_path, "--name", "fed again").returncode == 0
    assert [row["id"] for row in ask(NODES, run="fed again")] == ["R", "Station", "Town", "W"]
    town.serve(TRIPS.drop(columns="party"), 0, {"transit.withdraw": "W"}, engine="neo4j", name="fed again")
    assert ask(NODES, run="fed again") == [{"id": "W"}]
    assert hyperpool.query("riders_by_hub", run="fed again").empty
    assert len(hyperpool.query("who_loses", run="fed again")) == 3
    assert command("drop", "fed again").returncode == 0
    assert ask(count) == before

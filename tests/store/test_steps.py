"""Cities and runs change in bounded steps, and a command that dies between any two of them loses nothing."""

import json
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import pandas as pd
import pytest

import hyperpool
from hyperpool import cypher
from hyperpool.context import RunContext
from hyperpool.demo.town import generate
from hyperpool.loaders.networks.network import as_stored
from hyperpool.server import neo4j
from hyperpool.store import annotations, cities, city_lists, drafts, graph, pending, runs
from hyperpool.store.database import Database
from tests.cases import TOWNS, street
from tests.comparison import assert_identical
from tests.server import quick_java

OLD = street(("Ann", "A", "F", 0), ("Bob", "B", "E", 10))
OLD = replace(OLD, edges=OLD.edges.assign(length=OLD.edges.length + 5))  # a city of this file's own
NEW = OLD.with_trips(OLD.trips.assign(id=["Cat", "Dan"], city="kept"))
QUICK = {"search.effort": "quick", "search.max_degree": 3}
CONTENTS = """
MATCH (node:Hyperpool) WHERE node.run = 'stepped' OR node.city = 'stepped town' OR node.name STARTS WITH 'stepped'
RETURN node {.*, _owner: null, stored: null} AS own, COUNT { (node)-->() } AS links,
       reduce(sum = 0, length IN [(node)-[road:ROAD]->() | road.length] | sum + length) AS metres
ORDER BY node._position, node.name, node.run
"""
MIXED = "MATCH (node:Hyperpool) WHERE node.run = 'stepped' RETURN count(DISTINCT node._owner) > 1 AS mixed"


class Killed(BaseException):
    pass


@contextmanager
def killed(decision, later):
    """Send nothing from the query `decision` on or, if `later` is not 0, from that many transactions after its own."""
    sent, text, transaction = [], cypher.text, Database.transaction

    def watch(name):
        if name == decision and not sent:
            sent.append(name)
            if not later:
                raise Killed
        return text(name)

    def strike(database, work):
        if sent and (sent.append(work) or len(sent) > later):
            raise Killed
        return transaction(database, work)

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        patch.setattr(cypher, "text", watch)
        patch.setattr(Database, "transaction", strike)
        patch.setattr(drafts, "BEAT", 999)
        yield


def contents():
    return json.loads(hyperpool.query(CONTENTS).to_json())  # in which NaN equals NaN


def kill_at_every_step(ask, reset, change, decision):
    """Return how many kills left steps to the next command. Only one before the decision may undo the change."""
    reset()
    before = contents()
    change()
    after, unfinished = contents(), 0
    assert before != after
    for later in count():
        reset()
        with killed(decision, later):
            change()
        assert ask(MIXED) == [{"mixed": False}]
        is_pending = bool(ask("MATCH (root:Pending) RETURN 1"))
        assert contents() == (after if later else before)
        assert ask("MATCH (root) WHERE root:Draft OR root:Pending RETURN root") == []
        unfinished += is_pending
        if later and not is_pending:
            return unfinished


@pytest.fixture
def small_steps(server, monkeypatch):
    monkeypatch.setattr(pending, "AT_ONCE", 3)


@pytest.mark.parametrize("change", ["replace", "replace the city"])
def test_a_kill_between_any_two_steps(ask, small_steps, change):
    old = OLD.pool()
    vans = hyperpool.run_service(OLD.network, NEW.trips, 1, QUICK, engine="memory")
    other = replace(OLD, edges=OLD.edges.assign(length=OLD.edges.length + 1)).network

    def reset():
        hyperpool.load("stepped town", OLD.network, replace=True, drop_runs=True)
        hyperpool.store_result(old, "stepped")

    work = {
        "replace": lambda: hyperpool.store_result(vans, "stepped"),
        "replace the city": lambda: hyperpool.load("stepped town", other, replace=True, drop_runs=True),
    }
    assert kill_at_every_step(ask, reset, work[change], "drafts/retire") >= 2
    if change == "replace":
        assert (
            hyperpool.query("MATCH (trip:Trip {run: 'stepped'}) RETURN trip.city AS city").city.tolist() == ["kept"] * 2
        )


def test_a_kill_between_any_two_steps_of_a_drop(ask, monkeypatch):
    monkeypatch.setattr(pending, "AT_ONCE", 1)
    reset, drop = partial(hyperpool.store_result, OLD.pool(), "stepped"), partial(hyperpool.drop, run="stepped")
    assert kill_at_every_step(ask, reset, drop, "drafts/retire") >= 2


def test_a_kill_between_any_two_steps_of_an_annotation(ask, monkeypatch):
    town, trips = generate(0)
    pooled = hyperpool.pool(town, trips[:25], QUICK | {"search.up_to": "door_to_door"}, engine="memory")
    options = {"count": 1, "date": "2026-03-02", "timezone": "UTC"}
    old = hyperpool.design_lines(pooled, {"lines.seats": 8}, **options)
    new = hyperpool.size_fleet(hyperpool.design_lines(pooled, {"lines.seats": 2}, **options))
    assert len(new.extras["line_travellers"])
    monkeypatch.setattr(annotations, "AT_ONCE", len(old.extras["line_travellers"]))  # fewer than the line's links

    def annotate(result):
        with Database() as database:
            assert annotations.annotate(database, result)

    def reset():
        ask("MATCH (ride:Ride {run: 'stepped'}) REMOVE ride.vehicles, ride.vehicle_type")
        annotate(old)

    hyperpool.store_result(new, "stepped")
    stored_whole = contents()
    assert kill_at_every_step(ask, reset, lambda: annotate(new), "drafts/decide") >= 6
    assert contents() == stored_whole


def test_a_read_that_is_overtaken_says_so(server, monkeypatch):
    OLD.pool("neo4j", "overtaken")
    with Database() as database:
        with pending.unchanged(database, "MATCH (trip {run: 'overtaken'})", {}):
            NEW.pool("neo4j", "taken")
        for text, values in (("MATCH (trip {run: 'overtaken'})", {}), ("", {"run": "overtaken"})):
            with pytest.raises(pending.ChangedError, match="'overtaken'"), pending.unchanged(database, text, values):
                NEW.pool("neo4j", "overtaken")
        read = runs.read_pages
        monkeypatch.setattr(runs, "read_pages", lambda *a, **k: hyperpool.drop(run="overtaken") or read(*a, **k))
        with pytest.raises(hyperpool.ServerError, match="changed 'overtaken'"):
            runs.read_trips(database, "overtaken")


def test_an_earlier_database_gets_the_new_indexes(ask):
    hyperpool.query("RETURN 1")
    ask("DROP INDEX hyperpool_trip_ids")
    ask("MATCH (marker:HyperpoolFormat) REMOVE marker.indexes")
    hyperpool.query("RETURN 1")
    indexes = ask("SHOW INDEXES YIELD labelsOrTypes, properties WHERE properties = ['run', 'id']")
    assert {index["labelsOrTypes"][0] for index in indexes} == {"Trip", "Ride", "Request", "Vehicle"}


def test_an_extension_that_is_asked_in_parts_finds_the_same(server, monkeypatch):
    monkeypatch.setattr(graph, "_MOST_HELD", 30)
    assert_identical(TOWNS["plain"].pool("neo4j", "in parts"), TOWNS["plain"].pool())


def long_street(junctions):
    ids = np.arange(junctions).astype(str)
    nodes = pd.DataFrame({"id": ids, "lon": np.linspace(4, 5, junctions), "lat": 52.0})
    edges = pd.DataFrame({"u": ids[::-1], "v": np.roll(ids[::-1], 1), "length": 9.0})
    edges["name"] = pd.Series(['O\'Neill "Straße"', None] * (junctions // 2), dtype="str")
    network = as_stored(nodes, edges, edges[["v", "u", "length"]].set_axis(["u", "v", "length"], axis=1))
    network.waypoints = [f"{number} {number}a" for number in ids]
    return network


def assert_stored(database, name, network):
    found = cities.read_city(database, name)
    assert (found.fingerprint, found.waypoints) == (network.fingerprint, network.waypoints)
    assert found.edges["name"].isna().tolist() == network.edges["name"].isna().tolist()


def test_a_stored_city_gains_long_lists_that_it_lacked(ask, monkeypatch):
    monkeypatch.setattr(city_lists, "_PART", 3)
    network, bare = long_street(10), long_street(10)
    bare.waypoints = []
    with Database() as database:
        for given in (bare, network):
            cities.write_city(database, "listed", given, True, False, RunContext())
            assert_stored(database, "listed", given)
        [root] = ask("MATCH (city:City {name: 'listed'}) RETURN city._owner AS owner")
        cities.drop_city(database, "listed", False)
    assert ask("MATCH (node:Hyperpool {_owner: $owner}) RETURN node", **root) == []


def test_a_city_and_a_run_that_are_too_large_for_one_transaction(tmp_path, monkeypatch):
    monkeypatch.setenv("HYPERPOOL_HOME", str(tmp_path))
    monkeypatch.setattr(neo4j, "SETTINGS", neo4j.SETTINGS + "db.memory.transaction.max=6m\n")
    for module in ("cities", "database", "drafts", "pending", "runs"):  # smaller steps let a smaller city show it
        monkeypatch.setattr(f"hyperpool.store.{module}.AT_ONCE", 600)
    monkeypatch.setattr(city_lists, "_PART", 1200)
    network = long_street(12_000)
    try:
        with Database() as database:
            cities.write_city(database, "long", network, False, False, RunContext())
            assert_stored(database, "long", network)
            assert hyperpool.query("MATCH (j:Junction {city: 'long'}) RETURN count(*) AS n").n[0] == 12_000
            with pytest.raises(hyperpool.HyperpoolError, match=r"db\.memory\.transaction\.max"):
                hyperpool.query("MATCH (j:Junction) SET j.city = 'at once'", write=True)
            trips = pd.DataFrame({"id": network.nodes["id"], "origin": "0", "destination": "1"})  # two busy junctions
            with runs.new_run(database, "long", network, trips, RunContext()) as draft:
                own = runs.common_properties(OLD.pool()) | {"trip_columns": list(trips)}
                runs.publish(draft, "many", own, RunContext())
            assert hyperpool.query("MATCH (t:Trip {run: 'many'}) RETURN count(*) AS n").n[0] == 12_000
            assert runs.read_trips(database, "many")[0].to_numpy().tolist() == trips.to_numpy().tolist()
            cities.drop_city(database, "long", True)
        assert hyperpool.query("MATCH (node:Hyperpool) RETURN node").empty
    finally:
        quick_java.discard_neo4j()

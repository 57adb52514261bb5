"""A server that also holds other people's data, or a newer Hyperpool's."""

import pytest
from neo4j.exceptions import Neo4jError

import hyperpool
from hyperpool.store.database import Database
from tests.cases import street

CASE = street(("Ann", "A", "F", 0), ("Bob", "B", "E", 10))
THEIRS = """
CREATE (:Theirs:Run {name: 'ours', levels: ['hyper']})-[:IN]->(:Theirs:City {name: 'ours'}),
       (j:Theirs:Junction {city: 'ours', id: 'A'})-[:ROAD {length: 1}]->(:Theirs:Junction {city: 'ours', id: 'F'}),
       (:Theirs:Ride {run: 'ours', id: 0, levels: ['hyper'], travellers: 99})-[:CARRIES]->(t:Theirs:Trip {run: 'ours'}),
       (t)-[:FROM]->(j), (:Theirs:Draft {_owner: 'x'})
"""
SNAPSHOT = "MATCH (n:Theirs) RETURN labels(n), properties(n), [(n)-[r]->() | type(r)] ORDER BY elementId(n)"


def test_look_alike_data_is_neither_read_nor_deleted(command, ask):
    ask(THEIRS)
    before = ask(SNAPSHOT)
    try:
        assert "ours " not in command("list").stdout.replace("hours", "")
        hyperpool.load("ours", CASE.network)
        result = hyperpool.pool("ours", CASE.trips, CASE.parameters, name="ours")
        assert result.kpis.equals(CASE.pool().kpis)
        assert hyperpool.query("largest_rides").travellers.tolist() == [2]
        assert hyperpool.query("cannot_share").empty
        hyperpool.drop(city="ours", drop_runs=True)
        assert ask(SNAPSHOT) == before
    finally:
        ask("MATCH (n:Theirs) DETACH DELETE n")


def test_a_newer_format_is_refused(ask):
    hyperpool.query("RETURN 1")
    ask("MATCH (marker:HyperpoolFormat) SET marker.version = marker.version + 1")
    try:
        with pytest.raises(hyperpool.ServerError, match="Upgrade"):
            hyperpool.load("too new", CASE.network)
    finally:
        ask("MATCH (marker:HyperpoolFormat) SET marker.version = marker.version - 1")


def test_somebody_elses_failed_index_stops_nothing(ask):
    hyperpool.query("RETURN 1")
    ask("CREATE (:Theirs {text: $long})", long="x" * 40_000)  # too long for an index
    ask("CREATE INDEX theirs FOR (n:Theirs) ON (n.text)")
    try:
        with pytest.raises(Neo4jError):
            ask("CALL db.awaitIndex('theirs', 60)")
        ask("MATCH (marker:HyperpoolFormat) DELETE marker")
        assert len(hyperpool.query("RETURN 1")) == 1
    finally:
        ask("DROP INDEX theirs")
        ask("MATCH (n:Theirs) DELETE n")


def test_a_read_carries_the_bookmark_of_the_last_write(server, caplog):
    with Database() as database, database.session(default_access_mode="READ") as session:
        database.run("schema/lock")
        with caplog.at_level("DEBUG", "neo4j"):
            session.run("RETURN 1").consume()
    assert any("RUN" in line and "'bookmarks': ['" in line for line in caplog.messages)


def test_an_old_server_is_named(server, monkeypatch):
    monkeypatch.setattr("hyperpool.store.database._OLDEST_BOLT", (99, 0))
    with pytest.raises(hyperpool.ServerError, match=r"is Neo4j/5.*needs 5\.7"):
        hyperpool.query("RETURN 1")

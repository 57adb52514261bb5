"""A server that also holds other people's data, or a newer Hyperpool's."""

import pytest

import hyperpool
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

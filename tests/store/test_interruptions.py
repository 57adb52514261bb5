"""Nothing is lost when a command or its server is struck down."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import hyperpool
from hyperpool.server import neo4j
from hyperpool.store import cities
from hyperpool.store.database import Database
from tests.cases import street
from tests.comparison import assert_identical

OLD = street(("Ann", "A", "F", 0), ("Bob", "B", "E", 10))
NEW = replace(street(("Cat", "A", "F", 0)), edges=OLD.edges.assign(length=7.0))
EVERYTHING = "MATCH (n:Hyperpool) RETURN n._owner AS owner, count(*) AS nodes, sum(COUNT { (n)-->() }) ORDER BY owner"


def start(*arguments, program=("-m", "hyperpool")):
    return subprocess.Popen([sys.executable, *program, *map(str, arguments)], stderr=subprocess.PIPE, text=True)


def strike_three_commands(command, folder, blow):
    files, out = NEW.write(folder / "new"), folder / "struck"
    hyperpool.load("struck town", OLD.network, replace=True, drop_runs=True)
    hyperpool.pool("struck town", OLD.trips, name="struck")
    stored, listed = hyperpool.query(EVERYTHING), command("list").stdout
    gains = hyperpool.query("biggest_gains", run="struck")
    for query, *arguments in (
        ("cities/write_roads", "load", "struck town", files, "--replace", "--drop-runs"),
        ("runs/publish", "pool", "struck town", files / "trips.csv", "--out", out),
        ("drafts/erase_nodes", "drop", "doomed"),
    ):
        if "drop" in arguments:
            hyperpool.pool("struck town", OLD.trips, name="doomed")
        child = start(blow, query, *arguments, program=[Path(__file__).with_name("interrupted.py")])
        said = child.communicate()[1]
        assert child.returncode != 0 and "Traceback" not in said
        assert blow != "kill the server" or "starts it again" in said
        assert command("list").stdout == listed
        assert hyperpool.query(EVERYTHING).equals(stored)
        assert hyperpool.query("biggest_gains", run="struck").equals(gains)
    assert hyperpool.Result.open(out).trips.id.tolist() == ["Cat"]  # written before the storing failed


@pytest.mark.parametrize("blow", ["ctrl-c", "kill"])
def test_a_command_that_is_struck(command, server, tmp_path, blow):
    strike_three_commands(command, tmp_path, blow)


def test_ctrl_c_in_a_notebook_does_not_block_the_city(server):
    class Interrupt(hyperpool.Progress):
        def begin(self, phase):
            if phase == "tables":
                raise KeyboardInterrupt

    hyperpool.load("notebook town", OLD.network)
    with pytest.raises(KeyboardInterrupt):
        hyperpool.pool("notebook town", OLD.trips, progress=Interrupt())
    hyperpool.drop(city="notebook town")
    assert hyperpool.query("MATCH (draft:Draft) RETURN draft").empty


def test_several_commands_prepare_a_database_at_once(ask):
    hyperpool.query("RETURN 1")
    for _ in range(3):
        ask("MATCH (marker:HyperpoolFormat) DELETE marker")
        ask("DROP CONSTRAINT hyperpool_format")
        for index in ("owned", "junctions", "trips", "rides"):
            ask(f"DROP INDEX hyperpool_{index}")
        with ThreadPoolExecutor(4) as threads:
            list(threads.map(hyperpool.query, ["RETURN 1"] * 4))
        assert len(ask("MATCH (marker:HyperpoolFormat) RETURN marker")) == 1


def test_a_city_that_another_command_has_just_stored_is_shared(server, monkeypatch, tmp_path):
    files, write_city = replace(OLD, edges=OLD.edges.assign(length=11.0)).write(tmp_path / "raced"), cities.write_city

    def lose_the_race(*arguments, **options):
        write_city(*arguments, **options)
        write_city(*arguments, **options)

    monkeypatch.setattr(cities, "write_city", lose_the_race)
    assert hyperpool.pool(files, OLD.trips, name="raced").run["city"] == "raced"


def test_two_cold_runs_at_once_then_a_server_that_is_killed_or_out_of_memory(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HYPERPOOL_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("HYPERPOOL_HEAP", "300m")
    files = OLD.write(tmp_path / "town")
    try:
        inputs = (files, files / "trips.csv", "--config", files / "config.json")
        children = [start("pool", *inputs, "--out", tmp_path / name) for name in ("one", "two")]
        said = [child.communicate()[1] for child in children]
        assert [child.returncode for child in children] == [0, 0], said
        assert "".join(said).count("Starting Neo4j") == 1
        for name in ("one", "two"):
            assert_identical(hyperpool.Result.open(tmp_path / name), OLD.pool())
            assert len(hyperpool.query("biggest_gains", run=name)) == 2
        with Database() as database:
            assert len(database.run("cities/list")) == 1
        strike_three_commands(command, tmp_path, "kill the server")
        assert "HYPERPOOL_HEAP" in command("query", "UNWIND range(1, 99999999) AS n RETURN collect([n])").stderr
    finally:
        neo4j.stop()

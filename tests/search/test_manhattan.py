"""Real taxi trips: the answers of a separate prototype, and an audit that uses none of this code."""

import subprocess
import sys

import pytest
from pytest import approx

import hyperpool
from tests.comparison import assert_identical

RUNS = {
    "small": ("trips_120.csv", {}),
    "defaults": ("trips_300.csv", {}),
    "exmas_delay": (
        "trips_300.csv",
        {"behaviour": {"delay": 1.56}, "search": {"up_to": "door_to_door"}, "matching": {"gap": 0}},
    ),
}
DOOR_TO_DOOR = {
    "defaults": [7_107, 36_195, 91_295, 126_304, 89_401, 30_338, 4_781],
    "exmas_delay": [5_564, 22_319, 43_171, 43_302, 20_281, 4_231, 330],
}
both_engines = pytest.mark.parametrize("engine", ["memory", "neo4j"])
results = {}


@pytest.fixture
def pooled(shared, request):
    """Pools each run once per engine, for all the tests here."""

    def pool(name, engine):
        if engine == "neo4j":
            request.getfixturevalue("server")
        if (name, engine) not in results:
            city, (trips, parameters) = shared / "data" / "manhattan", RUNS[name]
            results[name, engine] = hyperpool.pool(city, city / trips, parameters, engine=engine, name=f"known_{name}")
        return results[name, engine]

    return pool


def by_degree(counts):
    return {str(degree): count for degree, count in enumerate(counts, start=2)}


def hours(result):
    return result.kpis.set_index("level").vehicle_hours


@both_engines
@pytest.mark.parametrize("name", DOOR_TO_DOOR)
def test_door_to_door_counts(pooled, name, engine):
    run = pooled(name, engine).run
    assert run["exhaustive"]["door_to_door"]
    assert run["attractive_rides"]["door_to_door"] == approx(by_degree(DOOR_TO_DOOR[name]), rel=0.001)


@both_engines
def test_counts_of_the_later_levels(pooled, engine):
    counts = pooled("defaults", engine).run["attractive_rides"]
    assert counts["stop_to_stop"] == approx(by_degree([129, 10]), rel=0.02)
    assert counts["hyper"] == approx(by_degree([644, 304, 26]), rel=0.02)


@both_engines
def test_proved_optimum(pooled, engine):
    result = pooled("exmas_delay", engine)
    assert hours(result).to_dict() == approx({"private": 45.222, "door_to_door": 23.966}, abs=0.001)
    proof = result.run["gaps"]["door_to_door"]
    assert (proof["gap"], proof["against"]) == (0, "all")


@both_engines
def test_default_matching_is_within_its_reported_gap_of_the_best_known(pooled, engine):
    result = pooled("defaults", engine)
    assert hours(result)["door_to_door"] >= 22.968 - 0.001
    for level, best_known in {"door_to_door": 22.968, "stop_to_stop": 22.23, "hyper": 21.40}.items():
        gap = result.run["gaps"][level]["gap"]
        assert gap < 0.01
        assert hours(result)[level] == approx(best_known, rel=0.01)
        assert hours(result)[level] * (1 - gap) <= best_known + 0.005


@pytest.mark.parametrize("name", RUNS)
def test_engines_agree(pooled, name):
    assert_identical(pooled(name, "neo4j"), pooled(name, "memory"))


@both_engines
@pytest.mark.parametrize("name", ["small", "defaults"])
def test_audit_passes(pooled, shared, tmp_path, name, engine):
    city = shared / "data" / "manhattan"
    pooled(name, engine).save(tmp_path / "result")
    command = [sys.executable, shared / "audit", city, tmp_path / "result", city / RUNS[name][0]]
    audit = subprocess.run(command, capture_output=True, text=True, check=False)
    assert audit.returncode == 0, audit.stderr
    assert audit.stdout.startswith("sound")

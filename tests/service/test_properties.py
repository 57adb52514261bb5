"""Seeded services pass the checker, repeat themselves, and are saved whole."""

import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import hyperpool
from hyperpool.kernels.compiled import THREADS
from tests.service.cases import real_bookings, served_town
from tests.service.checks import check_service

TABLES = ("totals", "requests", "calls", "vehicles")


def road_speeds(case, random):
    edges = case.edges.assign(travel_time=case.edges.length / random.uniform(4, 16, len(case.edges)))
    return replace(case, edges=edges).with_parameters(network={"speeds": "roads"})


def hourly(case, random):
    return case.with_parameters(network={"hourly_speed_factors": [1.3, 0.8, 1, 0.7] * 6})


def own_values(case, random):
    own = {"sharing": [1, 1.6, np.nan], "max_walk": [0, 300, np.nan], "cost_today": [2, 15, np.nan]}
    return case.with_columns(**{name: random.choice(values, len(case.trips)) for name, values in own.items()})


def centroids(case, random):
    return replace(case, nodes=case.nodes.assign(is_stop_only=case.nodes.id.isin(["0-0", "1-2", "4-0", "7-2", "8-0"])))


def stops(case, random):
    return replace(case, stops=["0-1", "1-1", "2-0", "4-1", "6-2", "7-1"])


CHANGES = {change.__name__: change for change in (road_speeds, hourly, own_values, centroids, stops)} | {
    "hourly_road_speeds": lambda case, random: hourly(road_speeds(case, random), random),
    "noise": lambda case, _: case.with_parameters(behaviour={"noise": 1.5}),
    "no_dwell": lambda case, _: case.with_parameters(service={"dwell": 0}),
    "no_limits": lambda case, _: case.with_parameters(service={"max_delay": None, "max_lateness": None}),
    "tight_limits": lambda case, _: case.with_parameters(service={"max_delay": 60, "max_lateness": 200}),
    "one_vehicle": lambda case, _: case.with_vehicles(case.vehicles[:1].assign(type="car")),
    "real_bookings": real_bookings,
    "all_ask": lambda case, random: hourly(real_bookings(case, random), random).with_parameters(
        choice={"model": "all"}
    ),
    "made_vehicles": lambda case, _: case.with_vehicles(3),
    "slack": lambda case, random: real_bookings(case, random).with_parameters(service={"slack": 0.3}),
    "hourly_slack": lambda case, random: hourly(road_speeds(case, random), random).with_parameters(
        service={"slack": 0.2, "notice": 300}
    ),
}


@pytest.mark.parametrize(
    ("change", "seed", "objective"),
    [
        (change, seed, ["riders", "profit", "driving"][seed])
        for n, change in enumerate(CHANGES)
        for seed in (0, 1 + n % 2)
    ],
)
def test_a_service_keeps_every_rule(change, seed, objective):
    case = served_town(seed, 30, shifts=seed == 0, parties=seed < 2, fares={"per_km": 3})
    case = case.with_parameters(service={"objective": objective, "base_fare": 4})
    case = CHANGES[change](case, np.random.default_rng(seed))
    result = case.serve()
    check_service(case, result)
    assert len(result.riders)


@pytest.mark.parametrize("column", [{"cost_today": 0}, {"party": 7}])
def test_nobody_is_able_to_ride(column, tmp_path):
    case = served_town(0).with_columns(**column)
    case.serve(out=tmp_path / "out")
    result = hyperpool.ServiceResult.open(tmp_path / "out")
    check_service(case, result)
    assert result.riders.empty


def test_one_trip():
    case = served_town(0, trips=1).with_columns(cost_today=50)
    check_service(case, result := case.serve())
    assert len(result.riders) == 1


@cache
def sound_service():
    case = served_town(0)
    check_service(case, result := case.serve())
    return case, result


@pytest.mark.parametrize(
    ("table", "column"), [("calls", "arrival"), ("requests", "cost"), ("vehicles", "empty_km"), ("totals", "net_km")]
)
def test_the_checker_notices_a_wrong_figure(table, column):
    case, result = sound_service()
    result = replace(result, **{table: getattr(result, table).copy()})
    getattr(result, table)[column] -= 0.1
    with pytest.raises(AssertionError):
        check_service(case, result)


def test_threads_do_not_change_the_result():
    case, results = served_town(1, trips=60, vehicles=6), []
    for threads in (1, 3):
        usual = THREADS.set(threads)
        try:
            results.append(case.serve())
        finally:
            THREADS.reset(usual)
    check_service(case, results[0])
    for table in TABLES:
        pd.testing.assert_frame_equal(*(getattr(result, table) for result in results), check_exact=True)


def test_a_time_limit_leaves_a_sound_service():
    case = served_town(1, trips=150, vehicles=8, search={"effort": "thorough", "time_limit": 0.3})
    check_service(case, result := case.serve())
    assert result.run["cut_short"] and len(result.riders)


def test_a_saved_service_opens_as_it_was(tmp_path):
    case = served_town(2, shifts=True, parties=True, behaviour={"noise": 1})
    case = case.with_vehicles(case.vehicles.assign(vehicle=["007", "=1+1", "NA"]))
    result = case.serve(out=tmp_path / "out")
    opened = hyperpool.ServiceResult.open(tmp_path / "out")
    check_service(case, opened)
    assert opened.parameters == result.parameters
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(result, table), check_dtype=False, atol=1e-3)


def test_manhattan_passes_the_audit(shared, tmp_path):
    city, out = shared / "data" / "manhattan", tmp_path / "out"
    trips, quick = city / "trips_120.csv", {"search": {"effort": "quick"}}
    result = hyperpool.run_service(city, trips, city / "vans_40.csv", quick, engine="memory", out=out)
    audit = subprocess.run([sys.executable, shared / "audit_service", city, out, trips], capture_output=True, text=True)
    assert audit.stdout.startswith(f"sound: {len(result.riders)} of 120 ride"), audit.stderr
    assert len(result.riders) > 60

"""Long demand in windows."""

import subprocess
import sys

import pytest
from pytest import approx

import hyperpool
from tests.cases import street, town
from tests.comparison import assert_identical
from tests.shuttle_checks import assert_sound

DAY = town(
    4, trips=40, minutes=70, matching={"gap": 0.001}, search={"mode": "auto", "max_degree": 3, "effort": "quick"}
)


@pytest.fixture(scope="module")
def cut(dask, server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    return folder, DAY.pool("neo4j", "day", window=15, scheduler=dask.address, out=folder)


def test_each_trip_is_served_once_and_the_cut_costs_little(cut):
    result = hyperpool.Result.open(cut[0])
    assert_identical(result, cut[1])
    assert result.travellers.groupby("level").trip.agg(sorted).tolist() == [sorted(DAY.trips.id)] * 4
    assert result.kpis.vehicle_hours.tolist() == approx(DAY.pool().kpis.vehicle_hours.tolist(), rel=0.04)
    assert result.kpis.vehicle_hours.is_monotonic_decreasing
    assert not result.run["exhaustive"]["hyper"] and result.kpis.gap.isna().all()
    gains = hyperpool.query("biggest_gains", {"limit": 99}, run="day")
    assert len(gains) == 40 and gains.gain.min() > -1e-6


def test_a_day_keeps_each_edge_once(cut):
    assert len(cut[1].shares) and not cut[1].shares.duplicated(["hyper", "source", "target"]).any()


def test_a_day_has_savings_and_no_reduced_costs_and_counts_as_pruned(cut):
    assert cut[1].shares.saving.max() > 0 and "reduced_cost" not in cut[1].candidates
    with pytest.warns(hyperpool.InputWarning, match="pooled in windows"):
        hyperpool.query("degrees", run="day")


def test_audit(cut, shared, tmp_path):
    folder = DAY.write(tmp_path)
    assert subprocess.run([sys.executable, shared / "audit", folder, cut[0], folder / "trips.csv"]).returncode == 0


def test_a_pair_across_a_seam_shares_unless_a_rule_forbids(dask, server):
    pair = street(("Ann", "A", "F", 890), ("Bob", "B", "E", 910))
    assert pair.pool(window=15, scheduler=dask.address).kpis.rides.tolist() == [2, 1, 1, 1]
    apart = pair.pool(window=15, scheduler=dask.address, rules="RETURN 'Ann' AS a, 'Bob' AS b")
    assert apart.kpis.rides.tolist() == [2] * 4 and apart.run["rules"][0]["text"] == "RETURN 'Ann' AS a, 'Bob' AS b"


def test_each_window_takes_its_own_hours_speeds(dask):
    trips = [("early", "A", "F", 0), ("Ann", "A", "F", 3590), ("Bob", "A", "F", 3610), ("late", "A", "F", 7000)]
    people = (
        street(*trips, network={"hourly_speed_factors": [1, 0.5] + [1] * 22})
        .pool(window=30, scheduler=dask.address)
        .travellers
    )
    assert people.private_time[:4].tolist() == approx([420, 420, 840, 840])
    assert (people.cost <= people.private_cost + 1e-6).all()


def test_shuttles_follow_the_same_four_levels_and_cross_seams(cut, dask):
    case = DAY.with_parameters(search={"up_to": "shuttle"})
    result = case.pool(window=15, scheduler=dask.address)
    assert_sound(result, case)
    assert result.travellers[: len(cut[1].travellers)].equals(cut[1].travellers)
    hours = result.kpis.set_index("level").vehicle_hours
    assert hours["shuttle"] < hours["hyper"] and result.parameters.search.up_to == "shuttle"
    shuttles = result.travellers.query("kind == 'shuttle'")
    assert (shuttles.time // 900).groupby(shuttles.ride).nunique().max() > 1


def test_profit_and_own_tastes_in_windows(dask):
    case = DAY.with_parameters(search={"up_to": "shuttle"}, matching={"objective": "profit", "cost_per_hour": 200})
    case = case.with_trips(case.trips.assign(sharing=[1.1, None] * 20, max_walk=[0, 300, None, None] * 10))
    result = case.pool(window=30, scheduler=dask.address)
    assert_sound(result, case)
    assert result.kpis.profit.is_monotonic_increasing and result.kpis.profit.iloc[-1] > result.kpis.profit.iloc[-2]
    assert [gap["objective"] for gap in result.run["gaps"].values()] == approx(result.kpis.profit.tolist())


def test_workers_need_windows():
    with pytest.raises(hyperpool.InputError, match="--window"):
        DAY.pool(workers=2)


def test_a_study_in_windows_has_the_same_day(cut, dask, tmp_path):
    hyperpool.sweep(DAY.network, DAY.trips, {}, DAY.parameters, window=15, scheduler=dask.address, out=tmp_path)
    [folder] = tmp_path.glob("*r1")
    assert (folder / "shares.parquet").read_bytes() == (cut[0] / "shares.parquet").read_bytes()

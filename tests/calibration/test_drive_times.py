"""Known speeds come back, and durations that cannot tell are not trusted."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.fitting.paths import fastest_paths
from tests.calibration.cases import grid, observed
from tests.cases import town


def kept(fit):
    return fit.errors.set_index("model").kept.idxmax()


@pytest.mark.parametrize("seed", range(3))
def test_paths_are_the_fastest_and_pass_through_no_centroid(seed):
    case, random = town(seed, one_way=0.6), np.random.default_rng(seed)
    network = replace(case, nodes=case.nodes.assign(is_stop_only=case.nodes.id.isin(["0-0", "4-0"]))).network
    seconds, ids = random.uniform(5, 50, len(network.edges)), network.nodes.id
    roads = nx.from_pandas_edgelist(network.edges.assign(weight=seconds), "u", "v", "weight", nx.DiGraph)
    starts, ends = random.integers(len(ids), size=(2, 200))
    found = fastest_paths(network, seconds, starts, ends) @ seconds
    for start, end, time in zip(ids[starts], ids[ends], found, strict=True):
        allowed = roads.subgraph(set(roads) - ({"0-0", "4-0"} - {start, end}))
        assert time == approx(nx.single_source_dijkstra_path_length(allowed, start).get(end, 0))


def test_one_speed_comes_back_and_no_finer_model_is_kept(tmp_path):
    fit = hyperpool.calibrate(grid(), observed(1500), out=tmp_path)
    travel = hyperpool.Parameters.read(tmp_path / "config.toml").network
    assert (kept(fit), travel.speed_file, travel.hourly_speed_factors) == ("one factor", None, None)
    assert (travel.ride_speed, fit.parameters.calibration.spread) == (approx(5, rel=0.015), approx(0.1, rel=0.15))
    assert "The choice of mode was not fitted: the trips have no `mode`" in " ".join(fit.sentences)


def test_hours_and_roads_come_back(tmp_path):
    trips = observed(4000, lambda x: 3.0 if x < 7 else 9.0, lambda hour: 0.6 if hour == 8 else 1)
    fit = hyperpool.calibrate(grid(), trips, out=tmp_path)
    factors, speeds = fit.parameters.network.hourly_speed_factors, pd.read_csv(tmp_path / "speeds.csv")
    assert kept(fit) == "by road" and factors[8] / factors[10] == approx(0.6, rel=0.08)
    by_column = (250 * factors[10] / speeds.travel_time).groupby(speeds.u.str.split("-").str[0].astype(int)).median()
    assert (by_column[2], by_column[11]) == approx((3, 9), rel=0.12)
    assert fit.errors.median_error.iloc[-1] < 0.1 and fit.errors.median_ratio.iloc[-1] == approx(1, abs=0.02)


def test_twenty_trips_get_one_speed_and_its_interval(tmp_path):
    fit = hyperpool.calibrate(grid(), observed(20), out=tmp_path)
    assert fit.errors.model.tolist() == ["as assumed", "one factor"] and "a rough fit" in " ".join(fit.sentences)
    assert fit.drives.fit.interval[0] < 5 / 8 < fit.drives.fit.interval[1]


@pytest.mark.parametrize(
    "change",
    [
        lambda trips: trips.assign(duration=trips.duration / 60),
        lambda trips: trips.assign(duration=pd.to_timedelta(trips.duration.round(), "s").astype(str).str[7:]),
        lambda trips: trips.assign(arrival=trips.time + trips.duration).drop(columns="duration"),
        lambda trips: trips.rename(columns={"duration": "Trip Seconds"}),
        lambda trips: pd.concat(
            [
                trips.assign(mode="car"),
                *[trips.assign(mode=mode, duration=trips.duration * 3) for mode in ("walk", "drt")],
            ]
        ),
        lambda trips: pd.concat([trips, trips.assign(duration=1.0)[:15], trips.assign(duration=86_000.0)[:10]]),
    ],
)
def test_other_spellings_and_impossible_rows_give_the_same_speed(change, tmp_path):
    fit = hyperpool.calibrate(grid(), change(observed(100, spread=0.02)), out=tmp_path)
    assert fit.parameters.network.ride_speed == approx(5, rel=0.01)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda seconds: 600, "every duration is the same"),
        (lambda seconds: seconds.sample(frac=1, random_state=0).to_numpy(), "does not grow with the trips' lengths"),
        (lambda seconds: (seconds / 900).round() * 900 + 900 * (seconds > 700), "rounded to 15 minutes"),
        (lambda seconds: seconds.where(seconds.index < 5), "only 5 trips"),
        (lambda seconds: seconds * 20, "holds no drive times"),
    ],
)
def test_durations_that_cannot_tell_are_not_fitted(change, why, tmp_path):
    trips = observed(100)
    fit = hyperpool.calibrate(grid(), trips.assign(duration=change(trips.duration)), out=tmp_path)
    assert fit.parameters == hyperpool.Parameters() and why in fit.sentences[0]


@pytest.mark.parametrize(("speed", "said"), [(4, "took 2.00 times as long"), (12, "took 0.67 times"), (7, None)])
def test_any_run_says_when_the_file_disagrees(speed, said):
    trips, quick = observed(20, lambda _: speed, spread=0), {"search.effort": "quick"}
    pooled = hyperpool.pool(grid(), trips, {"search.up_to": "private"}, engine="memory")
    for result in (pooled, hyperpool.run_service(grid(), trips, 2, quick, engine="memory")):
        notes = [note for note in result.run["notes"] if "hyperpool calibrate" in note]
        assert (said in notes[0]) if said else not notes


def test_a_fit_says_when_it_is_used_in_other_hours(tmp_path):
    fit, trips = hyperpool.calibrate(grid(), observed(40), out=tmp_path), observed(10).drop(columns="duration")
    private = fit.parameters.replace({"search.up_to": "private"})
    notes = [
        hyperpool.pool(grid(), trips.assign(time=trips.time + later), private, engine="memory").run["notes"]
        for later in (0, 30_000)
    ]
    assert ["saw nothing" in " ".join(own) for own in notes] == [False, True]


def test_good_paths_serve_a_large_fit_as_well_as_the_fastest(tmp_path, monkeypatch):
    trips = observed(2000, lambda x: 3.0 if x < 7 else 9.0)
    exact = hyperpool.calibrate(grid(), trips, out=tmp_path).errors
    monkeypatch.setattr("hyperpool.fitting.paths._MUCH_WORK", 0)
    rough = hyperpool.calibrate(grid(), trips, out=tmp_path).errors
    assert rough.median_error[0] == approx(exact.median_error[0]) and not rough.equals(exact)
    assert rough.iloc[-1, 1:3].tolist() == approx(exact.iloc[-1, 1:3].tolist(), abs=0.015)

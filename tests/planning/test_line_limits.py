"""Bus lines with seats, two directions and a bounded detour. On the street a ride takes 420 s, and one waits 504 s."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import InputError, Result, design_lines
from hyperpool.results.lines.summary import in_words, timetables
from hyperpool.results.lines.ways import ways_of
from hyperpool.results.routes import Routes
from tests.cases import commuters, street
from tests.planning.test_lines import BUSY, WHEN, assert_valid, feed

QUICK = {"search": {"up_to": "private"}}
BOTH = {"lines.both_ways": True}


def there_and_back(later):
    trips = [(f"east{n}", "A", "F", 60 * n) for n in range(48)]
    trips += [(f"west{n}", "F", "A", later + 60 * n) for n in range(48)]
    return street(*trips, network={"max_walk": 0}, **QUICK)


def two_way_town(**settings):
    trips = BUSY.trips.copy()
    trips.loc[::3, ["origin", "destination"]] = trips.loc[::3, ["destination", "origin"]].to_numpy()
    return replace(BUSY, trips=trips).with_parameters(**QUICK, **settings)


def test_a_crowd_fills_run_after_run_and_the_rest_ride_alone():
    """Runs are two minutes apart or more, so nine at most are within 504 s of a crowd."""
    crowd = street(*((f"c{n}", "A", "F", 0) for n in range(40)), network={"max_walk": 0}, **QUICK)
    result = design_lines(crowd.with_parameters(vehicles={"capacity": 4}).pool(), count=1, test=crowd.trips[:6], **WHEN)
    [line] = result.extras["lines"].itertuples()
    assert (line.runs, line.riders, line.most_on_board, line.saving) == (9, 36, 4, approx(27 * 420 / 3600))
    assert (line.test_riders, line.test_most_on_board) == (6, 4)
    assert result.run["lines"]["seats"] == result.run["parameters"]["lines"]["seats"] == 4
    assert "fitted" not in in_words(result)


def test_a_party_takes_its_seats():
    case = commuters()
    result = design_lines(replace(case, trips=case.trips.assign(party=2)).pool(), {"lines.seats": 9}, count=1, **WHEN)
    assert result.extras["line_travellers"].run.value_counts().max() == 4
    assert result.extras["lines"].most_on_board.tolist() == [8]


def test_a_one_way_saving_comes_with_the_drive_back():
    result = design_lines(commuters(48).pool(), count=1, **WHEN)
    [line] = result.extras["lines"].itertuples()
    assert (line.empty_hours, line.detour) == (approx(3 * 420 / 3600), approx(1))
    assert in_words(result).startswith("On the trips that it was fitted to, 1 line carries 48 of 48")
    assert "which leaves 4.9." in in_words(result)


@pytest.mark.parametrize("later", [0, -9000])
def test_both_ways_by_hand(tmp_path, later):
    there_and_back(later).pool(out=tmp_path)
    design_lines(tmp_path, BOTH, count=1, **WHEN)
    result = Result.open(tmp_path)
    [line], stops = result.extras["lines"].itertuples(), result.extras["line_stops"]
    assert (line.riders, line.runs, line.km, line.empty_hours) == (96, 3, approx(8.4), 0)
    assert line.saving == approx(90 * 420 / 3600)
    assert "".join(stops.node) in ("AFFA", "FAAF") and stops.direction.tolist() == [0, 0, 1, 1]
    assert line.vehicles == (3 if later else 2)  # hours apart, all three are out before one comes back
    assert result.extras["line_travellers"].groupby("direction").pickup_node.agg(set).tolist() == [
        {node} for node in stops.node[::2]
    ]
    assert len(feed(tmp_path, "routes")) == 1 and feed(tmp_path, "trips").direction_id.tolist() == list("000111")
    assert len(ways_of(result, Routes(result.network))[1]) == 2
    assert [label.split(":")[0] for label in timetables(result)[1].index] == ["out", "out", "back", "back"]


def test_both_ways_in_the_graph(ask, tmp_path):
    there_and_back(-9000).pool("neo4j", "two ways", out=tmp_path)
    design_lines(tmp_path, BOTH, count=1, **WHEN)
    [line] = hyperpool.query("lines", run="two ways").itertuples()
    assert (line.both_ways, line.empty_hours, line.detour) == (True, 0, approx(1))
    riders = hyperpool.query("line_riders", run="two ways", parameters={"line": 1})
    assert riders.groupby("direction").pickup_node.agg(list).tolist() == [["F"] * 48, ["A"] * 48]
    calls = ask("MATCH (:Line {run: 'two ways'})-[c:CALLS_AT]->(j) RETURN j.id, c.direction ORDER BY c.sequence")
    assert pd.DataFrame(calls).to_numpy().tolist() == [["F", 0], ["A", 0], ["A", 1], ["F", 1]]


@pytest.mark.parametrize(
    "settings",
    [{"seats": 5}, {"both_ways": True}, {"seats": 6, "both_ways": True, "max_detour": 1.02, "stop_spacing": 100}],
)
def test_the_independent_checks(shared, tmp_path, settings):
    case, out = two_way_town(network={"dwell": 20}), tmp_path / "out"
    case.pool(out=out)
    result = design_lines(out, {"lines": settings}, count=3, **WHEN)
    assert settings.items() <= json.loads((out / "run.json").read_text())["parameters"]["lines"].items()
    audit = [sys.executable, shared / "audit_lines", case.write(tmp_path / "town"), out]
    saving = float(subprocess.check_output(audit, text=True).split()[-2])
    assert saving == approx(result.run["lines"]["saving"], abs=0.06) and saving > 3
    assert_valid(out)


def test_nobody_misses_a_cheaper_run_that_has_room():
    case = two_way_town()
    result = design_lines(case.pool(), BOTH | {"lines.seats": 4}, count=2, **WHEN)
    oracle, row = case.oracle(), {node: place for place, node in enumerate(case.nodes.id)}
    oracle.fares["shuttle_discount"] = 0.75
    riders, full = result.extras["line_travellers"], 0
    paid = riders.set_index("trip").cost
    for (number, _), stops in result.extras["line_stops"].groupby(["line", "direction"]):
        line = next(result.extras["lines"].query("line == @number").itertuples())
        calls = list(stops.assign(node=stops.node.map(row)).itertuples())
        for i, trip in enumerate(case.trips.id):
            ons, offs = (oracle.stops_near([i], end) for end in ("origin", "destination"))
            pairs = [(a, b) for a in calls for b in calls if a.offset < b.offset and a.node in ons and b.node in offs]
            for start in line.first_departure + line.headway * np.arange(line.runs):
                for on, off in pairs:
                    cost = oracle.shared_cost(
                        "shuttle", i, on.node, off.node, start + on.offset, off.offset - on.offset
                    )
                    if cost < paid.get(trip, oracle.private[i].traveller_cost) - 1e-6:
                        own = riders[(riders.line == number) & (riders.trip != trip)]
                        offsets = own.pickup_stop.map(stops.set_index("sequence").offset)
                        own = own[own.pickup_time - offsets == start]
                        legs = range(on.sequence, off.sequence)
                        assert max(((own.pickup_stop <= n) & (own.dropoff_stop > n)).sum() for n in legs) == 4
                        full += 1
    assert full > 0


def test_the_detour_is_in_metres_where_roads_have_their_own_speeds():
    """The side streets are so fast that a way round by them costs almost no time."""
    case = two_way_town(network={"speeds": "roads", "max_walk": 60}, lines={"stop_spacing": 50})
    speed = np.where(case.edges.length < 200, 30, 4)
    pooled = replace(case, edges=case.edges.assign(travel_time=case.edges.length / speed)).pool()
    free, held = (design_lines(pooled, {"lines.max_detour": most}, count=2, **WHEN) for most in (None, 1.1))
    assert free.extras["lines"].detour.max() > 1.1 >= held.extras["lines"].detour.max()


def test_no_line_pays_with_one_seat():
    result = design_lines(commuters().pool(), BOTH | {"lines.seats": 1}, **WHEN)
    assert result.extras["lines"].empty and result.extras["line_travellers"].empty


@pytest.mark.parametrize(("key", "value"), [("seats", 0), ("max_detour", 0.9), ("both_ways", "often")])
def test_faults_are_named(key, value):
    with pytest.raises(InputError, match=f"lines.{key}"):
        design_lines(commuters().pool(), {f"lines.{key}": value}, **WHEN)


def test_a_drive_back_that_no_road_allows_gets_no_figure(command, tmp_path):
    case = commuters()
    replace(case, edges=case.edges.query("not (u == 'E' and v == 'D')")).pool().save(tmp_path)
    printed = command("lines", tmp_path, "--date", "2026-03-02", "--timezone", "UTC").stdout
    assert "no road leads back" in printed and "unknown" in printed and command("report", tmp_path).returncode == 0
    result = hyperpool.Result.open(tmp_path)
    assert result.extras["lines"].empty_hours.isna().all() and result.run["lines"]["empty_hours"] is None

"""Journeys that can be worked out on paper. A second is worth 0.01, and travellers walk 1.5 m/s."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import Parameters
from hyperpool.errors import Cancelled
from hyperpool.timetables import scan
from hyperpool.timetables.journeys import about_the_coverage
from hyperpool.timetables.router import Router, router_for
from tests.timetables.cases import DEGREES_PER_METRE, queries_of, random_case, street, timetable_of

TOWN = street(11, 1500)
HOUR = 3600


def routed(timetable, *queries, network=TOWN, changes=None, **options):
    router = Router(timetable, network, Parameters().replace(changes or {}))
    return router.journeys(queries_of(*queries), legs=True, **options)


def two_lines(first_ends=7500, second_starts=7500, **options):
    places = [300, first_ends, second_starts, 14_850]
    return timetable_of(places, [("A", [(0, 600), (1, 1200)]), ("B", [(2, 1500), (3, 2100)])], **options)


def test_a_change_forwards_and_backwards():
    table, legs = routed(two_lines(7425, 7575), (0, 10, 100), (0, 10, 2500, True))
    assert table["routes"].tolist() == ["A > B"] * 2
    assert table["walk_time"].tolist() == approx([400, 400], abs=0.1)
    assert table["wait_time"].tolist() == approx([300 + 200, 200 + 300], abs=0.1)
    assert table["cost"].tolist() == approx([1 + 0.175 * 14.4 + 0.01 * (1200 + 2 * 900 + 500)] * 2)
    assert table[["first_departure", "last_arrival"]].to_numpy().tolist() == [[600, 2100]] * 2
    expected = [[0, 0, 1, 200, 0], [1, 2, 3, 100, 100]] * 2
    assert legs.drop(columns="query").to_numpy() == approx(np.array(expected), abs=0.1)


def test_beyond_gives_the_next_departure():
    timetable = timetable_of([0, 6000], [("A", [(0, time), (1, time + 600)]) for time in (600, 1200, 1800)])
    queries = [(9, 4, 0), (9, 4, 0), (9, 4, 2400, True), (9, 4, 2400, True)]
    table = routed(timetable, *queries, from_stops=[0], beyond=[np.nan, 600, np.nan, 1800]).table
    assert table["first_departure"].tolist() == [600, 1200, 1800, 1200]


@pytest.mark.parametrize(
    ("first_ends", "second_starts", "options", "found"),
    [
        ((7500, 5000), (7700, 5000), {}, True),  # both are off the map
        ((7500, 5000), (7900, 5000), {}, False),
        ((7510, 250), (7600, 250), {}, True),  # the street is further from each than they are from each other
        ((7400, 250), (7600, 250), {}, False),  # beside different roads, which may be all that joins them
        ((7400, 250), (7600, 250), {"stations": [None, "hall", "hall", None]}, True),
        ((7400, 250), (7600, 250), {"transfers": [(1, 2, 120)]}, True),
        (7500, 7500, {"transfers": [(1, 2, 301)]}, False),
        (7500, 7500, {"transfers": [(1, 2, np.inf)]}, False),
        (7500, 7500, {"transfers": [(2, 1, np.inf)]}, True),
    ],
)
def test_changes(first_ends, second_starts, options, found):
    table = routed(two_lines(first_ends, second_starts, **options), (0, 10, 0), (0, 10, 2500, True)).table
    assert table["found"].tolist() == [found] * 2


def test_nobody_walks_along_a_motorway_or_to_a_stop_off_the_map():
    network = street(4, 600, highway=["residential", "motorway", "residential"])
    timetable = timetable_of([0, (1200, 400), 1800], [("A", [(0, 1000), (1, 1100), (2, 1200)])])
    table = routed(timetable, (1, 2, 0), (2, 3, 0), network=network).table
    assert table["walk_time"][0] == approx(800, abs=0.1)
    assert table["reason"][1] == "walking is better"


def test_a_stop_beside_a_scrap_of_path_is_also_joined_to_the_street():
    metres = np.array([(0, 0), (3000, 0), (6000, 0), (0, 60), (10, 60)]) * DEGREES_PER_METRE
    nodes = pd.DataFrame({"id": range(5), "lon": metres[:, 0], "lat": metres[:, 1]})
    edges = pd.DataFrame({"u": [0, 1, 3], "v": [1, 2, 4], "length": [3000, 3000, 10], "oneway": "no"})
    network = hyperpool.Network(nodes, edges.assign(highway=["residential"] * 2 + ["footway"]), length_unit="m")
    timetable = timetable_of([(0, 45), 6000], [("A", [(0, 600), (1, 1200)])])
    assert routed(timetable, (0, 2, 0), network=network).table["walk_time"][0] == approx(30, abs=0.1)


def test_a_vehicle_is_taken_even_where_a_walk_costs_less():
    timetable = timetable_of([0, 300], [("A", [(0, 3000), (1, 3060)])])
    table = routed(timetable, (0, 1, 0), network=street(3, 300)).table
    assert (table["found"][0], table["wait_time"][0]) == (True, approx(3000))


def test_nobody_waits_all_day_at_a_change():
    def found(arrival):
        runs = [("A", [(0, 600), (1, 1200)]), ("B", [(1, arrival - 60), (2, arrival)])]
        return routed(timetable_of([0, 7500, 15_000], runs), (0, 10, 0)).table["found"][0]

    assert found(4 * HOUR) and not found(4 * HOUR + 1)


def test_hours_that_only_the_trains_cover_are_outside_the_timetable():
    runs = [("bus", [(0, hour * HOUR), (1, hour * HOUR + 600)]) for hour in (11, 16)]
    runs += [("train", [(2, hour * HOUR), (3, hour * HOUR + 600)]) for hour in range(5, 23)]
    timetable = timetable_of([0, 3000, 9000, 15_000], runs, modes={"train": "rail"})
    cases = {
        (0, 2, 8 * HOUR): "outside the timetable",
        (6, 2, 8 * HOUR): "outside the timetable",
        (0, 2, 17 * HOUR): "outside the timetable",
        (0, 2, 10.5 * HOUR, True): "outside the timetable",
        (6, 10, 32 * HOUR): "outside the timetable",
        (0, 2, 13 * HOUR): "no connection",  # a gap in the service is no gap in the data
        (10, 6, 8 * HOUR): "no connection",
        (4, 8, 8 * HOUR): "no connection",  # nothing stops there at any hour
    }
    assert routed(timetable, *cases).table["reason"].tolist() == list(cases.values())
    without = Router(timetable, TOWN, Parameters()).without(np.array([0, 1]))
    assert without.journeys(queries_of((0, 2, 11 * HOUR))).table["reason"][0] == "no connection"


def test_each_feed_has_its_own_hours():
    runs = [("early", [(0, 8 * HOUR), (1, 9 * HOUR)]), ("late", [(2, 16 * HOUR), (3, 17 * HOUR)])]
    one = timetable_of([0, 3000, 9000, 15_000], runs)
    two = replace(one, routes=one.routes.assign(feed=["a.zip", "b.zip"]))
    reasons = [routed(timetable, (0, 2, 12 * HOUR)).table["reason"][0] for timetable in (one, two)]
    assert reasons == ["no connection", "outside the timetable"]


def test_the_caution_needs_a_good_part_of_the_trips():
    reasons = pd.Series(["outside the timetable"] + [None] * 10)
    assert about_the_coverage(reasons) == about_the_coverage(reasons[:0]) == []
    assert "1 of 5 trips (20%)" in about_the_coverage(reasons[:5])[0]


def test_a_journey_of_many_legs_gets_more_room():
    runs = [(f"L{stop}", [(stop, 60 * stop), (stop + 1, 60 * stop + 60)]) for stop in range(10)]
    table, legs = routed(timetable_of(np.arange(11) * 1500, runs), (0, 10, 0))
    assert (table["transfers"][0], legs["leg"].tolist()) == (9, list(range(10)))


def test_no_queries_and_no_runs():
    network, timetable, queries = random_case(0)
    assert Router(timetable, network, Parameters()).journeys(type(queries)(*(row[:0] for row in queries))).table.empty
    idle = replace(timetable, runs=timetable.runs[:0], stop_times=timetable.stop_times[:0])
    assert set(Router(idle, network, Parameters()).journeys(queries).table["reason"]) == {"outside the timetable"}


def test_a_cancel_stops_the_scan(monkeypatch):
    def cancel(share):
        raise Cancelled

    flags = []
    legs_of = scan.legs_of
    monkeypatch.setattr(scan, "legs_of", lambda *given: flags.append(given[-1]) or legs_of(*given))
    network, timetable, queries = random_case(0)
    with pytest.raises(Cancelled):
        Router(timetable, network, Parameters()).journeys(queries, cancel)
    assert flags[0][0]


def test_a_router_is_kept_until_its_journeys_would_differ():
    first = router_for(two_lines(), TOWN, Parameters())
    assert router_for(two_lines(), TOWN, Parameters().replace({"transit.cost_per_hour": 1})) is first
    assert router_for(two_lines(7400), TOWN, Parameters()) is not first
    first = router_for(two_lines(), TOWN, Parameters())
    assert router_for(two_lines(), TOWN, Parameters().replace({"transit.max_walk": 60})) is not first

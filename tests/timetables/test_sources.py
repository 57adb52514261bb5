"""`hyperpool transit` on GTFS feeds with no OpenTripPlanner, in the town of `tests/planning/test_transit.py`."""

import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import InputError, Result
from hyperpool.planning.transit_comparison import transit_in_words
from tests.planning.conftest import write_feed
from tests.planning.test_transit import BLOCK, DAY, TRIPS

QUICK = {"search.up_to": "private"}


def pool(trips=TRIPS, **options):
    nodes = pd.DataFrame({"id": range(11), "lon": [4.3 + n / 100 for n in range(11)], "lat": 52})
    edges = pd.DataFrame({"u": range(10), "v": range(1, 11), "length": BLOCK, "oneway": "no"})
    return hyperpool.pool(hyperpool.Network(nodes, edges), trips, QUICK, engine="memory", **options)


@pytest.fixture(scope="module")
def feeds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("feeds")
    lines = {"red": (0, 5, "08:10:00", "08:20:00"), "blue": (5, 10, "08:25:00", "08:35:00")}
    routes = "route_id,agency_id,route_short_name,route_type\nr,a,{},3"
    return [write_feed(folder / f"{name}.zip", *calls, routes=routes.format(name)) for name, calls in lines.items()]


def test_the_answers_of_opentripplanner_without_it(feeds, tmp_path):
    pool(out=tmp_path)
    hyperpool.compare_transit(tmp_path, gtfs=feeds, date=DAY)
    result = Result.open(tmp_path)
    found = result.extras["transit"]
    assert found["routes"][:3].tolist() == ["red", "red > blue", "red"]
    assert found["wait_time"][:3].tolist() == approx([600, 900, 600 - BLOCK / 1.5], abs=1)
    assert found["cost"][1] == approx(1 + 0.175 * 10 * BLOCK / 1000 + 0.01 * (1200 + 2 * 900 + 500), abs=0.01)
    assert found["reason"][3] == "no connection"
    assert transit_in_words(result).startswith("3 of 4 travellers")


@pytest.mark.parametrize(
    ("time", "options"),
    [
        (0, {"start": "08:04"}),
        ("08:04", {"start": "23:00"}),
        ("2024-01-01 08:04", {}),
        ("2025-07-01T06:04:00Z", {}),
        ("2025-07-01T23:04:00-07:00", {}),  # the next morning, where the buses run
        ("2025-03-30T06:04:00Z", {}),  # the clocks went forward that night
    ],
)
def test_trips_keep_their_time_of_day_on_the_feeds_clock(feeds, time, options):
    result = hyperpool.compare_transit(pool(TRIPS[:1].assign(time=time)), gtfs=feeds, date=DAY, **options)
    assert result.extras["transit"]["wait_time"][0] == approx(360, abs=1)


def test_a_time_to_arrive_by_is_routed_backwards(feeds):
    pooled = pool(TRIPS[:2].assign(time="08:40", arrive_by=[True, True]))
    found = hyperpool.compare_transit(pooled, gtfs=feeds, date=DAY).extras["transit"]
    assert found["wait_time"].tolist() == approx([1200, 300 + 300], abs=1)


def test_withdrawn_lines(feeds):
    pooled = pool()
    result = hyperpool.compare_transit(pooled, {"transit.withdraw": "blue"}, gtfs=feeds, date=DAY)
    assert result.extras["transit"]["found"].tolist() == [True, False, True, False]
    assert transit_in_words(result).startswith("These lines are withdrawn, and no journey uses them: blue. 2 of 4")
    again = hyperpool.compare_transit(result, {"transit.withdraw": ""}, gtfs=feeds, date=DAY)
    assert transit_in_words(again).startswith("3 of 4")
    with pytest.raises(InputError, match=r"transit\.withdraw needs a timetable"):
        hyperpool.compare_transit(pooled, {"transit.withdraw": "blue"}, osm="never opened.osm", gtfs=feeds, date=DAY)


def test_hours_that_the_timetable_lacks_come_first(feeds):
    result = hyperpool.compare_transit(pool(), gtfs=feeds, date=DAY, start="14:00")
    assert transit_in_words(result).startswith("The timetable does not cover the day or the hours of 4 of 4 trips")
    assert any("start only between 08:10 and 08:" in note for note in result.record.transit.notes)


def test_refusals(feeds, tmp_path):
    pooled = pool()
    stops = "stop_id,stop_name,stop_lat,stop_lon\ns0,Gare,48.5,2.6\ns5,Mairie,48.5,2.65"
    abroad = write_feed(tmp_path / "abroad.zip", 0, 5, "08:10:00", "08:20:00", stops=stops)
    with pytest.raises(InputError, match=r"abroad\.zip: is the timetable of another city.*Mairie, is 40\d km"):
        hyperpool.compare_transit(pooled, gtfs=abroad, date=DAY)
    with pytest.raises(InputError, match=r"^abroad\.zip: is the timetable of another city"):
        hyperpool.compare_transit(pooled, gtfs=[*feeds, abroad], date=DAY)
    with pytest.raises(InputError, match="needs a --date"):
        hyperpool.compare_transit(pooled, gtfs=feeds)
    with pytest.raises(InputError, match="pass --gtfs and --date"):
        hyperpool.compare_transit(pooled, date=DAY)

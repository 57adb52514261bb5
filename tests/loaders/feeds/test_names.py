"""Naming lines and hubs."""

import pytest

from hyperpool import InputError
from hyperpool.loaders.feeds.names import hubs_named, line_names, routes_named
from tests.loaders.feeds.small import FILES, read, write

ROUTES = "route_id,route_short_name,route_type\nr1,D,3\nr2,D,2\n7,Côte,3\nr4,7,3\nr5,N,3\nr6,N,3\nr7,A+B,3\n"
STOPS = FILES["stops"] + 'B2,Mill,0.08,0,,\nA2,EGLISE,0.0101,0,,\nQ,"Quay, North",0.021,0,,\n'


@pytest.fixture(scope="module")
def timetable(tmp_path_factory):
    trips = FILES["trips"] + "7,week,coast,\n"
    times = FILES["stop_times"] + "coast,9:00,9:00,A2,1\ncoast,9:10,9:10,B2,2\n"
    return read(write(tmp_path_factory.mktemp("feed"), routes=ROUTES, stops=STOPS, trips=trips, stop_times=times))


def hubs(timetable, *names):
    return [(name, timetable.stops["stop"][rows].tolist()) for name, rows in hubs_named(timetable, names)]


def test_lines_are_found_by_id_name_or_label(timetable):
    assert line_names(timetable).tolist() == ["D (bus)", "D (rail)", "Côte", "7", "N (r5)", "N (r6)", "A+B"]
    assert routes_named(timetable, ["d (rail)", "r1", "COTE", "id:7"]).tolist() == [1, 0, 2]
    assert routes_named(timetable, []).tolist() == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("D", r"fits 2 lines.*r1 \(bus D\); r2 \(rail D\)"),
        ("7", r"id:7 \(bus Côte\); r4 \(bus 7, not on that day\)"),
        ("Cotte", "no line 'Cotte'. The nearest are: Côte"),
        ("A", r"a backslash before it, as in 'A\\\+B'"),
        ("r5", "does not run on that day"),
    ],
)
def test_a_doubtful_line_is_refused(timetable, name, cause):
    with pytest.raises(InputError, match=f"^transit.withdraw: .*{cause}"):
        routes_named(timetable, [name])


def test_a_hub_stands_for_its_platforms(timetable):
    assert hubs(timetable, "station", "S", "Église") == [("Station", ["S1", "S2"]), ("Église", ["A", "A2"])]
    assert hubs(timetable, "S1", "B", "B2") == [("Platform 1", ["S1"]), ("Mill (B)", ["B"]), ("Mill (B2)", ["B2"])]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Mill", r"up to 6,672 m apart.*B \(Mill at.*B2 \(Mill at"),
        ("Statoin", "The nearest are: Station"),
        ("Quay", r"as in 'Quay\\, North'"),
        ("Quay, North", r"nothing calls.*Mill \(111 m\)"),
    ],
)
def test_a_doubtful_hub_is_refused(timetable, name, cause):
    with pytest.raises(InputError, match=f"^service.hubs: .*{cause}"):
        hubs_named(timetable, [name])


def test_an_id_of_two_feeds_is_known_by_its_plain_form(tmp_path):
    moved = FILES["stops"].replace("Zoo,0.09", "Farm,0.2")
    timetable = read(write(tmp_path / "a"), write(tmp_path / "b", stops=moved))
    assert hubs(timetable, "B", "b:Z") == [("Mill", ["a:B", "b:B"]), ("Farm", ["b:Z"])]
    with pytest.raises(InputError, match=r"a:Z \(Zoo.*b:Z \(Farm"):
        hubs_named(timetable, ["Z"])
    with pytest.raises(InputError, match=r"a:r1 \(bus 1\); b:r1"):
        routes_named(timetable, ["r1"])

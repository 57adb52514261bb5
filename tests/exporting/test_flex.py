"""A service as GTFS-Flex. Every feed here goes through a validator."""

import json
import zipfile
from dataclasses import replace

import gtfs_guru
import networkx
import numpy as np
import pandas as pd
import pytest
import shapely

import hyperpool
from hyperpool import InputError
from tests.exporting.cases import FIXTURES, exported, with_settings
from tests.service.cases import served_street, served_town

DETAILS = {"title": 'Vans, "Süd" <b>', "url": "https://vans.example/a?b=c", "phone": "+31 20 555 0100"}
DETAILS |= {"timezone": "Europe/Amsterdam", "date": "2026-03-02", "until": "2026-12-31", "days": "sat-mon,wed"}
CASE = served_town(3, trips=60, vehicles=4, choice={"model": "all"}, service={"hours": "00:00-02:00", "slack": 0.2})
CLOCKWISE = shapely.box(4.29, 51.99, 4.4, 52.01, ccw=False)
HOLE = shapely.box(4.31, 51.995, 4.315, 51.998)
HOUR = 3600


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    area = tmp_path_factory.mktemp("area") / "area.geojson"
    area.write_text(shapely.to_geojson(shapely.Polygon(CLOCKWISE.exterior, [HOLE.exterior])))
    return CASE.serve(area=area)


@pytest.fixture(scope="module")
def feeders():
    return hyperpool.ServiceResult.open(FIXTURES / "feeders/result")


def errors_in(path):
    return sorted({error.code for error in gtfs_guru.validate(str(path), date="2026-03-02").errors()})


class Feed:
    def __init__(self, run, folder, **options):
        self.path = folder / "flex.zip"
        self.notes = exported(run, "gtfs-flex", self.path, **options)
        assert errors_in(self.path) == []
        with zipfile.ZipFile(self.path) as files:
            self.names = files.namelist()
            tables = [name for name in self.names if name.endswith(".txt")]
            self.tables = {name[:-4]: pd.read_csv(files.open(name), dtype=str, na_filter=False) for name in tables}
            features = json.loads(files.read("locations.geojson"))["features"] if tables != self.names else []
        self.zones = {own["id"]: shapely.geometry.shape(own["geometry"]) for own in features}
        for zone in self.zones.values():  # the validator lets a shape of the wrong type pass
            assert zone.is_valid and all(part.exterior.is_ccw for part in shapely.get_parts(zone))

    def row(self, name):
        [row] = self.tables[name].to_dict("records")
        return row

    @property
    def ways(self):
        times = self.tables["stop_times"]
        places = times["location_id"] + times["location_group_id"]
        return set(zip(places[times["pickup_type"] == "2"], places[times["drop_off_type"] == "2"], strict=True))

    @property
    def windows(self):
        times = self.tables["stop_times"]
        return sorted(set(times["start_pickup_drop_off_window"] + "-" + times["end_pickup_drop_off_window"]))

    def group(self, name):
        members = self.tables["location_group_stops"].merge(self.tables["stops"])
        return set(members["stop_name"][members["location_group_id"] == name])


def test_an_area_from_the_command_line(service, tmp_path, command):
    service.save(tmp_path / "run")
    flags = [word for name, value in DETAILS.items() for word in (f"--{name}", value)]
    done = command("export", tmp_path / "run", "--to", "gtfs-flex", "--out", tmp_path / "typed.zip", *flags)
    assert done.returncode == 0 and "does not say what a ride costs" in done.stderr
    feed = Feed(service, tmp_path, **DETAILS)
    assert feed.path.read_bytes() == (tmp_path / "typed.zip").read_bytes()
    assert "placeholders" not in feed.notes and "--" not in feed.notes
    assert list(feed.row("agency").values())[1:] == [DETAILS[name] for name in ("title", "url", "timezone", "phone")]
    assert list(feed.row("calendar").values())[1:] == [*"1010011", "20260302", "20261231"]
    assert feed.row("booking_rules")["phone_number"] == DETAILS["phone"]
    assert (feed.ways, feed.windows) == ({("area", "area")}, ["00:00:00-02:00:00"])
    zone = feed.zones["area"]
    assert zone.is_valid and zone.exterior.is_ccw and not zone.interiors[0].is_ccw
    assert zone.symmetric_difference(CLOCKWISE - HOLE).area < 1e-9


def test_95_in_100_rides_are_within_the_safe_duration_and_it_is_no_looser(service, tmp_path):
    trip = Feed(service, tmp_path).row("trips")
    roads = networkx.from_pandas_edgelist(CASE.edges, "u", "v", "length", networkx.DiGraph)
    riders = service.riders
    ends = zip(riders["pickup_node"], riders["dropoff_node"], strict=True)
    by_car = np.array([networkx.shortest_path_length(roads, *own, weight="length") for own in ends]) / 8
    safe = float(trip["safe_duration_factor"]) * by_car + float(trip["safe_duration_offset"])
    on_board = riders["dropoff_time"] - riders["pickup_time"]
    assert len(riders) > 30
    assert (on_board <= safe + 0.01).mean() >= 0.95 > (on_board <= 0.95 * safe).mean()


def test_the_validator_finds_a_damaged_feed(service, tmp_path):
    with zipfile.ZipFile(Feed(service, tmp_path).path) as files:
        whole = {name: files.read(name) for name in files.namelist()}
    for name, old, new in (
        ("stop_times.txt", b",area,", b",elsewhere,"),
        ("stop_times.txt", b",2,1,vans", b",0,1,vans"),
        ("booking_rules.txt", b"17:00:00", b""),
        ("locations.geojson", b'"id": "area"', b'"id": "other"'),
    ):
        with zipfile.ZipFile(tmp_path / "damaged.zip", "w") as files:
            for own, text in (whole | {name: whole[name].replace(old, new)}).items():
                files.writestr(own, text)
        assert errors_in(tmp_path / "damaged.zip"), (name, new)


def test_every_placeholder_is_named(service, tmp_path):
    feed = Feed(service, tmp_path)
    made_up = [feed.row("agency")[f"agency_{name}"] for name in ("name", "url", "timezone")]
    for words in (*made_up, feed.row("booking_rules")["prior_notice_last_time"], "--date", "--phone", "one day only"):
        assert words in feed.notes
    dated = replace(service, run=service.run | {"time_origin": "2026-03-07 00:00:00", "timezone": "Europe/Paris"})
    feed = Feed(dated, tmp_path)
    assert feed.row("agency")["agency_timezone"] == "Europe/Paris" and "--timezone" not in feed.notes
    assert list(feed.row("calendar").values())[1:] == [*"0000010", "20260307", "20260307"]


def test_stops_are_a_group_and_an_area_keeps_its_own(service, tmp_path):
    stops = ["1-1", "4-1", "7-1"]
    names = {"1-1": {"stop_name": 'Markt,\n"Süd"', "stop_code": "007"}}
    at_stops = replace(CASE.with_trips(CASE.trips[:12]), stops=stops).serve()
    at_stops.run["stop_names"] = names
    feed = Feed(at_stops, tmp_path)
    assert feed.ways == {("town", "town")} and not feed.zones and "2 of 3 stops have no name" in feed.notes
    assert feed.group("town") == {'Markt, "Süd"', "Junction 4-1", "Junction 7-1"}
    places = CASE.nodes.set_index("id").loc[stops, ["lon", "lat"]]
    assert np.allclose(feed.tables["stops"][["stop_lon", "stop_lat"]].astype(float), places, rtol=0, atol=1e-7)
    west = replace(at_stops, area=shapely.to_geojson(shapely.box(4.29, 51.99, 4.34, 52.01)))
    feed = Feed(with_settings(west, area_ends="either"), tmp_path)
    assert feed.ways == {("area", "town"), ("town", "area")}
    assert feed.group("town") - feed.group("area") == {"Junction 7-1"}


def test_feeders_go_from_door_to_door_only_if_they_may(feeders, tmp_path):
    by_the_hub = {("area", "hubs"), ("hubs", "area")}
    assert Feed(feeders, tmp_path).ways == by_the_hub | {("area", "area")}
    feed = Feed(with_settings(feeders, direct=False), tmp_path)
    assert feed.ways == by_the_hub and feed.group("hubs") == {"Station"}
    assert feed.row("calendar")["start_date"] == "20260310"  # the timetable's day
    assert "rest on the first and last trips" in feed.notes
    assert set(feed.tables["trips"]["wheelchair_accessible"]) == {"1"}


def test_junctions_outside_any_polygon_and_a_whole_town_become_zones(service, tmp_path):
    points = shapely.points(CASE.nodes[["lon", "lat"]])
    mixed = replace(service, area=shapely.to_geojson(shapely.union_all([HOLE, points[0]])))
    feed = Feed(with_settings(mixed, area_ends="either"), tmp_path)
    assert feed.ways == {("area", "town"), ("town", "area")} and "only an outline" in feed.notes
    assert list(feed.zones["area"].contains(points)) == [True] + [False] * (len(points) - 1)
    assert feed.zones["town"].contains(points).all()


@pytest.mark.parametrize(
    ("hours", "shifts", "windows", "access"),
    [
        ("22:00-02:00", [(22, 26)], ["22:00:00-26:00:00"], "1"),
        ("22:00-02:00", [(0, 24)], ["22:00:00-26:00:00"], "1"),
        (None, [(-2, 2)], ["22:00:00-26:00:00"], "1"),
        (None, [(6, 9), (15, 18), (17, 19)], ["06:00:00-09:00:00", "15:00:00-19:00:00"], "10"),
        ("08:00-20:00", [(6, 9), (9, 12)], ["08:00:00-12:00:00"], "0"),
    ],
)
def test_the_windows_and_which_take_a_wheelchair(service, tmp_path, hours, shifts, windows, access):
    fleet = pd.DataFrame(np.array(shifts) * HOUR, columns=["start", "end"]).assign(wheelchair_places=0)
    fleet.loc[0, "wheelchair_places"] = 1
    feed = Feed(with_settings(replace(service, vehicles=fleet), hours=hours), tmp_path)
    assert (feed.windows, "".join(feed.tables["trips"]["wheelchair_accessible"])) == (windows, access)


def test_wheelchairs_that_no_van_could_take(service, tmp_path):
    asking = replace(service, trips=service.trips.assign(wheelchairs=1))
    assert Feed(asking, tmp_path).row("trips")["wheelchair_accessible"] == "2"


@pytest.mark.parametrize(
    ("notice", "rule"), [(0, ["0"]), (1830, ["1", "31"]), (None, ["2", "1", "17:00:00"]), (1e5, ["2", "2", "17:00:00"])]
)
def test_the_booking_rule(service, tmp_path, notice, rule):
    assert list(Feed(with_settings(service, notice=notice), tmp_path).row("booking_rules").values())[1:-2] == rule


def test_refusals(service, tmp_path):
    with zipfile.ZipFile(theirs := tmp_path / "gtfs.zip", "w") as files:
        files.writestr("agency.txt", "theirs")
    before = theirs.read_bytes()
    for run, options, cause in (
        (service, {"out": theirs}, "is not an export of Hyperpool's"),
        (service, {"url": "vans.example"}, "--url takes a whole web address"),
        (service, {"phone": "ask"}, "--phone takes"),
        (service, {"timezone": "+01:00"}, "not the offset"),
        (service, {"timezone": "Paris"}, "--timezone Paris is unknown"),
        (service, {"date": "2.3.2026"}, "--date takes a day"),
        (service, DETAILS | {"until": "2026-03-01"}, "is before the feed's first day"),
        (service, DETAILS | {"days": "weekdays"}, "--days takes days of the week"),
        (service, DETAILS | {"days": "sun", "until": "2026-03-04"}, "none of --days sun falls"),
        (service, {"days": "sun"}, "--days needs --until"),
        (service, {"to": "matsim", "title": "Vans"}, "only --to gtfs-flex takes --title"),
        (with_settings(service, hours="10:00-11:00"), {}, "no time at which a vehicle is on duty"),
        (replace(service, vehicles=service.vehicles[:0]), {}, "has no vehicles"),
        (served_street(("a", "A", "F", 600)).serve(), {}, "needs real longitudes and latitudes"),
        (FIXTURES / "format_1/result", {}, "is a pooling. Run `hyperpool service`"),
        (FIXTURES / "calibration/result", {}, "holds a calibration.*a service's or a design's"),
    ):
        with pytest.raises(InputError, match=cause):
            exported(run, **{"to": "gtfs-flex", "out": tmp_path / "flex.zip"} | options)
    assert list(tmp_path.iterdir()) == [theirs] and theirs.read_bytes() == before

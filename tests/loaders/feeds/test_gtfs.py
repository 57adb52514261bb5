"""Reading GTFS feeds into a timetable."""

import datetime
import math
import zipfile

import pytest

from hyperpool import InputError
from hyperpool.loaders.feeds import gtfs, reading
from hyperpool.loaders.files.archives import unzipped
from tests.loaders.feeds.small import FILES, HOUR, TIMES, column, read, write

SHAPES = "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\n"
HEADWAYS = "trip_id,start_time,end_time,headway_secs,exact_times\n"
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id\n"
NIGHT = TIMES + "bus,23:50:00,23:50:00,A,1\nbus,{0},{0},B,2\ntrain,01:00:00,01:00:00,S2,1\ntrain,1:10,1:10,Z,2\n"


def shape(*points):
    return SHAPES + "".join(f"bend,{lon},{lat},{place}\n" for place, (lon, lat) in enumerate(points))


def changed(file, old, new):
    return {file: FILES[file].replace(old, new)}


def rules(timetable):
    ids = timetable.stops["stop"]
    return {(ids[one], ids[other]): time for one, other, time in timetable.transfers.itertuples(index=False)}


def test_a_feed_becomes_stops_routes_and_runs(tmp_path):
    timetable = read(write(tmp_path / "a.zip"))
    assert timetable.stops["name"].tolist() == ["Église", "Mill", "Station", "Platform 1", "Station", "Zoo"]
    assert timetable.stops["station"].tolist() == ["", "", "", "S", "S", ""]
    assert timetable.routes.to_numpy().tolist() == [["r1", "1", "bus"], ["r2", "Coast", "rail"]]
    assert timetable.runs.to_numpy().tolist() == [["bus", 0, 0, False], ["train", 1, 0, False]]
    assert column(timetable, "bus", "departure") == [8 * HOUR, 8 * HOUR + 300, 8 * HOUR + 1200]
    assert column(timetable, "bus", "metres") == pytest.approx([0, 1112, 4448], abs=1)
    assert timetable.timezone == reading.zone_of([tmp_path / "a.zip"]) == "Europe/Paris"
    assert "straight lines" in timetable.notes[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_order_and_packing_make_no_difference(tmp_path, encoding):
    accented = {name: FILES[name].replace("week", "été") for name in ("trips", "calendar")}
    backwards = TIMES + "".join(reversed(FILES["stop_times"].splitlines(keepends=True)[1:] * 2))
    timetable = read(write(tmp_path / "a", encoding, stop_times=backwards, transfers="", **accented))
    assert timetable.fingerprint == read(write(tmp_path / "a.zip")).fingerprint
    assert any("not in UTF-8" in note for note in timetable.notes) == (encoding == "cp1252")


def test_exceptions_add_and_remove_service(tmp_path):
    dates = "service_id,date,exception_type\nweek,20260310,2\nfair,20260310,1\n"
    feed = write(tmp_path / "a", calendar_dates=dates, **changed("trips", "r2,week", "r2,fair"))
    assert read(feed).runs["run"].tolist() == ["train"]
    assert read(feed, date=datetime.date(2026, 3, 11)).runs["run"].tolist() == ["bus"]


@pytest.mark.parametrize("arrival", ["24:20:00", "00:20:00"])
def test_the_days_before_and_after_bring_the_runs_that_are_near(tmp_path, arrival):
    feed = write(tmp_path / "a", stop_times=NIGHT.format(arrival))
    early = read(feed, start=4, end=9)
    assert early.runs["day"].tolist() == [-1, 0, 0]
    assert column(early, "bus (day -1)", "arrival") == [-600, 1200]
    assert column(read(feed, end=22), "train (day 1)", "arrival") == [25 * HOUR, 25 * HOUR + 600]
    assert read(feed, end=29).runs["day"].tolist() == [0, 0, 1, 1]
    assert read(feed, start=0, date=datetime.date(2026, 3, 9)).runs["day"].tolist() == [0, 0]


def test_frequencies_become_runs_that_end_before_their_end_time(tmp_path):
    headways = HEADWAYS + "bus,06:00:00,07:00:00,1800,\nbus,07:00:00,07:25:00,1200,1\n"
    timetable = read(write(tmp_path / "a", frequencies=headways))
    assert timetable.runs["run"].tolist() == [
        *(f"bus@0{time}:00" for time in ("6:00", "6:30", "7:00", "7:20")),
        "train",
    ]
    assert timetable.runs["by_headway"].tolist() == [True, True, False, False, False]
    assert column(timetable, "bus@07:00:00", "arrival") == [7 * HOUR, 7 * HOUR + 300, 7 * HOUR + 1200]


@pytest.mark.parametrize(
    ("points", "hundredths"),
    [
        ([(0, 0), (0.01, 0), (0.01, 0.01), (0.02, 0.01), (0.02, 0), (0.06, 0)], [0, 3, 6]),
        ([(0.01, 0.0001), (0.06, 0.0001), (0.06, 0), (0.01, 0)], [0, 1, 4]),  # the way back passes nearer
        ([(0.05, 0), (0.03, 0.01), (0.01, 0)], [0, 1, 4]),  # it runs the other way
        ([(1, 1), (2, 2)], [0, 1, 4]),
        ([(0.01, 0), (0.01, 5), (0.02, 0), (0.05, 0)], [0, 1, 4]),
    ],
)
def test_distances_follow_a_shape_where_it_is_sound(tmp_path, points, hundredths):
    timetable = read(write(tmp_path / "a", shapes=shape(*points)))
    assert column(timetable, "bus", "metres") == pytest.approx([1112 * one for one in hundredths], abs=2)
    assert column(timetable, "bus", "arrival")[1] == 8 * HOUR + 1200 * hundredths[1] / hundredths[2]


def test_a_ring_is_measured_all_the_way_round(tmp_path):
    ring = shape((0.01, 0), (0.02, 0), (0.02, 0.01), (0.01, 0.01), (0.01, 0))
    timetable = read(write(tmp_path / "a", shapes=ring, **changed("stop_times", "S1", "A")))
    assert column(timetable, "bus", "metres") == pytest.approx([0, 1112, 4448], abs=2)


def test_barred_boarding_holds_and_calls_on_demand_are_left_out(tmp_path):
    times = TIMES.replace("\n", ",pickup_type,drop_off_type,location_id\n")
    times += "bus,8:00,8:00,A,1,2,1,\nbus,,,,2,2,2,zone\nbus,8:10,8:10,B,3,1,3,\ntrain,,,,1,,,zone\ntrain,,,,2,,,zone\n"
    timetable = read(write(tmp_path / "a", stop_times=times))
    assert timetable.stop_times[["boards", "alights"]].to_numpy().tolist() == [[True, False], [False, True]]
    assert "2 trips run on demand" in timetable.notes[0]


def test_the_most_specific_transfer_rule_holds(tmp_path):
    text = RULES + "S,S,2,240,\nS2,S1,3,,\nS1,S1,1,,\nS1,S2,2,60,r1\nA,B,2,90,r2\nA,gone,3,,\n,,4,,\n"
    timetable = read(write(tmp_path / "a", transfers=text))
    assert rules(timetable) == {("S1", "S2"): 60, ("S2", "S1"): math.inf, ("S2", "S2"): 240}
    for words in ("stay seated", "the first in row 6", "not honoured"):
        assert any(words in note for note in timetable.notes)


def test_feeds_keep_their_ids_apart_and_share_one_clock(tmp_path):
    other = changed("agency", "Paris", "London") | {
        name: FILES[name].replace("r2", "r3") for name in ("routes", "trips")
    }
    timetable = read(write(tmp_path / "a.zip"), write(tmp_path / "b.zip", transfers=RULES + "A,B,3,,\n", **other))
    assert timetable.routes["route"].tolist() == ["a:r1", "r2", "b:r1", "r3"]
    assert timetable.runs["route"].tolist() == [0, 1, 2, 3]
    assert timetable.stops.iloc[column(timetable, "b:train", "stop")[0]][["stop", "station"]].tolist() == [
        "b:S2",
        "b:S",
    ]
    assert column(timetable, "b:bus", "departure")[0] == 9 * HOUR
    assert rules(timetable) == {("b:A", "b:B"): math.inf}
    with pytest.raises(InputError, match="the same timetable"):
        read(tmp_path / "a.zip", write(tmp_path / "copy"))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (changed("stop_times", ",B,", ",Q,"), "a, stop_times.txt, row 2: stop_id 'Q' is not a stop"),
        (changed("stop_times", "bus,,", "tram,,"), "trip_id 'tram' is not in trips.txt"),
        (changed("stop_times", "bus,,,", "bus,8h05,,"), "arrival_time '8h05' is not a time"),
        (changed("stop_times", "bus,,,", "bus,07:00:00,,"), "trip 'bus' goes back in time, from 08:00:00 to 07:00:00"),
        (changed("stop_times", "08:20:00", ""), "trip 'bus' has no time at its last stop"),
        (changed("stop_times", "B,2", "B,1"), "trip 'bus' has stop_sequence 1 twice"),
        (changed("stop_times", "Z,2\n", "Z"), "row 5: has more or fewer cells"),
        (changed("trips", "r2", "r9"), "route_id 'r9' is not in routes.txt"),
        (changed("stops", "B,Mill", "A,Mill"), "stop_id 'A' is a duplicate"),
        (changed("stops", "0.02", "674538"), "stop_lon '674538' is not in degrees"),
        (changed("agency", "Europe/Paris", "Paris"), "'Paris' is not a time zone"),
        (changed("calendar", "week,1,1", "week,1,2"), "tuesday '2' is neither 0 nor 1"),
        (changed("calendar", "week,1,1", "week,1,0"), "no service on a Tuesday then. Choose .* 2026-03-11"),
        (changed("calendar", "20261231", "20260131"), "outside a feed: a runs from 2026-01-01 to 2026-01-31"),
        ({"frequencies": HEADWAYS + "bus,06:00:00,07:00:00,0,\n"}, "headway_secs '0'"),
        ({"frequencies": HEADWAYS + "bus,23:00:00,01:00:00,600,\n"}, "end_time '01:00:00' is not after"),
        ({"frequencies": HEADWAYS + "bus,0:00:00,999:00:00,1,\n" * 2}, "over 20,000,000 stop times"),
        ({"frequencies": HEADWAYS + "bus,06:00:00,07:00:00,1.800,\n"}, "'1.800' may be a fraction or thousands"),
        ({"routes": None}, "lacks routes.txt"),
    ],
)
def test_a_broken_feed_is_refused_with_the_cause(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path / "a", **files))


def test_a_feed_needs_a_date_and_a_lone_table_is_no_feed(tmp_path):
    feed = write(tmp_path / "a")
    assert reading.needs_date([feed])
    with pytest.raises(InputError, match="needs a --date: it runs from 2026-01-01"):
        read(feed, date=None)
    with pytest.raises(InputError, match="cannot be read as a GTFS feed"):
        read(feed / "stops.txt")


def test_the_limit_of_size_counts_the_zips_within_a_zip(tmp_path, monkeypatch):
    feed = write(tmp_path / "a.zip", shapes="0" * 60_000)
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.write(feed, "one.zip")
        archive.write(feed, "two.zip")
    with unzipped(feed, gtfs.is_feed, "feed", limit=100_000, hollow=("shapes.txt",)) as folder:
        assert (folder / "shapes.txt").read_bytes() == b""
    monkeypatch.setattr(reading, "LARGEST_ZIP", 100_000)
    with pytest.raises(InputError, match=r"zip: unpacks to .* the limit is 0\.0001 GB"):
        read(tmp_path / "both.zip" / "one.zip")

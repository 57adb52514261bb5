"""Trip files that could be misread in silence, and what a run says and keeps about its inputs."""

import html
import json
import shutil

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import hyperpool
from hyperpool import InputError, InputWarning, Network, Trips
from hyperpool.loaders.errors import heard
from hyperpool.loaders.trips.reading import read_trips
from tests.loaders.square import NODES, STREETS, both_ways, pool, write

QUIET = pytest.mark.filterwarnings("error::hyperpool.InputWarning")
BLOCK = Network(NODES, both_ways(STREETS))
CHICAGO = Network(NODES.assign(lon=NODES.lon - 92.7, lat=NODES.lat - 10.1), both_ways(STREETS))


def read(city=BLOCK, options=None, **columns):
    return read_trips(Trips(pd.DataFrame({"origin": 1, "destination": 2} | columns), **options or {}), city)


@QUIET
@pytest.mark.parametrize(
    "times",
    [
        [20240305080000, 20240305173000],
        ["202403050800", "202403051730"],
        ["20240305 080000", "20240305_173000"],
        ["20240305080000000", "20240305173000000"],
    ],
)
def test_compact_dates(times):
    found = read(time=times)
    assert (found.table.time.tolist(), found.time_origin) == ([28_800, 63_000], "2024-03-05T00:00:00")


@pytest.mark.parametrize("times", [["0800", "1730"], ["080000", "173000"]])
def test_a_leading_zero_marks_a_clock(times):
    with pytest.warns(InputWarning, match="--time-unit seconds"):
        assert read(time=times, date=[20240305, 20240306]).table.time.tolist() == [28_800, 86_400 + 63_000]
    assert read(options={"time_unit": "seconds"}, time=times).table.time.tolist() == list(map(int, times))


def test_a_clock_that_lost_its_zeros():
    clock = [100 * hour + minute for hour in (7, 8, 17) for minute in (5, 15, 30, 45, 55)]
    with pytest.raises(InputError, match="--time-unit hhmm"):
        read(time=[*clock, *clock])
    with pytest.warns(InputWarning, match="--time-unit hhmm"):
        read(time=[730, 830])
    assert read(options={"time_unit": "hhmm"}, time=[730, 5]).table.time.tolist() == [27_000, 300]
    with pytest.raises(InputError, match="a date with no time"):
        read(time=[20240305, 20240306])


@QUIET
@pytest.mark.parametrize("seed", range(20))
def test_true_seconds_draw_no_doubt(seed):
    random = np.random.default_rng(seed)
    times = np.sort(random.integers(0, random.choice([60, 1800, 86_400]), 30))
    assert read(time=times).table.time.tolist() == times.tolist()


@pytest.mark.parametrize("label", [1421308800, "2015-01-15 08:00:00 UTC", pd.Timestamp("2015-01-15 08:00", tz="UTC")])
def test_local_times_labelled_utc(label):
    with pytest.warns(InputWarning, match="--timezone America/Chicago"):
        assert read(CHICAGO, trip_start_timestamp=[label]).table.time.tolist() == [8 * 3600]
    as_it_stands = read(options={"timezone": "local"}, time=[label])
    assert (as_it_stands.table.time.tolist(), as_it_stands.timezone, as_it_stands.notes) == ([8 * 3600], None, ())
    moved = read(CHICAGO, {"timezone": "America/Chicago"}, trip_start_timestamp=[label])
    assert moved.table.time.tolist() == [2 * 3600] and "-6 hours" in moved.notes[0]
    assert read(CHICAGO, trip_start_timestamp=["2015-01-15T08:00-05:00"]).table.time.tolist() == [7 * 3600]


def test_the_request_is_the_desired_departure():
    columns = {
        "pickup_datetime": ["2024-03-05 08:02", "2024-03-05 08:14"],
        "request_datetime": ["2024-03-05 08:00", ""],
    }
    assert read(**columns).table.time.tolist() == [28_800, 29_640]
    assert read(options={"columns": {"time": "pickup_datetime"}}, **columns).table.time.tolist() == [28_920, 29_640]


def test_ids_that_name_the_person():
    found = read(trip_id=[1, 2, 1], time=[0, 10, 20]).table
    assert (found.id.tolist(), found.trip_id.tolist()) == (["1", "2", "3"], [1, 2, 1])
    for columns in ({"id": [7, 7], "time": [0, 10]}, {"trip_id": [7, 7], "time": 0}):  # our own name; a repeated row
        with pytest.raises(InputError, match="--column id=none"):
            read(**columns)
    assert read(options={"columns": {"id": "none"}}, id=[7, 7], time=0).table.id_input.tolist() == [7, 7]


def test_fleetpys_requests():
    trips = pd.DataFrame({"rq_time": [20], "start": 3, "end": 4})
    assert read_trips(Trips(trips), BLOCK).table[["origin", "destination", "time"]].to_numpy().tolist() == [
        ["3", "4", 20]
    ]


def test_centroids_and_rounded_times_are_told_and_kept(command, tmp_path):
    ends = {"origin_lon": 5, "origin_lat": 52, "destination_lon": 5.011686, "destination_lat": 52, "name": "Zoë"}
    pd.DataFrame(ends | {"time": ["08:00", "08:15"] * 6}).to_csv(tmp_path / "t.csv", index=False, encoding="cp1252")
    (tmp_path / "c.json").write_text('{"VoT": 0.004, "nP": 5, "max_degree": 2}')
    flags = ["--engine", "memory", "--out", tmp_path / "out", "--config", tmp_path / "c.json"]
    printed = command("pool", write(tmp_path / "net"), tmp_path / "t.csv", *flags).stderr
    assert "Read 12 trips, from 08:00:00 to 08:15:00, with a median of 0.80 km and 1 min 40 s" in printed
    notes = json.loads((tmp_path / "out" / "run.json").read_text())["notes"]
    page = html.unescape(hyperpool.write_report(tmp_path / "out").read_text(encoding="utf-8"))
    causes = ("Ignored keys: nP", "cp1252", "--zones", "quarter hours", "search.max_degree=2 shaped")
    for note, cause in zip(notes, causes, strict=True):
        assert cause in note and page.count(note) == printed.count(note) == 1


def test_a_stored_citys_notes_reach_its_runs(server):
    with pytest.warns(InputWarning):
        hyperpool.load("round-and-round", Network(NODES, STREETS))
    result = pool("round-and-round", pd.DataFrame({"origin": [1], "destination": 2, "time": 0}))
    assert "Every road is one-way" in result.run["input_notes"][0]


def test_geoparquet_and_zips(tmp_path):
    (inside := tmp_path / "in" / "2024").mkdir(parents=True)
    trips = geopandas.GeoDataFrame(
        {"origin": [1], "destination": 2, "time": 5}, geometry=[shapely.Point(5, 52)], crs=4326
    )
    trips.to_crs(32631).to_parquet(inside / "march.parquet")
    (inside / "README.txt").write_text("Trips")
    archive = shutil.make_archive(tmp_path / "a", "zip", tmp_path / "in")
    assert pool(BLOCK, archive).trips.geometry.tolist() == ["POINT (5 52)"]
    trips.assign(time=9).to_csv(inside / "april.csv")
    shutil.make_archive(tmp_path / "a", "zip", tmp_path / "in")
    with pytest.raises(InputError, match=r"more than one table.*a\.zip.2024.april\.csv"):
        pool(BLOCK, archive)
    assert pool(BLOCK, tmp_path / "a.zip" / "2024" / "april.csv").trips.time.tolist() == [9]


def test_zones_as_wkt_or_deep_in_a_zip(tmp_path):
    areas = [shapely.Point(lon, 52).buffer(0.001, 2000) for lon in NODES.lon[:2]]  # longer than Python's usual cell
    pd.DataFrame({"the_geom": areas, "AREA_NUMBE": [7, 8]}).to_csv(tmp_path / "zones.csv", index=False)
    (inside := tmp_path / "in" / "zones").mkdir(parents=True)
    geopandas.GeoDataFrame({"LocationID": [7, 8]}, geometry=areas, crs=4326).to_crs(32631).to_file(inside / "z.shp")
    trips = pd.DataFrame({"origin_zone": [8], "destination_zone": 7, "time": 0})
    for zones in (tmp_path / "zones.csv", shutil.make_archive(tmp_path / "z", "zip", tmp_path / "in")):
        assert pool(BLOCK, Trips(trips, zones=zones)).trips[["origin", "destination"]].to_numpy().tolist() == [
            ["2", "1"]
        ]


def test_a_stop_with_no_position():
    stops = pd.DataFrame({"stop_lon": [5, None], "stop_lat": [52, None]})
    result = pool(BLOCK, pd.DataFrame({"origin": [1], "destination": 2, "time": 0}), stops=stops)
    assert result.run["stops"] == ["1"] and result.run["notes"][0].startswith("1 of 2 stops")


@pytest.mark.parametrize("city", ["manhattan", "amsterdam"])
def test_real_data_is_quiet(shared, city):
    folder = shared / "data" / city
    with heard() as notes:
        network = hyperpool.read_network(folder)
        for file in [*folder.glob("trips_*.csv"), *folder.glob("raw/*.csv")]:
            notes += read_trips(Trips(file, max_dropped=1), network).notes
    true_ones = ("beside a long road", "passenger_count is not used", "tarr is not used", "ttrav is not used")
    assert [note for note in notes if not any(words in note for words in true_ones)] == []


@pytest.mark.parametrize("file", ["exmas/Nootdorp.graphml", "porto_alegre/poa.osm.pbf"])
def test_real_networks_are_quiet(shared, file):
    assert hyperpool.read_network(shared / "data" / file).notes == []

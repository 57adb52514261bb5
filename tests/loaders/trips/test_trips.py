"""Trip files: their formats, layouts, filters and losses."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hyperpool
from hyperpool import InputError, Network, Trips
from hyperpool.loaders.files import tables
from hyperpool.loaders.trips.reading import read_trips

# Five nodes, 0.01 degrees apart on a two-way street. A one-way road leads on to the dead end 9.
NODES = pd.DataFrame({"id": [1, 2, 3, 4, "005", 9], "lon": [4.30, 4.31, 4.32, 4.33, 4.34, 4.341], "lat": 52.0})
EDGES = pd.DataFrame({"u": [1, 2, 3, 4, 2, 3, 4, 5, 5], "v": [2, 3, 4, 5, 1, 2, 3, 4, 9], "length": 700})
NETWORK = Network(NODES, EDGES)
CLEAN = "id,origin,destination,time,value_of_time,firm\n007,1,005,1200.5,12.25,Café\nb,2,4,60,,Dock\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(source, network=NETWORK, seed=0, **options):
    return read_trips(Trips(source, **options), network, seed)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="trips.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


FORMS = {
    "clean": CLEAN,
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "gzipped": gzip.compress(CLEAN.encode(), mtime=0),
    "semicolons": SEMICOLONS,
    "declared separator": "sep=;\r\n" + SEMICOLONS.replace("\n", "\r\n"),
    "thousands": SEMICOLONS.replace("1200", "1.200"),
    "headers": CLEAN.replace("id,origin", " ID , Origin").replace("value_of_time", "Value of Time"),
    "title and empty rows": "Survey, of Monday\n\n" + CLEAN.replace("\nb", "\n,,,,,\n  \n# checked\nb") + "\n\n",
    "spreadsheet ids": CLEAN.replace("1,005", "1.0,5").replace("2,4", "02,4.0"),
    "trailing separators": CLEAN.replace("\n", ",\r"),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_forms_of_one_file(saved, content):
    table = read(saved(content)).table.fillna({"value_of_time": 0})
    assert list(table) == ["id", "origin", "destination", "time", "value_of_time", "firm"]
    assert table.to_numpy().tolist() == [["007", "1", "005", 1200.5, 12.25, "Café"], ["b", "2", "4", 60, 0, "Dock"]]


def test_code_pages(saved):
    with pytest.warns(UserWarning, match="Café.*--encoding"):
        assert read(saved(CLEAN.encode("cp1252"))).table.firm[0] == "Café"
    cyrillic = saved(CLEAN.replace("Café", "Завод").encode("cp1251"))
    with pytest.raises(InputError, match="--encoding"):
        read(cyrillic)
    assert read(cyrillic, encoding="cp1251").table.firm[0] == "Завод"


def test_a_number_that_may_be_thousands(saved):
    path = saved("origin;destination;time\n1;2;1.200\n")
    with pytest.raises(InputError, match=r"1\.200.*--decimal"):
        read(path)
    assert [read(path, decimal=mark).table.time[0] for mark in ".,"] == [1.2, 1200]


def test_parquet_excel_and_frames(tmp_path):
    times = pd.to_datetime(["2025-03-04 00:00:00", "2025-03-04 08:00:07"])
    frame = pd.DataFrame({"origin": [1, 2], "destination": [3.0, 4.0], "time": times, "disabled": [True, False]})
    frame.to_parquet(tmp_path / "a.parquet")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
        frame.to_excel(book, sheet_name="Trips", startrow=2, index=False)
    for source in (frame, tmp_path / "a.parquet", tmp_path / "a.xlsx"):
        rows = read(source).table.drop(columns="value_of_time").to_numpy().tolist()
        assert rows == [["1", "1", "3", 0, True], ["2", "2", "4", 28_807, False]]


LAYOUTS = {
    "yellow 2009": "Trip_Pickup_DateTime,Start_Lon,Start_Lat,End_Lon,End_Lat",
    "yellow 2014": " pickup_datetime, pickup_longitude, pickup_latitude, dropoff_longitude, dropoff_latitude",
    "yellow 2015": "tpep_pickup_datetime,pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude",
    "green 2015": "lpep_pickup_datetime,Pickup_longitude,Pickup_latitude,Dropoff_longitude,Dropoff_latitude",
    "Albatross": "treq,origin_x,origin_y,destination_x,destination_y",
}


@pytest.mark.parametrize("header", LAYOUTS.values(), ids=LAYOUTS)
def test_known_layouts(saved, header):
    table = read(saved(f"{header}\n2015-01-02 00:10:00,4.3101,52,4.341,52.0001\n")).table
    assert table.iloc[0, :4].tolist() == ["1", "2", "005", 600]  # the dead end is nearer, but no way leads back


def test_chicago(saved):
    header = "Trip ID,Trip Start Timestamp,Pickup Centroid Latitude,Pickup Centroid Longitude,"
    header += "Dropoff Centroid Latitude,Dropoff Centroid  Longitude"
    city = Network(NODES.assign(lon=NODES.lon - 92, lat=41.9), EDGES)
    demand = read(saved(f"{header}\nab12,03/04/2023 01:15:00 PM,41.9,-87.7,41.9,-87.67\n"), city)
    assert demand.table.iloc[0, :4].tolist() == ["ab12", "1", "4", 13.25 * 3600]
    assert (demand.time_origin, demand.timezone) == ("2023-03-04T00:00:00", "America/Chicago")


def test_exmas_requests(saved):
    table = read(saved(",pax_id,origin,destination,treq,VoT\n0,p,1,3,0 days 00:01:00,0.0035\n")).table
    assert table.iloc[0, :5].tolist() == ["p", "1", "3", 60, 12.6]


def test_named_columns_in_a_projection(saved):
    path = saved("when,x1,y1,x2,y2,time,people\n5,478674,6800125,482013,6800125,short,3\n")
    columns = {"time": "when", "origin_lon": "X1", "origin_lat": "y1", "destination_lon": "x2"}
    columns |= {"destination_lat": "y2", "party": "people"}
    with pytest.raises(InputError, match="--crs"):
        read(path, columns=columns)
    row = read(path, columns=columns, crs="EPSG:3857").table.iloc[0]
    assert (row.origin, row.destination, row.time, row.party, row.time_input) == ("1", "4", 5, 3, "short")


def test_zones(saved):
    def zone(number, west, east):
        ring = [[west, 51.9], [east, 51.9], [east, 52.1], [west, 52.1], [west, 51.9]]
        properties = {"OBJECTID": 4 - number, "LocationID": number}
        return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    features = [zone(1, 4.295, 4.325), zone(2, 4.335, 4.35), zone(3, 5, 6)]
    zones = saved(json.dumps({"type": "FeatureCollection", "features": features}), "zones.geojson")
    trips = pd.DataFrame({"PULocationID": 1, "DOLocationID": [2] * 30 + [1] * 30 + [3, 264], "time": 0})
    with pytest.raises(InputError, match="--zones"):
        read(trips)
    demand = read(trips, zones=zones)
    assert (set(demand.table.origin), set(demand.table.destination[:30])) == ({"1", "2", "3"}, {"005"})
    assert demand.dropped[["row", "reason"]].to_numpy().tolist() == [[61, "off the map"], [62, "off the map"]]
    assert_frame_equal(read(trips, zones=zones).table, demand.table)
    assert not read(trips, zones=zones, seed=1).table.equals(demand.table)


def test_every_row_is_accounted_for(command, saved, tmp_path):
    rows = ["0,4.3,52,4.34,52"] * 6 + [
        "0,0,0,0,0",
        "0,4.3,52,5,52",
        "0,4.3,52,4.3001,52",
        "0,4.3,52",
        "soon,4.3,52,4.34,52",
    ]
    rows += ["0,4.3,,4.34,52", "900,4.3,52,4.34,52", "0,4.3,52,4.31,52"]
    path = saved("\n".join(["time,origin_lon,origin_lat,destination_lon,destination_lat", *rows]))
    NODES.to_csv(tmp_path / "nodes.csv"), EDGES.to_csv(tmp_path / "edges.csv")
    flags = ["--to", "00:15", "--min-distance", 701, "--sample", 4, "--engine", "memory"]
    done = command("pool", tmp_path, path, "--out", tmp_path / "out", *flags)
    assert "14 rows = 4 kept + 6 dropped + 4 filtered" in done.stderr
    dropped = hyperpool.Result.open(tmp_path / "out").dropped
    assert dict(zip(dropped.row, dropped.reason, strict=True)) == {
        7: "zero coordinates",
        8: "off the map",
        9: "both ends on one node",
        10: "broken row: more or fewer cells than the header",
        11: "broken row: no time",
        12: "broken row: no coordinates",
    }


def test_node_ids_are_never_moved():
    demand = read(pd.DataFrame({"origin": [1, 9], "destination": [9, 1], "time": 0}))
    assert (demand.table.destination.tolist(), demand.dropped.reason.tolist()) == (["9"], ["no path"])


@pytest.mark.parametrize(
    ("ends", "cause"), [((52, 4.3, 52, 4.34), "swapped"), ((2.3, 48.8, 2.4, 48.9), "another city")]
)
def test_most_dropped_names_the_cause(ends, cause):
    names = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    trips = pd.DataFrame([ends, ends, (4.3, 52, 4.34, 52)], columns=names).assign(time=0)
    with pytest.raises(InputError, match=cause):
        read(trips)
    assert len(read(trips, max_dropped=1).table) == 1


def test_samples_nest_and_do_not_depend_on_the_parts(saved, monkeypatch):
    path = saved("origin,destination,time\n" + "".join(f"1,3,{second}\n" for second in range(200)))
    whole = read(path, sample=50)
    monkeypatch.setattr(tables, "CELLS_AT_ONCE", 100)
    assert_frame_equal(read(path, sample=50).table, whole.table)
    assert_frame_equal(read(path, sample=10).table, whole.sampled(10, 0).table)
    assert 70 < np.mean(whole.table.time) < 130
    assert not read(path, sample=50, seed=1).table.equals(whole.table)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("origin,destination,time\n", {}, "no trips"),
        ("origin,destination,time,Time\n1,2,3,4\n", {}, "two columns"),
        ('origin,destination,time,note\n1,2,0,"open\n1,2,0,x\n1,2,0,x\n', {}, "line 2.*quote"),
        ("a,b,time\n1,2,3\n", {}, "--column"),
        (CLEAN, {"columns": {"orign": "firm"}}, "did you mean origin"),
        (CLEAN, {"start": "09:00"}, "run from 00:01:00 to 00:20:00"),
        (CLEAN, {"min_distance": 9000}, "--min-distance"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cannot be read"),
    ],
)
def test_faults_are_named(saved, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content), **options)


def test_too_many_trips_are_refused(monkeypatch, saved):
    monkeypatch.setattr("hyperpool.loaders.trips.reading.MOST_TRIPS", 1)
    with pytest.raises(InputError, match="--sample"):
        read(saved(CLEAN))

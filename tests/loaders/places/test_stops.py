"""Lists of stops."""

import zipfile

import pytest

from hyperpool import InputError
from hyperpool.loaders.places.stops import read_stops
from tests.cases import street

NETWORK = street().network  # B lies at longitude 0.0009 and E at 0.0369, on the equator
GTFS = "stop_id,stop_name,stop_lat,stop_lon,location_type\n"
GTFS += "1,Café,0.0001,0.0009,\n2,E,0,0.0369,0\n3,Far,1,1,0\n4,Hall,0,0,1\n"


@pytest.mark.parametrize(
    "content",
    [
        b"node\nB\nE\nB\n",
        "Stops\n\n LON ;Lat\n0,0009;0,0001\n\n0,0369;0\n".encode("utf-16"),
        GTFS.encode("utf-8-sig"),
    ],
)
def test_tables(tmp_path, content):
    (tmp_path / "stops.txt").write_bytes(content)
    assert read_stops(tmp_path / "stops.txt", NETWORK, 250).nodes == ["B", "E"]


def test_a_feed_zipped_or_not(tmp_path):
    (tmp_path / "stops.txt").write_text(GTFS, encoding="utf-8")
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as feed:
        feed.writestr("feed/stops.txt", GTFS)
    for source in (tmp_path, tmp_path / "feed.zip"):
        nodes, said, names = read_stops(source, NETWORK, 250)
        assert (nodes, said) == (["B", "E"], "2 of 3 stops are on the network, at 2 nodes.")
        assert names["B"] == {"stop_name": "Café", "stop_code": "1"}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "node\nZ\n", "'Z' is not a node"),
        ("a.csv", "lon,lat\n0,0.0369\n", "swapped"),
        ("a.csv", "lon,lat\n4,52\n", "another city"),
        ("a.csv", "lon,lat\n120000,480000\n", "degrees"),
        ("a.csv", "name,zone\nMarket,1\n", "node"),
        ("a.zip", "not a zip", "GTFS"),
    ],
)
def test_faults_are_named(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_stops(tmp_path / name, NETWORK, 250)

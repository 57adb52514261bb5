"""`hyperpool inspect`, which shows what was read."""

import pandas as pd

import hyperpool
from tests.loaders.square import write
from tests.loaders.test_operators import EAST, STREET


def test_it_shows_the_city_the_columns_the_days_the_modes_and_the_shifts(command, tmp_path):
    city = write(tmp_path / "street", nodes=STREET.nodes, edges=STREET.edges)
    trips = pd.DataFrame(
        {"origin_lon": [5, 5, 5.03], "origin_lat": [52, 52, 52.02], "destination_lon": EAST[5], "destination_lat": 52}
    )
    trips = trips.assign(
        time=["13/03/2024 8:01 AM", "14/03/2024 5:30 PM", "14/03/2024 6:00 PM"], mode=["pt", "hoverboard", ""]
    )
    trips.assign(**{"<b>note": "x"}).to_csv(tmp_path / "trips.csv", index=False)
    pd.DataFrame({"node": [0], "seats": 8, "start": "0600", "end": "1400"}).to_csv(tmp_path / "vans.csv", index=False)
    done = command(
        "inspect", city, tmp_path / "trips.csv", "--vehicles", tmp_path / "vans.csv", "--out", tmp_path / "out"
    )
    assert done.returncode == 0, done.stderr
    said = " ".join(done.stdout.split())
    for words in (
        "52.0000° N, 5.0365° E, about 40 km south of Amsterdam",
        "13/03/2024 8:01 AM | 14/03/2024 5:30 PM",
        "13 Mar 2024 08:01:00 | 14 Mar 2024 17:30:00",
        "<b>note not used",
        "Thu 14 Mar 2024 1",
        "17:00 1",
        "hoverboard not understood 1",
        "14 Mar 2024 06:00:00 14 Mar 2024 14:00:00 8 van",
        "1 off the map",
        "Note: A service would stop",
    ):
        assert words in said
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;note" in page and "off the map" in page and "data:image/png" in page


def test_a_city_alone_needs_no_trips_and_no_server(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HYPERPOOL_HOME", str(tmp_path / "home"))
    city = write(tmp_path / "street", nodes=STREET.nodes, edges=STREET.edges)
    assert "6 junctions and 10 roads" in command("inspect", city, "--out", tmp_path / "out").stdout
    assert "--vehicles needs TRIPS" in command("inspect", city, "--vehicles", 2).stderr
    assert hyperpool.inspect(STREET).tables == {} and not (tmp_path / "home").exists()

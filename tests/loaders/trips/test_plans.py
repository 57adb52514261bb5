"""MATSim's plans, on the block of four streets."""

import gzip
import zipfile

import pytest
from pyproj import Transformer

from hyperpool import InputError, InputWarning, Network, Trips, read_network
from hyperpool.loaders.trips.reading import read_trips
from tests.loaders.square import NODES, STREETS, both_ways

BLOCK = Network(NODES, both_ways(STREETS))
PLANS = """<?xml version="1.0" encoding="{encoding}"?>
<!DOCTYPE population SYSTEM "population_v6.dtd">
<!-- made by hand -->
<population><attributes><attribute name="coordinateReferenceSystem">{crs}</attribute></attributes>
<person id="a">
<plan selected="no"><activity type="home" {3} end_time="05:00:00"/><leg mode="car"/><activity type="work" {2}/></plan>
<plan selected="yes">
<activity type="home" {0} end_time="08:00:00"/><leg mode="walk"><route trav_time="00:02:00"/></leg>
<activity type="pt interaction" {3} max_dur="00:00:00"/>
<leg mode="pt" dep_time="08:02:00"><route trav_time="00:08:00">{{"boardingTime":"08:05:00"}}</route></leg>
<activity type="work" {1} max_dur="08:00:00"/><leg mode="walk"/>
<activity type="car interaction" {1} max_dur="00:00:00"/><leg mode="car"/>
<activity type="shop" {2} end_time="24:30:00"/><leg mode="transit_walk" dep_time="24:40:00"/>
<activity type="home" {0}/>
</plan></person>
<person id="at home"><plan><activity type="home" {0}/></plan></person>
<person id="é"><plan><act type="h" {3} end_time="07:15"/><leg mode="bike"/><act type="w" {0}/></plan></person>
</population>"""


def plans(crs="Atlantis", encoding="utf-8"):
    project = Transformer.from_crs(4326, 4326 if crs == "Atlantis" else crs, always_xy=True).transform
    places = ['x="{}" y="{}"'.format(*project(node.lon, node.lat)) for node in NODES.itertuples()]
    return PLANS.format(*places, crs=crs, encoding=encoding).encode(encoding)


@pytest.mark.parametrize("name", ["plans.xml", "plans.xml.gz", "plans.zip"])
@pytest.mark.parametrize("form", [(), ("EPSG:32631",), ("Atlantis", "utf-16"), ("Atlantis", "iso-8859-1")])
def test_selected_plans_give_the_trips_between_real_activities(tmp_path, name, form):
    path, content = tmp_path / name, plans(*form)
    path.write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    if name.endswith("zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("scenario/population.xml", content)
            archive.writestr("scenario/config.xml", "<config/>")
    table = read_trips(Trips(path), BLOCK).table
    assert table.loc[0, ["duration", "transitTime", "waitingTime", "transfers"]].tolist() == [600, 300, 180, 0]
    assert table[["id", "origin", "destination", "time", "mode", "destination_activity"]].to_numpy().tolist() == [
        ["a_1", "1", "2", 8 * 3600, "pt", "work"],
        ["a_2", "2", "3", 16 * 3600 + 600, "car", "shop"],
        ["a_3", "3", "1", 24 * 3600 + 1800, "walk", "home"],
        ["é_1", "4", "1", 7.25 * 3600, "bike", "w"],
    ]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b"</population>", b"", "cannot be read as MATSim's plans"),
        (b'"07:15"', b'"late"', "person é: has a time"),
        (b' x="', b' east="', "output_trips.csv"),
    ],
)
def test_faults_are_named(tmp_path, old, new, said):
    (path := tmp_path / "plans.xml").write_bytes(plans().replace(old, new))
    with pytest.raises(InputError, match=said):
        read_trips(Trips(path), BLOCK)


def test_a_choice_among_unselected_plans_is_noted(tmp_path):
    (path := tmp_path / "plans.xml").write_bytes(plans().replace(b'"yes"', b'"no"'))
    with pytest.warns(InputWarning, match="1 people have several plans"):
        assert read_trips(Trips(path), BLOCK).table.id.tolist() == ["a_1", "é_1"]


def test_melun(shared):
    raw = shared / "data" / "melun" / "raw"
    network = read_network(raw / "network.xml.gz", crs="EPSG:2154")
    demand = read_trips(Trips(raw / "population.xml.gz", crs="EPSG:2154"), network)
    assert demand.counts["rows"] == 15_544 < 1.2 * len(demand.table)
    assert set(demand.table["mode"]) == {"car", "car_passenger", "pt", "walk", "bike"}

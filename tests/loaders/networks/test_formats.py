"""Other tools' networks, and the directions, lengths and projections in any of them."""

import gzip
import shutil

import geopandas
import osmnx
import pandas as pd
import pytest
import shapely
from pytest import approx

import hyperpool
from hyperpool import InputError, InputWarning, Network, Trips, read_network
from tests.loaders.square import NODES, ROUND, SHORT, STREETS, both_ways, pool, there_and_back, write

pytestmark = pytest.mark.filterwarnings("error::hyperpool.InputWarning")
POINTS = geopandas.GeoDataFrame(NODES[["id"]], geometry=geopandas.points_from_xy(NODES.lon, NODES.lat), crs=4326)
CORNERS = dict(zip(NODES.id, POINTS.geometry, strict=True))
LINES = geopandas.GeoDataFrame(
    STREETS.assign(oneway=["yes", "no", "no", "no"]),
    geometry=[shapely.LineString([CORNERS[row.u], CORNERS[row.v]]) for row in STREETS.itertuples()],
    crs=4326,
)
UTM = POINTS.to_crs(32631).geometry
ONE_WAY = both_ways(STREETS).drop(4)


@pytest.mark.parametrize(
    ("oneway", "metres"),
    [
        (["no", "", "yes", ""], [SHORT, SHORT]),
        ([False] * 4, [SHORT, SHORT]),
        (["yes", "", "no", ""], [SHORT, ROUND]),
        (["-1", "no", "no", "no"], [ROUND, SHORT]),
    ],
)
def test_one_row_for_each_street(tmp_path, oneway, metres):
    assert there_and_back(write(tmp_path, nodes=NODES, edges=STREETS.assign(oneway=oneway))) == metres


def test_rows_for_each_direction_stay_as_they_are():
    edges = ONE_WAY.assign(oneway=[None, "no", "no", "no", "no", "no", "no"])
    assert Network(NODES, edges).fingerprint == Network(NODES, ONE_WAY).fingerprint
    with pytest.warns(InputWarning, match="Every road is one-way"):
        Network(NODES, STREETS)


@pytest.mark.parametrize(("unit", "length"), [("km", 0.8), ("mi", 0.4971), ("ft", 2624.7)])
def test_lengths_that_are_not_metres(tmp_path, unit, length):
    folder = write(tmp_path, nodes=NODES, edges=both_ways(STREETS).assign(length=length))
    with pytest.raises((InputError, InputWarning), match=f"800 m apart. Pass --length-unit {unit}"):
        read_network(folder)
    assert there_and_back(read_network(folder, length_unit=unit)) == [SHORT] * 2
    trips = Trips(pd.DataFrame({"origin": [1], "destination": 2, "time": 0}), length_unit=unit)
    assert pool(folder, trips).travellers.distance[0] == approx(SHORT, abs=0.1)
    assert read_network(folder, length_unit="m").edges.length[0] == length


def test_a_result_with_odd_lengths_opens_as_it_is(tmp_path):
    city = Network(NODES, both_ways(STREETS).assign(length=0.8), length_unit="m")
    pool(city, pd.DataFrame({"origin": [1], "destination": 2, "time": 0}), out=tmp_path)
    assert hyperpool.Result.open(tmp_path).network.fingerprint == city.fingerprint


def test_projected_geometry_beside_degrees(tmp_path):
    folder = write(tmp_path, nodes=NODES, edges=pd.DataFrame(LINES.to_crs(32631)))
    with pytest.warns(InputWarning, match="--crs"):
        assert "geometry" not in read_network(folder).edges
    network = read_network(folder, crs="EPSG:32631")
    assert network.nodes.lon.tolist() == NODES.lon.tolist()
    assert network.edges.geometry[0] == "LINESTRING (5 52, 5.011686 52)"


def test_one_crs_serves_the_network_the_trips_and_the_stops(tmp_path):
    folder = write(tmp_path, nodes=pd.DataFrame({"id": NODES.id, "x": UTM.x, "y": UTM.y}), edges=ONE_WAY)
    ends = {"origin_x": [UTM.x[1]], "origin_y": UTM.y[1], "destination_x": UTM.x[0], "destination_y": UTM.y[0]}
    degrees = dict(zip(ends, ([NODES.lon[1]], 52, 5, 52), strict=True))
    for table in (ends, degrees):
        trips, stops = Trips(pd.DataFrame(table).assign(time=0), crs="EPSG:32631"), UTM.get_coordinates()[:2]
        result = pool(folder, trips, stops=stops)
        assert (result.travellers.distance[0], result.run["stops"]) == (ROUND, ["1", "2"])


def gmns(folder):
    links = pd.DataFrame({"from_node_id": [1, 2, 3, 4, 2], "to_node_id": [2, 3, 4, 1, 1], "length": 0.4971})
    links = links.assign(directed=[1, 0, 0, 0, 0], free_speed=20, allowed_uses=["AUTO", "ALL", "", "auto;bike", "WALK"])
    nodes = pd.DataFrame({"node_id": NODES.id, "x_coord": UTM.x, "y_coord": UTM.y})
    config = pd.DataFrame({"long_length": ["mile"], "speed": "mph", "crs": "EPSG:32631"})
    return write(folder / "gmns", node=nodes, link=links, config=config)


def fleetpy(folder):
    nodes = pd.DataFrame({"node_index": NODES.id, "is_stop_only": False, "pos_x": UTM.x, "pos_y": UTM.y})
    (folder / "fleetpy").mkdir()
    edges = ONE_WAY.set_axis(["from_node", "to_node", "distance"], axis=1).assign(travel_time=89.5)
    (write(folder / "fleetpy" / "base", nodes=nodes, edges=edges) / "crs.info").write_text("epsg:32631\n")
    return folder / "fleetpy"


def matsim(folder):
    nodes = "".join(f'<node id="{n}" x="{x}" y="{y}"/>' for n, x, y in zip(NODES.id, UTM.x, UTM.y, strict=True))
    link = '<link id="{0}-{1}" from="{0}" to="{1}" length="800" freespeed="8.94" modes="{2}"/>'
    links = "".join(link.format(row.u, row.v, "bus,car") for row in ONE_WAY.itertuples()) + link.format(2, 1, "rail")
    system = '<attributes><attribute name="coordinateReferenceSystem">EPSG:32631</attribute></attributes>'
    text = '<!DOCTYPE network SYSTEM "network_v2.dtd">'
    text += f"<network>{system}<nodes>{nodes}</nodes><links>{links}</links></network>"
    (folder / "network.xml.gz").write_bytes(gzip.compress(text.encode()))
    return folder / "network.xml.gz"


def geopackage(folder):
    """As osmnx saves it: projected, and with one row for each street."""
    nodes = POINTS.assign(x=NODES.lon, y=NODES.lat).set_index("id").rename_axis("osmid")
    edges = ONE_WAY.assign(key=0, osmid=[0, 1, 2, 3, 1, 2, 3], oneway=[True] + [False] * 6, speed_kph=32.19)
    graph = osmnx.graph_from_gdfs(
        nodes, geopandas.GeoDataFrame(edges.set_index(["u", "v", "key"]), geometry=[None] * 7)
    )
    graph.graph["crs"] = "epsg:4326"
    osmnx.save_graph_geopackage(osmnx.project_graph(graph), folder / "a.gpkg")
    return folder / "a.gpkg"


def geoparquet(folder):
    (folder / "parquet").mkdir()
    POINTS.to_crs(32631).to_parquet(folder / "parquet" / "nodes.parquet")
    LINES.assign(speed_kph=32.19).to_crs(32631).to_parquet(folder / "parquet" / "edges.parquet")
    return folder / "parquet"


def lines_alone(folder):
    LINES.drop(columns="length").assign(speed_kph=32.19).to_parquet(folder / "streets.parquet")
    return folder / "streets.parquet"


@pytest.mark.parametrize("make", [gmns, fleetpy, matsim, geopackage, geoparquet, lines_alone])
def test_other_tools_formats(tmp_path, make):
    network = read_network(make(tmp_path))
    assert there_and_back(network) == approx([SHORT, ROUND], rel=0.004)
    assert network.nodes.sort_values("id").lon.tolist() == approx(NODES.lon.tolist())
    assert (network.edges.length / network.edges.travel_time).tolist() == approx([8.94] * 7, abs=0.01)


@pytest.mark.parametrize("make", [gmns, fleetpy, matsim, geopackage])
def test_deep_in_a_zip_in_a_zip(tmp_path, make):
    (deep := tmp_path / "in" / "a" / "b").mkdir(parents=True)
    expected = read_network(make(deep))
    shutil.make_archive(tmp_path / "outer" / "inner", "zip", tmp_path / "in")
    assert (
        read_network(shutil.make_archive(tmp_path / "all", "zip", tmp_path / "outer")).fingerprint
        == expected.fingerprint
    )


def test_a_mistyped_folder_starts_no_server(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HYPERPOOL_HOME", str(tmp_path / "home"))
    write(tmp_path / "roads", node=NODES)
    for name, cause in (("roads", "no edges.csv"), ("raods", "Did you mean ./roads?")):
        assert cause in command("pool", name, "trips.csv", "--engine", "memory", "--out", "out").stderr
    assert not (tmp_path / "home").exists()

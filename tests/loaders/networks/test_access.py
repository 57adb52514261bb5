"""Who may drive, walk and board where, whatever the format."""

import json

import networkx
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from tests.loaders.square import NODES, ROUND, SHORT, STREETS, both_ways, osm, pool, there_and_back, write

pytestmark = pytest.mark.filterwarnings("error::hyperpool.InputWarning")
REST = ([2, 3, 4, 1], {})
MIDDLE = {5: (5.005843, 52)}


def in_each_format(folder, tags):
    """The block, with these tags on the street from 1 to 2."""
    streets = STREETS.join(pd.DataFrame([{"highway": "residential"} | own for own in (tags, {}, {}, {})]))
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((row.id, {"x": row.lon, "y": row.lat}) for row in NODES.itertuples())
    for _, row in both_ways(streets).iterrows():
        graph.add_edge(row.u, row.v, **row.drop(["u", "v"]).dropna())
    networkx.write_graphml(graph, folder / "a.graphml")
    tables = write(folder / "tables", nodes=NODES, edges=both_ways(streets))
    return folder / "a.graphml", tables, osm(folder / "a.osm", [([1, 2], tags), REST])


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"highway": "steps"}, ROUND),
        ({"highway": "footway", "access": "yes"}, ROUND),
        ({"highway": "['residential', 'path']"}, ROUND),
        ({"highway": "construction"}, ROUND),
        ({"access": "private"}, ROUND),
        ({"motor_vehicle": "agricultural;forestry"}, ROUND),
        ({"vehicle": "psv"}, ROUND),
        ({"access": "delivery"}, ROUND),
        ({"access": "no", "motorcar": "yes"}, SHORT),
        ({"motor_vehicle": "delivery;destination"}, SHORT),
    ],
)
def test_one_rule_for_cars(tmp_path, tags, metres):
    for city in in_each_format(tmp_path, tags):
        assert there_and_back(city) == [metres] * 2


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"barrier": "bollard"}, ROUND),
        ({"barrier": "gate", "access": "private"}, ROUND),
        ({"barrier": "gate"}, SHORT),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, SHORT),
    ],
)
def test_barriers(tmp_path, tags, metres):
    assert there_and_back(osm(tmp_path / "a.osm", [([1, 5, 2], {}), REST], MIDDLE, {5: tags})) == [metres] * 2
    nodes = pd.concat([NODES, pd.DataFrame([{"id": 5, "lon": MIDDLE[5][0], "lat": 52} | tags])])
    halves = pd.DataFrame({"u": [1, 5], "v": [5, 2], "length": 400})
    assert there_and_back(hyperpool.Network(nodes, both_ways(pd.concat([halves, STREETS[1:]])))) == [metres] * 2


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_a_road_deleted_in_an_editor(tmp_path, mark):
    city = osm(tmp_path / "a.osm", [([1, 2], {}, mark), REST])
    assert there_and_back(city) == [ROUND] * 2 and hyperpool.read_network(city).left_out == ["1 deleted ways"]


def test_overpass_geometry(tmp_path):
    points = [{"lon": row.lon, "lat": row.lat} for row in NODES.itertuples()]
    refs = "".join(f'<nd ref="{n}" lon="{at["lon"]}" lat="{at["lat"]}"/>' for n, at in enumerate(points, 1))
    (tmp_path / "a.osm").write_text(f'<osm version="0.6"><way id="1">{refs}<tag k="highway" v="primary"/></way></osm>')
    way = {"type": "way", "nodes": [1, 2, 3, 4], "geometry": points, "tags": {"highway": "primary"}}
    (tmp_path / "a.json").write_text(json.dumps({"elements": [way]}))
    assert there_and_back(tmp_path / "a.osm", 1, 4) == there_and_back(tmp_path / "a.json", 1, 4) == [ROUND] * 2


def walk(city, **options):
    """The seconds that somebody from node 1 walks to the only stop near, node 2. None if they cannot."""
    trips = pd.DataFrame({"origin": [1, 2, 2], "destination": 3, "time": [0, 80, 80]})
    settings = {"network.walk_speed": 10, "network.max_walk": 100, "fares.per_km": 50, "behaviour.noise": 0}
    settings |= {"search.up_to": "shuttle", "search.min_shuttle": 2, "matching.kinds": ["shuttle"]}
    settings |= {"search.effort": "quick"}
    stops = pd.DataFrame({"node": [2, 3]})
    result = hyperpool.pool(city, trips, settings, stops=stops, **{"engine": "memory"} | options)
    first = result.travellers.query("level == 'shuttle'").iloc[0]
    return round(first.access_time) if first.kind == "shuttle" else None


@pytest.mark.parametrize(
    ("tags", "seconds"),
    [({"highway": "steps"}, 80), ({"highway": "motorway", "oneway": "no"}, None), ({"foot": "no"}, None), ({}, 80)],
)
def test_one_rule_for_walkers(tmp_path, tags, seconds):
    assert [walk(city) for city in in_each_format(tmp_path, tags)] == [seconds] * 3


def test_footways_and_motorways_survive_the_graph_and_the_folder(command, server, tmp_path):
    """The footway bends, and joins the street from 2 to 3 between its junctions."""
    places = {5: (5.005843, 52.0003), 6: (5.011686, 52.00045)}
    ways = [([1, 2], {"highway": "motorway"}), ([2, 6, 3, 4, 1], {}), ([1, 5, 6], {"highway": "footway"})]
    city = osm(tmp_path / "a.osm", ways, places)
    said = command("load", "on-foot", city, "--all-nodes").stdout
    assert "3.2 km of road, 25% of it one-way, 0.8 km closed to walkers" in said and "1 ways that are not" in said
    assert walk(city) == walk("on-foot", engine="neo4j", out=tmp_path / "out") == 85
    stored = hyperpool.Result.open(tmp_path / "out").network
    assert stored.fingerprint == hyperpool.read_network(city, all_nodes=True).fingerprint


def test_nobody_boards_on_a_motorway(tmp_path):
    motorway = {"highway": "motorway"}
    ways = [([1, 5, 2], motorway), ([5, 3], {"highway": "motorway_link", "oneway": "yes"}), REST, ([4, 6], {})]
    city = osm(tmp_path / "a.osm", ways, MIDDLE | {6: (5.005843, 52.001)})
    trips = pd.DataFrame({"origin_lon": [5.005843], "origin_lat": 52.0001, "destination_lon": 5, "destination_lat": 52})
    assert pool(city, trips.assign(time=0)).trips.origin.tolist() == ["6"]
    result = pool(city, pd.DataFrame({"origin": [5, 1], "destination": 2, "time": 0}))
    assert result.dropped.reason.tolist() == ["an end is on a motorway or a footway"]


def test_points_between_junctions(tmp_path):
    along = {10 + n: (5 + 0.0029215 * n, 52) for n in range(11)}  # 2 km, a point every 200 m
    city = osm(tmp_path / "a.osm", [(list(along), {})], along)
    trips = pd.DataFrame({"origin_lon": [5.0146], "origin_lat": 52.0001, "destination_lon": 5, "destination_lat": 52})
    assert pool(city, trips.assign(time=0)).travellers.distance.tolist() == approx([1000], abs=1)
    short = osm(tmp_path / "b.osm", [([1, 5, 2], {})], MIDDLE)
    assert (
        there_and_back(short, 5, 2) == there_and_back(hyperpool.read_network(short, all_nodes=True), 5, 2) == [400] * 2
    )
    with pytest.raises(hyperpool.InputError, match="--all-nodes"):
        there_and_back(hyperpool.read_network(short), 5, 2)


def test_a_point_beside_a_long_road_without_points(tmp_path):
    trips = pd.DataFrame({"origin_lon": [5.007], "origin_lat": 52.0001, "destination_lon": 5, "destination_lat": 52})
    result = pool(write(tmp_path), trips.assign(time=0))
    assert result.trips.origin.tolist() == ["2"] and "by up to 321 m" in result.run["notes"][0]

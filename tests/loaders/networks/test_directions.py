"""Which way a street runs and where lines meet, in each maker's words."""

import geopandas
import pandas as pd
import pytest
import shapely
from pytest import approx

from hyperpool import InputWarning, Network, read_network
from tests.loaders.square import NODES, STREETS, both_ways, osm, write

pytestmark = pytest.mark.filterwarnings("error::hyperpool.InputWarning", "ignore:.*outside the largest part")
A, B, C, D = NODES[["lon", "lat"]].itertuples(index=False, name=None)
SIDES = [[A, B], [B, C], [C, D], [D, A]]
SOUTH, CENTRE, NORTH = (5.005843, 52), (5.005843, 52.0036), (5.005843, D[1])
ALONG, AGAINST, BOTH, CLOSED = (True, False), (False, True), (True, True), (False, False)
REST = ([2, 3, 4, 1], {})


def layer(folder, lines, name="roads.geojson", **columns):
    shapes = [shapely.LineString(line) if isinstance(line, list) else line for line in lines]
    geopandas.GeoDataFrame(pd.DataFrame(columns, range(len(lines))), geometry=shapes, crs=4326).to_file(folder / name)
    return read_network(folder / name)


def roads(network):
    at = {row.id: (row.lon, row.lat) for row in network.nodes.itertuples()}
    return {(at[row.u], at[row.v]): row.length for row in network.edges.itertuples()}


def first_street(network):
    return (A, B) in roads(network), (B, A) in roads(network)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"oneway": list("FBTB")}, ALONG),
        ({"ONEWAY": list("tbfb")}, AGAINST),
        ({"oneway": "F", "osm_id": 1, "code": 5122}, ALONG),
        ({"OneWay": ["N", None, None, "TF"]}, CLOSED),
        ({"oneway": [None, "FT", "FT", "FT"]}, BOTH),
        ({"oneway": list("NYNN")}, BOTH),
        ({"DIR_TRAVEL": list("TBFB")}, AGAINST),
        ({"trafdir": ["NV", "TW", "FT", "TW"]}, CLOSED),
        ({"oneway": ["-1", "yes", "yes", "yes"]}, AGAINST),
        ({"oneway": ["reversible", "no", "no", "no"]}, CLOSED),
        ({"ONE_WAY": [1, 0, 2, 0], "oneway": ["YES", "UNKNOWN", "NO", "UNKNOWN"]}, ALONG),
        ({"one_way": [2, 1, 1, 1], "reverse_cost": [1, -1, -1, -1]}, BOTH),
        ({"cost": [-1, 1, 1, 1], "reverse_cost": 1}, AGAINST),
    ],
)
def test_vocabularies(tmp_path, columns, expected):
    table = read_network(write(tmp_path / "a", nodes=NODES, edges=STREETS.assign(**columns)))
    assert first_street(table) == first_street(layer(tmp_path, SIDES, **columns)) == expected


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"motor_vehicle:backward": "no"}, ALONG),
        ({"vehicle:forward": "No"}, AGAINST),
        ({"access": "no", "motorcar:backward": "yes"}, AGAINST),
        ({"vehicle:backward": "no", "motorcar": "yes"}, BOTH),
        ({"oneway": "-1", "access:backward": "no"}, CLOSED),
        ({"oneway:motor_vehicle": "YES"}, ALONG),
        ({"oneway": "yes", "oneway:motorcar": "no"}, BOTH),
        ({"oneway": "yes", "oneway:bus": "no"}, ALONG),
        ({"junction": "Roundabout"}, ALONG),
        ({"maxheight": "1.8"}, CLOSED),
        ({"maxheight": "7'"}, BOTH),
        ({"construction": "yes"}, CLOSED),
        ({"construction": "minor"}, BOTH),
        ({"access:conditional": "no @ (Sa,Su 07:00-20:00)"}, BOTH),
        ({"access": "no", "motorcar:conditional": "yes @ (Mo-Fr 20:00-06:00; Sa)"}, CLOSED),
        ({"smoothness": "impassable"}, CLOSED),
    ],
)
def test_tags_mean_the_same_in_every_format(tmp_path, tags, expected):
    columns = pd.DataFrame([{"oneway": None} | tags, *[{"oneway": "no"}] * 3])
    packed = [",".join(f'"{key}"=>"{value}"' for key, value in tags.items()), None, None, None]
    networks = (
        read_network(osm(tmp_path / "a.osm", [([1, 2], tags), REST]), all_nodes=True),
        Network(NODES, STREETS.join(columns)),
        layer(tmp_path, SIDES, **columns),
        layer(tmp_path, SIDES, other_tags=packed),
    )
    assert [first_street(network) for network in networks] == [expected] * 4


def test_access_by_direction_in_rows_for_each_direction():
    edges = both_ways(STREETS.assign(**{"vehicle:backward": ["no", "", "", ""]}))
    assert first_street(Network(NODES, edges.assign(reversed=edges.index > 3))) == ALONG
    with pytest.warns(InputWarning, match="2 roads have access tags for one direction"):
        Network(NODES, edges)


def test_an_empty_column(tmp_path):
    assert len(layer(tmp_path, SIDES, oneway=None).edges) == 8
    with pytest.warns(InputWarning, match="4 roads have an empty oneway"):
        assert len(Network(NODES, STREETS.assign(oneway=None)).edges) == 8


@pytest.mark.parametrize("tag", ["oneway", "access", "motorcar:forward", "foot", "access:conditional"])
def test_unknown_values_are_named(tmp_path, tag):
    ways = [([1, 2], {tag: "odd"}), ([2, 3], {tag: "odd"}), ([3, 4, 1], {})]
    with pytest.warns(InputWarning, match=rf"{tag} .*'odd' \(2 rows\)"):
        assert first_street(read_network(osm(tmp_path / "a.osm", ways), all_nodes=True)) == BOTH
    with pytest.warns(InputWarning, match=rf"{tag} .*'odd' \(2 rows\)"):
        assert first_street(layer(tmp_path, SIDES, **{"oneway": "no"} | {tag: ["odd", "odd", None, None]})) == BOTH


@pytest.mark.parametrize("values", [list("FTFF"), ["N", None, None, None], [2, 1, 0, 0]])
def test_a_guess_is_named(tmp_path, values):
    with pytest.warns(InputWarning, match="makers use differently"):
        assert first_street(layer(tmp_path, SIDES, oneway=values)) == BOTH


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "gate", "locked": "yes"}, False),
        ({"barrier": "lift_gate", "locked": "no"}, True),
        ({"barrier": "bollard", "bollard": "rising"}, True),
        ({"barrier": "kerb"}, False),
        ({"barrier": "kerb", "kerb": "lowered"}, True),
        ({"barrier": "height_restrictor", "maxheight": "1.9"}, False),
        ({"barrier": "height_restrictor", "maxheight": "2.2"}, True),
        ({"motor_vehicle": "no"}, False),
    ],
)
def test_barriers(tmp_path, tags, passes):
    city = osm(tmp_path / "a.osm", [([1, 5, 2], {}), REST], {5: SOUTH}, {5: tags})
    assert ((A, SOUTH) in roads(read_network(city, all_nodes=True))) == passes


def test_a_side_street_starts_midway(tmp_path):
    network = layer(tmp_path, [[A, SOUTH, B], [SOUTH, NORTH]], oneway=["yes", "no"], length=[900, 800])
    assert roads(network) == approx({(A, SOUTH): 450, (SOUTH, B): 450, (SOUTH, NORTH): 800, (NORTH, SOUTH): 800})


@pytest.mark.parametrize(
    ("columns", "meet"),
    [
        ({}, True),
        ({"BRIDGE": ["T", "F"]}, False),
        ({"tunnel": ["yes", None]}, False),
        ({"layer": [1, 0]}, False),
        ({"layer": [1, 1], "bridge": ["yes", None]}, True),
    ],
)
def test_lines_that_cross(tmp_path, columns, meet):
    assert len(layer(tmp_path, [[A, CENTRE, C], [B, CENTRE, D]], oneway="no", **columns).edges) == (8 if meet else 4)


def test_a_bridge_lands_midway_along_a_street(tmp_path):
    network = layer(tmp_path, [[A, SOUTH, B], [SOUTH, NORTH]], oneway="no", bridge=["no", "yes"])
    assert len(network.nodes) == 4 and (A, SOUTH) in roads(network)


def test_lines_in_parts(tmp_path):
    lines = [shapely.MultiLineString([[A, SOUTH], [B, SOUTH]]), *SIDES[1:]]
    found = roads(layer(tmp_path, lines, oneway="no"))
    assert found[A, SOUTH] + found[SOUTH, B] == approx(802, abs=1) and len(found) == 10
    assert first_street(layer(tmp_path, lines, oneway="yes", u=STREETS.u, v=STREETS.v)) == ALONG


def test_metres_come_before_degrees(tmp_path):
    columns = {"source": STREETS.u, "target": STREETS.v, "oneway": "no", "length": [0.0117, 0.0072] * 2}
    assert roads(layer(tmp_path, SIDES, LENGTH_M=810, **columns))[A, B] == 810
    assert roads(layer(tmp_path, SIDES, **columns))[A, B] == approx(802, abs=1)

"""GMNS by its schema, MATSim's words, and networks that fall apart."""

import warnings

import numpy as np
import pytest
import shapely
from pytest import approx

from hyperpool import read_network
from hyperpool.loaders.files.projection import to_degrees
from hyperpool.loaders.places.snapping import kerbside
from hyperpool.parameters import Travel
from hyperpool.roads.routing import Roads

SQUARE = "node_id,x_coord,y_coord\n1,5.0,52.0\n2,5.011686,52.0\n3,5.011686,52.007195\n4,5.0,52.007195\n"
BENT = shapely.from_wkt("LINESTRING (5.0 52.0, 5.0 52.007195, 5.011686 52.007195, 5.011686 52.0)")


def quietly(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return read_network(path)


def gmns(folder, columns, *links, node=SQUARE, **others):
    tables = {"node": node, "link": "\n".join([f"from_node_id,to_node_id,{columns}", *links]), **others}
    for name, cells in tables.items():
        (folder / f"{name}.csv").write_text(cells)
    return quietly(folder)


def ring(folder, column, first, rest, **others):
    """A square of two-way links, whose side from 1 to 2 differs."""
    rows = [f"{u},{v},false,800,{rest}" for u, v in ("23", "34", "41")]
    return gmns(folder, f"directed,length,{column}", f"1,2,false,800,{first}", *rows, **others)


def metres(network, start, end):
    roads = Roads(network, Travel())
    starts, ends = roads.ids.get_indexer([str(start)]), roads.ids.get_indexer([str(end)])
    return roads.metres(starts, ends, roads.seconds(starts, ends))[0]


def test_dir_flag_turns_no_link(tmp_path):
    rows = [row for u, v in ("12", "23", "34", "41") for row in (f"{u},{v},,1,800", f"{v},{u},,-1,800")]
    network = gmns(tmp_path, "directed,dir_flag,length", *rows)
    assert (metres(network, 2, 1), network.notes) == (approx(800), [])


def test_doubtful_directions_are_named(tmp_path):
    network = gmns(tmp_path, "directed,dir_flag,length", "1,2,maybe,1,800", "2,3,,0,800", "3,4,1,0,800", "4,1,1,,800")
    assert [metres(network, *ends) for ends in ("21", "32", "43")] == approx([2400, 800, 2400])
    assert "1 links have dir_flag 0" in network.notes[0]
    assert "'maybe' (1 row)" in network.notes[1]


@pytest.mark.parametrize(
    ("kind", "zone", "link"), [("Centroid", "", "local"), ("", "", "centroid_connector"), ("", "7", "connector")]
)
def test_no_short_cut_through_a_centroid(tmp_path, kind, zone, link):
    node = SQUARE.replace("\n", ",,\n").replace(",,", ",node_type,zone_id", 1) + f"9,5.005843,52.0,{kind},{zone}\n"
    rows = [f"{u},{v},false,800,arterial" for u, v in ("23", "34", "41")] + [f"9,{v},false,400,{link}" for v in "12"]
    network = gmns(tmp_path, "directed,length,facility_type", *rows, node=node)
    assert [metres(network, *ends) for ends in ("12", "19", "92", "99")] == approx([2400, 400, 400, 0])
    assert network.notes == []


def test_centroids_that_are_not_marked_draw_a_note(tmp_path):
    node = SQUARE.replace("\n", ",1\n").replace(",1\n", ",zone_id\n", 1)
    assert "1 nodes have their zone's id" in ring(tmp_path, "lanes", 1, 1, node=node).notes[0]


def test_use_groups_hold_groups(tmp_path):
    network = ring(
        tmp_path, "allowed_uses", "Motor", "sov", use_group='use_group,uses\nmotor,"small, truck"\nsmall,"motor,SOV"'
    )
    assert (metres(network, 1, 2), network.notes) == (approx(800), [])


@pytest.mark.parametrize(
    ("column", "value", "length", "footways", "note"),
    [
        ("allowed_uses", "bike auto", 800, 0, ""),
        ("allowed_uses", '"WALK, BIKE"', 2400, 1, ""),
        ("allowed_uses", "motor", 2400, 0, "'motor' (1 row)"),
        ("facility_type", "CROSSWALK", 2400, 1, ""),
        ("facility_type", "light_rail", 2400, 0, ""),
        ("facility_type", "Minor Arterial", 800, 0, ""),
        ("facility_type", "17", 800, 0, "'17' (1 row)"),
        ("facility_type", "connector", 800, 0, "end at no centroid"),
        ("lanes", "0", 800, 0, "0 lanes"),
    ],
)
def test_who_may_use_a_link(tmp_path, column, value, length, footways, note):
    network = ring(tmp_path, column, value, "")
    assert (metres(network, 1, 2), len(network.footways)) == (approx(length), footways)
    assert [note in said for said in network.notes] == [True] * bool(note)


@pytest.mark.parametrize("line", [BENT.wkt, BENT.reverse().wkb_hex, shapely.to_geojson(BENT).replace('"', '""')])
def test_lines_in_their_own_table(tmp_path, line):
    network = gmns(tmp_path, "directed,geometry_id", "1,2,false,7", geometry=f'geometry_id,geometry\n7,"{line}"\n')
    assert (metres(network, 2, 1), network.notes) == (approx(2400, rel=0.003), [])


def test_a_lost_line_is_named(tmp_path):
    assert "measured straight" in gmns(tmp_path, "directed,geometry_id", "1,2,false,7").notes[0]


def test_a_projection_keeps_its_letter_case(tmp_path):
    node, config = "node_id,x_coord,y_coord\n1,500000,0.1\n2,500800,0.1", "crs\n+proj=utm +zone=31 +datum=WGS84"
    network = gmns(
        tmp_path, "directed,length", "1,2,false,800", node=node, config=f"speed,{config}".replace("\n", "\nkph,")
    )
    assert (network.nodes.lon[0], metres(network, 1, 2)) == approx((3, 800))


@pytest.mark.parametrize(
    ("unit", "kph", "noted"),
    [("MPH", 16.09344, 0), ("miles per hour", 16.09344, 0), ("km/h", 10, 0), ("m/s", 36, 0), ("mach", 10, 1)],
)
def test_units_of_speed(tmp_path, unit, kph, noted):
    network = ring(tmp_path, "free_speed", 10, 10, config=f"long_length,speed\nMetres,{unit}")
    assert (3.6 * 800 / network.edges.travel_time[0], len(network.notes)) == (approx(kph), noted)


@pytest.mark.parametrize("unit", ["mile", "meter"])
def test_measured_lengths_do_not_vouch_for_the_unit(tmp_path, unit):
    rows = ["1,2,false,2625", "2,3,false,", "3,4,false,", "4,1,false,"]
    network = gmns(tmp_path, "directed,length", *rows, config=f"long_length,crs\n{unit},4326")
    assert "--length-unit ft" in network.notes[0]


def test_a_network_in_pieces_draws_a_note(tmp_path):
    network = gmns(tmp_path, "directed,length", "1,2,false,800", "3,4,false,800")
    assert "2 of 4 roads (50% by length) lie outside" in network.notes[0]


def test_matsim_types_and_names(tmp_path):
    nodes = "".join(f'<node id="{n}" x="{4_500_000 + 800 * n}" y="5821000"/>' for n in range(3))
    link = '<link from="{}" to="{}" length="800" freespeed="14" type="{}"/>'
    links = "".join(link.format(*ends, "motorway" if "0" in ends else "primary") for ends in ("01", "10", "12", "21"))
    system = '<attributes><attribute name="coordinateReferenceSystem">DHDN_GK4</attribute></attributes>'
    (tmp_path / "n.xml").write_text(f"<network>{system}<nodes>{nodes}</nodes><links>{links}</links></network>")
    network = read_network(tmp_path / "n.xml")
    assert kerbside(network).tolist() == [False, True, True]
    assert network.nodes.lon[0] == approx(12, abs=0.003)


@pytest.mark.parametrize(
    ("name", "point", "degrees"),
    [
        ("CH1903_LV03_Plus", (2_600_000, 1_200_000), (7.439, 46.951)),
        ("WGS84_UTM35S", (500_000, 10_000_000), (27, 0)),
        ("SA_Lo19", (-53_400, -3_755_500), (18.42, -33.92)),  # Cape Town
        ("WGS84_SVY21", (28_001.642, 38_744.572), (103.833, 1.367)),
    ],
)
def test_matsim_names_of_projections(name, point, degrees):
    assert np.ravel(to_degrees(name)(*np.array([point]).T)) == approx(degrees, abs=0.01)

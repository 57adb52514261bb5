"""Residents placed by an extract's buildings, land use and streets."""

import gzip
from itertools import count

import pandas as pd
import pytest

from hyperpool import InputError
from hyperpool.loaders.errors import heard
from hyperpool.loaders.networks.extracts import write_pbf
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.land_use import residents_of_extract
from tests.cases import street

NETWORK = street().network  # A, B and C lie at 0, 100 and 200 m along the equator, and D, E and F at 4,000 to 4,200 m
METRE = 1 / 111_195
_IDS = count(1)


def _tags(tags):
    return "".join(f'<tag k="{key.replace("__", ":")}" v="{value}"/>' for key, value in tags.items())


def node(x, y, number=None, **tags):
    return f'<node id="{number or next(_IDS)}" lon="{x * METRE:.7f}" lat="{y * METRE:.7f}">{_tags(tags)}</node>'


def way(corners, number=None, **tags):
    """Return a way with an editor's negative ids, and before its nodes, as Overpass may write it."""
    ids = {corner: -next(_IDS) for corner in corners}
    refs = "".join(f'<nd ref="{ids[corner]}"/>' for corner in corners)
    nodes = "".join(node(*corner, ids[corner]) for corner in ids)
    return f'<way id="{number or -next(_IDS)}">{refs}{_tags(tags)}</way>{nodes}'


def square(x, y, side, number=None, **tags):
    steps = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return way([(x + east * side / 2, y + north * side / 2) for east, north in steps], number, **tags)


@pytest.fixture
def place(tmp_path):
    def placed(*elements, network=NETWORK):
        (tmp_path / "town.osm").write_text(f'<osm version="0.6">{"".join(elements)}</osm>')
        with heard(silently=True) as notes:
            return residents_of_extract(tmp_path / "town.osm", network, 100), " ".join(notes)

    return placed


def test_land_use_decides_what_a_building_without_a_type_is(place):
    uses = {0: "residential", 100: "industrial", 200: "allotments", 4000: "farmland"}
    residents, notes = place(
        *(square(x, 30, 50, landuse=use) + square(x, 30, 15, building="yes") for x, use in uses.items()),
        square(4100, 30, 15, building="yes"),  # alone, on land that is not mapped
    )
    assert residents.population.tolist() == [100, 0, 0, 0, 0, 0]
    assert residents.jobs[1] == pytest.approx(2.25, rel=0.01)
    assert "roughly" not in notes


def test_floor_area_counts_and_barns_and_sheds_do_not(place):
    residents, _ = place(
        square(100, 0, 260, landuse="residential"),
        square(0, 30, 30, building="yes", building__levels=1),
        square(100, 30, 30, building="apartments", building__levels=3),
        square(200, 30, 30, building="barn"),
        square(200, -30, 30, building="garages"),
        square(200, 60, 5, building="yes"),
    )
    assert residents.population == pytest.approx([25, 75, 0, 0, 0, 0], abs=0.1)


def test_a_farmyard_houses_one_family_and_a_hamlet_needs_no_land_use(place):
    farm = square(0, 60, 100, landuse="farmyard") + square(0, 60, 50, building="yes")
    residents, _ = place(farm, *(square(x, 20, 10, building="yes") for x in (4080, 4100, 4120)))
    assert residents.population == pytest.approx([100 / 3, 0, 0, 0, 200 / 3, 0], abs=0.2)


def test_land_stands_in_for_buildings_but_not_in_its_holes_or_far_from_streets(place):
    members = '<member type="way" ref="900001" role="outer"/><member type="way" ref="900002" role="inner"/>'
    ring = f'<relation id="1">{members}{_tags({"type": "multipolygon", "landuse": "residential"})}</relation>'
    beyond = square(4700, 0, 300, landuse="residential")
    residents, notes = place(ring, square(100, 0, 241, 900001), square(100, 0, 160, 900002), beyond)
    assert residents.population == pytest.approx([40, 20, 40, 0, 0, 0])  # 8, 4 and 8 of the ring's 20 points
    assert "100% by residential land" in notes
    assert "too far from the connected roads" in notes


def test_a_few_mapped_buildings_do_not_take_the_whole_town(place):
    residents, notes = place(way([(4000, 0), (4200, 0)], highway="residential"), square(0, 20, 10, building="house"))
    assert residents.population[0] == pytest.approx(100 * 200 / 4200, abs=0.1)
    assert "95% evenly along residential streets" in notes
    assert residents.known == ("population",)
    assert residents.shops == pytest.approx(residents.population * 0.003)
    assert "100% of the shops" in notes


def test_a_school_counts_once_however_it_is_mapped(place):
    school = square(4100, 50, 80, amenity="school") + square(4100, 50, 20, building="school")
    shops = node(200, 9, shop="supermarket") + node(100, 9, shop="bakery") + node(0, 9, amenity="bench")
    residents, _ = place(square(0, 20, 10, building="house"), school, node(4100, 50, amenity="school"), shops)
    assert residents.schools.tolist() == [0, 0, 0, 0, 300, 0]
    assert residents.shops.tolist() == [0, 1, 5, 0, 0, 0]
    assert residents.known == ("population", "jobs", "schools", "shops")


def test_a_house_takes_its_own_street_and_never_a_motorway(place):
    metres = {"west": (0, 0), "east": (300, 0), "behind": (120, 90), "ramp": (120, 25)}
    nodes = pd.DataFrame(
        [(name, x * METRE, y * METRE) for name, (x, y) in metres.items()], columns=["id", "lon", "lat"]
    )
    roads = [("west", "east", 300, "residential"), ("east", "behind", 201, "residential")]
    edges = pd.DataFrame([*roads, ("behind", "ramp", 65, "motorway")], columns=["u", "v", "length", "highway"])
    network = Network(nodes, edges.assign(oneway="no"))
    residents, _ = place(square(120, 20, 10, building="house"), network=network)
    assert residents.population.tolist() == [100, 0, 0, 0]


def test_pbf_and_packed_xml_agree(place, tmp_path):
    expected, _ = place(square(0, 20, 10, building="house"), square(4100, 20, 20, building="house"))
    write_pbf(tmp_path / "town.osm", tmp_path / "town.osm.pbf")
    (tmp_path / "town.osm.gz").write_bytes(gzip.compress((tmp_path / "town.osm").read_bytes()))
    for name in ("town.osm.pbf", "town.osm.gz"):
        with heard(silently=True):
            assert residents_of_extract(tmp_path / name, NETWORK, 100).population == pytest.approx(expected.population)


def test_faults_are_named(place, tmp_path):
    with pytest.raises(InputError, match=r"no homes.*--residents"):
        place()
    with pytest.raises(InputError, match="no homes"):
        place(square(0, 20, 10, building="barn"))
    with pytest.raises(InputError, match="off the map"):
        place(square(0, 9000, 10, building="house"))
    with pytest.raises(InputError, match="above 0"):
        residents_of_extract(tmp_path / "town.osm", NETWORK, 0)
    (tmp_path / "network.xml").write_text("<network/>")
    with pytest.raises(InputError, match="no OpenStreetMap extract"):
        residents_of_extract(tmp_path / "network.xml", NETWORK, 10)

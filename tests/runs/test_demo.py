"""The generated town is fit to show: connected, quick to pool, and with every kind of ride."""

import datetime

import gtfs_guru
import pandas as pd
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import hyperpool
from hyperpool.demo.files import town_files
from hyperpool.demo.town import blocks, generate
from hyperpool.demo.transit import feed
from hyperpool.loaders.feeds.gtfs import Calendar
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.places.area import read_area
from hyperpool.results import folder
from hyperpool.results.record import TownRecord
from tests.oracle import KINDS


def test_the_seed_settles_town_and_trips():
    (network, trips), (same_network, same_trips), (other_network, other_trips) = generate(), generate(0), generate(1)
    assert network.edges.equals(same_network.edges)
    assert trips.equals(same_trips)
    assert not network.edges.equals(other_network.edges)
    assert not trips.equals(other_trips)


@pytest.mark.parametrize("seed", range(5))
def test_every_trip_can_be_served_in_spite_of_one_way_streets(seed):
    network, trips = generate(seed)
    ids = pd.Index(network.nodes.id)
    ends = (ids.get_indexer(network.edges.u), ids.get_indexer(network.edges.v))
    roads = coo_array((network.edges.length, ends), shape=(len(ids), len(ids)))
    assert (roads != roads.T).nnz > 0
    assert connected_components(roads, connection="strong", return_labels=False) == 1
    assert {*trips.origin, *trips.destination} <= set(ids)
    assert (trips.origin != trips.destination).all()


@pytest.mark.parametrize("seed", range(2))
def test_an_exhaustive_search_chooses_all_four_kinds(seed):
    result = hyperpool.pool(*generate(seed), {}, engine="memory", name="demo")
    assert set(result.rides.query("level == 'hyper'").kind) == set(KINDS)
    assert all(result.run["exhaustive"][kind] for kind in KINDS[1:])


@pytest.mark.parametrize("seed", range(3))
def test_the_feed_is_valid_for_decades_and_always_the_same(seed, tmp_path):
    network = generate(seed)[0]
    (path := tmp_path / "gtfs.zip").write_bytes(feed(network, blocks(seed)))
    assert path.read_bytes() == feed(generate(seed)[0], blocks(seed))
    report = gtfs_guru.validate(str(path), date="2060-03-01")
    assert [f"{notice.code}: {notice.message}" for notice in report.errors()] == []
    assert Calendar(path).why_idle(datetime.date(2060, 3, 1)) is None


def test_each_zone_holds_its_part_of_the_town_and_no_more(tmp_path):
    network = generate()[0]
    folder.replace(tmp_path, town_files(network), TownRecord())
    assert len(hyperpool.read_network(tmp_path).edges) == len(network.edges)  # the zones are not taken for roads
    east, north = blocks().T
    for name, is_meant in {"heath": (east <= -12) & (north >= 4), "riverside": (north >= -7) & (north <= -5)}.items():
        area = read_area(tmp_path / f"{name}.geojson", network, None, Dialect(), 500)
        assert area.nodes == set(network.nodes.id[is_meant])

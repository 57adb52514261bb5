"""The generated town is fit to show: connected, quick to pool, and with every kind of ride."""

import datetime

import gtfs_guru
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import hyperpool
from hyperpool.demo.files import town_files
from hyperpool.demo.survey import survey
from hyperpool.demo.town import JOBS, POPULATION, blocks, generate, residents
from hyperpool.demo.transit import feed
from hyperpool.loaders.errors import heard
from hyperpool.loaders.feeds.gtfs import Calendar
from hyperpool.loaders.feeds.reading import read_timetable
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.places.area import read_area
from hyperpool.loaders.places.districts import read_districts
from hyperpool.loaders.places.residents import read_residents
from hyperpool.results import folder
from hyperpool.results.record import TownRecord
from hyperpool.timetables.router import Queries, Router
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
    for name, is_meant in {"heath": (east <= -12) & (north >= 4), "riverside": (north >= -9) & (north <= -5)}.items():
        area = read_area(tmp_path / f"{name}.geojson", network, None, Dialect(), 500)
        assert area.nodes == set(network.nodes.id[is_meant])


@pytest.mark.parametrize("seed", range(2))
def test_each_junction_lies_in_one_district(seed, tmp_path):
    network = generate(seed)[0]
    folder.replace(tmp_path, town_files(network, seed), TownRecord())
    with heard() as notes:
        districts = read_districts(tmp_path / "districts.geojson", network, None, Dialect(), None)
    assert (len(districts.names), len(districts.of_nodes), notes) == (8, len(network.nodes), [])
    heath = read_area(tmp_path / "heath.geojson", network, None, Dialect(), 500)
    assert set(districts.of_nodes.index[districts.of_nodes == "Heath"]) == heath.nodes


def test_the_project_is_sound_from_any_folder(tmp_path):
    folder.replace(tmp_path, town_files(generate()[0]), TownRecord())
    project = hyperpool.Project.open(tmp_path / "project.toml")
    assert project.faults() == {}
    assert list(project["designs"]) == ["Zone", "Feeder", "Van for line 4"]


def test_nearly_all_of_transits_riders_have_a_journey_and_line_4_is_the_weak_one(tmp_path):
    network = generate()[0]
    (path := tmp_path / "gtfs.zip").write_bytes(feed(network, blocks()))
    timetable = read_timetable([path], datetime.date(2026, 3, 10), 7 * 3600, 19 * 3600)
    trips = survey(network).query("mode == 'transit'")
    ids = pd.Index(network.nodes.id)
    seconds = pd.to_timedelta(trips.time).dt.total_seconds().to_numpy()
    ends = ids.get_indexer(trips.origin), ids.get_indexer(trips.destination)
    queries = Queries(*ends, seconds, np.zeros(len(trips), bool), np.full(len(trips), 12.0))
    journeys = Router(timetable, network, hyperpool.Parameters()).journeys(queries).table
    assert journeys.found.mean() > 0.99
    runs = timetable.stop_times.groupby("run").agg(start=("departure", "first"), end=("arrival", "last"))
    lines = timetable.routes.name.to_numpy()[timetable.runs.route[runs.index]]
    hours = (runs.end - runs.start).groupby(lines).sum() / 3600
    per_hour = 10 * journeys.routes.str.split(" > ").explode().value_counts() / hours  # a tenth were surveyed
    assert 0 < per_hour["4"] < 20 < per_hour.drop("4").min(), per_hour


def test_the_grid_of_residents_holds_the_whole_town_with_its_jobs_in_the_centre():
    network = generate()[0]
    with pytest.warns(hyperpool.InputWarning, match="no schools or shops"):
        town = read_residents(residents(network, blocks()), network)
    assert (town.population.sum(), town.jobs.sum()) == pytest.approx((POPULATION, JOBS), rel=0.01)
    is_central = np.linalg.norm(blocks(), axis=1) < 6
    assert town.jobs[is_central].sum() > JOBS / 2 and town.population[is_central].sum() < POPULATION / 20

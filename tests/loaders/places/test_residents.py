"""Residents from points, grids and census areas."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from hyperpool import InputError
from hyperpool.loaders.errors import heard
from hyperpool.loaders.places.residents import read_residents
from tests.cases import street

NETWORK = street().network  # A, B and C lie at 0, 100 and 200 m along the equator, and D, E and F at 4,000 to 4,200 m
METRE = 1 / 111_200


def read(source, **options):
    with heard(silently=True) as notes:
        return read_residents(source, NETWORK, **options), " ".join(notes)


def points(metres, **counts):
    return pd.DataFrame({"lon": np.array(metres) * METRE, "lat": 1e-5, **counts})


def areas(spans, **counts):
    boxes = [shapely.box(west * METRE, -0.001, east * METRE, 0.001) for west, east in spans]
    return geopandas.GeoDataFrame(counts, geometry=boxes, crs="EPSG:4326")


def test_points_share_their_counts_among_their_junctions():
    residents, notes = read(points([100, 4100], population=[30, 60], jobs=[0, 9]))
    assert residents.population.tolist() == [10, 10, 10, 20, 20, 20]
    assert residents.jobs.tolist() == [0, 0, 0, 3, 3, 3]
    assert residents.known == ("population", "jobs")
    assert residents.schools.tolist() == residents.population.tolist()
    assert residents.shops.tolist() == [5, 5, 5, 25, 25, 25]
    assert "has no schools or shops" in notes


def test_nobody_lives_in_the_cells_that_a_grid_omits():
    residents, _ = read(points([0, 100], population=[4, 6]))
    assert residents.population.tolist() == [4, 6, 0, 0, 0, 0]


def test_rows_at_one_place_are_added_up():
    residents, notes = read(points([100, 100, 4100], population=[3, 6, 0]))
    assert residents.population.tolist() == [3, 3, 3, 0, 0, 0]
    assert "several rows" in notes


@pytest.mark.parametrize("name", ["areas.gpkg", "areas.shp", "areas.parquet"])
def test_projected_census_areas(tmp_path, name):
    frame = areas([(-50, 150), (4010, 4030)], POPULATION=[8, 5], Employment=[2, 0]).to_crs("EPSG:3857")
    (frame.to_parquet if name.endswith("parquet") else frame.to_file)(tmp_path / name)
    residents, _ = read(tmp_path / name)
    assert residents.population.tolist() == [4, 4, 0, 5, 0, 0]  # the second holds no junction
    assert residents.jobs.tolist() == [1, 1, 0, 0, 0, 0]


def test_a_projected_grid_from_a_spreadsheet(tmp_path):
    (tmp_path / "grid.csv").write_text("Zensus\n\nX;Y;Einwohner 2022\n200,5;1;1.200,5\n4000;1;3\n")
    residents, _ = read(tmp_path / "grid.csv", crs="EPSG:3857")
    assert residents.population == pytest.approx([1200.5 / 3] * 3 + [1] * 3)


def test_coordinates_with_spaces_between_thousands(tmp_path):
    (tmp_path / "grid.csv").write_text("x,y,population\n4 100,1,3\n")
    assert read(tmp_path / "grid.csv", crs="EPSG:3857")[0].population.tolist() == [0, 0, 0, 1, 1, 1]


def test_the_users_column_goes_before_ours():
    table = points([100], population=[3], Adults=[6], healthcare=[3])
    residents, _ = read(table, columns={"population": "adults", "shops": "healthcare"})
    assert residents.population.sum() == 6
    assert residents.known == ("population", "shops")


def test_those_who_are_left_out_are_counted_in_people():
    residents, notes = read(points([100, 2000, 9000, np.nan, 4100], population=[3, 5, 1200, 7, None]))
    assert residents.population.sum() == 8  # the second lives beside the long road
    assert "1,200 of 1,208 people are over 1,000 m from a road" in notes
    assert "with 7 people, have no position" in notes
    assert "5 people live over 500 m from a junction" in notes
    assert "1 of 5 places have no count" in notes


def test_an_area_that_is_mostly_off_the_map_draws_a_note():
    assert "with 900 people, lie mostly off the map" in read(areas([(4050, 20_000)], population=[900]))[1]
    assert "off the map" not in read(areas([(4050, 4500)], population=[900]))[1]


def test_two_layers_of_people_are_refused(tmp_path):
    for layer in ("blocks", "tracts"):
        areas([(-50, 150)], population=[8]).to_file(tmp_path / "census.gpkg", layer=layer)
    with pytest.raises(InputError, match="blocks and tracts"):
        read(tmp_path / "census.gpkg")


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (points([0], jobs=[1]), {}, "no column of people.*--column population=NAME"),
        (points([0], pop_density=[1]), {}, "--column population=pop_density"),
        (points([0], pop_65=[1]), {}, "--column population=pop_65"),
        (points([0], pop2010=[1], pop2020=[2]), {}, "pop2010 and pop2020"),
        (points([0], population=[1]), {"columns": {"jobs": "work"}}, "no column 'work'"),
        (points([0], population=[1]), {"columns": {"origin": "a"}}, "no role"),
        (points([0, 100], population=[5, -9999]), {}, "row 2.*-9999.*negative.*secret.*replace it"),
        (points([0], population=[5], jobs=[-1]), {}, "jobs '-1' is negative"),
        (points([0], population=["<5"]), {}, "not a number"),
        (points([0], population=[0]), {}, "nobody lives"),
        (points([0, 50_000], population=[0, 12]), {}, "all 12 residents lie off the map.*another city"),
        (pd.DataFrame({"lon": [0], "lat": [0.037], "population": [1]}), {}, "swapped"),
        (pd.DataFrame({"x": [3600], "y": [720], "population": [1]}), {}, "not degrees.*--crs"),
        (pd.DataFrame({"name": ["a"], "population": [1]}), {}, "no shapes"),
    ],
)
def test_faults_are_named(table, options, cause):
    with pytest.raises(InputError, match=cause):
        read(table, **options)

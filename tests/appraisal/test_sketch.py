"""The counts in a zone, the stops and lines to pick, and the first estimate, in the town of `tests.transit_town`."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

from hyperpool import Cancelled, HyperpoolError, Project
from hyperpool.api.sketching import Estimator, Town, town_key
from tests.app.harness import until
from tests.appraisal.project import NAMES, SETTINGS, survey
from tests.transit_town import DATE, TransitTown, lon


def project_in(folder):
    """Write the project that `project_folder` has the appraisal of."""
    TransitTown.written_to(folder / "town")
    survey().to_csv(folder / "trips.csv", index=False)
    area = "town/village.geojson"
    withdrawal = {"transit.withdraw": ["W"], "service.area_ends": "either"}
    designs = {
        NAMES[0]: {"area": area},
        NAMES[1]: {"area": area, "parameters": {"service.hubs": ["Station"], "service.base_fare": 1}},
        NAMES[2]: {"area": area, "vehicles": 2, "parameters": withdrawal},
    }
    settings = {"city": "town", "trips": "trips.csv", "gtfs": ["town/gtfs"], "date": DATE, "reading.scale": 2}
    settings |= {"uptake": [0.1, 0.2, 0.3], "serve": 0.7, "parameters": SETTINGS, "designs": designs}
    return Project.new(folder / "project.toml", settings)


def zone(path, *corners):
    ring = [(lon(junction), lat) for junction, lat in (*corners, corners[0])]
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return path


def estimating(parent):
    return [child for child in parent.children() if child.status() != "zombie" and "estimating" in child.cmdline()[-1]]


@pytest.fixture(scope="module")
def estimator():
    yield (estimator := Estimator())
    estimator.close()
    assert not estimating(psutil.Process())


def test_a_zone_holds_the_trips_and_residents_that_a_count_by_hand_finds(tmp_path):
    project = project_in(tmp_path)
    pd.DataFrame({"lon": [lon(3), lon(40)], "lat": 0, "population": [70, 30]}).to_csv(tmp_path / "people.csv")
    project["residents"], project["designs"] = "people.csv", None
    town = Town.of(project)
    ends = survey()[["origin", "destination"]].astype(int) <= 14
    assert town.inside(tmp_path / "town/village.geojson") == (
        15,
        70,
        2 * ends.all(axis=1).sum(),
        2 * ends.any(axis=1).sum(),
    )
    assert town.inside(None) == (61, 100, 240, 240)
    assert sum(point["properties"]["trips"] for point in town.demand_points()["features"]) == 240
    with pytest.raises(HyperpoolError, match="crosses itself"):
        town.inside(zone(tmp_path / "bow.geojson", (0, -0.01), (9, 0.01), (9, -0.01), (0, 0.01)))
    with pytest.raises(HyperpoolError, match="holds no road"):
        town.inside(zone(tmp_path / "field.geojson", (0, 0.0005), (9, 0.0005), (9, 0.001)))


def test_the_key_changes_with_the_town_and_not_with_the_vans(tmp_path):
    project = project_in(tmp_path)
    key = town_key(project)
    project["designs"], project["uptake"], project["parameters.fleet.van.per_hour"] = None, 0.3, 50
    assert town_key(project) == key
    survey().head(50).to_csv(tmp_path / "trips.csv", index=False)
    assert (rewritten := town_key(project)) != key
    project["reading.scale"] = 3
    assert town_key(project) != rewritten


def test_stops_and_lines_have_the_names_that_a_design_takes(tmp_path, estimator):
    project = project_in(tmp_path)
    for name, old, new in (("stops", "Green", "Town"), ("stops", "Station", '"Station, A+B"'), ("routes", "R", "W")):
        path = tmp_path / f"town/gtfs/{name}.txt"
        path.write_text(path.read_text().replace(f",{old},", f",{new},"))
    stops, lines = ({own["id"] for own in found["features"]} for found in Town.of(project).transit())
    assert (stops, lines) == ({"Village End", "Station, A+B", "green", "town"}, {"W (bus)", "W (rail)"})
    changes = {"service.hubs": sorted(stops), "transit.withdraw": ["W (rail)"]}
    project["designs"] = {"all": {"vehicles": 1, "parameters": changes}}
    assert estimator.estimate(project, "all").vans == 1
    project["gtfs"] = project["date"] = None
    assert Town.of(project).transit() is None


def test_estimates_are_near_the_appraisal(tmp_path, estimator, project_folder):
    project = project_in(tmp_path)
    before = sorted(tmp_path.rglob("*"))
    estimator.warm(project)
    for row in pd.read_csv(project_folder / "designs.csv").itertuples():
        found = estimator.estimate(project, row.design)
        assert abs(found.vans - row.vehicles) <= 1
        assert found.requests == pytest.approx(row.asking, rel=0.25)
        assert found.cost_per_year / found.vans == pytest.approx(row.operating_cost_per_year / row.vehicles, rel=0.1)
        assert "rough" in found.sentence
        assert all(words in " ".join(found.notes) for words in ("77 dollars", "20% of the trips", "no forecast"))
    assert found.vans == 2
    assert "worse off" in " ".join(found.notes)
    project["parameters.fleet.van"] = {"per_hour": 154, "per_km": 0}
    dearer = estimator.estimate(project, NAMES[2])
    assert dearer.cost_per_year == pytest.approx(2 * found.cost_per_year, rel=0.02)
    assert "77 dollars" not in " ".join(dearer.notes)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_later_estimate_supersedes_and_a_killed_process_is_started_again(tmp_path, estimator):
    project = project_in(tmp_path)
    project["designs", "broken", "area"] = "missing.geojson"
    with pytest.raises(HyperpoolError, match=r"missing\.geojson"):
        estimator.estimate(project, "broken")
    expected = estimator.estimate(project, NAMES[0])
    [killed] = estimating(psutil.Process())
    killed.kill()
    until(lambda: not killed.is_running())
    with ThreadPoolExecutor() as threads:
        earlier = threads.submit(estimator.estimate, project, NAMES[1])
        until(lambda: estimating(psutil.Process()))
        assert estimator.estimate(project, NAMES[0]) == expected
        assert isinstance(earlier.exception(), Cancelled)


def test_the_process_dies_with_its_parent():
    program = "from hyperpool.kinds.estimator import *; EstimatingProcess().tell(Order('', '', None)); print(); input()"
    with subprocess.Popen([sys.executable, "-uc", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        [child] = estimating(psutil.Process(parent.pid))
        parent.kill()
    until(lambda: not child.is_running() or child.status() == "zombie", 60)

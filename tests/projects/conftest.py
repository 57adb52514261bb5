import shutil
from pathlib import Path

import pytest

FROZEN = Path(__file__).parents[1] / "fixtures" / "project"
FILES = """roads/nodes.csv roads/edges.csv gtfs/stops.txt north.geojson town.osm.pbf data/trips.csv data/grid.csv
data/rail.zip data/stops.csv data/east_stops.csv data/apart.cypher data/districts.geojson data/zones.geojson
data/speeds.csv data/fleet.csv"""


@pytest.fixture
def town(tmp_path, monkeypatch):
    """A folder with the frozen projects, and an empty file for each that they name. It is not the working folder."""
    folder = shutil.copytree(FROZEN, tmp_path / "town")
    for name in [*FILES.split(), "fit/config.toml"]:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    (folder / "fit/config.toml").write_text("service.dwell = 45\nservice.notice = 60\nchoice.scale = 0.3\n")
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.fixture
def request_of(monkeypatch):
    """`hyperpool.appraise`, which returns its request instead of solving it."""
    import hyperpool

    monkeypatch.setattr("hyperpool.api.solving.solve", lambda request, progress: request)
    return lambda *arguments, **named: hyperpool.appraise(*arguments, out="out", **named)

"""A damaged file gives a result or a clear error, and never anything else."""

import gzip
import io
import random
import zipfile

import osmnx
import pandas as pd
import pytest

from hyperpool import InputError, Parameters, read_network
from hyperpool.loaders.places.stops import read_stops
from hyperpool.loaders.places.weights import read_weights
from tests.loaders.networks.test_networks import WAYS, extract
from tests.loaders.trips.test_trips import CLEAN, EDGES, NETWORK, NODES, SEMICOLONS, read

ROUNDS = 60
SCRAPS = [b'"', b",", b";", b"\n", b"\r", b"\0", b"\xff", b"-", b"1e999", b"nan", b"9" * 25, b"<", b"[", b":", b"/"]
DATED = "treq,origin_x,origin_y,destination_x,destination_y\n" + "13/03/2025 08:00+01:00,4.3,52,4.33,52\n" * 3
PLACES = "lon,lat,population,jobs\n4.3,52,1,0\n4.33,52,0,5\n"


def damaged(content, chance):
    data = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        cut = chance.choice([0, 1, 1, 5, len(data) * (chance.random() < 0.3)])
        data[at : at + cut] = chance.choice([b"", chance.randbytes(1), chance.choice(SCRAPS)])
    return bytes(data)


def binary(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def feed(buffer):
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("stops.txt"), PLACES, zipfile.ZIP_DEFLATED)


def graphml(folder):
    (folder / "a.osm").write_text(extract(WAYS))
    osmnx.save_graphml(osmnx.graph_from_xml(folder / "a.osm", simplify=False), folder / "a.graphml")
    return (folder / "a.graphml").read_bytes()


FRAME = pd.read_csv(io.StringIO(CLEAN))
FILES = {
    "trips.csv": (CLEAN.encode(), read),
    "semicolons.csv": (SEMICOLONS.encode("utf-16"), read),
    "dated.csv": (DATED.encode(), lambda path: read(path, timezone="Europe/Paris", start="07:00")),
    "trips.csv.gz": (gzip.compress(CLEAN.encode(), mtime=0), read),
    "trips.parquet": (binary(FRAME.to_parquet), read),
    "trips.xlsx": (binary(FRAME.to_excel), read),
    "nodes.csv": (NODES.to_csv().encode(), lambda path: read_network(path.parent)),
    "edges.csv": (EDGES.assign(maxspeed="['30', '50']").to_csv().encode(), lambda path: read_network(path.parent)),
    "town.osm": (extract(WAYS).encode(), read_network),
    "town.graphml": (None, read_network),
    "feed.zip": (binary(feed), lambda path: read_stops(path, NETWORK, 250)),
    "weights.csv": (PLACES.encode(), lambda path: read_weights(path, NETWORK)),
    "config.toml": (b"seed = 1\n[matching]\nkinds = ['hyper']\ngap = 0.1\n", Parameters.read),
    "exmas.json": (b'{"VoT": 0.0035, "WtS": 1.3, "speeds": {"walk": 2}, "max_degree": 4}', Parameters.read),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FILES)
def test_damage(tmp_path, name):
    content, reader = FILES[name]
    content, chance, refused = content or graphml(tmp_path), random.Random(name), 0
    NODES.to_csv(tmp_path / "nodes.csv"), EDGES.to_csv(tmp_path / "edges.csv")
    (tmp_path / name).write_bytes(content)
    reader(tmp_path / name)
    for _ in range(ROUNDS):
        (tmp_path / name).write_bytes(damaged(content, chance))
        try:
            reader(tmp_path / name)
        except InputError:
            refused += 1
    assert refused > 0

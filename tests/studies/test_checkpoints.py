"""A day that is stopped, and run again."""

import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import hyperpool
from hyperpool.studies.checkpoints import CHECKPOINTS, room_in
from tests.cases import street, town

SEARCH = {"mode": "auto", "max_degree": 3, "effort": "quick", "up_to": "shuttle"}
DAY = town(4, trips=24, minutes=40, matching={"gap": 0.001}, search=SEARCH)
KILLED = """
import os, sys, hyperpool
from tests.studies.test_checkpoints import DAY

class Kill(hyperpool.Progress):
    def begin(self, phase):
        self.phase = phase

    def advance(self, share):
        if self.phase == "windows":
            os.kill(os.getpid(), 9)

DAY.pool(window=15, scheduler=sys.argv[1], out=sys.argv[2], progress=Kill())
"""


class Listener(hyperpool.Progress):
    """Presses Ctrl-C once the first piece of that phase has finished."""

    def __init__(self, stop_in=None):
        self.stop_in, self.resumed = stop_in, []

    def begin(self, phase):
        self.phase = phase

    def advance(self, share):
        if self.phase == self.stop_in:
            raise KeyboardInterrupt

    def note(self, message):
        self.resumed += [message] * ("already done" in message)


def run(dask, out, heard=None, case=DAY, window=15, **options):
    case.pool(window=window, scheduler=dask.address, out=out, progress=(heard := heard or Listener()), **options)
    return heard.resumed


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in (".csv", ".parquet")}


@pytest.fixture(scope="module")
def unbroken(dask, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    assert run(dask, folder) == []
    return tables(folder)


@pytest.fixture(scope="module")
def stopped(dask, tmp_path_factory):
    street(("Ann", "A", "F", 0)).pool(name="older", out=(folder := tmp_path_factory.mktemp("stopped")))
    with pytest.raises(KeyboardInterrupt):
        run(dask, folder, Listener("shuttle windows"))
    return folder


@pytest.fixture
def out(stopped, tmp_path):
    return shutil.copytree(stopped, tmp_path / "out")


def test_run_again_it_does_what_is_missing(dask, out, unbroken):
    older = hyperpool.Result.open(out)
    assert older.run["name"] == "older" and older.trips.id.tolist() == ["Ann"]
    assert run(dask, out) == [
        "3 windows: 3 already done, 0 to do.",
        "2 seams: 2 already done, 0 to do.",
        "3 shuttle windows: 1 already done, 2 to do.",
    ]
    assert tables(out) == unbroken and not (out / CHECKPOINTS).exists()


def test_a_killed_day_goes_on(dask, tmp_path, unbroken, pytestconfig):
    assert subprocess.run([sys.executable, "-c", KILLED, dask.address, tmp_path], cwd=pytestconfig.rootpath).returncode
    assert run(dask, tmp_path) == ["3 windows: 1 already done, 2 to do."]
    assert tables(tmp_path) == unbroken


def test_damaged_pieces_are_done_again(dask, out, unbroken):
    cut, changed, swapped, whole, *_ = sorted((out / CHECKPOINTS).glob("*.piece"))
    cut.write_bytes(cut.read_bytes()[:500])
    changed.write_bytes(changed.read_bytes().replace(b"false", b"true ", 1))
    swapped.write_bytes(whole.read_bytes())
    assert sum(int(note.split(": ")[1].split()[0]) for note in run(dask, out)) == 3
    assert tables(out) == unbroken


@pytest.mark.parametrize("other", ["trips", "network", "stops", "rules", "parameters", "window", "version"])
def test_the_work_of_another_day_is_not_used(dask, out, monkeypatch, request, other):
    changes = {
        "trips": {"case": DAY.with_trips(DAY.trips.assign(value_of_time=[9, *DAY.trips.value_of_time[1:]]))},
        "network": {"case": replace(DAY, edges=DAY.edges.assign(length=DAY.edges.length + 1))},
        "stops": {"stops": DAY.nodes[["lon", "lat"]][::2]},
        "rules": {"rules": "RETURN '{}' AS a, '{}' AS b".format(*DAY.trips.id)},
        "parameters": {"case": DAY.with_parameters(network={"dwell": 7})},
        "window": {"window": 15.001},
    }
    if other == "version":
        monkeypatch.setattr("hyperpool.studies.checkpoints.version", lambda _: "0.1")
    if other == "rules":
        request.getfixturevalue("server")
    with pytest.raises(KeyboardInterrupt):
        run(dask, out, heard := Listener("windows"), **changes.get(other, {}))
    assert heard.resumed == []


def test_two_days_do_not_share_a_folder(dask, tmp_path):
    with room_in(tmp_path), pytest.raises(hyperpool.HyperpoolError, match="another command is pooling"):
        run(dask, tmp_path)


def test_a_day_that_finished_nothing_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), room_in(tmp_path / "out"):
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []

"""Kill the command or the server at seeded moments, and see that nothing stored earlier is harmed."""

import json
import os
import random
import shutil
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

import hyperpool
from benchmarks.measure import OUT, settings
from benchmarks.results import check, record
from hyperpool.app.jobs import Jobs
from hyperpool.demo.survey import survey
from hyperpool.demo.town import generate
from hyperpool.kinds.registry import kind_in
from hyperpool.results import folder as files
from hyperpool.server import neo4j

KILLS = 100
# Every seventh kill is of the server. Seven shares no factor with the number of commands, so each gets both kinds.
SERVER_EVERY = 7
_HOME = OUT / "kills"
_SETTINGS = {"search.max_degree": 2, "search.effort": "quick"}
# Importing takes most of a short command's time, and a kill then tests nothing.
_PROGRAM = """
import hyperpool.kinds.pooling, hyperpool.kinds.service, hyperpool.api.storage
import hyperpool.kinds.appraisal, hyperpool.report.pages
import hyperpool.cli.summary, hyperpool.cli.main as cli
print(flush=True)
cli.main()
"""
# The app saves the project at every edit. One save is too short to hit, so this goes to and fro.
_SAVING = """
import sys, hyperpool
project = hyperpool.Project.open(sys.argv[1])
print(flush=True)
for title in ("Before", "After") * 100:
    project["title"] = title
    project.save()
"""
_PROJECT = """\
title = "Before"
city = "town"
trips = "bookings.csv"
serve = {serve}
draws = 2

[parameters]  # a comment, which must stay
choice.model = "all"
service.notice = 600
network.max_walk = 0
search.effort = "quick"

[designs.small]
parameters.service.seats = 2

[designs.large]
parameters.service.seats = 8
"""
_SAVE, _IN_THE_APP = "saving a project", ", as the app's job"
_CONTENTS = """
MATCH (root:Hyperpool {_position: -1}) WHERE root:City OR root:Run
MATCH (node:Hyperpool {_owner: root._owner}) WHERE node._position >= -1
RETURN labels(root) AS kind, root.name AS name, count(node) AS nodes, count(coalesce(node.run, node.city)) AS named,
       sum(COUNT { (node)-->() }) AS links,
       round(sum(reduce(
         s = 0.0, x IN [(node)-[r]->() | coalesce(r.cost, r.length, r.time, r.arrival, 0)] | s + x
       )), 3) AS total
"""
_Shape = tuple[float, ...]


def _stored() -> dict[str, _Shape]:
    """Return the counts and a checksum of each stored city and run, by its name."""
    return {row.name: tuple(row[3:]) for row in hyperpool.query(_CONTENTS).itertuples()}


def _hash_of_tables(folder: Path) -> int:
    if (run := files.read_run(folder))["kind"] in ("calibration", "appraisal"):
        runs = pd.read_csv(folder / "runs.csv")["folder"] if run["kind"] == "appraisal" else []
        own = [(folder / name).read_bytes() for name in sorted(run["files"])]
        return hash((*own, *(hyperpool.ServiceResult.open(folder / name).totals.to_csv() for name in runs)))
    if isinstance(result := kind_in(folder).open_run(folder), hyperpool.ServiceResult):
        tables = [result.totals, result.requests, result.calls, result.vehicles, result.trips]
    else:
        tables = [result.kpis, result.rides, result.stops, result.travellers, result.candidates, result.trips]
    return hash(tuple(table.to_csv() for table in tables))


class _Command:
    """A command that has imported its modules."""

    def __init__(self, program: str, arguments: list[object]) -> None:
        command = [sys.executable, "-c", program, *map(str, arguments)]
        self._child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        assert self._child.stdout
        self._child.stdout.readline()
        self.pid = self._child.pid

    def is_running(self) -> bool:
        return self._child.poll() is None

    def wait(self) -> bool:
        """Wait for its end, and say whether it succeeded."""
        return self._child.wait() == 0  # its workers hold its pipe open until they miss it


class _Job:
    """A command that the app has started."""

    def __init__(self, arguments: list[object]) -> None:
        self.jobs = Jobs(_HOME, _HOME / "jobs")
        self.jobs.start("victim", "The job", list(map(str, arguments)))
        self.pid = json.loads((_HOME / "jobs" / "victim" / "job.json").read_text(encoding="utf-8"))["pid"]

    def is_running(self) -> bool:
        return self.jobs.all()["victim"].status == "running"

    def wait(self) -> bool:
        while self.is_running():
            time.sleep(0.05)
        return self.jobs.all()["victim"].status == "done"


def _start(name: str, arguments: list[object]) -> _Command | _Job:
    if name.endswith(_IN_THE_APP):
        return _Job(arguments)
    return _Command(_SAVING if name == _SAVE else _PROGRAM, arguments)


class _Workspace:
    """The stored data, and commands that each replace or drop some. After a kill it must be as before, or as after."""

    def __init__(self) -> None:
        (self.town, self.trips), (other, _) = generate(0), generate(1)
        (_HOME / "other").mkdir()
        for name in ("nodes", "edges"):
            getattr(other, name).to_csv(_HOME / "other" / f"{name}.csv", index=False)
        self.trips[:40].to_csv(_HOME / "trips.csv", index=False)
        hyperpool.load("town", self.town)
        hyperpool.pool("town", self.trips[50:90], _SETTINGS, out=_HOME / "bystander")
        self.old = hyperpool.pool("town", self.trips[100:], _SETTINGS, engine="memory", name="target")
        self.vans = hyperpool.run_service("town", self.trips[100:140], 2, _SETTINGS, engine="memory", name="vans")
        hyperpool.run_service("town", self.trips[50:90], 4, _SETTINGS, out=_HOME / "other vans")
        (day := survey(self.town)).to_csv(_HOME / "day.csv", index=False)
        hyperpool.calibrate("town", day[:300], out=_HOME / "old fit")
        bookings = {"choice.model": "all", "service.notice": 600, "network.max_walk": 0, "search.effort": "quick"}
        hyperpool.appraise("town", self.trips[:12], bookings, out=_HOME / "old brief", serve=0.5, draws=2)
        self.trips[:12].to_csv(_HOME / "bookings.csv", index=False)
        (_HOME / "project.toml").write_text(_PROJECT.format(serve=0.5), encoding="utf-8")
        hyperpool.appraise(_HOME / "project.toml", out=_HOME / "old designs")
        brief = (
            "--out",
            _HOME / "brief",
            "--serve",
            0.9,
            *settings(*(f"{key}={value}" for key, value in bookings.items())),
        )
        flags = settings(*(f"{key}={value}" for key, value in _SETTINGS.items()))
        self.commands: dict[str, list[object]] = {
            "load": ["load", "village", _HOME / "other", "--replace"],
            "pool": ["pool", "town", _HOME / "trips.csv", "--out", _HOME / "target", *flags],
            "store": ["store", _HOME / "bystander", "--name", "target"],
            "drop": ["drop", "target"],
            "service": ["service", "town", _HOME / "trips.csv", "--vehicles", 3, "--out", _HOME / "vans", *flags],
            "store of a service": ["store", _HOME / "other vans", "--name", "vans"],
            "drop of a service": ["drop", "vans"],
            "calibrate": ["calibrate", "town", _HOME / "day.csv", "--out", _HOME / "fit"],
            "appraise": ["appraise", "town", _HOME / "bookings.csv", "--draws", 2, *brief],
            "appraise of a project": ["appraise", _HOME / "project.toml", "--out", _HOME / "designs"],
            _SAVE: [_HOME / "edited.toml"],
        }
        self.commands |= {name + _IN_THE_APP: self.commands[name] for name in ("appraise of a project", "pool")}
        (_HOME / "project.toml").write_text(_PROJECT.format(serve=0.9), encoding="utf-8")
        self.before = self.reset({})

    def state(self) -> dict[str, object]:
        folders = ("bystander", "target", "vans", "fit", "brief", "designs")
        hashes = {f"folder {name}": _hash_of_tables(_HOME / name) for name in folders}
        return _stored() | hashes | {"project file": (_HOME / "edited.toml").read_bytes()}

    def reset(self, now: dict[str, object]) -> dict[str, object]:
        """Restore whatever differs `now` from the state before any command, and return that state."""
        if not now or now.get("village") != self.before["village"]:
            hyperpool.load("village", generate(2)[0], replace=True)
        for name, old in (("target", self.old), ("vans", self.vans)):
            if not now or now.get(name) != self.before[name]:
                hyperpool.store_result(old)
            old.save(_HOME / name)
        shutil.copy(_HOME / "project.toml", _HOME / "edited.toml")
        for name in ("fit", "brief", "designs"):
            shutil.rmtree(_HOME / name, ignore_errors=True)
            shutil.copytree(_HOME / f"old {name}", _HOME / name)
        return self.state() if not now else self.before


def kills() -> None:
    """Run the kills in a home and a server of their own."""
    print("\nkills", flush=True)
    usual = os.environ.copy()
    os.environ.pop("NEO4J_URI", None)
    os.environ["HYPERPOOL_HOME"] = str(_HOME / "home")
    try:
        neo4j.stop()
        shutil.rmtree(_HOME, ignore_errors=True)
        _HOME.mkdir(parents=True)
        _kill_repeatedly(_Workspace(), random.Random(0))
    finally:
        neo4j.stop()
        os.environ.clear()
        os.environ.update(usual)


def _kill_repeatedly(workspace: _Workspace, draw: random.Random) -> None:
    seconds = {}
    after = {}
    outcomes = Counter[str]()
    harmed = resumed = 0
    for name, arguments in workspace.commands.items():
        child, began = _start(name, arguments), time.perf_counter()
        check(f"exit status of an unharmed {name}", not child.wait(), 0)
        seconds[name], after[name] = time.perf_counter() - began, workspace.state()
        workspace.reset(after[name])
    while (done := outcomes.total()) < KILLS:
        name = list(workspace.commands)[done % len(workspace.commands)]
        victim = "server" if done % SERVER_EVERY == 0 else "command"
        child = _start(name, workspace.commands[name])
        time.sleep(draw.uniform(0, seconds[name]))
        if was_running := child.is_running():
            with suppress(psutil.NoSuchProcess):  # a job may end just now
                psutil.Process(neo4j.status().pid if victim == "server" else child.pid).kill()
        child.wait()
        now = workspace.state()
        wrong = [
            key
            for key in {*now, *workspace.before}
            if now.get(key) not in (workspace.before.get(key), after[name].get(key))
        ]
        outcomes[f"{victim}, {'as before' if now == workspace.before else 'work done'}"] += was_running
        if isinstance(child, _Job) and victim == "command":
            child.jobs.resume()  # as the app does when it next looks
            is_done, now = child.wait(), workspace.state()
            resumed += was_running
            wrong += [] if is_done and now == after[name] else ["the resumed job's result"]
        if wrong or not hyperpool.query("MATCH (draft:Draft) RETURN draft").empty:
            harmed += 1
            print(f"  kill {done + 1}, of the {victim} during {name}: {', '.join(wrong) or 'a draft is left'}")
        workspace.reset(now)
    print("  " + "; ".join(f"{outcome}: {count}" for outcome, count in sorted(outcomes.items())))
    for victim in ("command", "server"):
        untouched = outcomes[f"{victim}, as before"]
        finished = outcomes[f"{victim}, work done"]
        record(f"the {victim}", kills=untouched + finished, all_as_before=untouched, work_done=finished)
    record("both", jobs_resumed=resumed, harmed=harmed)
    check(f"kills of {KILLS} that harmed something", harmed, 0)

"""The command that pools a project, and what has changed since a pooling was made."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from hyperpool.app.files import HIDDEN
from hyperpool.app.jobs import Job
from hyperpool.app.journal import write_whole
from hyperpool.app.snapshot import Snapshot
from hyperpool.parameters import Parameters, as_typed, flatten
from hyperpool.projects.keys import names_a_file, path_of
from hyperpool.results.record import RunRecord

OUT = "pooling"
JOB = "pool"
_NOT_A_POOLINGS = ("service", "modes", "choice", "demand", "calibration")
_SPEEDS = "network.speed_file"
Inputs = dict[str, list[Any]]  # by what a person calls each


class Kept:
    """What a page keeps in the folder, outside the project: it bears on no appraisal."""

    def __init__(self, folder: Path, name: str) -> None:
        self._path = folder / HIDDEN / f"{name}.json"

    def read(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self._path.read_text(encoding="utf-8")))
        return {}

    def update(self, **changes: Any) -> None:
        self._path.parent.mkdir(exist_ok=True)
        write_whole(self._path, self.read() | changes)


def run_name(folder: Path) -> str:
    """All projects share one Neo4j, in which a run replaces another of its name."""
    return f"{folder.name}-{OUT}"


def command(now: Snapshot, own: Mapping[str, str], *, in_memory: bool = False) -> list[str]:
    """Return the arguments of `hyperpool pool`. `own` has flags for the trips that go before those of `[reading]`."""
    words = ["pool", *(_named(now, (key,), now.get(key, key.upper())) for key in ("city", "trips")), "--out", OUT]
    words.append(f"--name={run_name(now.project.path.parent)}")
    words += [f"--{flag}={value}" for flag, value in _flags(now, own)]
    if config := now.get("config"):
        words.append(f"--config={_named(now, ('config',), config)}")
    for key, value in now.values.items():
        if key[0] == "parameters" and len(key) > 1 and key[1] not in _NOT_A_POOLINGS and value != {}:
            words.append(f"--set={'.'.join(key[1:])}={as_typed(_named(now, key, value))}")
    return [*words, "--engine=memory"] if in_memory else words


def _named(now: Snapshot, key: tuple[str, ...], value: Any) -> Any:
    """Return a value, and a path so that no command takes it for a flag or for something stored."""
    if not names_a_file(key, value, now.project.path.parent):
        return value
    path = path_of(value, Path())
    return str(path) if path.is_absolute() else f"./{path.as_posix()}"


def _flags(now: Snapshot, own: Mapping[str, str]) -> Iterator[tuple[str, Any]]:
    reading = now.get("reading")
    reading = reading if isinstance(reading, Mapping) else {}
    stated: dict[tuple[str, ...], Any] = {("reading", name): value for name, value in reading.items()}
    stated |= {("reading", name): value for name, value in own.items() if value}
    stated |= {(name,): now.get(name, ()) for name in ("stops", "rules")}
    for key, value in stated.items():
        if isinstance(value, Mapping):
            value = tuple(f"{role}={column}" for role, column in value.items())
        elif key[-1] == "crs" and isinstance(value, int):
            value = f"EPSG:{value}"
        for item in value if isinstance(value, tuple) else [value]:
            yield "rule" if key == ("rules",) else key[-1].replace("_", "-"), _named(now, key, item)


def inputs(now: Snapshot, own: Mapping[str, str]) -> Inputs:
    """Return all that shapes a pooling beside its parameters, with the size and the time of each file."""
    named = [(key, _named(now, (key,), now.get(key))) for key in ("city", "trips")]
    named += [(f"--{flag}", value) for flag, value in _flags(now, own)]
    named.append((_SPEEDS, now.parameters().network.speed_file))
    found: Inputs = {}
    for name, value in named:
        stamps = []
        with suppress(OSError, ValueError):
            path = now.project.path.parent / str(value)
            files = sorted(path.iterdir()) if path.is_dir() else [path]
            is_the_folder = path.resolve() == now.project.path.parent.resolve()
            files = [file for file in files if not is_the_folder or file.stem in ("nodes", "edges")]
            stamps = [[file.stat().st_size, file.stat().st_mtime_ns] for file in files if file.is_file()]
        found.setdefault(name, []).append([str(value), stamps])
    return found


def inputs_of(record: RunRecord, kept: Mapping[str, Any], job: Job | None) -> Inputs | None:
    """Return the `inputs` that a result was made from, or None if the app did not make it."""
    if record.created and kept.get("made_at") == record.created:
        return kept.get("made_from")
    if record.created and job and job.started - 1 <= (made := datetime.fromisoformat(record.created).timestamp()):
        return kept.get("asked") if made <= (job.ended or made) else None
    return None


def changes(record: RunRecord, then: Inputs | None, now: Snapshot, own: Mapping[str, str]) -> list[str]:
    """Name each setting and each input that is no longer as it was for a result."""
    old, new = _of_a_pooling(record.settings), _of_a_pooling(now.parameters())
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    if then is not None:
        today = inputs(now, own)
        changed += [name.removeprefix("--") for name in then | today if then.get(name) != today.get(name)]
    return changed


def _of_a_pooling(parameters: Parameters) -> dict[str, Any]:
    values = flatten(parameters.model_dump())
    return {key: value for key, value in values if key.partition(".")[0] not in _NOT_A_POOLINGS and key != _SPEEDS}

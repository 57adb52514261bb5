"""Long work. A job is a `hyperpool` command that runs in the folder, in a process that outlives the server.

Each has a name and a folder. The server writes `job.json` there, which says what was asked and which process does it.
The process writes `state.json` through its `Journal`.
"""

import json
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import psutil
from filelock import FileLock

from hyperpool.app.journal import CANCEL, STATE, VARIABLE, write_whole
from hyperpool.children import start_python
from hyperpool.errors import HyperpoolError

Status = Literal["running", "cancelling", "interrupted", "done", "failed", "cancelled"]
_JOB = "job.json"
_MOST_ATTEMPTS = 3
_KILLED = f"Its process was killed {_MOST_ATTEMPTS} times, perhaps for lack of memory. Free some, and start it again."
_MOVED = "It was under way when this folder was moved or copied. Start it again."


def command_line(arguments: Sequence[str]) -> str:
    """Return a command as it is typed in this system's terminal."""
    return (subprocess.list2cmdline if sys.platform == "win32" else shlex.join)(["hyperpool", *arguments])


@dataclass(frozen=True)
class Job:
    """A job at one moment. One that was `interrupted` by a kill is about to be resumed."""

    name: str
    title: str
    page: str
    arguments: tuple[str, ...]
    status: Status
    started: float
    ended: float | None
    attempts: int
    share: float
    phases: tuple[str, ...]
    notes: tuple[str, ...]  # with the warnings
    facts: tuple[str, ...]
    error: str

    @property
    def is_active(self) -> bool:
        return self.status in ("running", "cancelling", "interrupted")


class Jobs:
    def __init__(self, working_folder: Path, root: Path) -> None:
        self._working_folder = working_folder
        self._root = root
        self._home = [socket.gethostname(), str(working_folder)]

    def start(self, name: str, title: str, arguments: Sequence[str], page: str = "") -> None:
        """Run `hyperpool ARGUMENTS` in place of the last job of that name, which must be over."""
        folder = self._folder(name)
        with self._lock():
            if (last := self.get(name)) and last.is_active:
                raise HyperpoolError(f"{last.title} is still under way. Wait for it, or cancel it.")
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(exist_ok=True)
            asked = {"title": title, "page": page, "arguments": list(arguments), "home": self._home}
            self._run(folder, asked | {"started": time.time(), "attempts": 1})

    def get(self, name: str) -> Job | None:
        folder = self._folder(name)
        if not {"title", "page", "arguments", "home", "started", "attempts"} <= set(asked := _read(folder / _JOB)):
            return None
        is_alive = _process(asked) is not None  # asked first, since a process writes how it ended before it goes
        state = _read(folder / STATE)
        status: Status | None = state.get("status")
        error = state.get("error", "")
        if status is None:
            is_cancelled = (folder / CANCEL).exists()
            if asked["home"] != self._home:  # a folder from somebody else must not run anything by itself
                status, error = "failed", _MOVED
            elif is_alive:
                status = "cancelling" if is_cancelled else "running"
            elif is_cancelled:
                status = "cancelled"
            elif asked["attempts"] < _MOST_ATTEMPTS:
                status = "interrupted"
            else:
                status, error = "failed", _KILLED
        elif status == "failed" and not error:
            error = _text(folder / "errors.txt")[-1500:].strip() or self.output(name)[-1500:]
        return Job(
            name=name,
            title=asked["title"],
            page=asked["page"],
            arguments=tuple(asked["arguments"]),
            status=status,
            started=asked["started"],
            ended=state.get("ended"),
            attempts=asked["attempts"],
            share=state.get("share", 0.0),
            phases=tuple(state.get("phases", ())),
            notes=tuple(state.get("notes", ())),
            facts=tuple(state.get("facts", ())),
            error=error,
        )

    def all(self) -> dict[str, Job]:
        names = sorted(path.parent.name for path in self._root.glob(f"*/{_JOB}"))
        return {name: job for name in names if _is_a_name(name) and (job := self.get(name))}

    def output(self, name: str) -> str:
        """Return what the command printed as its answer."""
        return _text(self._folder(name) / "output.txt")

    def cancel(self, name: str) -> None:
        """Ask a job to stop. It takes the time that it needs: a proof first saves its bound."""
        if (job := self.get(name)) and job.is_active:
            (self._folder(name) / CANCEL).touch()

    def kill(self, name: str) -> None:
        """Stop a job at once, with its workers. A Neo4j that it started stays."""
        self.cancel(name)
        asked = _read(self._folder(name) / _JOB)
        if asked.get("home") == self._home and (process := _process(asked)):
            with suppress(psutil.Error, ProcessLookupError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)

    def resume(self) -> None:
        """Run again each job whose process was killed. An appraisal keeps the runs that it had finished."""
        for name in [name for name, job in self.all().items() if job.status == "interrupted"]:
            with self._lock():
                if (job := self.get(name)) and job.status == "interrupted":
                    folder = self._folder(name)
                    (folder / STATE).unlink(missing_ok=True)
                    self._run(folder, _read(folder / _JOB) | {"attempts": job.attempts + 1})

    def _folder(self, name: str) -> Path:
        if not _is_a_name(name):
            raise ValueError(f"a job's name is a plain word, not {name!r}")
        return self._root / name

    def _lock(self) -> FileLock:
        """Two apps may have the same folder open."""
        self._root.mkdir(parents=True, exist_ok=True)
        return FileLock(self._root / "lock")

    def _run(self, folder: Path, asked: dict[str, Any]) -> None:
        with (folder / "output.txt").open("wb") as output, (folder / "errors.txt").open("wb") as errors:
            child = start_python(
                "hyperpool",
                *asked["arguments"],
                detached=True,
                variables={VARIABLE: str(folder), "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
                cwd=self._working_folder,
                stdout=output,
                stderr=errors,
            )
        created = 0.0
        with suppress(psutil.Error):
            created = psutil.Process(child.pid).create_time()
        write_whole(folder / _JOB, asked | {"pid": child.pid, "created": created})


def _is_a_name(name: str) -> bool:
    return bool(re.fullmatch(r"[a-z][a-z0-9_-]*", name))


def _process(asked: dict[str, Any]) -> psutil.Process | None:
    """Return the job's process if it lives. Its id alone may have passed to another."""
    with suppress(psutil.Error, KeyError):
        process = psutil.Process(asked["pid"])
        words = ["hyperpool", *asked["arguments"]]  # these tell it if the clock has been set since
        is_same = abs(process.create_time() - asked["created"]) < 1 or process.cmdline()[-len(words) :] == words
        if is_same and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(_text(path)))
    except (ValueError, TypeError):
        return {}

"""A job's own side: a command that the app started keeps its progress in a file, and looks there for a cancel.

The command line imports this, so it imports next to nothing itself.
"""

import json
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hyperpool.errors import Cancelled
from hyperpool.progress import Progress

VARIABLE = "HYPERPOOL_JOB"  # holds the job's folder
STATE = "state.json"
CANCEL = "cancel"
_TICK = 0.2  # seconds


def write_whole(path: Path, value: Any) -> None:
    """Write JSON so that a reader finds the old or the new, and never a part."""
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(value), encoding="utf-8")
    for _ in range(20):
        with suppress(PermissionError):  # Windows refuses while a reader has the file open
            draft.replace(path)
            return
        time.sleep(0.05)
    draft.replace(path)


class Journal(Progress):
    current: "Journal | None" = None  # that of this process, if it is a job

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._state: dict[str, Any] = {"share": 0.0, "phases": [], "notes": [], "facts": [], "error": ""}
        self._is_cancelled = False
        self._is_over = threading.Event()

    def run(self, command: Callable[[], object]) -> None:
        """Run the command at a low priority, so that the pages stay quick, and record how it ended."""
        Journal.current = self
        _give_way()
        writer = threading.Thread(target=self._keep_writing, daemon=True)
        writer.start()
        status = "failed"
        try:
            command()
            status = "done"
        except SystemExit as stop:
            status = "cancelled" if stop.code == 130 else "failed" if stop.code else "done"
            raise
        except Cancelled:
            status = "cancelled"
        finally:
            self._is_over.set()
            writer.join()
            write_whole(self._folder / STATE, self._state | {"status": status, "ended": time.time()})

    def _keep_writing(self) -> None:
        written = ""
        while not self._is_over.wait(_TICK):
            self._is_cancelled = (self._folder / CANCEL).exists()
            if (now := repr(self._state)) != written:
                with suppress(OSError):  # progress that cannot be shown must not end the work
                    write_whole(self._folder / STATE, self._state)
                    written = now

    def begin(self, phase: str) -> None:
        self._state["phases"].append(phase)

    def end(self, seconds: float) -> None:
        self._state["phases"].pop()

    def advance_overall(self, share: float) -> None:
        self._state["share"] = float(share)

    def note(self, message: str) -> None:
        if message not in self._state["notes"]:
            self._state["notes"].append(message)

    def inform(self, message: str) -> None:
        self._state["facts"].append(message)

    def fail(self, message: str) -> None:
        self._state["error"] = message

    def should_cancel(self) -> bool:
        return self._is_cancelled


def _give_way() -> None:
    import psutil

    with suppress(psutil.Error):
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if os.name == "nt" else 10)

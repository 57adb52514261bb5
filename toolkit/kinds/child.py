"""Solving a request in a child process, so that the caller stays responsive and outlives whatever happens there.

The child reads the request as one line of JSON, and answers with a line for each event: the name of a method of
`Progress` and its argument, a warning, or how the job ended. Closing its standard input cancels it, so it also stops
if the caller dies. The result is read from the request's folder.
"""

import json
import os
import queue
import subprocess
import sys
import threading
import time
import traceback
import warnings
from contextlib import suppress
from typing import IO, Any

from hyperpool import errors
from hyperpool.children import start_python, when_the_parent_lets_go
from hyperpool.context import FINISHING
from hyperpool.kinds.registry import kind_named, solve
from hyperpool.progress import Progress
from hyperpool.requests import Request

_GRACE = 2.0  # seconds that a cancelled child has to tidy up. Its folders and drafts are safe even if it is killed.
_TICK = 0.1  # seconds between two looks for a cancel, and between two events that only say how far the job is
_ERRORS = ("InputError", "SearchTooLargeError", "ServerError")  # raised again as what they are


def solve_in_child(request: Request, progress: Progress | None = None) -> Any:
    """Do what `solve` does in another process, and wait for it. The `progress` is called in this thread."""
    folder = request.folder
    text = request.to_json()
    # It is detached so that Ctrl-C reaches only the caller, which then cancels it.
    child = start_python(__name__, detached=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    try:
        _Listener(child, progress or Progress()).follow(text)
    finally:
        _stop(child)
    return kind_named(request.kind).open(folder)


class _Listener:
    """In the caller: passes the child's events on, and ends any phase that the child left open."""

    def __init__(self, child: subprocess.Popen[bytes], progress: Progress) -> None:
        self._child = child
        self._progress = progress
        self._events: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._phases: list[float] = []  # when each that is under way began
        self._is_proving = self._is_finishing = False

    def follow(self, request: str) -> None:
        """Send the request, and return once the job is done. Raise if it failed or is cancelled."""
        assert self._child.stdin
        threading.Thread(target=self._read, daemon=True).start()
        with suppress(OSError):  # it has died, which its events will show
            self._child.stdin.write(f"{request}\n".encode())
            self._child.stdin.flush()
        try:
            self._relay()
        except KeyboardInterrupt:
            if self._is_finishing or not self._will_finish_early():
                raise
            self._relay()
        finally:
            while self._phases:
                self._progress.end(time.perf_counter() - self._phases.pop())

    def _relay(self) -> None:
        while self._is_finishing or not self._progress.should_cancel() or self._will_finish_early():
            with suppress(queue.Empty):
                name, value = self._events.get(timeout=_TICK)
                if name == "done":
                    return
                self._pass_on(name, value)
        raise errors.Cancelled

    def _will_finish_early(self) -> bool:
        """Cancel a child that is proving, and say whether it answers in time that it will save its bound."""
        assert self._child.stdin
        if self._is_proving:
            self._child.stdin.close()
            deadline = time.monotonic() + _GRACE
            with suppress(queue.Empty):
                while not self._is_finishing:
                    name, value = self._events.get(timeout=max(deadline - time.monotonic(), 0))
                    if name == "failed":
                        break
                    if name == "done":  # it saved the whole result before it heard
                        self._events.put((name, value))
                        return True
                    self._pass_on(name, value)
        return self._is_finishing

    def _read(self) -> None:
        assert self._child.stdout
        with self._child.stdout as lines, suppress(ValueError):  # a child that is killed may leave half a line
            for line in lines:
                self._events.put(tuple(json.loads(line)))
        reason = f"the job's process ended without an answer (status {self._child.wait()}), perhaps for lack of memory"
        self._events.put(("failed", {"error": None, "message": reason}))

    def _pass_on(self, name: str, value: Any) -> None:
        if name == "failed":
            error = getattr(errors, value["error"]) if value["error"] in _ERRORS else errors.HyperpoolError
            raise error(value["message"])
        if name == "warning":
            warnings.warn(value, errors.InputWarning, stacklevel=2)
            return
        if name == "begin":
            self._phases.append(time.perf_counter())
            self._is_proving = value.endswith(" proof")
        elif name == "end":
            self._phases.pop()
        self._is_finishing |= value == FINISHING
        getattr(self._progress, name)(value)


def _stop(child: subprocess.Popen[bytes]) -> None:
    assert child.stdin
    with suppress(OSError):
        child.stdin.close()
    try:
        child.wait(_GRACE)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


class _Reporter(Progress):
    """In the child: writes each event as a line, and cancels the job once the caller has closed standard input."""

    def __init__(self, events: IO[str]) -> None:
        self._events = events
        self._lock = threading.Lock()
        self._sent: dict[str, float] = {}  # when each kind of share last was
        self._cancelled = threading.Event()
        when_the_parent_lets_go(self._cancelled.set)

    def send(self, name: str, value: Any = None) -> None:
        with self._lock, suppress(OSError):  # the caller has gone, and that cancels the job
            print(json.dumps([name, value]), file=self._events, flush=True)

    def _send_share(self, name: str, share: float) -> None:
        if share >= 1 or time.monotonic() > self._sent.get(name, 0) + _TICK:
            self._sent[name] = time.monotonic()
            self.send(name, float(share))

    def begin(self, phase: str) -> None:
        self.send("begin", phase)

    def advance(self, share: float) -> None:
        self._send_share("advance", share)

    def end(self, seconds: float) -> None:
        self.send("end", seconds)

    def note(self, message: str) -> None:
        self.send("note", message)

    def inform(self, message: str) -> None:
        self.send("inform", message)

    def advance_overall(self, share: float) -> None:
        self._send_share("advance_overall", share)

    def should_cancel(self) -> bool:
        return self._cancelled.is_set()

    def show_warning(self, message: Warning | str, category: type[Warning], *_: Any) -> None:
        if issubclass(category, errors.InputWarning):
            self.send("warning", str(message))


def _main() -> None:
    events = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that nothing a library prints is taken for an event
    request = sys.stdin.readline()
    reporter = _Reporter(events)
    warnings.showwarning = reporter.show_warning  # type: ignore[assignment]
    try:
        solve(Request.from_json(request), reporter)
    except errors.Cancelled:
        pass
    except (errors.HyperpoolError, OSError) as error:
        reporter.send("failed", {"error": type(error).__name__, "message": str(error)})
    except Exception:
        reporter.send("failed", {"error": None, "message": f"the job met a fault:\n{traceback.format_exc()}"})
    else:
        reporter.send("done")


if __name__ == "__main__":
    _main()

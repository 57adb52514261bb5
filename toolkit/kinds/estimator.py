"""The caller's end of the process that makes first estimates, which is `estimating.py`."""

import json
import os
import subprocess
import threading
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

from hyperpool import errors
from hyperpool.children import start_python

_GRACE = 3.0  # seconds that the process has to end by itself
_NICENESS = 5  # less than a job's, because somebody is waiting
_ATTEMPTS = 2
_ERRORS = ("InputError", "SearchTooLargeError", "ServerError")  # raised again as what they are


class Order(NamedTuple):
    """What the process is to do. The requests are in JSON."""

    town_key: str  # which changes when the town must be read again
    town: str
    designs: str | None  # the design that settles the uptake, and last the one to estimate
    number: int | None = None  # if an answer is wanted


class EstimatingProcess:
    """Starts the process when it is needed, and again if it has died. Any thread may call it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._sending = threading.Lock()  # apart, since a pipe can be full
        self._child: subprocess.Popen[bytes] | None = None
        self._latest = 0  # the number of the only order whose answer is wanted
        self._answered = 0
        self._answer: dict[str, Any] = {}
        self._is_closed = False

    def number(self) -> int:
        """Cancel whichever order is awaited, and return the number for the next."""
        with self._changed:
            self._latest += 1
            self._changed.notify_all()
            return self._latest

    def give_up(self, number: int) -> None:
        """Say that nobody waits for that number any more."""
        with self._changed:
            self._answered = max(self._answered, number)

    def tell(self, order: Order) -> None:
        """Send an order that needs no answer, unless that would cancel one that does."""
        with self._sending, suppress(errors.Cancelled):
            if self._answered == self._latest:
                self._send(order)

    def ask(self, order: Order) -> list[Any]:
        """Return the fields of the order's estimate. Raise `Cancelled` once there is a later one."""
        for _ in range(_ATTEMPTS):
            with self._sending:
                self._check_that_it_is_wanted(order)
                child = self._send(order)
            with self._changed:
                while self._answered != order.number and self._child is child and self._latest == order.number:
                    self._changed.wait()
                self._check_that_it_is_wanted(order)
                if self._answered != order.number:
                    continue
                if "estimate" in (answer := self._answer):
                    return list(answer["estimate"])
            error = getattr(errors, answer["error"]) if answer["error"] in _ERRORS else errors.HyperpoolError
            raise error(answer["message"])
        raise errors.HyperpoolError(
            "The estimate's process ended without an answer, perhaps for lack of memory. Try a smaller zone."
        )

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            child, self._child = self._child, None
            self._changed.notify_all()
        if child is not None:
            _let_go(child)
            try:
                child.wait(_GRACE)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()

    def _check_that_it_is_wanted(self, order: Order) -> None:
        if self._is_closed or self._latest != order.number:
            raise errors.Cancelled

    def _send(self, order: Order) -> subprocess.Popen[bytes]:
        with self._changed:
            if self._is_closed:
                raise errors.Cancelled
            child = self._child = self._child or self._started()
        assert child.stdin
        with suppress(OSError, ValueError):  # it has ended, which its listener will find
            child.stdin.write(f"{json.dumps(order)}\n".encode())
            child.stdin.flush()
        return child

    def _started(self) -> subprocess.Popen[bytes]:
        # It is detached so that Ctrl-C reaches only the caller.
        child = start_python("hyperpool.kinds.estimating", detached=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        with suppress(psutil.Error):
            process = psutil.Process(child.pid)
            process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if os.name == "nt" else process.nice() + _NICENESS)
        threading.Thread(target=self._listen, args=(child,), daemon=True).start()
        return child

    def _listen(self, child: subprocess.Popen[bytes]) -> None:
        assert child.stdout
        with child.stdout as lines, suppress(ValueError):  # a child that is killed may leave half a line
            for number, answer in map(json.loads, lines):
                with self._changed:
                    if number == self._latest:
                        self._answered, self._answer = number, answer
                        self._changed.notify_all()
        _let_go(child)
        with self._changed:
            if self._child is child:
                self._child = None
                self._changed.notify_all()


def _let_go(child: subprocess.Popen[bytes]) -> None:
    assert child.stdin
    with suppress(OSError):
        child.stdin.close()

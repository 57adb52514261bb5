"""Cities and runs are written as drafts, and get their name when they are complete, as `pending` tells.

All nodes of one city or run carry the label `Hyperpool` and the same `_owner`. What is replaced or dropped becomes
a draft again before it is erased. So an interruption leaves only drafts behind, and the next command clears them.
It knows a dead writer by its process id where that means something, and otherwise by the lack of a heartbeat.
"""

import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import psutil

from hyperpool.context import RunContext
from hyperpool.errors import Cancelled, InputError, ServerError
from hyperpool.server.presence import process_space
from hyperpool.store import pending
from hyperpool.store.database import AT_ONCE, Database, Run

BEAT, LEASE = 2, 30  # seconds
_OLD_LEASE = 48 * 3600  # for the drafts of releases that give no heartbeat
_LOWEST = -(2**62)  # a position before any node's
_writing: set[str] = set()  # this process's own drafts; any other that bears its id is a leftover


class DraftLostError(ServerError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "another command took this one for dead and erased its unfinished work in Neo4j, so nothing was stored. "
            "Was it suspended, or cut off from the server? Run it again."
        )


def _writer(pid: int | None = None) -> dict[str, Any]:
    """Return what identifies the process that writes a draft: by default, this one."""
    pid = pid or os.getpid()
    return {"host": process_space(), "pid": pid, "born": _born(pid), "since": time.time()}


def _born(pid: int) -> float:
    """Return when a process started, or 0 if there is none with that id."""
    try:
        process = psutil.Process(pid)
        return 0 if process.status() == psutil.STATUS_ZOMBIE else process.create_time()
    except psutil.NoSuchProcess:
        return 0


def _abandoned(owner: str, writer: dict[str, Any], silent: float | None) -> bool:
    """Return whether a draft's writer is gone. `silent` is the seconds since its heartbeat, by the server's clock."""
    if writer["host"] is None:
        return True
    if writer["host"] != (socket.gethostname() if silent is None else process_space()):
        return time.time() - writer["since"] > _OLD_LEASE if silent is None else silent > LEASE
    if writer["pid"] == os.getpid():
        return owner not in _writing
    try:
        return abs(_born(writer["pid"]) - writer["born"]) > 5
    except psutil.AccessDenied:
        return False


def clear_remains(database: Database, context: RunContext | None = None, hurried: bool = False) -> None:
    """Complete what is pending, and erase the drafts of commands that are no longer running.

    Unless `hurried`, also take over from a process that is erasing a replaced run, so that no query meets its remains.
    """
    _complete(database, context)
    for owner, writer, silent in database.run("drafts/list"):
        if writer["erasing"] and not hurried:
            database.run("drafts/abandon", owner=owner)
            erase(database, owner, context)
        elif _abandoned(owner, writer, silent) and database.run("drafts/expire", owner=owner, beat=writer["beat"]):
            erase(database, owner, context)


def _complete(database: Database, context: RunContext | None) -> None:
    pending.complete(database, (context or RunContext()).check_cancelled)


def await_expiry(database: Database, city: str, context: RunContext) -> None:
    """Clear the remains, having waited to learn whether those that hold on to `city` from elsewhere are alive."""
    said = False
    while True:
        clear_remains(database, context)
        silent = [row["silent"] for row in database.run("drafts/holding", city=city, host=process_space())]
        if not silent or (said and min(silent) < BEAT):
            return
        if not said:
            database.say(f"Waiting up to {LEASE} s to see whether another command that uses '{city}' is still running.")
        said = True
        for _ in range(5):  # a little over one heartbeat in all
            context.check_cancelled()
            time.sleep(BEAT / 4)


@contextmanager
def draft(database: Database, context: RunContext) -> Iterator[str]:
    """Yield the `_owner` of a new draft, which is erased if the block fails before publishing it.

    If the block is interrupted or cancelled, the draft is only given up, and the next command erases it.
    """
    clear_remains(database, context, hurried=True)
    owner = f"draft-{uuid.uuid4().hex}"
    over = threading.Event()
    pulse = threading.Thread(target=_beat, args=(database, owner, over), daemon=True)
    _writing.add(owner)
    try:
        database.run("drafts/create", owner=owner, writer=_writer())
        pulse.start()
        yield owner
    except (KeyboardInterrupt, Cancelled):
        with suppress(ServerError):  # erasing can take long, and the user wants to stop
            database.run("drafts/abandon", owner=owner)
        raise
    except Exception as error:
        lost = False
        with suppress(ServerError):
            lost = not (
                isinstance(error, InputError)
                or database.run("drafts/published", owner=owner)
                or database.run("drafts/confirm", owner=owner)
            )
            erase(database, owner)
        if lost and not isinstance(error, DraftLostError):  # then the error came of an answer with holes in it
            raise DraftLostError from error
        raise
    finally:
        over.set()
        _writing.remove(owner)
        if pulse.is_alive():
            pulse.join(1)  # the driver is about to close


def _beat(database: Database, owner: str, over: threading.Event) -> None:
    while not over.wait(BEAT):
        with suppress(ServerError):
            database.run("drafts/confirm", owner=owner)


def confirm(run: Run, owner: str) -> None:
    """Raise unless the draft is whole. It then stays so until the transaction ends."""
    if not run("drafts/confirm", owner=owner):
        raise DraftLostError


def retire(run: Run, owner: str) -> None:
    """Turn a city or a run back into a draft. Its nodes keep their name until `pending` takes it."""
    run("drafts/retire", owner=owner, writer=_writer())


def hand_over(database: Database, owner: str, pid: int) -> None:
    """Leave a retired run to the process that is to erase it."""
    database.run("drafts/hand_over", owner=owner, writer=_writer(pid) | {"erasing": True})


def erase(database: Database, owner: str, context: RunContext | None = None, while_mine: bool = False) -> None:
    """Delete a draft, a batch at a time. Anything that is not a draft is left alone.

    With `while_mine`, raise once another command has taken the draft over.
    """
    _complete(database, context)  # a retired run must lose its name, and recorded steps must be taken, before they go
    for query in ("drafts/erase_relationships", "drafts/erase_arrivals", "drafts/erase_nodes"):
        erase_in_batches(database, query, owner, context, while_mine)
    database.run("drafts/erase", owner=owner)


def erase_in_batches(
    database: Database, query: str, owner: str, context: RunContext | None = None, while_mine: bool = False
) -> None:
    """Send a query that erases some of a draft until it finds nothing. Each batch begins where the last one ended."""

    def batch(run: Run, first: int) -> Any:
        if context:
            context.check_cancelled()
        if while_mine:
            confirm(run, owner)
        return run(query, owner=owner, first=first, limit=AT_ONCE)[0]

    first = _LOWEST
    while True:
        done = database.transaction(partial(batch, first=first))
        if done["erased"] < AT_ONCE and first == _LOWEST:
            return
        first = done["last"] if done["erased"] == AT_ONCE else _LOWEST  # Cypher promises no order, so look once more

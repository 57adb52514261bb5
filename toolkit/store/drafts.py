"""Cities and runs are written as drafts, and get their name in one transaction when they are complete.

All nodes of one city or run carry the label `Hyperpool` and the same `_owner`. What is replaced or dropped becomes
a draft again before it is erased. So an interruption leaves only drafts behind, and the next command clears them.
"""

import os
import socket
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

from hyperpool.errors import ServerError
from hyperpool.store.database import Database, Run

_ABANDONED_AFTER = 48 * 3600  # seconds, for drafts from another computer
_writing: set[str] = set()  # this process's own drafts; any other that bears its id is a leftover


def _writer() -> dict[str, Any]:
    process = psutil.Process()
    return {"host": socket.gethostname(), "pid": process.pid, "born": process.create_time(), "since": time.time()}


def _abandoned(owner: str, writer: dict[str, Any]) -> bool:
    if writer["host"] is None:
        return True
    if writer["host"] != socket.gethostname():
        return time.time() - writer["since"] > _ABANDONED_AFTER
    if writer["pid"] == os.getpid():
        return owner not in _writing
    try:
        process = psutil.Process(writer["pid"])
        return abs(process.create_time() - writer["born"]) > 5 or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


def clear_remains(database: Database) -> None:
    """Erase the drafts of commands that are no longer running."""
    for record in database.run("drafts/list"):
        if _abandoned(record["owner"], record["writer"]):
            erase(database, record["owner"])


@contextmanager
def draft(database: Database) -> Iterator[str]:
    """Yield the `_owner` of a new draft, which is erased if the block fails before publishing it."""
    clear_remains(database)
    owner = f"draft-{uuid.uuid4().hex}"
    _writing.add(owner)
    try:
        database.run("drafts/create", owner=owner, writer=_writer())
        yield owner
    except KeyboardInterrupt:
        with suppress(ServerError):  # erasing can take long, and the user wants to stop
            database.run("drafts/abandon", owner=owner)
        raise
    except Exception:
        with suppress(ServerError):
            erase(database, owner)
        raise
    finally:
        _writing.remove(owner)


def retire(run: Run, owner: str) -> None:
    """Turn a city or a run back into a draft."""
    run("drafts/retire", owner=owner, writer=_writer())


def erase(database: Database, owner: str) -> None:
    """Delete a draft, a batch at a time. Anything that is not a draft is left alone."""
    for query in ("drafts/erase_relationships", "drafts/erase_nodes"):
        while database.run(query, owner=owner)[0]["erased"]:
            pass
    database.run("drafts/erase", owner=owner)

"""A lock that a server holds for as long as it lives. Any container that shares its folder sees that."""

import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hyperpool.server.identity import process_space
from hyperpool.server.ports import LOOPBACK

_FILE = "server.lock"


@contextmanager
def held(folder: Path) -> Iterator[tuple[int, ...]]:
    """Yield the descriptors that a server must inherit to hold the lock."""
    if sys.platform == "win32":
        yield ()
        return
    import fcntl

    with (folder / _FILE).open("w+", encoding="utf-8") as file:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(file, fcntl.LOCK_SH)
        file.write(process_space())
        file.flush()
        yield (file.fileno(),)


def held_elsewhere(folder: Path) -> bool:
    """Say whether a server that was started where other process ids hold is alive."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with (folder / _FILE).open("r+", encoding="utf-8") as file:
            if file.read() != process_space():
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def answers(port: int) -> bool:
    with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=2):
        return True
    return False

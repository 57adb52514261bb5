"""Erasing a replaced run after the answer is given, in a process of its own.

The run is a nameless draft by then. If that process dies, the next command erases the rest, as after any interruption.
"""

import json
import os
import subprocess
import sys
import threading
from dataclasses import asdict

from hyperpool.server.neo4j import Connection
from hyperpool.store import drafts
from hyperpool.store.database import Database

SMALL = 40_000  # relationships, which are erased in about a second


def erase_later(database: Database, owner: str) -> None:
    if database.run("drafts/size", owner=owner)[0]["relationships"] <= SMALL:
        return drafts.erase(database, owner)
    while database.run("drafts/leave_city", owner=owner)[0]["erased"]:
        pass
    try:
        eraser = _start()
    except OSError:
        return drafts.erase(database, owner)
    threading.Thread(target=eraser.wait, daemon=True).start()  # so that a long-lived caller collects no zombies
    assert eraser.stdin
    with eraser.stdin as orders:  # a pipe, because a command line would show the password
        drafts.hand_over(database, owner, eraser.pid)
        orders.write(json.dumps([owner, asdict(database.connection)]).encode())


def _start() -> subprocess.Popen[bytes]:
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=flags,
    )


if __name__ == "__main__":
    draft, address = json.load(sys.stdin)
    with Database(known=Connection(**address)) as opened:  # given its address, it starts no server that was stopped
        drafts.erase(opened, draft, while_mine=True)

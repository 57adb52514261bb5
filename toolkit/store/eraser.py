"""Erasing a replaced run after the answer is given, in a process of its own.

The run is a nameless draft by then. If that process dies, the next command erases the rest, as after any interruption.
"""

import json
import subprocess
import sys
from dataclasses import asdict

from hyperpool.children import start_python
from hyperpool.server.neo4j import Connection
from hyperpool.store import drafts
from hyperpool.store.database import Database

SMALL = 40_000  # relationships, which are erased in about a second


def erase_later(database: Database, owner: str) -> None:
    """Erase a retired run: at once if it is small, and otherwise in a process that outlives this one."""
    if database.run("drafts/size", owner=owner)[0]["relationships"] <= SMALL:
        return drafts.erase(database, owner)
    drafts.erase_in_batches(database, "drafts/leave_city", owner)
    try:
        eraser = start_python(__name__, detached=True, stdin=subprocess.PIPE)
    except OSError:
        return drafts.erase(database, owner)
    assert eraser.stdin
    with eraser.stdin as orders:  # a pipe, because a command line would show the password
        drafts.hand_over(database, owner, eraser.pid)
        orders.write(json.dumps([owner, asdict(database.connection)]).encode())


if __name__ == "__main__":
    draft, address = json.load(sys.stdin)
    with Database(known=Connection(**address)) as opened:  # given its address, it starts no server that was stopped
        drafts.erase(opened, draft, while_mine=True)

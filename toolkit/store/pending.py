"""Changes that are too large for one transaction: decided in one, and then carried out in steps.

The decision marks a root as `Pending`, and cannot be undone. Each step is a transaction that also records how far the
work has come, so any command may take the next, and every command takes all that remain before it reads by name.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from typing import Any

from hyperpool.errors import ServerError
from hyperpool.store.database import AT_ONCE, Database, Run

_REPLAYED = ("runs/annotate", "runs/erase_line_links", "runs/erase_lines", "runs/write_line", "runs/write_line_riders")


class ChangedError(ServerError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"another command changed '{name}' while this one was reading it, so the answer may be incomplete. "
            "Run it again."
        )


def complete(database: Database, check_cancelled: Callable[[], None] = lambda: None) -> None:
    """Take every step that remains, whichever command decided on it."""

    def step(run: Run) -> bool:
        run("schema/lock")
        if not (found := run("drafts/pending")):
            return False
        (_replay if found[0]["kind"] == "steps" else _rename)(run, found[0])
        return True

    if database.run("drafts/pending"):
        while database.transaction(step):
            check_cancelled()


def begin_renaming(run: Run) -> None:
    """Take two steps in the transaction that decides. A small run then replaces another at once, for every client."""
    for _ in range(2):
        if (found := run("drafts/pending")) and found[0]["kind"] != "steps":
            _rename(run, found[0])


def _rename(run: Run, root: Mapping[str, Any]) -> None:
    """Give the next of a root's nodes its name, or take the name from them if it is retired."""
    names = {"run": None, "city": None} if root["kind"] == "retired" else {root["kind"]: root["name"]}
    done = run("drafts/rename", owner=root["owner"], first=root["next"], names=names, limit=AT_ONCE)[0]
    run("drafts/advance", owner=root["owner"], next=done["last"] + 1 if done["nodes"] == AT_ONCE else None)


def recorder(run: Run) -> Run:
    """Return a `run` that only records its queries, as the steps of a draft. The given one supplies the `$owner`."""
    positions = count()

    def record(query: str, /, **parameters: Any) -> list[Any]:
        text = json.dumps(parameters, default=lambda value: value.tolist())
        return run("drafts/record_step", position=next(positions), query=query, parameters=text)

    return record


def _replay(run: Run, draft: Mapping[str, Any]) -> None:
    """Send a draft's next recorded query. One that erases is sent until it finds nothing."""
    following = None
    for step in run("drafts/step", owner=draft["owner"], position=draft["next"]):
        if step["query"] not in _REPLAYED:
            raise ServerError("a newer Hyperpool left a change unfinished in this database. Upgrade Hyperpool.")
        parameters = json.loads(step["parameters"])
        is_stored = run("drafts/published", owner=parameters["owner"])
        if is_stored and any(row.get("erased") for row in run(step["query"], **parameters)):
            return
        following = draft["next"] + 1
    run("drafts/advance", owner=draft["owner"], next=following)


@contextmanager
def unchanged(database: Database, text: str, values: Mapping[str, Any]) -> Iterator[None]:
    """Guard a query that reads by name. Raise if a city or run that it names changes before the block ends.

    Neo4j lets a query see what others commit while it runs, so it might otherwise answer from parts of two runs.
    """
    names = [value for value in values.values() if isinstance(value, str)]

    def versions() -> set[tuple[Any, ...]]:
        return {tuple(row) for row in database.run("drafts/versions", text=text, names=names)}

    while True:  # in this order, a change is either completed here or noticed at the end
        before = versions()
        complete(database)
        if versions() == before:
            break
    yield
    for name, *_ in before ^ versions():
        raise ChangedError(name)


def require_stored(database: Database, owner: str, name: str) -> None:
    """Raise unless a city or run is still stored. If it is, all that has been read of it by `_owner` was whole."""
    if not database.run("drafts/published", owner=owner):
        raise ChangedError(name)

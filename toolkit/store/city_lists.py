"""A city's long lists: its footways, and the nodes between its junctions.

The root keeps the beginning of each. The rest is in nodes of its own, at positions below the root's.
"""

from collections.abc import Sequence
from itertools import count
from typing import Any

from hyperpool.store.database import AT_ONCE, Run

NAMES = ("_footways_u", "_footways_v", "_footways_length", "_waypoints")
_PART = 2 * AT_ONCE


def write_rest(run: Run, name: str, items: Sequence[Any]) -> list[Any]:
    """Store all of a list but its beginning, and return that for the root. `run` supplies the `$owner`."""
    for part, start in enumerate(range(_PART, len(items), _PART)):
        run("cities/write_list_part", position=_position(name, part), items=list(items[start : start + _PART]))
    return list(items[:_PART])


def read_rest(run: Run, name: str, beginning: list[Any]) -> list[Any]:
    """Return the whole of a list, given what the root has of it."""
    items = list(beginning)
    for part in count():
        if not items or not (found := run("cities/list_part", position=_position(name, part))):
            break
        items += found[0]["items"]
    return items


def _position(name: str, part: int) -> int:
    return -2 - NAMES.index(name) - part * len(NAMES)

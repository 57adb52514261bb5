"""Pairs of a name and a value, as flags and project files spell them."""

import re
from collections.abc import Sequence

from hyperpool.loaders.errors import InputError


def pairs(items: Sequence[str] | None, flag: str) -> dict[str, str]:
    """Split each `key=value`."""
    found = {}
    for item in items or []:
        key, equals, text = item.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} takes key=value, not '{item}'")
        found[key.strip()] = text.strip()
    return found


def conditions(items: Sequence[str] | None) -> dict[str, list[str]]:
    """Gather the values that `--where` gives for each column."""
    found: dict[str, list[str]] = {}
    for item in items or []:
        if not (parts := re.fullmatch(r"(?s)\s*(.+?)\s*(!=|<>|<=|>=|==|=|<|>)\s*(.*?)\s*", item)):
            raise InputError(f"--where takes COLUMN=VALUE, or != < <= > or >= in place of =, not '{item}'")
        sign = {"=": "", "==": "", "!=": "!", "<>": "!"}.get(parts[2], parts[2])
        found.setdefault(parts[1] + sign, []).append(parts[3])
    return found

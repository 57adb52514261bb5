"""The text of a project file: what it holds, on which line, and how to change one key and nothing else.

The standard library's parser says what a text means. `tomlkit` writes and changes one statement at a time, and keeps
its spacing and comment. Given a whole file, it would put a new key under the next table's comment, and could reorder
the designs. An edit counts only if its text then means exactly what was asked for.
"""

import copy
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeAlias

import tomlkit

from hyperpool.errors import HyperpoolError, InputError

Key: TypeAlias = tuple[str, ...]

FORMAT = 1
BACKSLASHES = "Between double quotes a backslash starts an escape, so write a path with / or between single quotes."
_IN_A_HEADER = {"designs": 2, "parameters": 1, "reading": 1}  # how many parts of a new key, as in [designs.north]
_HINTS = {
    r'=.*"[^"]*\\': BACKSLASHES,
    r"[“”„‘’]": "Use straight quotes.",
    r"[\u200b\u202f\ufeff]": "It has an invisible character. Type the line again.",
    r"=\s*-?\d+,\d+\s*(#|$)": "Write a number with a decimal point, and with no mark between thousands.",
    r"^\s*\[designs\.[^\"']*[^\w.\]\"'-][^\"']*\]|^\s*\[designs\.[^\"']*[^\x00-\x7f]": (
        'Put such a name in quotes, as in [designs."Old town"].'
    ),
    r"=\s*(True|False|TRUE|FALSE)\s*(#|$)": "Write true and false in lower case.",
    r"=\s*(?!true\b|false\b)\[?([^\W\d]|[./]|\d+[:/])": "Put text, paths and times of day in quotes.",
}


@dataclass(frozen=True)
class Document:
    """A project's `text`, whose lines end in a line feed alone, and the `path` of its file."""

    path: Path
    text: str

    @cached_property
    def content(self) -> dict[str, Any]:
        """The tables and values, under the keys as they are spelt. Broken TOML and a newer format are refused."""
        try:
            content = tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise InputError(self._about_broken(str(error))) from None
        stated = content.get("format", FORMAT)
        if type(stated) is not int or stated < 1:
            raise InputError(f"{self.place(('format',))}: format is a whole number, such as {FORMAT}, not {stated!r}")
        if stated > FORMAT:
            raise InputError(
                f"{self.place(('format',))}: this project has format {stated}, and this Hyperpool reads up to "
                f"{FORMAT}. Upgrade Hyperpool."
            )
        return content

    @property
    def name(self) -> str:
        """The path as messages show it: from the working folder, if it lies in that."""
        here = Path.cwd()
        return str(self.path.relative_to(here) if self.path.is_relative_to(here) else self.path)

    def line(self, key: Key) -> int | None:
        """Return the number of the first line that has this key, or else the table around it."""
        return next((self._lines[key[:end]] for end in range(len(key), 0, -1) if key[:end] in self._lines), None)

    def place(self, key: Key) -> str:
        """Return the file, the line and the design that a key is in, to open a message."""
        parts = [self.name]
        if line := self.line(key):
            parts.append(f"line {line}")
        if len(key) > 1 and key[0] == "designs":
            parts.append(f"the design '{key[1]}'")
        return ", ".join(parts)

    def value(self, key: Key) -> Any:
        """Return a key's value, however its parts are spelt, or raise a `KeyError`."""
        found: dict[str, Any] = {}
        for spelt, value in leaves(self.content):
            if (plain := normalised(spelt))[: len(key)] == key:
                put(found, plain, value)
        if not found:
            raise KeyError(".".join(key))
        return reduce(getitem, key, found)

    def with_value(self, key: Key, value: Any) -> "Document":
        """Return the document with a value, or a whole table, in place of whatever the key had."""
        new = {normalised(key + own[1:]): item for own, item in leaves({"": value})}
        changed = self
        if key == ("designs",) and isinstance(value, Mapping):
            # Their order counts, so from the first that is out of place they are written anew.
            kept = [name for name in _designs(self.content) if name in value]
            is_in_place = [own == wanted for own, wanted in zip(kept, value, strict=False)]
            for name in kept[[*is_in_place, False].index(False) :]:
                changed = changed.without(("designs", name))
        for own, item in new.items():
            changed = changed._with_leaf(own, item)
        wanted = {own[:end] for own in new for end in range(len(own) + 1)}
        for spelt, _ in leaves(changed.content):
            if (plain := normalised(spelt))[: len(key)] == key and plain not in wanted:
                ends = range(len(key), len(plain) + 1)
                changed = changed.without(next(plain[:end] for end in ends if plain[:end] not in wanted))
        for own in (own for own, item in new.items() if item == {}):  # a table may have gone with its last key
            changed = changed._with_leaf(own, {})
        return changed

    def without(self, key: Key) -> "Document":
        """Return the document with no such key. A design stays even if that was its last."""
        changed = self
        while spelt := next((own for own, _ in leaves(changed.content) if normalised(own)[: len(key)] == key), None):
            ends = range(1, len(spelt) + 1)
            changed = changed._without(next(spelt[:end] for end in ends if len(normalised(spelt[:end])) >= len(key)))
        return changed

    def _with_leaf(self, key: Key, value: Any) -> "Document":
        """Set one value, or an empty table, under the spelling that the key has already."""
        for spelt, old in leaves(self.content):
            plain = normalised(spelt)
            if plain == key and repr(old) == repr(value):
                return self
            if plain == key and old != {}:
                key = spelt
                break
            is_inside = plain[: len(key)] == key
            if is_inside and value == {}:
                return self  # `with_value` empties it
            if is_inside or (key[: len(plain)] == plain and old != {}):  # a value and a table change places
                return self.without(min(key, plain, key=len))._with_leaf(key, value)
        expected = copy.deepcopy(self.content)
        put(expected, key, value)
        return self._first_meaning(expected, self._texts_with(key, value), key)

    def _texts_with(self, key: Key, value: Any) -> Iterator[str]:
        """Yield the ways to write a key, from the most natural. TOML's rules on tables forbid some."""
        lines = self.text.split("\n")
        for own in self._statements:
            if not own.is_header and key[: len(own.key)] == own.key:
                yield "\n".join([*lines[: own.first - 1], own.changed(lines, key, value), *lines[own.last :]])
                return
        home = key[: min(_IN_A_HEADER.get(key[0], 0), len(key) if value == {} else len(key) - 1)]
        ends = {(): 0} | {own.table: own.last for own in self._statements}
        used = {own.table for own in self._statements if own.key[: len(home)] == home}
        for table in sorted(ends, key=len, reverse=True):
            if key[: len(table)] == table and (table in used or not home):
                yield "\n".join([*lines[: ends[table]], _assignment(key[len(table) :], value), *lines[ends[table] :]])
        for end in range(max(len(home), 1), len(key) + (value == {})):
            rest = f"{_assignment(key[end:], value)}\n" if key[end:] else ""
            yield f"{self.text.rstrip()}\n\n[{tomlkit.key(key[:end]).as_string()}]\n{rest}"

    def _without(self, key: Key) -> "Document":
        """Remove a key as it is spelt. A table goes with the comments in it, and with those right above its header."""
        expected = copy.deepcopy(self.content)
        del reduce(getitem, key[:-1], expected)[key[-1]]
        is_last = key[0] == "designs" and len(key) > 2 and not any(v != {} for _, v in leaves(expected[key[0]][key[1]]))
        texts = (self._text_without(key, keeps_the_design) for keeps_the_design in (False, is_last))
        return self._first_meaning(expected, texts, key)

    def _text_without(self, key: Key, keeps_the_design: bool) -> str:
        lines = self.text.split("\n")
        statements = self._statements
        inside = [own for own in statements if own.key[: len(key)] == key]
        for before, own in reversed(list(zip([None, *statements], statements, strict=False))):
            start = own.first - 1
            if own in inside and own is inside[0] and keeps_the_design:  # which only this statement had implied
                rest = key[len(own.table) : 2]
                lines[start : own.last] = [_assignment(rest, {}) if rest else f"[{tomlkit.key(key[:2]).as_string()}]"]
            elif own in inside:
                if own.is_header:
                    while start > (before.last if before else 0) and lines[start - 1].strip():
                        start -= 1
                    start -= start > 0 and not lines[start - 1].strip()
                elif before and own.table[: len(key)] == key:
                    start = before.last
                del lines[start : own.last]
            elif not own.is_header and key[: len(own.key)] == own.key:
                lines[start : own.last] = [own.changed(lines, key, None)]
        return "\n".join(lines)

    def _first_meaning(self, expected: dict[str, Any], texts: Iterable[str], key: Key) -> "Document":
        """Return the document of the first text that has the `expected` values, and its designs in their order."""

        def meaning(content: dict[str, Any]) -> object:
            return {own: repr(value) for own, value in leaves(content) if value != {}}, _designs(content)

        for text in texts:
            with suppress(tomllib.TOMLDecodeError):
                if meaning(tomllib.loads(text)) == meaning(expected):
                    return Document(self.path, text if text.endswith("\n") else f"{text}\n")
        raise HyperpoolError(f"{self.place(key)}: {'.'.join(key)} cannot be changed as it is laid out. Edit the file.")

    @cached_property
    def _statements(self) -> list["_Statement"]:
        """Each header and each assignment. One ends at the first line with which it can be parsed alone."""
        found = []
        table: Key = ()
        pending: list[str] = []
        for number, line in enumerate(self.text.split("\n"), 1):
            pending.append(line)
            if (keys := _keys_in("\n".join(pending))) is None:
                continue
            first = number - len(pending) + 1
            if pending[0].lstrip().startswith("["):
                table = keys[0]
                found.append(_Statement(first, number, table, table, [table]))
            elif keys:
                heads = (_keys_in(f"{pending[0][: sign.start()]}= 0") for sign in re.finditer("=", pending[0]))
                own = next(filter(None, heads))[0]
                found.append(_Statement(first, number, table, table + own, [table + key for key in keys]))
            pending = []
        return found

    @cached_property
    def _lines(self) -> dict[Key, int]:
        lines: dict[Key, int] = {}
        for statement in self._statements:
            for key in statement.leaves:
                for end in range(1, len(key) + 1):
                    lines.setdefault(key[:end], statement.first)
        return lines

    def _about_broken(self, error: str) -> str:
        """Return the message for a text that is not TOML, with the line and the likely cause."""
        lines = self.text.split("\n")
        cause, _, where = error.partition(" (at ")
        if stated := re.match(r"line (\d+)", where):
            number = int(stated[1])
        else:  # something is never closed, and it opens after the last statement that is whole
            done = self._statements[-1].last if self._statements else 0
            is_blank = re.compile(r"\s*(#|$)").match
            number = next((n for n in range(done + 1, len(lines) + 1) if not is_blank(lines[n - 1])), max(done, 1))
        line = lines[number - 1]
        if cause.startswith(("Cannot overwrite", "Cannot declare")):
            hint = "That key or table is given twice."
        else:
            hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
        shown = "".join(letter for letter in line.strip()[:100] if letter.isprintable())
        return f"{self.name}, line {number}: not valid TOML ({cause}). {hint}".rstrip() + f"\n    {shown}"


@dataclass(frozen=True)
class _Statement:
    """A header or an assignment, with its lines, the `table` that it opens or lies in, and its whole `key`."""

    first: int
    last: int
    table: Key
    key: Key
    leaves: list[Key]  # several, if its value is an inline table

    @property
    def is_header(self) -> bool:
        return self.key == self.table

    def changed(self, lines: list[str], key: Key, value: Any) -> str:
        """Return the assignment with a new value for its key or for one inside it, or with that one gone for None."""
        tree: Any = tomlkit.parse("\n".join(lines[self.first - 1 : self.last]))
        table = tree
        *sections, name = key[len(self.table) :]
        for section in sections:
            if section not in table:
                table[section] = tomlkit.inline_table()
            table = table[section]
        if value is None:
            del table[name]
        elif isinstance(value, list) and isinstance(items := table.get(name), list):  # each may have its comment
            while len(items) > len(value):
                items.pop()
            for position in range(len(items)):
                items[position] = _item(value[position])
            for own in value[len(items) :]:
                items.append(_item(own))
        else:
            table[name] = _item(value)
        return tree.as_string().rstrip("\n")


def leaves(table: Mapping[str, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Yield the key of each value and of each empty table, with what it holds."""
    for name, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, (*prefix, name))
        else:
            yield (*prefix, name), value


def normalised(key: Key) -> Key:
    """Return a key with a parameter's name in lower case and in its parts, since `"a.B"` and `a.b` are one."""
    start = 3 if key[:1] == ("designs",) else 1
    if key[start - 1 : start] != ("parameters",):
        return key
    return key[:start] + tuple(part.strip().lower() for name in key[start:] for part in name.split("."))


def put(tree: dict[str, Any], key: Key, value: Any) -> None:
    """Set a value in nested tables, and make those that it needs."""
    for name in key[:-1]:
        if not isinstance(tree.get(name), dict):
            tree[name] = {}
        tree = tree[name]
    tree[key[-1]] = copy.deepcopy(value)


def _designs(content: Mapping[str, Any]) -> list[str]:
    designs = content.get("designs")
    return list(designs) if isinstance(designs, Mapping) else []


def _keys_in(text: str) -> list[Key] | None:
    """Return the keys of a text, or None if it is not TOML."""
    try:
        return [key for key, _ in leaves(tomllib.loads(text))]
    except (ValueError, RecursionError):
        return None


def _item(value: Any) -> Any:
    """Return a value as tomlkit writes it, with an empty table on one line."""
    return tomlkit.inline_table() if value == {} else tomlkit.item(value)


def _assignment(key: Key, value: Any) -> str:
    return f"{tomlkit.key(key).as_string()} = {_item(value).as_string()}"

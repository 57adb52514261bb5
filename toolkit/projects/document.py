"""The text of a project file: what it holds, on which line, and how to change one key and nothing else.

The standard library's parser says what a text means. `tomlkit` makes the edits, since it keeps comments and order.
An edit counts only if its text then means exactly what was asked for.
"""

import copy
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeAlias

import tomlkit
from tomlkit.exceptions import TOMLKitError

from hyperpool.errors import HyperpoolError, InputError

Key: TypeAlias = tuple[str, ...]

FORMAT = 1
BACKSLASHES = "Between double quotes a backslash starts an escape, so write a path with / or between single quotes."
_HINTS = {
    r'=.*"[^"]*\\': BACKSLASHES,
    r"[“”„‘’]": "Use straight quotes.",
    r"[\xa0\u200b\ufeff]": "It has a no-break space or another invisible character. Type the line again.",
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

    def line(self, key: Key) -> int | None:
        """Return the number of the first line that has this key, or else the table around it."""
        return next((self._lines[key[:end]] for end in range(len(key), 0, -1) if key[:end] in self._lines), None)

    def place(self, key: Key) -> str:
        """Return the file, the line and the design that a key is in, to open a message."""
        parts = [str(self.path)]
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
                _put(found, plain, value)
        if not found:
            raise KeyError(".".join(key))
        return reduce(getitem, key, found)

    def with_value(self, key: Key, value: Any) -> "Document":
        """Return the document with a value, or a whole table, in place of whatever the key had."""
        new = dict(leaves(value, key)) if isinstance(value, Mapping) and value else {key: value}
        new = {normalised(own): item for own, item in new.items()}
        changed = self
        for own, item in new.items():
            changed = changed._with_leaf(own, item)
        for spelt, _ in leaves(changed.content):
            if (plain := normalised(spelt))[: len(key)] == key and plain not in new:
                changed = changed._without(spelt, keep=len(key))
        return changed

    def without(self, key: Key) -> "Document":
        """Return the document with no such key. A design stays even if that was its last."""
        changed = self
        while spelt := next((own for own, _ in leaves(changed.content) if normalised(own)[: len(key)] == key), None):
            whole = next(spelt[:end] for end in range(1, len(spelt) + 1) if len(normalised(spelt[:end])) >= len(key))
            changed = changed._without(whole, keep=2 if key[0] == "designs" and len(key) > 2 else 0)
        return changed

    def _with_leaf(self, key: Key, value: Any) -> "Document":
        for spelt, old in leaves(self.content):
            if (plain := normalised(spelt)) == key:
                if type(old) is type(value) and repr(old) == repr(value):
                    return self
                key = spelt
                break
            if key[: len(plain)] == plain and old != {}:  # a table takes the place of a value
                return self._without(spelt)._with_leaf(key, value)
        else:
            if any(normalised(spelt)[: len(key)] == key for spelt, _ in leaves(self.content)):
                return self if value == {} else self.without(key)._with_leaf(key, value)
        expected = copy.deepcopy(self.content)
        _put(expected, key, value)
        edits = [partial(_assign, key=key, value=value, depth=depth) for depth in range(_home(key), len(key) + 1)]
        return self._edited(key, expected, edits[::-1] if key in self._lines else edits)

    def _without(self, key: Key, keep: int = 0) -> "Document":
        """Remove a key as it is spelt, and the tables that this empties, apart from the `keep` outermost."""
        expected = copy.deepcopy(self.content)
        while len(key) > max(keep, _home(key)) + 1 and len(reduce(getitem, key[:-1], expected)) == 1:
            key = key[:-1]
        del reduce(getitem, key[:-1], expected)[key[-1]]
        # The lines go from the text itself, since tomlkit would take the next table's comments with them.
        lines = self.text.split("\n")
        for statement in reversed(self._statements):
            if all(own[: len(key)] == key for own in statement.keys):
                del lines[statement.first - 1 : statement.last]
        text = "\n".join(lines)
        if len(key) > 1 and not reduce(getitem, key[:-1], expected):  # a table that only this key had implied
            text = text if _means(text, expected) else f"{text.rstrip()}\n\n[{tomlkit.key(key[:-1]).as_string()}]\n"
        if _means(text, expected):
            return Document(self.path, text)
        return self._edited(key, expected, [lambda tree: reduce(getitem, key[:-1], tree).pop(key[-1])])

    def _edited(self, key: Key, expected: dict[str, Any], edits: list[Callable[[Any], Any]] | list[Any]) -> "Document":
        """Return the document after the first of the `edits` that gives the `expected` content."""
        for edit in edits:
            tree = tomlkit.parse(self.text if self.text.endswith("\n") or not self.text else f"{self.text}\n")
            try:
                edit(tree)
            except (TOMLKitError, LookupError, ValueError, TypeError, AttributeError):
                continue
            if _means(text := tree.as_string(), expected):
                return Document(self.path, text)
        raise HyperpoolError(f"{self.place(key)}: {'.'.join(key)} cannot be changed as it is laid out. Edit the file.")

    @cached_property
    def _statements(self) -> list["_Statement"]:
        """Each header and each assignment. One ends at the first line with which it can be parsed alone."""
        found = []
        table: Key = ()
        pending: list[str] = []
        for number, line in enumerate(self.text.split("\n"), 1):
            pending.append(line)
            try:
                keys = [key for key, _ in leaves(tomllib.loads("\n".join(pending)))]
            except tomllib.TOMLDecodeError:
                continue
            if pending[0].lstrip().startswith("["):
                table = keys[0]
                found.append(_Statement(number, number, [table]))
            elif keys:
                found.append(_Statement(number - len(pending) + 1, number, [table + key for key in keys]))
            pending = []
        return found

    @cached_property
    def _lines(self) -> dict[Key, int]:
        lines: dict[Key, int] = {}
        for statement in self._statements:
            for key in statement.keys:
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
        return f"{self.path}, line {number}: not valid TOML ({cause}). {hint}".rstrip() + f"\n    {shown}"


@dataclass(frozen=True)
class _Statement:
    first: int
    last: int
    keys: list[Key]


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


def _home(key: Key) -> int:
    """Return how many of a key's parts go in a header, as in `[parameters]` and `[designs.north]`."""
    return min({"designs": 2, "parameters": 1, "reading": 1}.get(key[0], 0), len(key))


def _put(tree: dict[str, Any], key: Key, value: Any) -> None:
    for name in key[:-1]:
        if not isinstance(tree.get(name), dict):
            tree[name] = {}
        tree = tree[name]
    tree[key[-1]] = copy.deepcopy(value)


def _means(text: str, expected: dict[str, Any]) -> bool:
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    found, wanted = ({key: repr(value) for key, value in leaves(own)} for own in (content, expected))
    return found == wanted


def _assign(tree: Any, key: Key, value: Any, depth: int) -> None:
    """Set a value in the table of the key's first `depth` parts, under a dotted key of the rest."""
    if depth == len(key) and value != {}:
        depth -= 1
    for position, name in enumerate(key[:depth], 1):
        if name not in tree:
            is_inline = isinstance(tree, tomlkit.items.InlineTable)
            tree[name] = tomlkit.inline_table() if is_inline else tomlkit.table(is_super_table=position < depth)
        tree = tree[name]
    if rest := key[depth:]:
        tree[rest[0] if len(rest) == 1 else tomlkit.key(rest)] = tomlkit.inline_table() if value == {} else value

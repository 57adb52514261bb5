"""The formats of `export`. Each takes one kind of result, and writes all that it has to or nothing."""

import secrets
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from hyperpool.errors import InputError
from hyperpool.exporting import graph_files
from hyperpool.exporting.shareability import ShareabilityGraph, shareability_of
from hyperpool.exporting.sources import Source
from hyperpool.results.folder import cannot_write


class Format(NamedTuple):
    kind: str  # of the result that it takes
    holds: str  # what it is a format of, for messages
    write: Callable[[Source, Path], None]


def _write_graph(lines_of: Callable[[ShareabilityGraph], Iterator[str]], source: Source, out: Path) -> None:
    """Write the file under another name, and give it its own once it is whole. Only an earlier export is replaced."""
    if out.is_dir():
        raise InputError(f"{out}: is a folder. Name the file to write, as in {out / 'shares.graphml'}.")
    if out.exists() and not _is_an_export(out):
        raise InputError(f"{out}: exists and is not an export of Hyperpool's. Move it, or choose another name.")
    lines = lines_of(shareability_of(source))
    draft = out.with_name(f".hyperpool-{secrets.token_hex(4)}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("w", encoding="utf-8", newline="") as file:
                file.writelines(lines)
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(out, error) from error


def _is_an_export(path: Path) -> bool:
    if not path.is_file():
        return False
    opening = graph_files.OPENING.encode()
    with path.open("rb") as file:
        return file.read(len(opening)) in (opening, b"")


FORMATS = {
    "graphml": Format("pooling", "a shareability graph", partial(_write_graph, graph_files.graphml)),
    "gexf": Format("pooling", "a shareability graph", partial(_write_graph, graph_files.gexf)),
}


def format_named(name: str) -> Format:
    if (found := FORMATS.get(str(name).lower())) is None:
        raise InputError(f"cannot export to '{name}'. The formats are {', '.join(FORMATS)}.")
    return found


def check_the_kind(source: Source, form: Format, asker: str) -> None:
    """Raise unless the source is of the kind that the format takes, and say what would do."""
    record = source.record
    if record.kind != form.kind:
        command = "pool" if form.kind == "pooling" else form.kind
        suitable = ", ".join(name for name, other in FORMATS.items() if other.kind == record.kind)
        raise InputError(
            f"{asker} gives {form.holds}, which only a {form.kind} has, and '{record.name}' is a {record.kind}. "
            f"Run `hyperpool {command}` on its trips, and export that."
            + (f" A {record.kind} can be exported to {suitable}." if suitable else "")
        )

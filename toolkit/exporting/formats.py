"""The formats of `export`. Each takes one kind of result, and writes all that it has to or nothing."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from hyperpool.errors import InputError
from hyperpool.exporting import graph_files
from hyperpool.exporting.feed_details import FeedOptions
from hyperpool.exporting.shareability import ShareabilityGraph, shareability_of
from hyperpool.exporting.sources import Source, service_of
from hyperpool.exporting.writing import replacing, write_folder
from hyperpool.exporting.xml_text import OPENING


class Format(NamedTuple):
    kind: str  # of the result that it takes
    holds: str  # what it is a format of, for messages
    write: Callable[..., None]  # takes the source and the path, and for a feed its `FeedOptions`
    is_a_feed: bool = False


def _write_graph(lines_of: Callable[[ShareabilityGraph], Iterator[str]], source: Source, out: Path) -> None:
    with replacing(out, "shares.graphml", _is_a_graph_of_ours) as draft:
        lines = lines_of(shareability_of(source))
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.writelines(lines)


def _is_a_graph_of_ours(path: Path) -> bool:
    opening = OPENING.encode()
    with path.open("rb") as file:
        return file.read(len(opening)) in (opening, b"")


def _write_feed(source: Source, out: Path, options: FeedOptions) -> None:
    from hyperpool.exporting import flex

    service = service_of(source)
    with replacing(out, "flex.zip", flex.is_a_feed_of_ours) as draft:
        flex.write_feed(draft, flex.feed_files(service, options))


def _write_matsim(source: Source, out: Path) -> None:
    from hyperpool.exporting.matsim import matsim_files

    service = service_of(source)
    write_folder(out, "matsim", service, matsim_files(service))


def _write_sumo(source: Source, out: Path) -> None:
    from hyperpool.exporting.sumo import sumo_files

    service = service_of(source)
    write_folder(out, "sumo", service, sumo_files(service))


FORMATS = {
    "graphml": Format("pooling", "a shareability graph", partial(_write_graph, graph_files.graphml)),
    "gexf": Format("pooling", "a shareability graph", partial(_write_graph, graph_files.gexf)),
    "gtfs-flex": Format("service", "where and when a van can be booked", _write_feed, is_a_feed=True),
    "sumo": Format("service", "each van's day", _write_sumo),
    "matsim": Format("service", "a fleet with its requests", _write_matsim),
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

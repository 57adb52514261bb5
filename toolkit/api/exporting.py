"""Handing a result over to other programs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hyperpool.errors import InputError
from hyperpool.exporting.formats import FORMATS, check_the_kind, format_named
from hyperpool.exporting.shareability import as_networkx, shareability_of
from hyperpool.exporting.sources import Source, Stored
from hyperpool.inputs.sources import need_stored
from hyperpool.kinds.registry import kind_in
from hyperpool.requests import Location
from hyperpool.results import folder as files
from hyperpool.results.result import Result, ResultSource
from hyperpool.results.service.result import ServiceResult
from hyperpool.store.database import Database
from hyperpool.store.queries import find_run

if TYPE_CHECKING:
    import networkx


def export(run: ResultSource | ServiceResult, *, to: str, out: Location) -> Path:
    """Write a run for another program, and return the path. `run` is a result, its folder, or a stored run's name.

    `to` is `graphml` or `gexf`, which hold the graph that `to_networkx` returns. The file is written whole or not at
    all, and replaces only an earlier export.
    """
    form = format_named(to)
    with _opened(run) as source:
        check_the_kind(source, form, f"--to {to}")
        form.write(source, Path(out))
    return Path(out)


def to_networkx(run: ResultSource) -> "networkx.DiGraph":
    """Return a pooling's shareability graph. `run` is a result, its folder, or a stored run's name.

    A node is a trip's id, with its columns and the places of its ends. An edge leads from the trip that is picked up
    first, and has `fifo`, `lifo`, and the `saving` in vehicle seconds, which is also its `weight`. If the search left
    edges out, this warns, and `graph.graph["pruned"]` is true.
    """
    with _opened(run) as source:
        check_the_kind(source, FORMATS["graphml"], "to_networkx")
        return as_networkx(shareability_of(source))


@contextmanager
def _opened(run: ResultSource | ServiceResult) -> Iterator[Source]:
    """Yield the run itself, the one in a folder, or the stored one of that name."""
    if isinstance(run, Result | ServiceResult):
        yield run
    elif not isinstance(run, str) or Path(run).name != run or (Path(run) / files.RUN).exists():
        folder = files.as_folder(run)
        opened = kind_in(folder).open_run(folder)
        if not isinstance(opened, Result | ServiceResult):
            raise InputError(f"{folder}: holds neither a pooling nor a service, so it cannot be exported")
        yield opened
    else:
        need_stored(run, "a result folder", "run")
        with Database() as database:
            yield Stored(database, find_run(database, run))

"""Handing a result over to other programs."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from hyperpool.errors import InputError
from hyperpool.exporting.feed_details import FeedOptions
from hyperpool.exporting.formats import FORMATS, check_the_kind, format_named
from hyperpool.exporting.shareability import as_networkx, shareability_of
from hyperpool.exporting.sources import Source, Stored
from hyperpool.inputs.sources import need_stored
from hyperpool.kinds.registry import kind_in
from hyperpool.loaders.errors import warn
from hyperpool.requests import Location
from hyperpool.results import folder as files
from hyperpool.results.record import with_article
from hyperpool.results.result import Result, ResultSource
from hyperpool.results.service.costs import days_in
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.words import counted
from hyperpool.store.database import Database
from hyperpool.store.queries import find_run

if TYPE_CHECKING:
    import networkx

    from hyperpool.appraisal.result import Appraisal


def export(
    run: "ResultSource | ServiceResult | Appraisal",
    *,
    to: str,
    out: Location,
    title: str | None = None,
    url: str | None = None,
    phone: str | None = None,
    timezone: str | None = None,
    date: str | datetime.date | None = None,
    until: str | datetime.date | None = None,
    days: str | None = None,
) -> Path:
    """Write a run for another program, and return the path. It appears whole, and replaces only an earlier export.

    `graphml` and `gexf` are files of the graph that `to_networkx` returns. They take a pooling, its folder or its
    stored name. `gtfs-flex` is a zip, and `sumo` and `matsim` are folders. They take a service or its folder, or an
    `Appraisal` or the folder of one design, whose central run is then written. Warnings say what a format leaves out.

    The other arguments are for `gtfs-flex`: the service's `title`, its `url`, the `phone` on which people book, the
    `timezone`, the first `date` and the last, `until`, and the `days` of the week, such as `mon-fri`. Whatever neither
    they nor the run say is a placeholder, which a warning names.
    """
    form = format_named(to)
    options = FeedOptions(title, url, phone, timezone, date, until, days)
    if not form.is_a_feed and (given := [f"--{name}" for name, value in options._asdict().items() if value]):
        raise InputError(f"only --to gtfs-flex takes {' and '.join(given)}")
    design = _central_run_of(run)
    with _opened(run if design is None else design) as source:
        check_the_kind(source, form, f"--to {to}")
        form.write(source, Path(out), *([options] if form.is_a_feed else []))
    if design is not None:
        simulated = counted(len(days_in(design.record, design.requests)["all"]), "simulated day")
        warn(
            f"This is one run of the design's central case, which holds only {simulated} with "
            f"{counted(len(design.riders), 'rider')}. The brief's figures come from several runs, and have ranges."
        )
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


def _central_run_of(run: "ResultSource | ServiceResult | Appraisal") -> ServiceResult | None:
    """Return the central run if this is an appraisal or its folder, and otherwise None."""
    if isinstance(run, Result | ServiceResult):
        return None
    if isinstance(run, str | PathLike) and not _holds_an_appraisal(Path(run)):
        return None
    from hyperpool.appraisal.result import Appraisal
    from hyperpool.report.handouts import central_run, lone_central_run

    if not isinstance(run, Appraisal):
        return lone_central_run(files.as_folder(run))
    if len(run.designs) == 1:  # its brief may be that of a whole project
        return central_run(run.brief.parent, run.designs["design"].iloc[0])
    return lone_central_run(run.brief.parent)


def _holds_an_appraisal(folder: Path) -> bool:
    return (folder / files.RUN).exists() and files.read_record(folder).kind == "appraisal"


@contextmanager
def _opened(run: "ResultSource | ServiceResult | Appraisal") -> Iterator[Source]:
    """Yield the run itself, the one in a folder, or the stored one of that name."""
    if isinstance(run, Result | ServiceResult):
        yield run
    elif not isinstance(run, str) or Path(run).name != run or (Path(run) / files.RUN).exists():
        folder = files.as_folder(run)
        kind = kind_in(folder)
        if kind.name not in ("pooling", "service", "study"):  # a study says for itself what would do
            raise InputError(
                f"{folder}: holds {with_article(kind.name)}. A graph is exported from a pooling's folder, and any "
                "other format from a service's or a design's."
            )
        yield kind.open_run(folder)
    else:
        need_stored(run, "a result folder", "run")
        with Database() as database:
            yield Stored(database, find_run(database, run))

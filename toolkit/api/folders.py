"""Verifying a result, and writing its report."""

from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from hyperpool.context import RunContext
from hyperpool.kinds.registry import ReportOptions, kind_in
from hyperpool.progress import Progress
from hyperpool.results.folder import add, as_folder
from hyperpool.results.result import Result, ResultSource
from hyperpool.results.service.result import ServiceResult


def check(result: ResultSource | ServiceResult, *, progress: Progress | bool | None = None) -> list[str]:
    """Work out every leg, load, limit, cost and total of a result again, and return a sentence on each fault.

    `result` is a pooling or a service, its folder, or the folder of a study or an appraisal. An empty list means
    that it is sound as far as can be told: `progress` then gets notes on what could not be worked out again. The check
    shares no code with the search. Only a proof's prices say anything of whether a better answer exists.
    """
    from hyperpool.checking.faults import reporting_damage
    from hyperpool.checking.unverified import notes_on

    context = RunContext(progress)
    faults = list[str]()
    with ExitStack() as stack:
        if isinstance(result, Result | ServiceResult):
            folder = Path(stack.enter_context(TemporaryDirectory(prefix="hyperpool-")))
            with reporting_damage(faults):
                result.save(folder)
                add(folder, {}, {"digests": {}})  # those of a moment ago vouch for nothing
        else:
            folder = as_folder(result)
        if not faults:
            with reporting_damage(faults):
                faults += kind_in(folder).check(folder, context)
        for note in [] if faults else notes_on(folder):
            context.note(note)
    return faults


def write_report(
    folder: str | PathLike[str],
    *,
    figures: Literal["png", "pdf"] | None = None,
    geojson: bool = False,
    runs: bool = False,
    progress: Progress | bool | None = None,
) -> Path:
    """Write `report.html` in the folder of a result, a service or a study, and return its path.

    On request, each figure is also saved on its own, and the routes and stops as GeoJSON. With `runs`, each of a
    study's runs gets its report too, and the study's links to them.
    """
    options = ReportOptions(figures, geojson, runs)
    path = as_folder(folder)
    return kind_in(path).draw(path, options, RunContext(progress))

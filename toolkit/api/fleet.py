"""The fleet that a finished result or study needs."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.api.extending import changed, extended, refresh_report
from hyperpool.errors import InputError
from hyperpool.kernels.ahead import compile_now
from hyperpool.parameters import flatten
from hyperpool.planning.fleet.sizing import size
from hyperpool.progress import Progress, Watch
from hyperpool.results import folder as files
from hyperpool.results.result import ResultSource, opened
from hyperpool.runs import needs
from hyperpool.studies.fleet import with_fleet


def size_fleet(
    result: ResultSource, parameters: Mapping[str, Any] | None = None, *, progress: Progress | bool | None = None
) -> Any:
    """Return the result with each level's vehicles and their duties, as `extras["fleet"]` and `extras["duties"]`.

    `parameters` changes the result's own under `fleet`. If `result` is a folder, its files, its report and its stored
    run are updated too. For a study's folder, each run is sized, and the summary is returned with their fleets.
    """
    if isinstance(result, str | PathLike) and files.kind_of(files.read_run(Path(result))) == "study":
        return _size_study(Path(result), parameters, Watch(progress))
    old, watch = opened(result), Watch(progress)
    settings = changed(old, "fleet", parameters, watch)
    compile_now(needs.OF_A_FLEET, watch)
    fleet, duties = size(old, settings, watch)
    return extended(result, old, "fleet", {}, settings, {"fleet": fleet, "duties": duties}, watch)


def _size_study(folder: Path, changes: Mapping[str, Any] | None, watch: Watch) -> pd.DataFrame:
    run = files.read_run(folder)
    summary, rows = files.read_table(folder, "summary.csv", run), []
    if run["study"].get("services"):
        raise InputError(f"{folder}: is a study of services, which have their fleets. Vary `vehicles` to size those.")
    if summary.empty:
        raise InputError(f"{folder}: none of this study's scenarios has finished")
    for key in {key.strip().lower() for key, _ in flatten(changes or {})} & set(run["study"]["vary"]):
        raise InputError(f"the study varies {key}, so it cannot be set for all its runs")
    with watch.phase("fleets") as advance:
        for name, own in summary.groupby("folder", sort=False):
            for note in size_fleet(folder / str(name), changes).run["fleet"]["notes"]:
                watch.progress.note(f"{name}: {note}")
            rows.append(with_fleet(own, folder / str(name)))
            advance(len(rows) / summary["folder"].nunique())
    files.add(folder, {"summary.csv": (summary := pd.concat(rows))})
    refresh_report(folder, watch)
    return summary

"""Adding to a finished result, and so to its folder, its report and its stored run."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.errors import InputError, ServerError
from hyperpool.parameters import Parameters, flatten
from hyperpool.progress import Watch
from hyperpool.results import folder as files
from hyperpool.results.lines.gtfs import FEED, feed_of
from hyperpool.results.result import Result, ResultSource
from hyperpool.store import annotations
from hyperpool.store.database import Database


def changed(result: Result, section: str, changes: Mapping[str, Any] | None, watch: Watch) -> Parameters:
    old, new = result.parameters, result.parameters.replace(changes or {})
    pooled_with = dict(flatten(old.model_dump()))
    for key, value in flatten(new.model_dump()):
        if pooled_with.get(key) == value or key.startswith(f"{section}."):
            continue
        if key.startswith(("transit.", "fleet.", "lines.")):
            watch.note(f"{key} has no effect here: give it to `hyperpool {key.partition('.')[0]}`.")
        elif key.startswith(("choice.", "calibration.")):  # a calibration brings these to every command
            continue
        elif key.startswith(("service.", "modes.")):
            watch.note(f"{key} has no effect here: give it to `hyperpool service`.")
        else:
            raise InputError(f"{key} shaped the pooling, so it cannot change now; only keys under `{section}` can")
    return old.model_copy(update={section: getattr(new, section)})


def extended(
    source: ResultSource,
    old: Result,
    section: str,
    record: dict[str, Any],
    parameters: Parameters,
    tables: dict[str, pd.DataFrame],
    watch: Watch,
) -> Result:
    changes = {section: record | {"notes": watch.notes}, "parameters": parameters.model_dump(mode="json")}
    new = replace(old, run=old.run | changes, extras=old.extras | tables)
    if isinstance(source, Result):
        return new
    folder, contents = Path(source), {f"{name}.csv": table for name, table in tables.items()}
    feed = {FEED: feed_of(new)} if len(tables.get("lines", ())) else {}
    files.add(
        folder,
        contents | feed,
        changes | {"extras": list(new.extras)},
        remove=(FEED,) if section == "lines" and not feed else (),
    )
    refresh_report(folder, watch)
    if new.run["stored"]:
        try:
            with Database(watch.progress.note) as database, watch.phase("the stored run"):
                if not annotations.annotate(database, new):
                    watch.progress.note(f"This run is no longer stored. `hyperpool store {folder}` stores it again.")
        except ServerError as error:
            raise ServerError(f"{folder} is updated, but its stored run is not: {error}") from error
    return new


def refresh_report(folder: Path, watch: Watch) -> None:
    if "report.html" in files.read_run(folder)["files"]:
        from hyperpool.api.reporting import write_report

        with watch.phase("the report"):
            write_report(folder)

"""Which checks a folder gets."""

import zipfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from hyperpool.checking.faults import Faults
from hyperpool.checking.lines import check_lines
from hyperpool.checking.pooling import check_a_pooling
from hyperpool.checking.pooling_totals import check_a_fleet
from hyperpool.checking.saved import Saved
from hyperpool.checking.service import check_a_service

_ADDITIONS = {"lines.csv": check_lines, "fleet.csv": check_a_fleet}


def faults_of_a_run(folder: Path, kind: str) -> list[str]:
    saved, found = Saved(folder), list[str]()
    if lacking := [name for name in saved.run["files"] if not (folder / name).is_file()]:
        return [f"{name}: is missing." for name in lacking]
    checks: list[Callable[[Saved, list[str]], None]] = [check_a_service if kind == "service" else check_a_pooling]
    for check in checks + [check for file, check in _ADDITIONS.items() if saved.has(file)]:
        try:
            check(saved, found)
        except (LookupError, ValueError, TypeError, OSError, zipfile.BadZipFile) as error:
            found.append(f"The tables are too damaged to be followed further ({type(error).__name__}: {error}).")
    return list(dict.fromkeys(found))


def faults_of_a_summary(folder: Path, run: str, figures: str) -> list[str]:
    """A study's summary repeats the `figures` of each run."""
    study, found = Saved(folder), list[str]()
    rows, own = study.table("summary.csv").query("folder == @run"), Saved(folder / run).table(figures)
    if len(rows) != len(own):
        return [f"summary.csv: has other rows for {run} than its {figures}."]
    numbers = own.select_dtypes("number").drop(columns=list(study.run["study"]["vary"]), errors="ignore")
    Faults(found, "summary.csv", pd.DataFrame(rows), "folder").all_equal(dict(numbers.items()))
    return found

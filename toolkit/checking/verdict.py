"""Which checks a folder gets. `unverified.py` says what they leave out."""

from collections.abc import Callable
from pathlib import Path

from hyperpool.checking.appraisal import calibration_of, check_a_calibration, check_an_appraisal
from hyperpool.checking.faults import reporting_damage
from hyperpool.checking.layout import changed_files, check_the_layout
from hyperpool.checking.lines import check_lines
from hyperpool.checking.pooling import check_a_pooling
from hyperpool.checking.pooling_totals import check_a_fleet, check_transit
from hyperpool.checking.project import check_a_project, check_the_groups
from hyperpool.checking.proof import check_the_proof
from hyperpool.checking.saved import PRICES, SavedResult
from hyperpool.checking.service import check_a_service
from hyperpool.checking.study import check_the_grid, check_the_rows_of

_Check = Callable[[SavedResult, list[str]], None]
_ADDITIONS = {
    "lines.csv": check_lines,
    "fleet.csv": check_a_fleet,
    "transit.csv": check_transit,
    PRICES: check_the_proof,
}


def faults_of_a_run(saved: SavedResult) -> list[str]:
    """Return a sentence on each fault of a pooling or a service."""
    own = check_a_service if saved.kind == "service" else check_a_pooling
    return _faults(saved, own, *(check for file, check in _ADDITIONS.items() if saved.has(file)))


def faults_of_a_summary(study: SavedResult, summary: str, run: SavedResult) -> list[str]:
    """Return the faults in a sound run's rows of the table `summary`, in a study or an appraisal."""
    found = list[str]()
    with reporting_damage(found, f"{summary} or another of the {study.kind}'s tables is missing or damaged"):
        check_the_rows_of(run, study, summary, found)
    return found


def faults_of_a_study(folder: Path) -> list[str]:
    """Return the faults in a study's own tables, once its runs and their rows have been checked."""
    return _faults(SavedResult(folder), check_the_grid)


def faults_of_an_appraisal(folder: Path) -> list[str]:
    """Return the faults in an appraisal's own tables and its calibration, once its runs have been checked."""
    saved = SavedResult(folder)
    found = list[str]()
    for design in saved.designs if saved.is_project else ():
        with reporting_damage(found, f"{design.folder}/run.json: is missing or damaged"):
            found += [f"{design.folder}/{fault}" for fault in _faults(saved.inner(design.folder), check_an_appraisal)]
    found = found or _faults(saved, _check_the_whole)
    with reporting_damage(found, "calibration/run.json: is missing or damaged"):
        if calibration := calibration_of(saved):
            found += [f"calibration/{fault}" for fault in _faults(SavedResult(calibration), check_a_calibration)]
    return found


def _check_the_whole(saved: SavedResult, found: list[str]) -> None:
    """Check an appraisal's own folder. Its groups come last, since the other tables name their runs."""
    (check_a_project if saved.is_project else check_an_appraisal)(saved, found)
    if not found and saved.has("groups.csv"):
        check_the_groups(saved, found)


def _faults(saved: SavedResult, *checks: _Check) -> list[str]:
    """Return what the `checks` find if the folder is whole, and then the other files that have changed."""
    found = list[str]()
    with reporting_damage(found):
        check_the_layout(saved, found)
    for check in () if found else checks:
        with reporting_damage(found):
            check(saved, found)
    with reporting_damage(found):
        named = {fault.partition(":")[0] for fault in found}
        found += [f"{name}: has changed since it was saved." for name in changed_files(saved) if name not in named]
    return list(dict.fromkeys(found))

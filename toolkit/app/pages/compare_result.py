"""The appraisal in the app's folder, and how it stands to the project. All that is here may block."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from hyperpool.app.snapshot import Snapshot
from hyperpool.errors import HyperpoolError
from hyperpool.loaders.errors import heard
from hyperpool.projects.project import requested
from hyperpool.projects.reading import Overrides
from hyperpool.report.brief_parts import BriefParts, parts_of
from hyperpool.results import folder as files
from hyperpool.results.record import AppraisalRecord

if TYPE_CHECKING:
    from hyperpool.appraisal.origins import Standing

FOLDER = "brief"
BRIEF = f"{FOLDER}/brief.html"


@dataclass(frozen=True, eq=False)
class Result:
    """The same object for as long as the folder holds the same result. An old release's brief has no `parts`."""

    folder: Path
    record: AppraisalRecord
    parts: BriefParts | None

    @property
    def designs(self) -> list[str]:
        return [design.name for design in self.record.appraisal.designs]


@dataclass(frozen=True)
class Look:
    """What there is to show. With no `result`, the `refusal` says why, unless there simply is none yet."""

    result: Result | None = None
    standings: tuple[tuple[str, "Standing"], ...] = ()
    is_retitled: bool = False
    refusal: str = ""

    @property
    def is_current(self) -> bool:
        states = {standing.state for _, standing in self.standings}
        return states == {"current"} and not self.is_retitled


def look_at(workspace_folder: Path, now: Snapshot) -> Look:
    from hyperpool.appraisal.origins import standings, unknown_standings

    folder = workspace_folder / FOLDER
    try:
        run = files.read_run(folder)  # which also finishes a save that was cut short
    except HyperpoolError as error:
        return Look(refusal=str(error) if (folder / files.RUN).exists() else "")
    try:
        stamps = [own.stat().st_mtime_ns for own in (folder / files.RUN, workspace_folder / BRIEF) if own.exists()]
        result = _read(folder, run.get("created"), *stamps)
    except (HyperpoolError, OSError) as error:
        return Look(refusal=str(error))
    made = result.record.appraisal
    try:
        with heard(silently=True), requested(now.project, None, Overrides()) as request:
            return Look(result, tuple(standings(made, request).items()), request.title != made.title)
    except (HyperpoolError, OSError):
        names = result.designs if now.broken else now.designs
        cause = "The project must be mended or completed before that can be told."
        return Look(result, tuple(unknown_standings(made, names, cause).items()))


@lru_cache(maxsize=1)
def _read(folder: Path, *_stamp: object) -> Result:
    record = files.read_record(folder, AppraisalRecord)
    return Result(folder, record, parts_of(files.read_text(folder, Path(BRIEF).name)))

"""Setting one run, design or appraisal against another."""

from contextlib import suppress
from pathlib import Path

from hyperpool.appraisal.result import Appraisal
from hyperpool.errors import InputError
from hyperpool.inputs.sources import need_stored
from hyperpool.kinds.registry import kind_in
from hyperpool.planning.comparison import Comparison, ServiceSide, Side, compared, side_of, stored_side
from hyperpool.planning.comparison_of_appraisals import AppraisalSide, appraisal_in, compared_appraisals, how_to_name
from hyperpool.requests import Location
from hyperpool.results import folder as files
from hyperpool.results.record import AppraisalRecord
from hyperpool.results.result import Result, ResultSource
from hyperpool.results.service.result import ServiceResult
from hyperpool.store.database import Database


def compare(
    a: ResultSource | ServiceResult | Appraisal,
    b: ResultSource | ServiceResult | Appraisal,
    *,
    out: Location | None = None,
) -> Comparison:
    """Say what changed from `a` to `b`. Each is a result, its folder, or a stored run's name.

    Both are poolings, both services, or both appraisals. One design of a project is named by its folder in the
    project's, and two projects' designs are matched by name. With `out`, the tables and `report.html` are written to
    that folder.
    """
    comparison = _compared(_side(a), _side(b))
    if out is not None:
        from hyperpool.report.pages import of_comparison

        names = ("parameters", "indicators", *([] if comparison.kind == "appraisal" else ["travellers"]))
        tables = {f"{name}.csv": getattr(comparison, name) for name in names}
        about = {"a": comparison.names[0], "b": comparison.names[1], "notes": comparison.notes}
        record = {"kind": "comparison", "comparison": about}
        files.replace(Path(out), tables | of_comparison(comparison), record)
    return comparison


def _compared(a: Side | ServiceSide | AppraisalSide, b: Side | ServiceSide | AppraisalSide) -> Comparison:
    if isinstance(a, AppraisalSide):
        if not isinstance(b, AppraisalSide):
            raise _unlike(a, b)
        return compared_appraisals(a, b)
    if isinstance(b, AppraisalSide):
        raise _unlike(b, a)
    return compared(a, b)


def _unlike(appraisal: AppraisalSide, run: Side | ServiceSide) -> InputError:
    designs = f" {how_to_name(appraisal)}" if len(appraisal.designs) > 1 else ""
    return InputError(
        f"'{appraisal.name}' is an appraisal and '{run.record.name}' is one {run.record.kind}. Compare two appraisals, "
        f"two designs or two runs. One of the appraisal's central runs is {appraisal.designs[0].run_folder}.{designs}"
    )


def _side(source: ResultSource | ServiceResult | Appraisal) -> Side | ServiceSide | AppraisalSide:
    if isinstance(source, Appraisal):
        return appraisal_in(source.brief.parent, list(source.designs.get("design", ())))
    if isinstance(source, Result | ServiceResult):
        return side_of(source)
    if not isinstance(source, str) or Path(source).name != source or (Path(source) / files.RUN).exists():
        return _side_in(files.as_folder(source))
    need_stored(source, "a result folder", "run")
    with Database() as database:
        return stored_side(database, source)


def _side_in(folder: Path) -> Side | ServiceSide | AppraisalSide:
    """Return the side that a folder holds. In a project's folder, a design's name will do for its folder's."""
    if not folder.exists() and len(names := _designs_in(folder.parent)):
        if folder.name not in names:
            raise InputError(f"{folder}: there is no such design. {how_to_name(appraisal_in(folder.parent))}")
        return appraisal_in(folder.parent, [folder.name])
    if files.read_record(folder).kind == "appraisal":
        return appraisal_in(folder)
    return side_of(kind_in(folder).open_run(folder))


def _designs_in(folder: Path) -> list[str]:
    """Return the names of a project's designs, or none if the folder holds no project."""
    with suppress(InputError):
        return [own.name for own in files.read_record(folder, AppraisalRecord).appraisal.designs if own.folder != "."]
    return []

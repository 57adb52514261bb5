"""Explaining what a run did with one traveller, or with two."""

from pathlib import Path

from hyperpool.errors import InputError
from hyperpool.explaining.explanation import Explanation
from hyperpool.explaining.pooling import explain_pooling
from hyperpool.explaining.service import explain_service
from hyperpool.explaining.subject import Subject
from hyperpool.inputs.sources import need_stored
from hyperpool.kinds.registry import kind_in
from hyperpool.results import folder as files
from hyperpool.results.result import Result, ResultSource
from hyperpool.results.service.result import ServiceResult
from hyperpool.store.database import Database


def explain(
    run: ResultSource | ServiceResult, trip: str | int, other: str | int | None = None, *, level: str | None = None
) -> Explanation:
    """Say why a traveller rides alone, why two do not ride together, or why a service refused a request.

    `run` is a result, its folder, or a stored run's name. `level` is a pooling's, and by default its last. `str` of the
    answer gives its sentences, and its `verdict`, `rides`, `figures`, `change` and `alternatives` hold them as data.
    """
    subject = _subject(run)
    if subject.record.kind == "pooling":
        return explain_pooling(subject, str(trip), None if other is None else str(other), level)
    if other is not None or level is not None:
        wrong = "has no levels" if other is None else "is explained one trip at a time"
        raise InputError(f"'{subject.record.name}' is a service, which {wrong}")
    return explain_service(subject, str(trip))


def _subject(source: ResultSource | ServiceResult) -> Subject:
    if isinstance(source, Result | ServiceResult):
        return Subject.of(source)
    if not isinstance(source, str) or Path(source).name != source or (Path(source) / files.RUN).exists():
        folder = files.as_folder(source)
        return Subject.of(kind_in(folder).open_run(folder))
    need_stored(source, "a result folder", "run")
    with Database() as database:
        return Subject.stored(database, source)

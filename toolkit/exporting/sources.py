"""What can be exported: a result in memory, or a run in the database."""

from typing import NamedTuple, TypeAlias

from hyperpool.errors import InputError
from hyperpool.results.record import RunRecord
from hyperpool.results.result import Result
from hyperpool.results.service.result import ServiceResult
from hyperpool.store.database import Database
from hyperpool.store.queries import StoredRun
from hyperpool.store.runs import record_of_stored


class Stored(NamedTuple):
    database: Database
    run: StoredRun

    @property
    def record(self) -> RunRecord:
        return record_of_stored(self.run, RunRecord)


Source: TypeAlias = Result | ServiceResult | Stored


def service_of(source: Source) -> ServiceResult:
    """Return the tables of a source that is known to be a service."""
    if not isinstance(source, ServiceResult):
        raise InputError(f"a service is exported from its folder. Name the folder of '{source.record.name}'.")
    return source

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
    """Return the tables of a source that is known to be a service. Raise if it has no vehicles."""
    if not isinstance(source, ServiceResult):
        raise InputError(
            f"a service is exported from its folder, and '{source.record.name}' names a stored run. "
            "Name the folder that was its --out."
        )
    if source.vehicles.empty:
        raise InputError(
            f"'{source.record.name}' has no vehicles, so there is no service to hand over. "
            "Export a service or a design that has some."
        )
    return source

"""A service's vehicles, calls and riders in the graph."""

from hyperpool.progress import Watch
from hyperpool.results.service.result import ServiceResult
from hyperpool.store.database import Database


def write_service(database: Database, city: str, name: str, result: ServiceResult, watch: Watch) -> None:
    raise NotImplementedError

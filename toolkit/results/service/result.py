"""What a service returns."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from hyperpool.results.record import ServiceRecord
from hyperpool.results.run import RunFolder, save_run
from hyperpool.results.service import summary
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.words import paragraphs

AREA = "area.geojson"
_OWN_FILES = {"totals": "service.csv", "requests": "requests.csv", "calls": "calls.csv", "vehicles": "vehicles.csv"}
TRANSIT_FILES = {"hubs": "hubs.csv", "journeys": "journeys.csv", "timetable": "timetable.csv"}
BENEFITS = "benefits.parquet"
_OPTIONAL_FILES = TRANSIT_FILES | {"benefits": BENEFITS}
SERVICE_FILES = _OWN_FILES | {"trips": "trips.parquet", "dropped": "dropped.csv"}


@dataclass(frozen=True, repr=False, eq=False)
class ServiceResult(ServiceTables):
    """A service's tables. Times are seconds from `run["time_origin"]`, distances are metres, and ids are text."""

    def __repr__(self) -> str:
        return f"<ServiceResult: {len(self.riders):,} of {len(self.requests):,} trips ride>"

    def _repr_html_(self) -> str:
        words = [summary.headline(self), *summary.in_words(self), *self.record.notes]
        return paragraphs(words) + summary.indicators(self).to_html(header=False)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result to `folder`. An earlier service there is replaced whole, and other files are left alone."""
        contents = {file: getattr(self, name) for name, file in _OWN_FILES.items()}
        contents |= {
            file: table for name, file in _OPTIONAL_FILES.items() if (table := getattr(self, name)) is not None
        }
        if self.area:
            contents[AREA] = self.area
        save_run(Path(folder), self, contents)

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> "ServiceResult":
        """Read a saved service."""
        saved = RunFolder(Path(folder), ServiceRecord)
        tables = {name: saved.table(file) for name, file in _OWN_FILES.items()}
        tables |= {name: saved.table(file) for name, file in _OPTIONAL_FILES.items() if file in saved.record.files}
        return cls(**saved.common_fields(), **tables, area=saved.text(AREA))

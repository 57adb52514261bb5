"""What a service returns."""

import html
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from hyperpool.results import folder as files
from hyperpool.results.run import RunFolder, network_files
from hyperpool.results.service import summary
from hyperpool.results.service.tables import ServiceTables

AREA = "area.geojson"
SERVICE_FILES = {"totals": "service.csv", "trips": "trips.parquet"} | {
    name: f"{name}.csv" for name in ("requests", "calls", "vehicles", "dropped")
}


@dataclass(frozen=True, repr=False, eq=False)
class ServiceResult(ServiceTables):
    """A service's tables. Times are seconds from `run["time_origin"]`, distances are metres, and ids are text."""

    def __repr__(self) -> str:
        return f"<ServiceResult: {len(self.riders):,} of {len(self.requests):,} trips ride>"

    def _repr_html_(self) -> str:
        words = [summary.headline(self), *summary.in_words(self), *self.run["notes"]]
        return "".join(f"<p>{html.escape(said)}</p>" for said in words) + summary.indicators(self).to_html(header=False)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result to `folder`. An earlier service there is replaced whole, and other files are left alone."""
        tables = {file: getattr(self, name) for name, file in SERVICE_FILES.items()} | network_files(self.network)
        files.replace(Path(folder), tables | ({AREA: self.area} if self.area else {}), self.run | {"extras": []})

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> "ServiceResult":
        """Read a saved service."""
        saved = RunFolder(Path(folder), "service", ["notes"])
        tables = {name: saved.table(file) for name, file in SERVICE_FILES.items()}
        return cls(run=saved.record(), network=saved.network(), area=saved.text(AREA), **tables)

"""Saving and opening what a pooling and a service both have: a record, the trips and the network."""

import platform
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.networks.network import Network, as_stored
from hyperpool.parameters import Parameters
from hyperpool.results import folder as files
from hyperpool.results.record import RunRecord, kind_of

FOOTWAYS = "network_footways.parquet"
ATTRIBUTION = "network_attribution.txt"
_PACKAGES = ("hyperpool", "numba", "numpy", "scipy", "pandas", "pyscipopt", "neo4j")
_Recorded = TypeVar("_Recorded", bound=RunRecord)


class RunFolder(Generic[_Recorded]):
    """The folder of a saved run, which must be of the `kind` wanted."""

    def __init__(self, path: Path, kind: type[_Recorded]) -> None:
        self._path = path
        self._written = files.read_run(path)
        if kind_of(self._written) == "study":
            raise InputError(f"{path}: holds a study; name the folder of one of its runs")
        self.record = kind.of(self._written, path)

    def table(self, name: str) -> pd.DataFrame:
        return files.read_table(self._path, name, self.record)

    def text(self, name: str) -> str | None:
        """Return a file that the run may or may not have."""
        return files.read_text(self._path, name) if name in self.record.files else None

    def common_fields(self) -> dict[str, Any]:
        """Return the fields that every kind of result has. Its `run` is as it was written, less the list of files."""
        footways = self.table(FOOTWAYS) if FOOTWAYS in self.record.files else None
        network = as_stored(self.table("network_nodes.parquet"), self.table("network_edges.parquet"), footways)
        network.attribution = (self.text(ATTRIBUTION) or "").strip()
        return {
            "run": {key: value for key, value in self._written.items() if key not in ("files", "digests", "extras")},
            "trips": self.table("trips.parquet"),
            "dropped": self.table("dropped.csv"),
            "network": network,
        }


def holds_a_run(source: object) -> bool:
    """Say whether this is the path of a pooling's or a service's folder."""
    return isinstance(source, str | PathLike) and all(
        Path(source, name).is_file() for name in (files.RUN, "trips.parquet", "network_nodes.parquet")
    )


def read_saved_trips(folder: Path) -> tuple[pd.DataFrame, RunRecord]:
    """Return the trips of a saved run, and its record."""
    saved = RunFolder(folder, RunRecord)
    return saved.table("trips.parquet"), saved.record


class AnyRun(Protocol):
    """What a pooling and a service both have."""

    @property
    def run(self) -> dict[str, Any]: ...
    @property
    def trips(self) -> pd.DataFrame: ...
    @property
    def dropped(self) -> pd.DataFrame: ...
    @property
    def network(self) -> Network: ...


def save_run(folder: Path, result: AnyRun, own: Mapping[str, files.Content], extras: Iterable[str] = ()) -> None:
    """Write the files of a result's `own` kind, and those that every run has. `extras` name its further tables."""
    network = result.network
    common: dict[str, files.Content] = {
        "trips.parquet": result.trips,
        "dropped.csv": result.dropped,
        "network_nodes.parquet": network.nodes,
        "network_edges.parquet": network.edges,
    }
    if len(network.footways):
        common[FOOTWAYS] = network.footways
    if network.attribution:
        common[ATTRIBUTION] = f"{network.attribution}\n"
    files.replace(folder, {**own, **common}, result.run | {"extras": list(extras)})


def provenance(parameters: Parameters) -> dict[str, Any]:
    """Return the fields of a record that say with what, and when, a result was computed."""
    return {
        "parameters": parameters.model_dump(mode="json"),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }

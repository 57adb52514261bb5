"""What a caller asks for, as a frozen value that goes to JSON and back.

The commands, the public functions and a child process all build one of these and hand it to `kinds.registry.solve`.
Each field is the argument of the same name in the public function, and is checked here as far as that needs no file.
"""

import base64
import datetime
import io
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias, Union

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.networks.network import Network, as_stored
from hyperpool.loaders.trips.trip_file import Trips
from hyperpool.parameters import Parameters, flatten, notes_of, stated_in, with_notes

if TYPE_CHECKING:
    import networkx

Location: TypeAlias = str | PathLike[str]
City: TypeAlias = Union[Network, Location, "networkx.Graph"]
TripSource: TypeAlias = Trips | pd.DataFrame | Location
StopSource: TypeAlias = pd.DataFrame | Location
VehicleSource: TypeAlias = int | pd.DataFrame | Location
Engine: TypeAlias = Literal["neo4j", "memory"]

_FORMAT = 1
MOST_DRAWS = 200
_OF_ALL_DESIGNS = ("choice.", "calibration.", "demand.", "network.speed_file", "currency", "seed")


def as_trips(source: TripSource) -> Trips:
    return source if isinstance(source, Trips) else Trips(source)


def one_or_more(given: Any) -> tuple[Any, ...]:
    """Return an argument that may be one value, several or None as a tuple."""
    if given is None:
        return ()
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


class _Default(str):
    """An argument's default, which can be told from the same text when a caller passes that."""


USUAL_START: str = _Default("08:00")


@dataclass(frozen=True)
class TransitSource:
    """Where journeys by transit come from. With nothing given, that is the trips' own columns."""

    osm: Location | None = None
    gtfs: tuple[Location, ...] = ()
    date: str | datetime.date | None = None
    start: str | None = None  # the time of day from which trips with no clock count, if the caller gave one
    otp: str | None = None

    def __post_init__(self) -> None:
        if self.start is USUAL_START:
            object.__setattr__(self, "start", None)

    @property
    def routes(self) -> bool:
        """Whether the caller asked for trips to be routed."""
        return bool(self.osm or self.gtfs or self.date or self.otp)


@dataclass(frozen=True)
class ClusterChoice:
    """Where runs that can go side by side do so: on so many local Dask `workers`, or through a `scheduler`."""

    workers: int | None = None
    scheduler: str | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """One of a project's designs. With no `vehicles`, its fleet is found. `changes` are dotted keys and values."""

    name: str
    area: Location | None = None
    stops: StopSource | None = None
    vehicles: VehicleSource | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, _ in flatten(self.changes):
            if key.strip().lower().startswith(_OF_ALL_DESIGNS):
                raise InputError(f"the design '{self.name}' sets {key}, which all designs must share. Set it for all.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What every kind of request has. Two are equal if their JSON is."""

    kind: ClassVar[str]

    city: City
    trips: Trips
    parameters: Parameters = field(default_factory=Parameters)
    stops: StopSource | None = None
    out: Location | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Request) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())

    @property
    def folder(self) -> Path:
        """The folder `out`, for a job that cannot do without one."""
        if self.out is None:
            raise InputError(f"this {self.kind} needs a folder to write to; give --out")
        return Path(self.out)

    def to_json(self) -> str:
        """Return one line of JSON. It names files as they were given, and holds a table or a `Network` whole."""
        return json.dumps({"format": _FORMAT, "kind": self.kind, "fields": _encoded_fields(self)})

    @staticmethod
    def from_json(text: str) -> "Request":
        """Return the request that `to_json` wrote, of whichever kind it is."""
        try:
            content = json.loads(text)
            if content["format"] > _FORMAT:
                raise InputError("this request was written by a newer Hyperpool. Upgrade Hyperpool.")
            return _REQUESTS[content["kind"]](**_decoded_fields(content["fields"]))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"this is not a request that Hyperpool wrote ({error!r})") from error


@dataclass(frozen=True, eq=False, kw_only=True)
class StorableRequest(Request):
    """A request whose run the `neo4j` engine stores, as `name`."""

    rules: tuple[Location, ...] = ()
    engine: Engine = "neo4j"
    name: str | None = None

    def __post_init__(self) -> None:
        if self.engine not in ("neo4j", "memory"):
            raise InputError(f"unknown engine '{self.engine}'; choose neo4j or memory")


@dataclass(frozen=True, eq=False, kw_only=True)
class PoolingRequest(StorableRequest):
    kind = "pooling"

    window: float | None = None
    cluster: ClusterChoice = ClusterChoice()

    def __post_init__(self) -> None:
        if self.window is None and (self.cluster.workers or self.cluster.scheduler):
            raise InputError("--workers and --scheduler share out windows, so they need --window")
        _check_window(self.window)
        check_provable(self.parameters, self.window is not None)
        super().__post_init__()


@dataclass(frozen=True, eq=False, kw_only=True)
class ServiceRequest(StorableRequest):
    kind = "service"

    vehicles: VehicleSource
    area: Location | None = None
    transit: TransitSource = TransitSource()
    by: tuple[str, ...] = ()
    against_booked: bool = False
    uptake: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class CalibrationRequest(Request):
    kind = "calibration"

    uptake: float | None = None
    riders: int | None = None
    vehicles: VehicleSource | None = None
    area: Location | None = None
    transit: TransitSource = TransitSource()

    def __post_init__(self) -> None:
        riders = self.riders
        if (riders is None) != (self.vehicles is None) or (riders is not None and self.uptake is not None):
            raise InputError("give either --uptake, or --riders and --vehicles together")
        if riders is not None and (not isinstance(riders, int) or riders < 1):
            raise InputError(f"--riders takes a whole number of 1 or more, not {riders}")


@dataclass(frozen=True, eq=False, kw_only=True)
class AppraisalRequest(StorableRequest):
    """With no `designs`, it is a project of one design, in `out` itself. An empty name for the file of `trips` has
    them made from the `residents`, or from a `population`.
    """

    kind = "appraisal"

    designs: tuple[Design, ...] = ()
    title: str | None = None
    draws: int = 16
    districts: Location | None = None
    residents: pd.DataFrame | Location | None = None
    population: float | None = None
    share: float = 1  # of the residents, whose trips are made
    shares: Mapping[str, float] | None = None  # of their modes
    engine: Engine = "memory"
    serve: float = 0.95
    uptakes: tuple[float, ...] = ()  # none, the central one, or those of the low, central and high cases
    area: Location | None = None
    transit: TransitSource = TransitSource()
    by: tuple[str, ...] = ()
    cluster: ClusterChoice = ClusterChoice()

    def __post_init__(self) -> None:
        are_bookings = self.parameters.choice.model == "all"
        if len(self.uptakes) not in (0, 1, 3) or len(set(self.uptakes)) < len(self.uptakes):
            raise InputError("give --uptake once, for the central case, or three times with different shares")
        if self.uptakes and are_bookings:
            raise InputError("with choice.model=all the trips are bookings, so there is no --uptake to state")
        if not 0 < self.serve <= 1:
            raise InputError(f"--serve is a share above 0 and up to 1, such as 0.95, and not {self.serve:g}")
        if isinstance(self.draws, bool) or not isinstance(self.draws, int) or not 2 <= self.draws <= MOST_DRAWS:
            raise InputError(f"--draws takes a whole number from 2 to {MOST_DRAWS}, not {self.draws}")
        if len(names := [design.name.casefold() for design in self.designs]) > len(set(names)):
            raise InputError("two designs have the same name, or names that differ only in letter case")
        if self.residents is not None and self.population is not None:
            raise InputError("give --residents or --population, and not both")
        has_trips = not (isinstance(self.trips.source, str) and self.trips.source == "")
        if not has_trips and (are_bookings or (self.residents is None and self.population is None)):
            raise InputError("an appraisal needs trips, or else residents or a population to make them from")
        if has_trips and (self.share != 1 or self.shares):
            raise InputError("share and shares are for trips that are made from residents, and there are trips already")
        if not 0 < self.share <= 1:
            raise InputError(f"share is the part of the residents to draw, above 0 and up to 1, and not {self.share:g}")
        if self.rules and are_bookings:
            raise InputError("an appraisal of bookings copies them, and --rule cannot be applied to copies")
        super().__post_init__()


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyRequest(Request):
    kind = "study"

    vary: Mapping[str, Sequence[Any]]
    replications: int = 1
    rules: tuple[Location, ...] = ()
    window: float | None = None
    cluster: ClusterChoice = ClusterChoice()
    vehicles: VehicleSource | None = None
    area: Location | None = None
    transit: TransitSource = TransitSource()
    by: tuple[str, ...] = ()
    uptake: float | None = None

    def __post_init__(self) -> None:
        _check_window(self.window)
        if self.is_of_services and self.window:
            raise InputError("--window is for poolings. A service takes a whole day at once.")
        if not (self.is_of_services or self._varies("search.prove") or self._varies("matching.objective")):
            check_provable(self.parameters, self.window is not None)
        for_services = self.area or self.by or self.uptake or self.transit.routes or self._varies("area")
        if for_services and not self.is_of_services:
            raise InputError(
                "--area, --by, --uptake and the sources of transit are for services, so they need --vehicles"
            )

    @property
    def is_of_services(self) -> bool:
        return self.vehicles is not None or self._varies("vehicles")

    def _varies(self, key: str) -> bool:
        return key in (name.strip().lower() for name in self.vary)


_REQUESTS: dict[str, type[Request]] = {
    request.kind: request
    for request in (PoolingRequest, ServiceRequest, CalibrationRequest, AppraisalRequest, StudyRequest)
}


def check_provable(parameters: Parameters, in_windows: bool) -> None:
    """Refuse a pooling that asks for a proof which cannot be given."""
    if parameters.search.prove and parameters.matching.objective not in ("vehicle_time", "profit"):
        raise InputError(
            "search.prove bounds the driving, so it needs matching.objective=vehicle_time or profit. "
            f"For {parameters.matching.objective}, only search.mode=exhaustive gives a true bound."
        )
    if parameters.search.prove and in_windows:
        raise InputError(
            "search.prove needs all trips in one search, because rides cross the windows' ends. "
            "Leave out --window, or prove one stretch of the day with --from and --to."
        )


def _check_window(minutes: float | None) -> None:
    if minutes is not None and not 1 <= minutes < math.inf:
        raise InputError("--window must be 1 minute or more")


def _encoded_fields(value: Any) -> dict[str, Any]:
    return {one.name: _encoded(getattr(value, one.name)) for one in fields(value)}


def _decoded_fields(content: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _decoded(value) for name, value in content.items()}


def _encoded(value: Any) -> Any:
    """Return a value as JSON has it. Anything that JSON lacks becomes an object whose one key names its type.

    A path is told from text, because only text can name a stored city or run.
    """
    match value:
        case np.generic():
            return _encoded(value.item())
        case None | str() | bool() | int() | float():
            return value
        case PathLike():
            return {"path": fspath(value)}
        case datetime.date():
            return {"moment" if isinstance(value, datetime.datetime) else "date": value.isoformat()}
        case pd.DataFrame():
            return {"table": _as_parquet(value)}
        case Parameters():
            return {
                "parameters": {
                    "values": value.model_dump(mode="json"),
                    "notes": notes_of(value),
                    "stated": sorted(stated_in(value)),
                }
            }
        case Network():
            return {"network": {name: _encoded(getattr(value, name)) for name in _OF_A_NETWORK}}
        case Trips() | TransitSource() | ClusterChoice() | Design():
            return {type(value).__name__: _encoded_fields(value)}
        case Mapping() if all(isinstance(key, str) for key in value):
            return {"mapping": {key: _encoded(item) for key, item in value.items()}}
        case list() | tuple() | set() | range() | np.ndarray() | pd.Series() | pd.Index():
            return [_encoded(item) for item in value]
    hint = " Pass the graph through `read_network` first." if hasattr(value, "adjacency") else ""
    raise InputError(f"a request that holds a {type(value).__name__} cannot be written as JSON.{hint}")


def _decoded(content: Any) -> Any:
    if isinstance(content, list):
        return tuple(map(_decoded, content))
    if not isinstance(content, dict):
        return content
    [(tag, value)] = content.items()
    return _DECODERS[tag](value)


def _as_parquet(table: pd.DataFrame) -> str:
    """Return the table as Parquet, in Base64. A column of mixed types becomes text, as it would in a CSV file."""
    mixed = [name for name, cells in table.items() if cells.dtype == object and cells.dropna().map(type).nunique() > 1]
    table = table.astype(dict.fromkeys(mixed, "string"))
    return base64.b64encode(table.to_parquet(compression="zstd")).decode()


def _network_from(content: Mapping[str, Any]) -> Network:
    parts = _decoded_fields(content)
    network = as_stored(parts["nodes"], parts["edges"], parts["footways"])
    network.name = parts["name"]
    network.notes = list(parts["notes"])
    network.left_out = list(parts["left_out"])
    network.attribution = parts["attribution"]
    network.waypoints = list(parts["waypoints"])
    return network


_OF_A_NETWORK = ("nodes", "edges", "footways", "name", "notes", "left_out", "attribution", "waypoints")
_DECODERS: dict[str, Callable[[Any], Any]] = {
    "path": Path,
    "date": datetime.date.fromisoformat,
    "moment": datetime.datetime.fromisoformat,
    "table": lambda text: pd.read_parquet(io.BytesIO(base64.b64decode(text))),
    "parameters": lambda content: with_notes(
        Parameters(**content["values"]), content["notes"], content.get("stated", ())
    ),
    "network": _network_from,
    "mapping": _decoded_fields,
    "Trips": lambda content: Trips(**_decoded_fields(content)),
    "TransitSource": lambda content: TransitSource(**_decoded_fields(content)),
    "Design": lambda content: Design(**_decoded_fields(content)),
    "ClusterChoice": lambda content: ClusterChoice(**_decoded_fields(content)),
}

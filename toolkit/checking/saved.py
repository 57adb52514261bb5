"""A result folder, read without any of the code that wrote it."""

import json
import re
from collections.abc import Callable
from functools import cached_property
from hashlib import blake2b, file_digest
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hyperpool.checking.streets import Streets
from hyperpool.loaders.trips.persons import ages, cannot_drive, cars, licences, passes
from hyperpool.parameters import Parameters, flatten

NETWORK = ("network_nodes.parquet", "network_edges.parquet", "network_footways.parquet")
BENEFITS = "benefits.parquet"
PRICES, KEPT_APART = "prices.csv", "kept_apart.csv"
_Kept = TypeVar("_Kept")


class LineRecord(NamedTuple):
    """What `run.json` says of a pooling's bus lines. The limits that 1.1.0 lacked did not hold then."""

    riders: int
    saving: float
    speed_factor: float
    ahead: float  # seconds by which the feed's clock is ahead of the run's
    stop_spacing: float = 0
    seats: int | None = None
    both_ways: bool = False
    max_detour: float | None = None


class DesignRecord(NamedTuple):
    """What `run.json` says of one of an appraisal's designs."""

    name: str
    folder: str
    vehicles: int | None = None  # if the design fixes them
    residents: float | None = None
    is_cost_stated: bool = True


class SavedResult:
    """The check's own reader of a folder. Only this knows the keys of `run.json`.

    The runs of a study mostly have the same roads. What was worked out for those of the run `before` is used again.
    """

    def __init__(
        self, folder: Path, check_cancelled: Callable[[], None] = lambda: None, before: "SavedResult | None" = None
    ) -> None:
        self.folder = folder
        self.check_cancelled = check_cancelled
        self._of_the_roads: dict[Any, Any] = before._of_the_roads if before else {}
        self._digests: dict[str, str] = {}
        self._tables: dict[str, pd.DataFrame] = {}
        self._inner: dict[str, SavedResult] = {}
        self._run: dict[str, Any] = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        self.saved_digests: dict[str, str] = self._run.get("digests", {})  # up to 1.3.0, none were kept
        self.files: dict[str, list[str] | None] = self._run["files"]  # each with its text columns
        self.stops: list[str] | None = self._run.get("stops")  # the only nodes at which shared rides may call
        self.is_one_day: bool = self._run.get("is_one_day", False)  # however far past 24:00 its clock runs

    def inner(self, name: str) -> "SavedResult":
        """Return the design or the run in a folder inside this one. It is kept, with any table that is read from it."""
        if name == ".":
            return self
        if name not in self._inner:
            self._inner[name] = SavedResult(self.folder / name, self.check_cancelled)
        return self._inner[name]

    @property
    def speed_factor(self) -> float | None:
        """A pooling's factor on all speeds, or None if each of its windows has its own."""
        return self._run["speed_factor"]

    @property
    def window_seconds(self) -> float:
        return 60 * self._run["windows"]["minutes"]

    @property
    def lines(self) -> LineRecord:
        return LineRecord(**{key: value for key, value in self._run["lines"].items() if key in LineRecord._fields})

    @cached_property
    def persons(self) -> pd.DataFrame:
        """Each trip's `age`, `has_licence`, `has_pass` and `cannot_drive`, as the loaders read the user's cells.

        `is_driving_known` says whether it tells of a car or a licence. Releases up to 1.3.1 read only `has_car`.
        """
        trips = self.trips.reset_index(drop=True)
        roles = dict.fromkeys(("age", "has_licence", "has_pass"), "none") | self._run["service"]["columns"]
        read = {"age": ages(trips, roles), "has_licence": licences(trips, roles), "has_pass": passes(trips, roles)}
        read["is_driving_known"] = np.isfinite(cars(trips, roles, leniently=True)) | np.isfinite(read["has_licence"])
        return pd.DataFrame(read | {"cannot_drive": cannot_drive(trips, roles, leniently=True)})

    def columns_for(self, role: str) -> pd.DataFrame:
        """Return the columns in which a service's trips bring a `role`, such as `cost_today`. There may be none."""

        def plain(name: str) -> str:
            return re.sub(r"[\W_]", "", name.casefold())

        wanted = plain(self._run["service"]["columns"].get(role, role))
        return self.trips[[name for name in self.trips if plain(name) == wanted]]

    @property
    def expected_ride(self) -> dict[str, float]:
        """The `ride_ratio`, `delay` and `walk` that people expect of a service, under the logit."""
        return self._run["service"]["choice"]["expected"]

    @property
    def may_book(self) -> float:
        """The trips that may book under the logit, with the scale."""
        return self._run["service"]["choice"]["may_book"]

    @property
    def scale(self) -> float:
        """How many trips each one that was read stands for. An appraisal's is that of its central case."""
        return self._run.get("appraisal", self._run).get("scale", 1)

    @property
    def has_every_trip(self) -> bool:
        """Whether a service's tables have all the trips that were read, and not only a part or those who ask."""
        return not self._run["service"].get("only_those_who_ask") and self.scale >= 1

    @property
    def is_copy(self) -> np.ndarray:
        """A mask of the trips that this run's scale added. Their ids end in more plus signs than any that was read."""
        if self.scale <= 1:
            return np.zeros(len(self.trips), bool)
        signs = self.trips.index.str.extract(r"(\++)[0-9]+$", expand=False).str.len()
        return (self.trips["copy_of"].notna() & (signs == signs.max())).to_numpy()

    def sources(self, known: pd.Index) -> pd.Series:
        """Return each trip's id, or that of the trip which it is a copy of unless its own is among those `known`."""
        ids = self.table("trips.parquet")["id"]
        copied = self.table("trips.parquet").get("copy_of")
        return ids if copied is None else ids.where((known.get_indexer(ids) >= 0) | copied.isna(), copied)

    @property
    def grouped_by(self) -> list[str]:
        """The columns of `--by`."""
        return self._run["service"].get("by", [])

    @property
    def inputs(self) -> dict[str, Any]:
        """What tells a service's roads, area, stops and day from another's."""
        return {
            "roads": (self.fingerprints["network"], self.fingerprints.get("speeds")),
            "area": (self._run["service"].get("area") or {}).get("digest"),
            "stops": self.stops,
            "date": self._timetable.get("date"),
            "number of trips read": self._run["rows"]["kept"],
        }

    @property
    def recorded_days(self) -> dict[str, list[list[float]]] | None:
        """A service's days, if they cannot be worked out because its trips are not those that were read."""
        service = self._run["service"]
        return service["days"] if service.get("only_those_who_ask") or "scale" in self._run else None

    @property
    def varied(self) -> dict[str, list[Any]]:
        """The values of each key that a study varies."""
        return self._run.get("study", {}).get("vary", {})

    @property
    def replications(self) -> int:
        return self._run["study"].get("replications", 1)

    @property
    def failed(self) -> list[str]:
        """The names of a study's runs that failed."""
        return list(self._run.get("study", {}).get("failed", ()))

    @property
    def standard(self) -> float:
        """The share of those who ask that an appraisal's fleets are to carry."""
        return self._run["appraisal"]["serve"]

    @property
    def designs(self) -> list[DesignRecord]:
        """An appraisal's designs. Up to 1.3.1 it recorded none."""
        records = self._run["appraisal"].get("designs", ())
        return [DesignRecord(**{key: own[key] for key in DesignRecord._fields if key in own}) for own in records]

    @property
    def is_project(self) -> bool:
        """Whether this appraisal's designs have folders of their own."""
        return any(design.folder != "." for design in self.designs)

    @property
    def tables_of_runs(self) -> list[tuple[str, str]]:
        """The folder and the name of each table that lists a study's or an appraisal's runs."""
        if self.kind != "appraisal":
            return [(".", "summary.csv")] if self.kind == "study" else []
        tables = [(design.folder, name) for design in self.designs for name in ("runs.csv", "draw_runs.csv")]
        return tables or [(".", "runs.csv")]

    @property
    def is_part(self) -> bool:
        """Whether this is one design's folder in a project's."""
        return self._run["appraisal"].get("is_part", False)

    @property
    def draws(self) -> int:
        return self._run["appraisal"]["draws"]

    @property
    def uptakes(self) -> list[float]:
        """The shares that were to ask in an appraisal's low, central and high case."""
        return self._run["appraisal"]["uptake"].get("shares", [])

    @property
    def terms(self) -> tuple[Any, ...]:
        """What all of a project's designs were appraised by."""
        return self.standard, self.draws, self.scale, self._run["appraisal"]["uptake"]

    @property
    def kind(self) -> str:
        """The kind of result. Up to 1.2.0 it was not named, but had a section by that name."""
        return self._run.get("kind") or next((kind for kind in ("study", "service") if kind in self._run), "pooling")

    def has_section(self, name: str) -> bool:
        """Say whether `transit`, `fleet` or `lines` was run on a pooling."""
        return self._run.get(name) is not None

    @property
    def fingerprints(self) -> dict[str, str]:
        """The SHA-256 of the cells of the `network` and the `trips`, and of the `speeds` if a file gave those."""
        return self._run["inputs"]

    @property
    def dropped_rows(self) -> int:
        return self._run["rows"]["dropped"]

    @property
    def size(self) -> dict[str, float]:
        """The `trips` that a run stands for, and the `minutes` from the first to the last."""
        return {
            "trips": round(self._run["rows"]["kept"] * self._run.get("scale", 1)),
            "minutes": self._run["span"] / 60,
        }

    @property
    def place(self) -> dict[str, Any]:
        """A run's `replication` in a study or an appraisal, and its values of the keys that are varied."""
        scenario = self._run["scenario"]
        return {**scenario.get("values", {}), "replication": scenario.get("replication", 1)}

    @property
    def gaps(self) -> dict[str, dict[str, Any]]:
        """By level, the `gap` of its matching and what that is `against`."""
        return self._run["gaps"]

    @property
    def exhaustive(self) -> dict[str, bool]:
        """By kind of ride, whether the search found all the attractive ones."""
        return self._run["exhaustive"]

    @property
    def proofs(self) -> dict[str, dict[str, Any]]:
        """By level that `search.prove` proved, the `bound` that its prices give."""
        return self._run.get("proofs", {})

    @property
    def pairs_kept_apart(self) -> int:
        return self._run.get("pairs_kept_apart", 0)

    @property
    def has_own_matching(self) -> bool:
        """Whether the user chose the last level's rides, for an objective and with constraints of their own."""
        return bool(self._run.get("matched_by"))

    @property
    def is_on_demand(self) -> bool:
        return self._run["service"].get("on_demand") is not None

    @property
    def has_an_area(self) -> bool:
        return bool(self._run["service"].get("area"))

    @property
    def hubs(self) -> list[str]:
        """The names of a service's hubs."""
        return self._timetable.get("hubs", [])

    @property
    def withdrawn(self) -> list[str]:
        """The names of the lines that a service withdraws."""
        return self._timetable.get("withdrawn", [])

    @property
    def _timetable(self) -> dict[str, Any]:
        return (self._run["service"].get("timetable") or {}) if self.kind == "service" else {}

    @property
    def missed_share(self) -> float | None:
        """The share of connections that an appraisal's central runs miss in late traffic, if they have any."""
        return self._run["appraisal"].get("missed_share")

    def has(self, name: str) -> bool:
        return name in self.files

    def digest(self, name: str) -> str:
        """Return the SHA-256 of a file as it is now."""
        self.check_cancelled()
        if name not in self._digests:
            with (self.folder / name).open("rb") as file:
                self._digests[name] = file_digest(file, "sha256").hexdigest()
        return self._digests[name]

    def of_the_roads(self, key: Any, work_out: Callable[[], _Kept]) -> _Kept:
        """Return what `work_out` does, which follows from the network's files and the `key` alone."""
        files = [self.digest(name) for name in NETWORK if self.has(name)]
        if self._of_the_roads.get("files") != files:
            self._of_the_roads = {"files": files}
        if key not in self._of_the_roads:
            self._of_the_roads[key] = work_out()
        return self._of_the_roads[key]

    @property
    def network(self) -> list[pd.DataFrame]:
        """The nodes, the edges, and the footways if there are any."""
        return self.of_the_roads("tables", lambda: [self._read(name) for name in NETWORK if self.has(name)])

    def table(self, name: str) -> pd.DataFrame:
        """Return one of the folder's tables. Several checks may share it, so none changes it."""
        self.check_cancelled()
        if name not in self._tables:
            self._tables[name] = self._read(name)
        return self._tables[name]

    def _read(self, name: str) -> pd.DataFrame:
        if name.endswith(".parquet"):
            return pd.read_parquet(self.folder / name)
        words = self.files[name] or []
        types = dict.fromkeys([*words, *(f"'{word}" for word in words)], str)
        table = pd.read_csv(self.folder / name, dtype=types, keep_default_na=False, na_values=[""])
        table.columns = [column.removeprefix("'") for column in table]
        for column in table.columns.intersection(words):  # the apostrophe guards a cell against spreadsheets
            table[column] = table[column].astype(object).map(lambda cell: cell.removeprefix("'"), na_action="ignore")
        return table

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(**self._run["parameters"])

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The parameters as they were written, by their dotted keys."""
        return dict(flatten(self._run["parameters"]))

    @cached_property
    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in re.findall(r"[0-9]+", self._run["versions"]["hyperpool"])[:3])

    @property
    def is_after_1_3_1(self) -> bool:
        """Whether it must have designs, draws, benefits and who cannot drive."""
        return self.version > (1, 3, 1)

    @cached_property
    def streets(self) -> Streets:
        nodes, edges, footways = [*self.network, None][:3]
        travel = self.parameters.network
        key = travel.timed_by, travel.ride_speed, travel.walk_speed
        return self.of_the_roads(key, lambda: Streets(nodes, edges, footways, travel, self.check_cancelled))

    @cached_property
    def trips(self) -> pd.DataFrame:
        return self.table("trips.parquet").set_index("id")

    def own_or_usual(self, column: str, usual: Any) -> pd.Series:
        """Return, by trip, the value that it brought, or else the usual one."""
        is_a_need = column == "party" or (column in ("arrive_by", "wheelchairs") and self.version >= (1, 3))
        brought = is_a_need or column in self._run.get("own_columns", ())
        values = self.trips[column] if brought and column in self.trips else pd.Series(np.nan, self.trips.index)
        return values.astype(float).fillna(np.inf if usual is None else usual)

    def noise(self, trips: pd.Series, kinds: Any) -> np.ndarray:
        """Return the seeded term of each cost, which is a function of the trip's id and the kind of ride."""
        if not (spread := self.parameters.behaviour.noise):
            return np.zeros(len(trips))
        pairs = zip(trips, np.broadcast_to(np.asarray(kinds, object), len(trips)), strict=True)
        digests = (
            blake2b(f"{self.parameters.seed}/{kind}/{trip}".encode(), digest_size=4).digest() for trip, kind in pairs
        )
        return spread * ndtri((np.array([int.from_bytes(digest, "little") for digest in digests]) + 0.5) / 2**32)

    def clock(self, times: Any) -> np.ndarray:
        """Return the seconds that the local clock shows, from the first day's midnight."""
        times = np.asarray(times, float)
        origin = self._run["time_origin"]
        zone = self._run["timezone"]
        if not zone or not origin or "T" not in origin:
            return times
        start = pd.Timestamp(origin).tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        shown = (start + pd.to_timedelta(np.floor(times), unit="s")).tz_localize(None)
        return (shown - pd.Timestamp(origin)).total_seconds().to_numpy() + times % 1

    def speed_factors(self, times: Any) -> np.ndarray:
        factors = np.array(self.parameters.network.hourly_speed_factors or [1.0] * 24)
        return factors[(self.clock(times) // 3600).astype(int) % 24]

    def days(self, times: Any) -> list[tuple[float, float]]:
        """Return each day's first and last time. Trips that only run on into the small hours are the day before's."""
        times = np.sort(np.asarray(times, float))
        days = list[tuple[float, float]]()
        clock = self.clock(times)
        for midnight in np.unique(clock // 86_400) * 86_400:
            rows = np.flatnonzero((clock >= midnight) & (clock < midnight + 86_400))
            runs_on = days and clock[rows[-1]] < midnight + 21_600 and clock[rows[0]] - clock[rows[0] - 1] < 21_600
            days.append((days.pop()[0] if runs_on or (days and self.is_one_day) else times[rows[0]], times[rows[-1]]))
        return days

    def vehicle_types(self) -> pd.DataFrame:
        """Return a row for each type of vehicle, with its seats, costs and emissions."""
        types = pd.DataFrame({name: dict(kind) for name, kind in self.parameters.fleet if kind.seats}, dtype=float).T
        return types.fillna({"co2_per_km": self.parameters.vehicles.co2_per_km})

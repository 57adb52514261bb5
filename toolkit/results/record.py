"""The record of a result: what its `run.json`, or its stored run, says of how it was made.

There is one class for each kind of result, and its fields are the keys of the file. Build a record with its class, read
one with `Record.of` or `folder.read_record`, alter it with `changed`, and write it with `to_json`. Keys that this
version does not know are kept.

This is the only module that knows what earlier releases wrote. A key that one of them lacked has a default here, and
`_upgraded` derives whatever else they left out.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, SkipValidation, ValidationError, model_serializer

from hyperpool.errors import InputError
from hyperpool.loaders.trips.times import clock_seconds
from hyperpool.parameters import Parameters

FORMAT = 1  # it rises only if an earlier release would misread the folder

Number = int | float  # unlike `float`, it writes a whole number back as it was given


class Part(BaseModel):
    """A section of a record. Only the fields that it was given are written."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    omitted_at_default: ClassVar[tuple[str, ...]] = ()  # keys that are written only when they say something

    def changed(self, **changes: Any) -> Self:
        """Return a copy with other values, which are checked as the constructor's are."""
        if unknown := changes.keys() - type(self).model_fields.keys():
            raise TypeError(f"{type(self).__name__} has no field {', '.join(sorted(unknown))}")
        return self.model_validate(self.to_json() | changes)

    def to_json(self) -> dict[str, Any]:
        """Return the plain dictionary that `run.json` holds."""
        return self.model_dump(exclude_unset=True)

    @model_serializer(mode="wrap")
    def _without_omitted(self, serialize: Any) -> Any:
        fields = type(self).model_fields
        omitted = {name for name in self.omitted_at_default if getattr(self, name) == fields[name].default}
        return {key: value for key, value in serialize(self).items() if key not in omitted}


class Rows(Part):
    """What became of the rows of the trips' file."""

    rows: int
    kept: int
    dropped: int
    filtered: int


class Fingerprints(Part):
    """Digests of a run's inputs, by which two runs are known to have had the same."""

    omitted_at_default = ("speeds",)

    network: str
    trips: str
    speeds: str | None = None  # of `network.speed_file`


class Scenario(Part):
    """A run's place in a study or an appraisal."""

    values: dict[str, Any] = {}  # of the keys that are varied
    replication: int = 1
    key: str | None = None  # a digest of all that shapes the result, by which a study resumes


class Gap(Part):
    """How far a level's matching may be from the best."""

    gap: float | None
    against: str  # `all` attractive rides, the `pool` of those that were found, or `nothing`
    objective: float | None = None
    bound: float | None = None


class Proof(Part):
    """What the travellers' prices prove of a level. Its figures are in the objective's own terms, like a `Gap`'s."""

    bound: float  # from the sum of the prices
    relaxation: float  # about the best bound that any prices could give
    passes: int  # complete ones, over all attractive rides
    visited: int  # orders of pick-ups


class ReducedCosts(Part):
    """The prices at which the candidates' `reduced_cost` is counted."""

    prices: str  # those of the `proof`, or the `search`'s own
    level: str


class Rule(Part):
    """A rule that kept pairs of trips apart."""

    name: str
    text: str  # its Cypher


class Windows(Part):
    """The windows of time in which a long day was pooled."""

    minutes: Number
    count: int


class Transit(Part):
    """Where the journeys by public transport came from."""

    omitted_at_default = ("date", "start")

    source: str
    date: str | None = None
    start: str | None = None
    notes: list[str] = []


class Fleet(Part):
    """What was noted as a fleet was sized for a pooling's rides."""

    notes: list[str] = []


class LinesTest(Part):
    """How the lines do on trips that they were not designed for."""

    trips: int
    riders: int
    saving: Number


class Lines(Part):
    """The bus lines that were designed for a pooling's trips. Savings and bounds are vehicle hours."""

    count: int  # the most lines that were asked for
    trips: int
    riders: int
    saving: Number
    speed_factor: Number
    candidates: int
    bound: Number
    gap: Number
    stop_spacing: Number = 0
    seats: int | None = None
    both_ways: bool = False
    max_detour: Number | None = None
    empty_hours: Number | None = None
    date: str
    timezone: str
    ahead: Number  # seconds by which the GTFS feed's clock is ahead of the run's
    test: LinesTest | None = None
    time_limit: Number | None = None
    cut_short: bool = False
    notes: list[str] = []

    @property
    def has_no_way_back(self) -> bool:
        """Whether `empty_hours` is None because no road leads back. 1.1.0 did not work them out."""
        return self.empty_hours is None and "empty_hours" in self.model_fields_set


class Area(Part):
    """The area within which people may book. Two with the same digest hold the same junctions."""

    file: str
    nodes: int
    digest: str


class Days(Part):
    """The first and the last desired time of each day: of `all` trips, and of those that may book."""

    all: list[list[float]]
    open: list[list[float]]


class Choice(Part):
    """How the logit model's demand settled, as a service was run again with the rides that people had got."""

    omitted_at_default = ("share_at_the_reference_fare",)

    share_at_the_reference_fare: float | None = None  # that would ask there, if the run has another fare
    expected: dict[str, Number]  # the ride that people expected in the last run
    asking: list[int]  # in each run
    settled: bool
    may_book: Number


class Timetable(Part):
    """The timetable that a service ran beside, and what the service changes in it."""

    date: str | None = None  # a MATSim schedule has none
    hubs: list[str] = []  # their names
    withdrawn: list[str] = []  # the names of those lines
    cautions: list[str] = []  # doubts that come first in any summary, such as hours that the timetable lacks


class Service(Part):
    """What a service was offered to, and how it answered."""

    omitted_at_default = ("on_demand", "answer_ms", "choice", "booked", "timetable", "too_young")

    columns: dict[str, str] = {}  # the trips' column for each role, or `none`
    by: list[str] = []  # the columns that group the travellers in the summary
    area: Area | None = None
    without_a_mode: int | None = None  # trips whose mode today had to be assumed
    days: Days | None = None  # 1.2.0 has none, and `costs.days_in` then works them out from the requests
    on_demand: int | None = None  # requests that were answered as they came; None if everybody booked ahead
    answer_ms: dict[str, float] | None = None  # the `median` and the `p99`
    choice: Choice | None = None
    only_those_who_ask: bool = False  # whether the tables leave out the other trips
    booked: dict[str, Any] | None = None  # totals of the same day booked ahead, and whether that was `cut_short`
    timetable: Timetable | None = None
    too_young: Number = 0  # trips that only their traveller's age keeps from booking, times any scale

    @property
    def records_its_area(self) -> bool:
        """Whether an `area` of None means that there was none. 1.2.0 did not record it."""
        return "area" in self.model_fields_set


class Study(Part):
    """What a study varies, and which of its runs failed."""

    omitted_at_default = ("services",)

    vary: dict[str, list[Any]]
    replications: int = 1
    failed: dict[str, str] = {}  # the cause, by the run's folder
    notes: list[str] = []
    services: bool = False  # or else its runs are poolings
    currency: str | None = None
    premises: list[str] = []


class DesignRecord(Part):
    """One of an appraisal's designs."""

    name: str
    folder: str  # from the appraisal's own, which is `.`
    vehicles: int | None = None  # if the design fixes them
    residents: Number | None = None  # of its area
    is_cost_stated: bool = True  # or else it is that of real operators


class Uptake(Part):
    """An appraisal's three cases of demand, as they were settled on one design at the reference fare."""

    source: str  # `stated`, `matched`, `illustrative`, `residents` or `bookings`
    design: str
    shares: list[float] = []  # of that design's trips that may book, which were to ask
    asking_shares: list[float] = []  # and which do


class Figure(Part):
    """A row of an appraisal's answer, as text."""

    omitted_at_default = ("design",)

    name: str
    range: str
    central: str
    remark: str = ""
    design: str = ""  # in a project of several


class Origins(Part):
    """What an appraisal was made from: a digest of each input that was given, by its key in a project's file."""

    shared: dict[str, str]
    designs: dict[str, dict[str, str]]  # by name, in their order


class Appraisal(Part):
    """An appraisal's answer."""

    omitted_at_default = ("missed_share", "origins", "central_keys")

    serve: Number  # the share of those who ask that the fleet is to carry
    findings: list[str] = Field(min_length=1)  # the headline, the cautions and the remarks
    drivers: dict[str, float | None] = {}
    cautions: list[str] = []
    remarks: list[str] = []
    figures: list[Figure] = []  # 1.3.0 has none
    missed_share: float | None = None  # of the connections after a van, in late traffic
    # Releases up to 1.3.1 have none of these.
    title: str | None = None
    designs: list[DesignRecord] = []
    draws: int = 0
    scale: Number = 1
    uptake: Uptake | None = None
    is_part: bool = False  # whether this is one design's folder in a project's, which has the brief and the groups
    origins: Origins | None = None  # a part has none
    central_keys: dict[str, str | None] = {}  # by design: the `Scenario.key` of its central case's first run

    @property
    def headline(self) -> str:
        return self.findings[0]


class Comparison(Part):
    """The names of two runs that were compared, and what limits the comparison."""

    a: str
    b: str
    notes: list[str] = []


class Record(Part):
    """What any result records. `files`, `digests` and `format` are filled in as its folder is written."""

    format: int = FORMAT
    kind: str
    notes: list[str] = []
    files: dict[str, list[str] | None] = {}  # each of our files in the folder, with the text columns of a CSV file
    digests: dict[str, str] = {}  # the SHA-256 of each as it was saved; 1.3.0 has none

    @classmethod
    def of(cls, written: Mapping[str, Any], source: object = "this result") -> Self:
        """Return the record that any release wrote, as the class of its kind. An error names its `source`.

        Called on a subclass, this raises `InputError` for a result of another kind.
        """
        kind = kind_of(written)
        found = _CLASSES.get(kind, Record)
        if not issubclass(found, cls):
            wanted = " or ".join(with_article(name) for name, own in _CLASSES.items() if issubclass(own, cls))
            raise InputError(f"{source}: holds {with_article(kind)}, and not {wanted}")
        try:
            return found.model_validate(_upgraded(written, kind))
        except ValidationError as error:
            raise InputError(f"{source}: its run.json is damaged; {_faults(error)}") from None

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind} | super().to_json()


class ComputedRecord(Record):
    """The record of a result that was computed for one city, with one set of parameters."""

    city: str
    parameters: dict[str, Any]  # as they were written, which may be by an earlier release
    versions: dict[str, str] = {}
    created: str | None = None

    @property
    def version(self) -> str:
        """The release of Hyperpool that computed the result."""
        return self.versions.get("hyperpool", "unknown")

    @property
    def settings(self) -> Parameters:
        """The `parameters` as a checked tree, with defaults for those that came later."""
        return Parameters(**self.parameters)


class RunRecord(ComputedRecord):
    """What a pooling and a service both record."""

    omitted_at_default: ClassVar[tuple[str, ...]] = ("scenario", "scale", "is_one_day", "generated")

    name: str
    engine: str
    stored: bool
    scenario: Scenario | None = None
    id: str
    cut_short: bool = False  # whether `search.time_limit` shaped the answer
    rows: Rows
    input_notes: list[str] = []  # those of the `notes` that are about the inputs
    read: list[str] = []  # the lines that say what was read
    time_origin: str | None
    timezone: str | None
    span: Number  # seconds from the first trip to the last
    is_one_day: bool = False  # however far past 24:00 its clock runs, as in MATSim's plans
    generated: bool = False  # whether the trips were made from residents, and not observed
    roles: dict[str, str] = {}  # the trips' column for each role, or `none`
    time_format: dict[str, Any] = {}  # the fields of a `Dialect` by which the trips' times were read
    own_columns: list[str] = []  # the tastes that the trips brought, as against those that were drawn
    stops: list[str] | None = None  # the only nodes at which shared rides may call
    # It may have thousands of items, and a result's record is checked whenever it is asked for.
    stop_names: SkipValidation[dict[str, dict[str, str]]] = {}
    pairs_kept_apart: int = 0
    rules: list[Rule] | None = None  # releases up to 1.3.1 did not record them
    inputs: Fingerprints
    scale: Number = 1
    timings: dict[str, float] = {}  # seconds by phase
    extras: list[str] = []  # the further tables in the folder

    @property
    def clock(self) -> dict[str, str | None]:
        """The `time_origin` and the `timezone`, for the functions that take them as one mapping."""
        return {"time_origin": self.time_origin, "timezone": self.timezone}

    def on_the_clock(self, times: np.ndarray) -> np.ndarray:
        """Return the seconds that the local clock shows at some of the run's times, from the first day's midnight."""
        return clock_seconds(times, self.time_origin, self.timezone)


class PoolingRecord(RunRecord):
    omitted_at_default = (*RunRecord.omitted_at_default, "windows", "matched_by", "transit", "fleet", "lines", "proofs")

    kind: str = "pooling"
    attractive_rides: dict[str, dict[str, int]]  # how many were found, by kind and then by degree
    exhaustive: dict[str, bool]  # by kind
    # For each kind whose edges were sought, whether `shares` has all there are. Releases up to 1.3.1 did not record it.
    all_edges: dict[str, bool] | None = None
    reduced_costs: ReducedCosts | None = None  # nor these, and a day in windows has none
    gaps: dict[str, Gap]  # by level
    proofs: dict[str, Proof] = {}  # by level; the table `prices` has their certificates
    speed_factor: Number | None  # None if each window had its own
    windows: Windows | None = None
    matched_by: str | None = None  # the user's own solver, if that chose the rides
    transit: Transit | None = None
    fleet: Fleet | None = None
    lines: Lines | None = None


class ServiceRecord(RunRecord):
    kind: str = "service"
    service: Service


class CalibrationRecord(ComputedRecord):
    kind: str = "calibration"
    findings: list[str]
    doubts: list[str] = []  # what whoever quotes a result with this fit should know; 1.3.0 has none


class AppraisalRecord(ComputedRecord):
    kind: str = "appraisal"
    appraisal: Appraisal


class StudyRecord(Record):
    kind: str = "study"
    study: Study


class ComparisonRecord(Record):
    kind: str = "comparison"
    comparison: Comparison


class InspectionRecord(Record):
    kind: str = "inspection"


class ExportRecord(Record):
    """The record of a folder that `export` wrote for another program."""

    kind: str = "export"
    to: str  # the format
    source: str | None = None  # the name of the run that it was made from


class TownRecord(Record):
    """The record of the folder in which the demo leaves its town's roads and trips."""

    kind: str = "town"


_CLASSES: dict[str, type[Record]] = {
    "pooling": PoolingRecord,
    "service": ServiceRecord,
    "calibration": CalibrationRecord,
    "appraisal": AppraisalRecord,
    "study": StudyRecord,
    "comparison": ComparisonRecord,
    "inspection": InspectionRecord,
    "export": ExportRecord,
    "town": TownRecord,
}


def kind_of(written: Mapping[str, Any]) -> str:
    """Return the kind of a record, even of a damaged one. Up to 1.2.0 it had no `kind`, but a section by that name."""
    sections = (kind for kind in ("study", "comparison", "service") if kind in written)
    return str(written.get("kind") or next(sections, "pooling"))


def with_article(kind: str) -> str:
    return f"{'an' if kind[0] in 'aeiou' else 'a'} {kind}"


def _upgraded(written: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """Return the record with what today's release would add. Whatever is damaged is left for the check to find."""
    record = {**written, "kind": kind}
    match record:
        case {"service": {"columns": columns}} if "roles" not in record:  # 1.2.0
            record["roles"] = columns
        case {"appraisal": {"findings": [_, *cautions, driving, ranges]} as section} if "cautions" not in section:
            record["appraisal"] = {**section, "cautions": cautions, "remarks": [driving, ranges]}  # 1.3.0
    return record


def _faults(error: ValidationError) -> str:
    lacking: list[str] = []
    wrong: list[str] = []
    for fault in error.errors():
        place = ".".join(str(step) for step in fault["loc"] if step not in ("int", "float"))
        (lacking if fault["type"] == "missing" else wrong).append(place)
    said = []
    if lacking:
        said.append(f"it lacks {', '.join(sorted(lacking))}")
    if wrong:
        said.append(f"it has the wrong type of value for {', '.join(dict.fromkeys(wrong))}")
    return ", and ".join(said)

"""Every setting of a run, as one frozen and validated tree."""

import html
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    PrivateAttr,
    ValidationError,
    field_validator,
    model_validator,
)

from hyperpool.errors import InputError
from hyperpool.loaders.errors import heard, warn
from hyperpool.loaders.settings.config import read_config

Kind = Literal["private", "door_to_door", "stop_to_stop", "hyper", "shuttle"]
KINDS: tuple[Kind, ...] = get_args(Kind)
MOST_UNITS = 16
_NAMED = re.compile(r"fleet\.[a-z]\w*\.(seats|per_hour|per_km|co2_per_km)|behaviour\.classes\.[^.]+\.\w+")


def _listed(value: Any) -> Any:
    """Let the command line give a list as `a,b` or `a+b`."""
    return re.findall(r"[^\s,+\[\]'\"]+", value) if isinstance(value, str) else value


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _not_a_switch(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("it is not a switch")  # pydantic would take it for 0 or 1
        return value.strip().lower().replace("-to-", "_to_") if isinstance(value, str) else value


class Fares(_Section):
    per_km: float = Field(default=1.5, ge=0, description="Private fare per km of the traveller's own direct distance.")
    door_to_door_discount: float = Field(default=0.25, ge=0, le=1, description="Share taken off the private fare.")
    stop_to_stop_discount: float = Field(default=0.66, ge=0, le=1, description="The same, in a stop-to-stop ride.")
    hyper_discount: float = Field(default=0.75, ge=0, le=1, description="The same, in a hyper ride.")
    shuttle_discount: float = Field(default=0.75, ge=0, le=1, description="The same, in a shuttle.")


class TravellerClass(_Section):
    share: float = Field(ge=0, le=1)
    value_of_time: float = Field(gt=0)
    value_of_time_sd: float = Field(default=0.0, ge=0)
    sharing: float | None = Field(default=None, gt=0)
    sharing_sd: float = Field(default=0.0, ge=0)


class Behaviour(_Section):
    value_of_time: float = Field(default=12.0, gt=0, description="Mean per hour, drawn for trips that bring none.")
    value_of_time_sd: float = Field(default=1.5, ge=0, description="Standard deviation of that draw.")
    sharing: float = Field(default=1.3, gt=0, description="Weight of time in a shared vehicle.")
    hyper_sharing: float = Field(default=1.3, gt=0, description="The same, in a hyper ride.")
    shuttle_sharing: float = Field(default=1.3, gt=0, description="The same, in a shuttle.")
    delay: float = Field(default=1.2, gt=0, description="Weight of leaving earlier or later than desired.")
    walking: float = Field(default=1.5, ge=0, description="Weight of walking time.")
    noise: float = Field(
        default=0.0,
        ge=0,
        description="Standard deviation, in money, of a normal term in each cost: one draw per traveller and kind.",
    )
    max_delay: float | None = Field(
        default=None, ge=0, description="Most seconds that anybody leaves home earlier or later than desired."
    )
    value_of_time_factor: float = Field(default=1.0, gt=0, description="Scales every value of time, drawn or given.")
    classes: dict[str, TravellerClass] | None = Field(
        default=None,
        description="Classes to draw travellers from. Each `behaviour.classes.NAME` has `share` and `value_of_time`, "
        "and may have `value_of_time_sd`, `sharing` and `sharing_sd`.",
    )

    @field_validator("classes")
    @classmethod
    def _make_a_whole(cls, classes: dict[str, TravellerClass] | None) -> dict[str, TravellerClass] | None:
        if classes and abs((total := sum(one.share for one in classes.values())) - 1) > 1e-6:
            raise ValueError(f"the shares sum to {total:g}, not 1")
        if loose := [name for name, one in (classes or {}).items() if one.sharing_sd and not one.sharing]:
            raise ValueError(f"{loose[0]} has a sharing_sd but no sharing")
        return classes or None


class Travel(_Section):
    ride_speed: float = Field(default=8.0, gt=0, description="Vehicles' speed in m/s, where speeds are flat.")
    speeds: Literal["flat", "roads"] = Field(
        default="flat", description="`roads` drives each road at its own speed, and takes the fastest path."
    )
    hourly_speed_factors: Annotated[tuple[PositiveFloat, ...] | None, BeforeValidator(_listed)] = Field(
        default=None,
        min_length=24,
        max_length=24,
        description="24 factors on vehicles' speeds, from midnight. A run uses the one of its middle time.",
    )
    walk_speed: float = Field(default=1.5, gt=0, description="Walking speed in m/s.")
    max_walk: float = Field(default=450.0, ge=0, description="Longest walk at each end, in seconds.")
    dwell: float = Field(
        default=0.0, ge=0, description="Seconds added to every vehicle leg between two different nodes."
    )


class Vehicles(_Section):
    capacity: int | None = Field(
        default=None,
        ge=1,
        le=10_000,
        description="Seats that may be taken at once. A trip takes one, or as many as its `party`.",
    )
    co2_per_km: float = Field(default=0.17, ge=0, description="Kg of CO2 per vehicle km: about a petrol car's exhaust.")


class Search(_Section):
    max_degree: int = Field(
        default=8,
        ge=1,
        le=MOST_UNITS,
        description="Most units in a ride: travellers, or for hyper, stop-to-stop rides. Shuttles have no such limit.",
    )
    min_shuttle: int = Field(
        default=4, ge=2, le=100, description="Fewest travellers that a shuttle serves, over its whole way."
    )
    up_to: Kind = Field(default="hyper", description="Last level to compute.")
    mode: Literal["auto", "exhaustive", "guided"] = Field(
        default="auto",
        description="`auto` is exhaustive for each kind that fits the budget, and guided for the others.",
    )
    max_rides: int = Field(default=1_500_000, ge=1, description="Budget of an exhaustive search, in rides of one kind.")
    effort: Literal["quick", "normal", "thorough"] = Field(
        default="normal", description="Work given to the guided search, the local search and the solver."
    )
    time_limit: float | None = Field(
        default=None, gt=0, description="Seconds after which the search returns the best answer so far."
    )


class Matching(_Section):
    objective: Literal["vehicle_time", "traveller_cost", "profit"] = Field(
        default="vehicle_time", description="What to minimise or, for `profit`, to maximise."
    )
    cost_per_hour: float = Field(default=26.0, ge=0, description="Of an hour driven. Profit is the fares less this.")
    kinds: Annotated[tuple[Kind, ...], BeforeValidator(_listed)] = Field(
        default=KINDS[1:], description="The shared services on offer. Private rides always are."
    )
    gap: float = Field(
        default=0.001,
        ge=0,
        lt=1,
        description="Relative gap at which the solver may stop. 0 lifts its bounds, for a proof.",
    )


class Store(_Section):
    rides: Literal["chosen", "best", "all"] = Field(
        default="best",
        description="Rides to keep: the chosen ones, those and each trip's ten best alternatives, or all.",
    )


class Transit(_Section):
    base_fare: float = Field(default=1.0, ge=0, description="Fare of a journey by transit, before its distance.")
    fare_per_km: float = Field(default=0.175, ge=0, description="Fare per km on board.")
    walking: float = Field(default=2.0, gt=0, le=100, description="Weight of walking time.")
    waiting: float = Field(default=2.0, gt=0, le=100, description="Weight of waiting, before and during the journey.")
    transfer: float = Field(default=500.0, ge=0, le=86_400, description="Seconds that each transfer feels like.")
    search_window: float = Field(
        default=3600.0, ge=60, le=86_400, description="Seconds after the desired time in which a journey may start."
    )


class Lines(_Section):
    stop_spacing: float = Field(default=300.0, ge=0, description="Least metres of road from a line's stop to its next.")


class VehicleType(_Section):
    seats: int = Field(ge=0, description="Seats for travellers. 0 leaves the type out.")
    per_hour: float = Field(ge=0, description="Cost per hour on duty.")
    per_km: float = Field(ge=0, description="Cost per km, loaded or empty.")
    co2_per_km: float | None = Field(default=None, ge=0, description="Kg of CO2 per km, if not `vehicles.co2_per_km`.")


class Fleet(_Section):
    """Any other name adds a type. The costs are illustrative."""

    model_config = ConfigDict(frozen=True, extra="allow")
    __pydantic_extra__: dict[str, VehicleType] = Field(init=False)

    car: VehicleType = VehicleType(seats=4, per_hour=20, per_km=0.2)
    van: VehicleType = VehicleType(seats=8, per_hour=24, per_km=0.3, co2_per_km=0.25)
    minibus: VehicleType = VehicleType(seats=24, per_hour=32, per_km=0.5, co2_per_km=0.45)

    @model_validator(mode="before")
    @classmethod
    def _keep_the_other_defaults(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        usual = {name: about.default.model_dump() for name, about in cls.model_fields.items()}
        return {name: usual.get(name, {}) | kind if isinstance(kind, dict) else kind for name, kind in given.items()}


@dataclass(frozen=True)
class _Remarks:
    """What reading a file of parameters had to say. Equal settings stay equal whatever it was."""

    notes: tuple[str, ...] = field(default=(), compare=False)


class Parameters(_Section):
    """The settings of a run. Build it from nested dictionaries, and vary it with `replace`."""

    fares: Fares = Fares()
    behaviour: Behaviour = Behaviour()
    network: Travel = Travel()
    vehicles: Vehicles = Vehicles()
    search: Search = Search()
    matching: Matching = Matching()
    store: Store = Store()
    transit: Transit = Transit()
    fleet: Fleet = Fleet()
    lines: Lines = Lines()
    seed: int = Field(default=0, ge=0, lt=2**63, description="Seed of every random draw.")
    _remarks: _Remarks = PrivateAttr(default=_Remarks())

    def __init__(self, /, **sections: Any) -> None:
        try:
            super().__init__(**sections)
        except ValidationError as error:
            raise InputError("; ".join(map(_explain, error.errors()))) from None

    def _repr_html_(self) -> str:
        usual, values = dict(flatten(Parameters().model_dump())), dict(flatten(self.model_dump()))

        def table(keys: Iterable[str]) -> str:
            cells = ((html.escape(key), html.escape(as_typed(values[key]))) for key in keys)
            return f"<table>{''.join(f'<tr><th>{key}</th><td>{value}</td></tr>' for key, value in cells)}</table>"

        changed = [key for key in values if key not in usual or values[key] != usual[key]]
        heading = "Parameters that are not at their defaults:" if changed else "The default parameters."
        return f"<p>{heading}</p>{table(changed)}<details><summary>All</summary>{table(values)}</details>"

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Self:
        """Read a JSON or TOML file, or an ExMAS configuration, whose ignored keys are listed in a warning."""
        with heard() as notes:
            config = read_config(Path(path))
            for note in config.notes:
                warn(note)
        return with_notes(cls().replace(config.settings), notes)

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with `changes`, whose keys are nested or dotted: `{"behaviour.delay": 1.56}`."""
        tree = self.model_dump()
        for typed, value in flatten(changes):
            key = ".".join(part.strip() for part in typed.lower().split("."))
            if key not in KEYS and not _NAMED.fullmatch(key):
                raise InputError(_unknown(key))
            *sections, name = key.split(".")
            reduce(_branch, sections, tree)[name] = value
        return with_notes(type(self)(**tree), notes_of(self))


_Own = TypeVar("_Own", bound=Parameters)


def with_notes(parameters: _Own, notes: Iterable[str]) -> _Own:
    parameters._remarks = _Remarks(tuple(notes))
    return parameters


def notes_of(parameters: Parameters) -> tuple[str, ...]:
    return parameters._remarks.notes


ParameterSource: TypeAlias = Parameters | Mapping[str, Any] | None


def as_parameters(source: ParameterSource) -> Parameters:
    if not isinstance(source, Parameters | Mapping | None):
        raise InputError("parameters are a dictionary or a Parameters; Parameters.read reads a file")
    return source if isinstance(source, Parameters) else Parameters().replace(source or {})


def flatten(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted key and the value of each leaf."""
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _branch(tree: dict[str, Any], section: str) -> dict[str, Any]:
    tree[section] = tree.get(section) or {}
    return tree[section]


def _unknown(key: str) -> str:
    def likeness(valid: str) -> float:
        return max(SequenceMatcher(None, key.lower(), form).ratio() for form in (valid, valid.rpartition(".")[2]))

    return f"unknown parameter '{key}'; did you mean '{max(KEYS, key=likeness)}'?"


def _explain(fault: Mapping[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        return _unknown(key)
    if fault["type"] == "missing":
        return f"parameter {key} is missing"
    given = "" if isinstance(fault["input"], Mapping) else f" = {fault['input']!r}"
    return f"parameter {key}{given}: {fault['msg'].removeprefix('Value error, ').lower()}"


KEYS = tuple(key for key, _ in flatten(Parameters().model_dump()))


def described(section: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any, str]]:
    """Yield each dotted key, with its value and its meaning."""
    for name, about in type(section).model_fields.items():
        if isinstance(value := getattr(section, name), BaseModel):
            yield from described(value, f"{prefix}{name}.")
        else:
            choices = get_args(about.annotation) if get_origin(about.annotation) is Literal else ()
            one_of = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
            yield f"{prefix}{name}", value, f"{about.description}{one_of}"


def as_typed(value: Any) -> str:
    """Return a value as `--set` takes it."""
    return ",".join(map(as_typed, value)) if isinstance(value, tuple) else str(value).lower().removesuffix(".0")

"""Every setting of a run, as one frozen and validated tree."""

import html
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, TypeVar, get_args, get_origin

from pydantic import BaseModel, Field, PrivateAttr, ValidationError

from hyperpool.loaders.errors import InputError, heard, warn
from hyperpool.parameters.choice import CalibrationRecord, Choice
from hyperpool.parameters.demand import DemandRates
from hyperpool.parameters.fleet import Fleet, Vehicles
from hyperpool.parameters.modes import Modes
from hyperpool.parameters.pooling import Matching, Search, Store
from hyperpool.parameters.section import VERBATIM, Section, listed
from hyperpool.parameters.service import Service
from hyperpool.parameters.transit import Lines, Transit
from hyperpool.parameters.travel import Travel
from hyperpool.parameters.travellers import Behaviour, Fares

_USER_NAMED_KEY = re.compile(
    r"fleet\.[a-z]\w*\.(seats|per_hour|per_km|per_day|co2_per_km)|behaviour\.classes\.[^.]+\.\w+|modes\.names\.[^.]+"
    r"|choice\.(constants|per_km|per_log_km)\.\w+"
)


@dataclass(frozen=True)
class _Remarks:
    """The notes from reading a file of parameters, and the keys that were stated. Comparisons ignore both."""

    notes: tuple[str, ...] = field(default=(), compare=False)
    stated: frozenset[str] = field(default=frozenset(), compare=False)


class Parameters(Section):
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
    service: Service = Service()
    modes: Modes = Modes()
    choice: Choice = Choice()
    calibration: CalibrationRecord = CalibrationRecord()
    demand: DemandRates = DemandRates()
    currency: str | None = Field(
        default=None,
        min_length=1,
        max_length=12,
        description="A word or sign to print with money, such as EUR. It converts nothing.",
        json_schema_extra=VERBATIM,
    )
    seed: int = Field(default=0, ge=0, lt=2**63, description="Seed of every random draw.")
    _remarks: _Remarks = PrivateAttr(default=_Remarks())

    def __init__(self, /, **sections: Any) -> None:
        try:
            super().__init__(**sections)
        except ValidationError as error:
            raise InputError("; ".join(map(_explain, error.errors()))) from None
        self._remarks = _Remarks(stated=frozenset(key for key, _ in flatten(sections)))

    def _repr_html_(self) -> str:
        usual = dict(flatten(Parameters().model_dump()))
        values = dict(flatten(self.model_dump()))

        def table(keys: Iterable[str]) -> str:
            cells = ((html.escape(key), html.escape(as_typed(values[key]))) for key in keys)
            return f"<table>{''.join(f'<tr><th>{key}</th><td>{value}</td></tr>' for key, value in cells)}</table>"

        changed = [key for key in values if key not in usual or values[key] != usual[key]]
        heading = "Parameters that are not at their defaults:" if changed else "The default parameters."
        return f"<p>{heading}</p>{table(changed)}<details><summary>All</summary>{table(values)}</details>"

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Self:
        """Read a JSON or TOML file, or an ExMAS configuration, whose ignored keys are listed in a warning."""
        from hyperpool.loaders.settings.config import read_config

        with heard() as notes:
            config = read_config(Path(path))
            for note in config.notes:
                warn(note)
        return with_notes(cls().replace(config.settings), notes)

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with `changes`, whose keys are nested or dotted: `{"behaviour.delay": 1.56}`."""
        tree = self.model_dump()
        changes = with_what_follows(dict(flatten(tree)), changes)
        for key, value in changes.items():
            if key not in KEYS and not _USER_NAMED_KEY.fullmatch(key):
                raise InputError(_unknown(key))
            *sections, name = key.split(".")
            reduce(_branch, sections, tree)[name] = value
        return with_notes(type(self)(**tree), notes_of(self), stated_in(self) | set(changes))


def with_what_follows(old: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the changes by their dotted keys, and those that they bring about in the `old` settings.

    A key that is changed is no longer fitted, and the uptake and the service's constant displace each other.
    """
    new = {".".join(part.strip() for part in key.lower().split(".")): value for key, value in flatten(changes)}
    changed = {key for key, value in new.items() if value != old.get(key)}
    follows: dict[str, Any] = {}
    if changed & (pair := {"choice.uptake", "choice.service_constant"}):
        follows = {key: None for key in pair if old.get(key) is not None}
        follows |= {"calibration.uptake_is": "stated"} if "calibration.uptake_is" in old else {}
    if fitted := listed(old.get("calibration.fitted")):
        kept = [name for name in fitted if not any(f"{key}.".startswith(f"{name}.") for key in changed)]
        follows["calibration.fitted"] = kept or None
    return follows | new


_P = TypeVar("_P", bound=Parameters)


def with_notes(parameters: _P, notes: Iterable[str], stated: Iterable[str] | None = None) -> _P:
    """Attach the notes from reading a file to the `parameters`, and any other `stated` keys. Return the parameters."""
    parameters._remarks = _Remarks(tuple(notes), stated_in(parameters) if stated is None else frozenset(stated))
    return parameters


def stated_in(parameters: Parameters) -> frozenset[str]:
    """Return the keys that were set, even if only to their defaults."""
    return parameters._remarks.stated


def is_stated(parameters: Parameters, key: str) -> bool:
    """Say whether a key was set, or differs from its default."""
    values, usual = (dict(flatten(own.model_dump())) for own in (parameters, Parameters()))
    return key in stated_in(parameters) or values.get(key) != usual.get(key)


def notes_of(parameters: Parameters) -> tuple[str, ...]:
    """Return the notes from reading the file that the `parameters` came from."""
    return parameters._remarks.notes


ParameterSource: TypeAlias = Parameters | Mapping[str, Any] | None


def as_parameters(source: ParameterSource) -> Parameters:
    """Return the `Parameters` that a dictionary of changes, or None, stands for."""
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
    """Return a section of the tree, which is added if it is missing or None."""
    tree[section] = tree.get(section) or {}
    return tree[section]


def _unknown(key: str) -> str:
    """Return the message for an unknown key, which names the most similar one."""

    def likeness(valid: str) -> float:
        return max(SequenceMatcher(None, key.lower(), form).ratio() for form in (valid, valid.rpartition(".")[2]))

    return f"unknown parameter '{key}'; did you mean '{max(KEYS, key=likeness)}'?"


def _explain(fault: Mapping[str, Any]) -> str:
    """Return one of pydantic's errors as a message that names the dotted key."""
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
    if isinstance(value, tuple | list):
        return ",".join(map(as_typed, value))
    return value if isinstance(value, str) else str(value).lower().removesuffix(".0")

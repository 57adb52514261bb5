"""A parameter as a person reads and types it. All of it comes from the parameter tree."""

import math
import re
from dataclasses import dataclass
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from hyperpool.errors import InputError
from hyperpool.parameters import Parameters, as_typed

_IN_SECONDS = re.compile(r"^(\w+ )?[Ss]econds\b|, in seconds")
_A_SHARE = re.compile(r"^(The )?[Ss]hare\b")
_LIMITS = {
    "ge": ("at least", float.__ge__),
    "gt": ("above", float.__gt__),
    "le": ("at most", float.__le__),
    "lt": ("below", float.__lt__),
}


def value_of(parameters: Parameters, key: str) -> Any:
    value: Any = parameters
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
    return value


@dataclass(frozen=True)
class Setting:
    """One parameter. One of a person's `unit` is `factor` of the parameter's own."""

    key: str
    about: FieldInfo
    unit: str = ""
    factor: float = 1.0

    @classmethod
    def of(cls, key: str) -> "Setting":
        path, _, name = key.rpartition(".")
        section = value_of(Parameters(), path) if path else Parameters()
        if not isinstance(section, BaseModel):
            raise KeyError(key)
        about = type(section).model_fields[name]
        meaning = about.description or ""
        if not cls(key, about).is_number:
            return cls(key, about)
        if _IN_SECONDS.search(meaning):
            return cls(key, about, "s") if name in ("dwell", "time_limit") else cls(key, about, "min", 60)
        if _A_SHARE.search(meaning) or name.endswith("_discount"):
            return cls(key, about, "%", 0.01)
        return cls(key, about, "m" if re.search(r"^(\w+ )?[Mm]etres\b", meaning) else "")

    @property
    def _types(self) -> set[Any]:
        kind = self.about.annotation
        return set(get_args(kind)) if NoneType in get_args(kind) else {kind}

    @property
    def is_number(self) -> bool:
        return self._types - {NoneType} <= {int, float}

    @property
    def is_switch(self) -> bool:
        return self.about.annotation is bool

    @property
    def may_be_none(self) -> bool:
        return NoneType in self._types

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.about.annotation) if get_origin(self.about.annotation) is Literal else ()

    @property
    def label(self) -> str:
        return self.key.rpartition(".")[2].replace("_", " ").capitalize()

    @property
    def help(self) -> str:
        words = (self.about.description or "").replace("`", "")
        return words.replace("seconds", "minutes").replace("Seconds", "Minutes") if self.unit == "min" else words

    def shown(self, value: Any) -> str:
        if value is None or (isinstance(value, dict) and not value):
            return ""
        if self.is_number:
            return str(value) if type(value) is int and self.factor == 1 else f"{value / self.factor:.10g}"
        if isinstance(value, tuple | list):
            return ", ".join(re.sub(r"([,+])", r"\\\1", as_typed(item)) for item in value)
        return as_typed(value)

    def in_words(self, value: Any) -> str:
        if self.is_switch:
            return "on" if value else "off"
        return f"{shown} {self.unit}".strip() if (shown := self.shown(value)) else "none"

    def read(self, typed: str) -> Any:
        """Return what the project holds for a text, or None for the default. A refusal is in the person's units."""
        if not (typed := typed.strip()):
            return None
        if self.may_be_none and typed.lower() == "none":
            return "none"
        if not self.is_number:
            return typed
        try:
            number = float(typed)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"'{typed}' is not a number. Write it in digits, with a decimal point if it needs one.")
        value = float(f"{number * self.factor:.12g}")
        for rule in self.about.metadata:
            for name, (words, holds) in _LIMITS.items():
                if (limit := getattr(rule, name, None)) is not None and not holds(value, float(limit)):
                    raise InputError(f"It must be {words} {self.in_words(limit)}.")
        if float not in self._types and not value.is_integer():
            raise InputError("It must be a whole number.")
        if self.factor == 1 and typed.isdecimal():
            return int(typed)
        return int(value) if value.is_integer() else value

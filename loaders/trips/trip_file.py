"""What the user says about a file of trips."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.dialect import Dialect

MOST_SCALE = 1000
PER_HOUR = {"hour": 1, "minute": 60, "second": 3600}


@dataclass(frozen=True, eq=False)
class Trips:
    """A file or DataFrame of trip requests, and how to read it. Each field is the `pool` flag of the same name.

    `columns` maps a role, such as `origin_lon`, to the file's name for it. `start` and `end` are `--from` and `--to`.
    `min_distance` and `max_snap` are metres, and `max_dropped` is the share of unusable trips that stops the reading.
    `where` maps a column to the value, or list of values, to keep; a name that ends in `!` leaves them out instead,
    and one that ends in `<`, `<=`, `>` or `>=` compares, as in `{"age>=": 65}`.
    `period`, such as `07:00-09:00`, is for a table with no times, and `spread` is minutes. With `scale`, each trip
    stands for so many.
    `crs`, `encoding`, `decimal` and `length_unit` also serve a network that is read from its files.
    """

    source: pd.DataFrame | str | PathLike[str]
    _: KW_ONLY
    columns: Mapping[str, str] = field(default_factory=dict)
    zones: str | PathLike[str] | None = None
    start: str | float | None = None
    end: str | float | None = None
    min_distance: float = 0
    sample: int | None = None
    max_snap: float = 250
    max_dropped: float = 0.5
    crs: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    time_unit: str | None = None
    length_unit: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    period: str | None = None
    spread: float | None = None
    value_of_time_unit: str | None = None
    scale: float = 1

    def __post_init__(self) -> None:
        if not isinstance(self.source, pd.DataFrame | str | PathLike):
            raise InputError(f"trips are a DataFrame or the path of a file, not a {type(self.source).__name__}")
        for name in ("min_distance", "max_snap", "max_dropped"):
            if not getattr(self, name) >= 0:
                raise InputError(f"--{name.replace('_', '-')} must be 0 or more")
        if self.sample is not None and (not isinstance(self.sample, int) or self.sample < 1):
            raise InputError(f"--sample must be a whole number of 1 or more, not {self.sample}")
        if isinstance(self.scale, bool) or not isinstance(self.scale, Real) or not 0 < self.scale <= MOST_SCALE:
            raise InputError(f"--scale takes a number above 0 and up to {MOST_SCALE:,}, not {self.scale}")
        if not isinstance(self.where, Mapping):
            raise InputError(f"where maps columns to values, as in {{'status': 'completed'}}, not {self.where!r}")
        if self.spread is not None and not 0 <= self.spread <= 1440:
            raise InputError(f"--spread takes 0 to 1440 minutes, not {self.spread:g}")
        if self.period and self.spread is not None:
            raise InputError("--period already spreads the trips, so leave out --spread")
        if self.value_of_time_unit not in (None, *PER_HOUR):
            raise InputError(f"--value-of-time-unit is one of: {' '.join(PER_HOUR)}")

    @property
    def name(self) -> str:
        return "trips" if isinstance(self.source, pd.DataFrame) else Path(self.source).name

    @property
    def dialect(self) -> Dialect:
        return Dialect(self.encoding, self.decimal, self.date_order, self.timezone, self.time_unit)

"""Keeping the rows whose cells hold given values, as `--where` asks."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files import cells
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.files.tables import BROKEN, listing
from hyperpool.loaders.trips.trip_file import Trips

_SHOWN = 12


class Selection:
    """A row must suit every column, by holding any of its values. A name that ends in `!` rules its values out."""

    def __init__(self, first: pd.DataFrame, trips: Trips) -> None:
        self._what, self._tests = trips.name, []
        present = {key(name): name for name in first.columns.drop(BROKEN)}
        wanted: dict[tuple[str, bool], list[object]] = {}
        for written, values in trips.where.items():
            name = str(written).removesuffix("!").strip()
            if not (column := name if name in first else present.get(key(name))):
                raise InputError(f"{trips.name}: has no column '{name}' for --where (found: {listing(first)})")
            several = isinstance(values, Iterable) and not isinstance(values, str)
            wanted.setdefault((column, str(written).endswith("!")), []).extend(values if several else [values])
        for (column, negated), values in wanted.items():
            self._tests.append((column, negated, _comparable(pd.Series(values, dtype=object)).tolist()))
        self._seen: dict[str, dict[str, None]] = {column: {} for column, _ in wanted}
        self._met: set[tuple[str, str]] = set()
        self._any = False

    @property
    def listed(self) -> set[str]:
        """The columns whose every remaining value the user has named."""
        return {column for column, negated, _ in self._tests if not negated}

    def keeps(self, part: pd.DataFrame) -> np.ndarray:
        kept = np.ones(len(part), bool)
        for column, negated, values in self._tests:
            found = _comparable(part[column])
            matches = found.isin(values).to_numpy()
            self._met.update((column, value) for value in found[matches].unique())
            self._seen[column] |= dict.fromkeys(cells.text(part[column]).unique()[: _SHOWN + 1])
            kept &= matches != negated
        self._any |= bool(kept.any())
        return kept

    def verdict(self) -> list[str]:
        """After the last part: refuse if no row was kept, and note each value that no row has."""
        if not self._any:
            raise InputError(f"{self._what}: no row matches --where. {' '.join(map(self._holdings, self._seen))}")
        return [
            f"--where names '{value}', which no row has. {self._holdings(column)}"
            for column, _, values in self._tests
            for value in values
            if (column, value) not in self._met
        ]

    def _holdings(self, column: str) -> str:
        values = [f"'{value[:40]}'" for value in self._seen[column]]
        return f"{column} holds {', '.join(values[:_SHOWN])}{' and more' if values[_SHOWN:] else ''}."


def _comparable(values: pd.Series) -> pd.Series:
    """Letter case, spacing and what spreadsheets do to numbers make no difference."""
    plain = cells.parse_ids(values).str.casefold().str.replace(r"\s+", " ", regex=True)
    plain = plain.str.replace(r"^(-?[0-9]+),([0-9]+)$", r"\1.\2", regex=True)
    return plain.str.replace(r"^0+([0-9]+)$", r"\1", regex=True).str.replace(
        r"^(-?[0-9]+\.[0-9]+?)0+$", r"\1", regex=True
    )

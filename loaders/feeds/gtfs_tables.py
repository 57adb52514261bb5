"""The tables of a GTFS feed as text, and their cells as times, codes and references to other tables."""

import gc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.feeds.gtfs import dialect_of, is_blank
from hyperpool.loaders.files.cells import find_ids, missing, parse_ids, parse_numbers, refuse
from hyperpool.loaders.files.tables import BROKEN, read_parts, require

_TIME = r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9])(?:\.0*)?)?$"
_WITH_NAMES = ("stops.txt", "routes.txt")


@dataclass
class Feed:
    """The open files of a feed, and the notes on what was found in them."""

    name: str
    files: dict[str, Path]
    notes: list[str] = field(default_factory=list)

    def has(self, file: str) -> bool:
        """Say whether the feed has a file with anything in it."""
        return file in self.files and not is_blank(self.files[file])

    def what(self, file: str) -> str:
        """Return what a message calls one of the files."""
        return f"{self.name}, {file}"

    def parts(self, file: str, needed: Sequence[str], optional: Sequence[str] = ()) -> Iterator[pd.DataFrame]:
        """Yield a table a part at a time, with just these columns. An optional one that it lacks is empty text."""
        dialect = dialect_of(self.files[file])
        if file in _WITH_NAMES and dialect.encoding in ("cp1252", "latin-1"):
            self.notes.append(
                f"{self.what(file)} is not in UTF-8, as GTFS asks, so it was read as {dialect.encoding}. "
                "If its names look wrong, save it as UTF-8."
            )
        columns = [*needed, *optional]
        for part in _without_collecting(read_parts(self.files[file], dialect, columns)):
            require(part, needed, self.what(file))
            if part[BROKEN].any():
                raise InputError(
                    f"{self.what(file)}, row {part[BROKEN].idxmax()}: has more or fewer cells than the header"
                )
            yield part.assign(**{name: "" for name in optional if name not in part})[columns]

    def table(self, file: str, needed: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        """Return a whole table, with the columns that `parts` gives."""
        return pd.concat(list(self.parts(file, needed, optional)))

    def keyed(self, file: str, needed: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        """Return a table whose first column is an id, without repeated rows. Raise if two rows differ under one id."""
        table = self.table(file, needed, optional).drop_duplicates()
        ids = table[needed[0]]
        if ids.empty:
            raise InputError(f"{self.what(file)}: has no rows")
        refuse(ids == "", ids, self.what(file), "is empty")
        refuse(ids.duplicated(), ids, self.what(file), "is a duplicate")
        return table


def _without_collecting(parts: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Yield the parts, with the garbage collector paused while each is read.

    A part's rows are lists that hold no cycles, and searching them for some takes as long as reading them.
    """
    while True:
        was_on = gc.isenabled()
        gc.disable()
        try:
            part = next(parts, None)
        finally:
            if was_on:
                gc.enable()
        if part is None:
            return
        yield part


def rows_of(ids: pd.Series, known: pd.Index) -> np.ndarray:
    """Return each id's place among the `known`, or -1. It forgives what a spreadsheet does to one that is a number."""
    codes, distinct = pd.factorize(ids)
    places = known.get_indexer(distinct)
    if (lost := (places < 0) & (distinct != "")).any():
        plain = pd.Index(parse_ids(known.to_series()))
        places[lost] = find_ids(parse_ids(pd.Series(distinct[lost])), plain if plain.is_unique else known)
    return np.asarray(places[codes], np.int32)


def references(ids: pd.Series, known: pd.Index, what: str, fault: str) -> np.ndarray:
    """Return each id's place among the `known`, refusing one that has none."""
    rows = rows_of(ids, known)
    refuse(pd.Series(rows < 0), ids, what, fault)
    return rows


def seconds(values: pd.Series, what: str) -> np.ndarray:
    """Return times of day as seconds, and NaN for blanks."""
    codes, distinct = pd.factorize(values)
    cells = pd.Series(distinct)
    parts = cells.str.extract(_TIME).astype(float)
    times = 3600 * parts[0] + 60 * parts[1] + parts[2].fillna(0)
    wrong = (times.isna() & ~missing(cells)).to_numpy()
    refuse(pd.Series(wrong[codes]), values, what, "is not a time such as 08:05:00 or 25:10:00")
    return np.asarray(times.to_numpy()[codes])


def amounts(values: pd.Series, what: str, blank: float | None = None, most: float = np.inf) -> np.ndarray:
    """Return numbers from 0 to `most`. An empty cell is `blank`, or is refused if that is None."""
    codes, distinct = pd.factorize(values)
    cells = pd.Series(distinct, name=values.name)
    grouped = cells.str.fullmatch("[1-9][0-9]{0,2}[.,][0-9]{3}").to_numpy(bool)
    refuse(pd.Series(grouped[codes]), values, what, "may be a fraction or thousands. Write it as a plain whole number")
    parsed = parse_numbers(cells, what)
    wrong = ~parsed.between(0, most)
    if blank is not None:
        wrong &= ~missing(cells)
        parsed = parsed.fillna(blank)
    fault = f"is not a number from 0 to {most:g}" if most < np.inf else "is not a number of 0 or more"
    refuse(pd.Series(wrong.to_numpy()[codes]), values, what, fault)
    return np.asarray(parsed.to_numpy()[codes])

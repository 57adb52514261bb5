"""Rows that stand for many trips: how many each gives, and what its copies are called."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files import cells
from hyperpool.loaders.files.tables import BROKEN
from hyperpool.loaders.trips import draws
from hyperpool.loaders.trips.trip_file import Trips

MOST_COUNTED = 100_000_000  # before --sample, --from and --to choose among them
_ROW_BITS, _AT_ONCE = 32, 200_000


def read_counts(part: pd.DataFrame, column: str, chosen: np.ndarray, trips: Trips) -> np.ndarray:
    """Return each row's count. One that has none to read is a single trip, which is dropped or filtered later."""
    values = cells.parse_numbers(part[column], trips.name, trips.dialect)
    wrong = ~(values >= 0) & ~cells.missing(part[column]) & ~part[BROKEN] & chosen
    cells.refuse(wrong, part[column], trips.name, "is not a count of 0 or more")
    return values.where((values >= 0) & ~part[BROKEN], 1).to_numpy()


def rounded(counts: np.ndarray, chosen: np.ndarray, seed: int, what: str) -> np.ndarray:
    """Round each count up or down, so that the `chosen` rows keep their total, and the others theirs."""
    if (total := counts[chosen].sum()) > MOST_COUNTED:
        raise InputError(
            f"{what}: its rows stand for {total:,.0f} trips, and at most {MOST_COUNTED:,} can be chosen from. "
            "Keep fewer rows with --where, or check --column count."
        )
    whole = np.floor(counts.clip(max=MOST_COUNTED))
    # In the file's own order, rows that alternate would all be rounded the same way.
    order = np.argsort(draws.by_row(pd.RangeIndex(1, len(counts) + 1), seed, draws.ROUNDING))
    for rows in (order[chosen[order]], order[~chosen[order]]):
        whole[rows] += np.diff(np.floor(np.cumsum(counts[rows] % 1) + 0.5), prepend=0)
    return whole.astype(np.int64)


def batches(rows: pd.Index, counts: np.ndarray) -> Iterator[tuple[np.ndarray, pd.Index]]:
    """Yield some copies at a time: the place of each one's row, and a key that holds that row and its own number."""
    ends, total = np.cumsum(counts), int(counts.sum())
    for start in range(0, total, _AT_ONCE):
        serial = np.arange(start, min(start + _AT_ONCE, total))
        places = np.searchsorted(ends, serial, side="right")
        number = serial - (ends[places] - counts[places]) + 1
        yield places, pd.Index(rows.to_numpy()[places] + (number << _ROW_BITS))


def file_rows(keys: pd.Index) -> np.ndarray:
    return keys.to_numpy() % (1 << _ROW_BITS)


def numbered(keys: pd.Index, ids: pd.Series | None = None) -> pd.Series:
    """Return the `ids`, or else the rows' numbers, each followed by the copy's number if it is a copy."""
    names = pd.Series(file_rows(keys), keys).astype("str") if ids is None else ids
    numbers = pd.Series(keys.to_numpy() >> _ROW_BITS, keys)
    return names.mask(names != "", names + "-" + numbers.astype("str")) if numbers.any() else names

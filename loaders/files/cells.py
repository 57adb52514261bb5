"""Turning a column's cells into numbers, ids or plain values.

The functions that every column passes through call Arrow directly. A string method of pandas parses its pattern again
at each call, which takes longer than the work on a small table.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.dialect import UNSETTLED, Dialect

_MISSING = pa.array(["", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "nat"], pa.large_string())
_YES, _NO = ("1", "true", "t", "yes", "y", "x", "ja", "oui", "si"), ("0", "false", "f", "no", "n", "nein", "non")
_FEW_CELLS = 2000
_WHOLE = r"(-?[0-9]+)[.,]0{1,2}"  # a whole number that was saved as a fraction
_EITHER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"  # a fraction, or a whole number in thousands
_NUMBER = {
    mark: rf"[+-]?(?:(?:[1-9][0-9]{{0,2}}(?:[{other} '’][0-9]{{3}})+|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    r"(?:[eE][+-]?[0-9]{1,3})?"
    for mark, other in (".,", ",.")
}


def text(values: pd.Series) -> pd.Series:
    """Return stripped text, which is empty where a cell is."""
    if isinstance(values.dtype, pd.StringDtype) and values.dtype == "str":
        stripped = pd.Series(pd.array(_arrow_text(values), values.dtype), values.index, name=values.name, copy=False)
        stripped.attrs = values.attrs
        return stripped
    cells = values.astype("str")
    return (cells.where(values.notna(), "") if values.hasnans else cells).str.strip()


def _arrow_text(values: pd.Series) -> pa.Array:
    """Return what `text` does, as an Arrow array."""
    if not isinstance(values.dtype, pd.StringDtype):
        values = text(values)
    cells = pa.array(values, pa.large_string())
    return compute.utf8_trim_whitespace(cells.fill_null("") if cells.null_count else cells)


def _matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Mark the cells that match `pattern` as a whole."""
    return np.asarray(compute.match_substring_regex(cells, f"^(?:{pattern})$"), bool)


def _is_ascii(cells: pa.Array) -> bool:
    return bool(np.asarray(compute.string_is_ascii(cells), bool).all())


def missing(values: pd.Series) -> pd.Series:
    """Mark the cells that are empty, or hold a word for nothing, such as NA or null."""
    found = compute.is_in(compute.utf8_lower(_arrow_text(values)), _MISSING)
    return pd.Series(np.array(found, bool), values.index, name=values.name)


def text_or_empty(values: pd.Series) -> pd.Series:
    """Return stripped text, which is empty also where a cell holds a word for nothing, such as NA."""
    return text(values).mask(missing(values), "")


def refuse(wrong: pd.Series, values: pd.Series, what: str, fault: str) -> None:
    """Raise for the first row marked in `wrong`, naming its value. `what` is the file, and `fault` says why."""
    if wrong.any():
        place = int(np.argmax(wrong.to_numpy()))
        more = f" (and {wrong.sum() - 1:,} more)" if wrong.sum() > 1 else ""
        value = str(values.iloc[place])[:80]
        raise InputError(f"{what}, row {values.index[place]}: {values.name} '{value}' {fault}{more}")


def decimal_mark(table: pd.DataFrame) -> str | None:
    """Return the decimal mark of most of the cells that can be read in only one way."""
    columns = [_arrow_text(values) for _, values in table.items() if values.dtype.kind not in "iufbMm"]
    chunks = [chunk for cells in columns for chunk in getattr(cells, "chunks", [cells])]
    return _commonest_mark(pa.chunked_array(chunks, pa.large_string()))


def _commonest_mark(cells: pa.Array) -> str | None:
    point = _matches(cells, _NUMBER["."])
    comma = _matches(cells, _NUMBER[","])
    if (point == comma).all():
        return None
    return "." if point.sum() >= comma.sum() else ","


def parse_numbers(values: pd.Series, what: str, dialect: Dialect = UNSETTLED) -> pd.Series:
    """Return floats, with NaN for whatever is not a finite number."""
    if values.dtype.kind in "iuf":
        parsed = values.astype(float)
        return parsed.where(np.isfinite(parsed))
    cells = _arrow_text(values)
    if not _is_ascii(cells):
        cells = pa.array(text(values).str.normalize("NFKC").str.replace("−", "-"), pa.large_string())
    mark = dialect.decimal or _commonest_mark(compute.utf8_trim_whitespace(cells[:2000]))
    usual = values.attrs.get("decimal", ".")
    if not mark:
        doubtful = _matches(cells, _EITHER)
        if usual is not None:
            doubtful = doubtful & ~np.asarray(compute.match_substring(cells, usual), bool)
        if doubtful.any():
            refuse(pd.Series(doubtful), values, what, "may be a fraction or thousands. Pass --decimal . or --decimal ,")
    mark = mark or usual or "."
    cells = compute.if_else(_matches(cells, _NUMBER[mark]), cells, "nan")
    ungrouped = compute.replace_substring_regex(cells, "[, '’]" if mark == "." else "[. '’]", "")
    exact = np.asarray(compute.replace_substring(ungrouped, ",", ".").cast(pa.float64()))
    return pd.Series(np.where(np.isfinite(exact), exact, np.nan), values.index, name=values.name)


def numbers(values: pd.Series, what: str, dialect: Dialect = UNSETTLED) -> pd.Series:
    """Return finite floats, refusing anything else."""
    parsed = parse_numbers(values, what, dialect)
    refuse(parsed.isna(), values, what, "is not a number")
    return parsed


def parse_ids(values: pd.Series) -> pd.Series:
    """Return ids as text. Leading zeros stay, and what a spreadsheet saved as 42.0 is 42."""
    ids = text(values)
    cells = pa.array(ids, pa.large_string())
    if _matches(cells, _WHOLE).any():
        ids = ids.str.replace(f"^{_WHOLE}$", r"\1", regex=True)
    return ids if _is_ascii(cells) else ids.str.normalize("NFC")


def code(value: object) -> str:
    """Return a value without its letter case and spacing. Unlike a header's `key`, it keeps its signs."""
    word = unicodedata.normalize("NFKC", str(value)).casefold().replace("−", "-").strip()
    word = re.sub(r"(?<=[0-9])[\s.,_]+(?=[0-9])", "·", word)
    return re.sub(r"[^\w<>=+·-]|_|(?<=[^\W\d])-(?=[^\W\d])", "", word) or word


def by_distinct_cells(read: Callable[[pd.Series], pd.Series]) -> Callable[[pd.Series], np.ndarray]:
    """Return `read` for columns of few different cells. It reads each of those once, and remembers recent columns'."""

    @lru_cache(maxsize=16, typed=True)
    def remembered(*cells: object) -> np.ndarray:
        return read(pd.Series(list(cells))).to_numpy()

    def read_all(column: pd.Series) -> np.ndarray:
        codes, cells = pd.factorize(column)
        if not 0 < len(cells) <= _FEW_CELLS:
            return read(column).to_numpy()
        values = remembered(*cells.tolist())[codes]
        if (is_empty := codes < 0).any():
            values[is_empty] = remembered("")[0]
        return values

    return read_all


def truths(values: pd.Series) -> pd.Series:
    """Return 1 for yes and 0 for no, however they are written, and NaN for anything else."""
    return parse_ids(values).str.lower().map(dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)).astype(float)


def identifiers(values: pd.Series, what: str) -> pd.Series:
    """Return ids, refusing blanks."""
    ids = parse_ids(values)
    refuse(ids == "", values, what, "is empty")
    return ids


def find_ids(ids: pd.Series, known: pd.Index) -> np.ndarray:
    """Return each id's place among the `known`, or -1.

    An id that has gained thousands separators, or gained or lost leading zeros, is found if only one can be meant.
    """
    places = known.get_indexer(ids)
    if (places >= 0).all():
        return places
    if (grouped := (places < 0) & ids.str.fullmatch("[0-9]{1,3}([,. ][0-9]{3})+").to_numpy(bool)).any():
        places[grouped] = known.get_indexer(ids[grouped].str.replace("[,. ]", "", regex=True))
    if (lost := (places < 0) & ids.str.fullmatch("[0-9]+").to_numpy(bool)).any():
        bare = known.str.lstrip("0")
        alone = np.flatnonzero(~bare.duplicated(keep=False))
        places[lost] = np.r_[alone, -1][bare[alone].get_indexer(ids[lost].str.lstrip("0"))]
    return places


def plain_values(values: pd.Series, dialect: Dialect = UNSETTLED) -> pd.Series:
    """Return a user's own column as numbers, booleans or text, which graphs and files can all hold."""
    if values.dtype.kind in "bif":
        return values
    cells = text(values)
    blank = missing(values)
    if not blank.all() and cells[~blank].str.lower().isin(["true", "false"]).all():
        truths = cells.str.lower() == "true"
        return truths.astype("boolean").mask(blank) if blank.any() else truths.astype(bool)
    if not _matches(_arrow_text(cells), "0[0-9]+|[0-9]{16,}").any():  # codes, which a number would damage
        try:
            parsed = parse_numbers(values, "", dialect)
        except InputError:
            return cells.mask(cells == "")
        if (parsed.isna() == blank).all():
            return parsed.astype(np.int64) if ((parsed % 1 == 0) & (parsed.abs() < 2**53)).all() else parsed
    return cells.mask(cells == "")

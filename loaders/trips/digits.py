"""Times written in digits alone, such as 0730 or 20240305080000, which must not pass for seconds."""

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.cells import missing, parse_ids
from hyperpool.loaders.files.dialect import Dialect

_DAY = r"((?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01]))"
_STAMP = _DAY + r"[ _-]?([01][0-9]|2[0-4])([0-5][0-9])?([0-5][0-9])?\.?([0-9]{1,6})?"
_WIDTHS = {"hhmm": 4, "hhmmss": 6}
_LIKELY, _CERTAIN = {"hhmm": 2, "hhmmss": 4}, 12  # telling values; as seconds, each passes for a clock 6 times in 10


def form_of(sample: pd.Series, dialect: Dialect, what: str) -> str | None:
    """Return `hhmm`, `hhmmss` or `stamp` if the cells are written so, and None for any other kind of column."""
    if (unit := dialect.time_unit) in _WIDTHS:
        return unit
    cells = parse_ids(sample[~missing(sample)]) if not unit and sample.dtype.kind != "M" else sample[:0]
    if cells.empty:
        return None
    example = f"{what}: {sample.name} '{cells.iloc[0]}'"
    # No other reading gives 14 digits or 12 a date in this century. Seconds since 1970 will have 10 such from 2033.
    if (cells.str.fullmatch(_STAMP) & (cells.str.startswith("20") | (cells.str.len() > 10))).mean() > 0.5:
        return "stamp"
    if cells.str.fullmatch(_DAY).all():
        raise InputError(
            f"{example} looks like a date with no time. Name both columns, with --column time=NAME and "
            "--column date=NAME, or pass --time-unit seconds."
        )
    digits = cells[cells.str.fullmatch("[0-9]{1,6}")]
    for unit, width in _WIDTHS.items() if 2 * len(digits) > len(cells) else ():
        fits = _as_clock(digits, width).str.fullmatch(r"[0-2][0-9]:[0-5][0-9]:[0-5][0-9]")
        if fits.mean() >= 0.8 and unit == dialect.usual_digits and digits.str.len().max() <= width:
            return unit
        if fits.mean() >= 0.8 and (digits.str.startswith("0") & (digits.str.len() == width)).any():
            warn(f"{example} was read as a clock's {unit}. If it counts seconds, pass --time-unit seconds.")
            return unit
        if fits[~digits.duplicated()].mean() >= 0.95:  # surveys write 9999 for unknown
            _doubt(np.unique(digits[fits].astype(int)), unit, example)
            break
    return None


def spelled_out(values: pd.Series, form: str | None) -> pd.Series:
    """Give cells of that form their colons."""
    return values if form is None else _as_stamp(values) if form == "stamp" else _as_clock(values, _WIDTHS[form])


def _doubt(values: np.ndarray, unit: str, example: str) -> None:
    """A spreadsheet drops leading zeros. Then only the lack of any minute from 60 to 99 tells a clock from seconds."""
    hour = 10 ** (_WIDTHS[unit] - 2)
    telling = (values % (hour // 2) != 0).sum() if len(np.unique(values // 100)) > 1 else 0
    question = f"{example} may be seconds, or a clock's {unit}. Pass --time-unit {unit} or --time-unit seconds."
    if telling >= _CERTAIN and len(np.unique(values // 100)) > 2 and values.max() >= 4 * hour:
        raise InputError(question)
    if telling >= _LIKELY[unit] and values.min() >= 4 * hour:
        warn(f"{question} It was read as seconds.")


def _as_clock(values: pd.Series, width: int) -> pd.Series:
    cells = parse_ids(values)
    padded = cells.str.zfill(width).str.ljust(6, "0").str.replace("^(..)(..)(..)$", r"\1:\2:\3", regex=True)
    return padded.where(cells.str.fullmatch(f"[0-9]{{1,{width}}}"), cells)


def _as_stamp(values: pd.Series) -> pd.Series:
    day, hour, minute, second, fraction = (part for _, part in parse_ids(values).str.extract(f"^{_STAMP}$").items())
    clock = hour + ":" + minute.fillna("00") + ":" + second.fillna("00") + "." + fraction.fillna("0")
    return (day + " " + clock).rename(values.name)

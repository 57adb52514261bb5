"""Reading a table as text, and checking its columns."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError


def read_table(path: Path) -> pd.DataFrame:
    """Return the CSV file at `path` with every cell as text."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    try:
        return pd.read_csv(path, dtype=str, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as CSV ({error})") from error


def require(table: pd.DataFrame, columns: Iterable[str], what: str) -> None:
    """Raise unless `table` has all of `columns`."""
    if missing := [column for column in columns if column not in table]:
        found = ", ".join(map(str, table.columns))
        raise InputError(f"{what}: missing column {', '.join(missing)} (found: {found})")


def refuse(wrong: pd.Series, values: pd.Series, what: str, fault: str) -> None:
    """Raise for the first row marked in `wrong`, naming its value."""
    if wrong.any():
        row = int(np.argmax(wrong.to_numpy()))
        more = f" (and {wrong.sum() - 1:,} more)" if wrong.sum() > 1 else ""
        raise InputError(f"{what}, row {row + 1}: {values.name} '{values.iloc[row]}' {fault}{more}")


def identifiers(values: pd.Series, what: str) -> pd.Series:
    """Return `values` as text, refusing blanks."""
    text = values.astype("str")
    refuse(values.isna() | (text == ""), values, what, "is empty")
    return text


def numbers(values: pd.Series, what: str) -> pd.Series:
    """Return `values` as finite floats."""
    parsed = pd.to_numeric(values, errors="coerce").astype(float)
    refuse(~np.isfinite(parsed), values, what, "is not a number")
    return parsed

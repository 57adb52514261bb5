"""CSV in which text stays text when a spreadsheet opens it.

A cell that could be taken for a formula gets a leading apostrophe, and so does one that starts with an apostrophe.
"""

from pathlib import Path
from typing import TextIO

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

_RISKY = r"(?:\s*[=+\-@]|['\t\r])"
_NUMBER = r"[+-]?\d+(?:\.\d+)?"


def _escaped(values: pd.Series) -> pd.Series:
    text = values.astype("str").where(values.notna())
    return text.mask(text.str.match(_RISKY, na=False) & ~text.str.fullmatch(_NUMBER, na=False), "'" + text)


def text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name, dtype in table.dtypes.items() if dtype.kind in "OU" or dtype == "str"]


def write_csv(table: pd.DataFrame, target: Path | TextIO, header: bool = True) -> None:
    safe = table.copy(deep=False)
    for name in text_columns(table):
        if table[name].notna().any():
            safe[name] = _escaped(table[name])
    safe.columns = _escaped(pd.Series(table.columns)).tolist()
    safe.to_csv(target, index=False, header=header, lineterminator="\r\n")  # this way a lone CR is quoted too


def read_csv(path: Path, text: list[str] | None) -> pd.DataFrame:
    """Read what `write_csv` wrote, given the names of its text columns."""
    names = [name.removeprefix("'") for name in pd.read_csv(path, nrows=0).columns]
    cells = arrow_csv.read_csv(  # unlike older pandas, Arrow reads every float back exactly
        path,
        arrow_csv.ReadOptions(column_names=names, skip_rows_after_names=1),
        arrow_csv.ParseOptions(newlines_in_values=True),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(text or [], pa.string()), null_values=[""], strings_can_be_null=True
        ),
    )
    table = cells.to_pandas()
    for column in cells.schema:
        if column.type == pa.null():
            table[column.name] = float("nan")
        elif column.type == pa.string():
            table[column.name] = table[column.name].str.removeprefix("'")
    return table

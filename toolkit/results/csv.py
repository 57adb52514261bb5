"""CSV that spreadsheets open safely, and that reads back exactly."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from hyperpool.results.spreadsheet import escaped


def text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name, dtype in table.dtypes.items() if dtype.kind in "OU" or dtype == "str"]


def write_csv(table: pd.DataFrame, target: Path) -> None:
    safe = table.copy(deep=False)
    for name in text_columns(table):
        if table[name].notna().any():
            safe[name] = table[name].map(lambda cell: escaped(str(cell)), na_action="ignore")
    safe.columns = [escaped(name) for name in table.columns]
    safe.to_csv(target, index=False, lineterminator="\r\n")  # this way a lone CR is quoted too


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

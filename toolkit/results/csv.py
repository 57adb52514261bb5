"""CSV that spreadsheets open safely, and that reads back exactly."""

import csv
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

_ROWS_AT_ONCE = 50_000
_RISKY = re.compile(r"(?![+-]?\d+(?:\.\d+)?\Z)(?:\s*[=+\-@]|['\t\r])")

_COMMA, _QUOTE, _POINT, _NOTHING = map(pa.scalar, (",", '"', ".0", ""))  # Arrow is slow to convert a string


def text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name, dtype in table.dtypes.items() if dtype.kind in "OU" or dtype == "str"]


def write_csv(table: pd.DataFrame, target: Path) -> None:
    """Write what pandas would, several times as fast. Lines end in CR LF, so that a lone CR is quoted too."""
    text = text_columns(table)
    names = _quoted(pa.array([escaped(name) for name in table.columns], pa.string()))
    with target.open("wb") as file:
        file.write(_lines([names[place : place + 1] for place in range(len(names))]))
        for start in range(0, len(table), _ROWS_AT_ONCE):
            rows = table[start : start + _ROWS_AT_ONCE]
            file.write(_lines([(_words if name in text else _figures)(cells) for name, cells in rows.items()]))


def _lines(columns: list[pa.Array]) -> bytes:
    if not columns:
        return b"\r\n"
    if len(columns) == 1:  # or an empty cell would be an empty line
        columns = [compute.if_else(compute.equal(columns[0].fill_null(""), ""), '""', columns[0])]
    lines = compute.binary_join_element_wise(*columns, _COMMA, null_handling="replace")
    return "\r\n".join([*lines.to_pylist(), ""]).encode()


def _words(cells: pd.Series) -> pa.Array:
    """Return text as cells, quoted where CSV needs it and escaped where a spreadsheet would see a formula."""
    if cells.dtype == object:  # in which 1, 1.0 and True would count as one value
        cells = cells.map(str, na_action="ignore")
    codes, distinct = pd.factorize(cells)
    words = _quoted(pa.array([escaped(str(cell)) for cell in distinct.tolist()], pa.string()))
    return words.take(pa.array(codes, mask=codes < 0))


def _quoted(words: pa.Array) -> pa.Array:
    quoted = compute.binary_join_element_wise(_QUOTE, compute.replace_substring(words, '"', '""'), _QUOTE, _NOTHING)
    return compute.if_else(compute.match_substring_regex(words, r'[",\r\n]'), quoted, words)


def _figures(cells: pd.Series) -> pa.Array:
    """Return numbers as text. A whole float keeps its point, so that it reads back as a float."""
    if cells.dtype.kind in "iu":
        return pa.array(cells).cast(pa.string())
    if cells.dtype != np.float64:
        return pa.array(cells.astype("str").where(cells.notna()), from_pandas=True).cast(pa.string())
    values = cells.to_numpy()
    size = np.abs(values)
    words = pa.array(values, from_pandas=True).cast(pa.string())
    with_a_point = compute.binary_join_element_wise(words, _POINT, _NOTHING)
    words = compute.if_else(pa.array(values == np.floor(values)), with_a_point, words)
    is_extreme = (size >= 1e9) | ((size > 0) & (size < 1e-4))  # where Arrow and Python write powers of ten differently
    if not is_extreme.any():
        return words
    return compute.replace_with_mask(words, is_extreme, pa.array(map(repr, values[is_extreme].tolist()), pa.string()))


def read_csv(path: Path, text: list[str] | None) -> pd.DataFrame:
    """Read what `write_csv` wrote, given the names of its text columns."""
    cells = arrow_csv.read_csv(  # unlike older pandas, Arrow reads every float back exactly
        path,
        arrow_csv.ReadOptions(column_names=_column_names(path), skip_rows_after_names=1),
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


def _column_names(path: Path) -> list[str]:
    """Read the header. pandas takes longer over that than Arrow over a small file, so it gets only the odd ones."""
    names = []
    with path.open(encoding="utf-8-sig", newline="") as file, suppress(csv.Error):
        names = next(csv.reader(file), [])
    if not names or "" in names or len(set(names)) < len(names):
        names = list(pd.read_csv(path, nrows=0).columns)
    return [name.removeprefix("'") for name in names]


def escaped(cell: str) -> str:
    """Return the cell as a spreadsheet will keep it as text.

    One that could be taken for a formula gets a leading apostrophe, and so does one that starts with an apostrophe.
    """
    return "'" + cell if _RISKY.match(cell) else cell

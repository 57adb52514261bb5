"""Printing a result."""

from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.cli.tables import GUTTER, plain_console, print_rows
from hyperpool.results.pooling import summary
from hyperpool.results.result import Result

_LABELS = 22  # characters


def print_table(title: str, cells: pd.DataFrame, labels: int = _LABELS) -> None:
    """Print text cells under their column names, with the index as the first column.

    Columns that do not fit the window go into a further table, so that no value is cut.
    """
    first = max(map(len, [title, *cells.index]))
    widths = {name: max(map(len, [name, *cells[name]])) + GUTTER for name in cells}
    room = plain_console().width
    first = max(first, min(labels, room - sum(widths.values())))
    while widths:
        fitting = max(sum(first + total <= room for total in accumulate(widths.values())), 1)
        names = list(widths)[:fitting]
        print_rows([title, *names], cells[names].itertuples(), first_width=first)
        widths = dict(list(widths.items())[fitting:])


def print_summary(result: Result, out: Path) -> None:
    console = plain_console()
    console.print(f"\n{summary.headline(result)}\n", style="bold", soft_wrap=True)
    print_table("Indicators", summary.indicators(result))
    print_table("Travellers (rides)", summary.composition(result))
    if (classes := summary.by_class(result)) is not None:
        print_table("Classes (travellers)", classes)
    print_table("Search", summary.search(result))
    for words in filter(None, (summary.about_the_search(result), summary.about_shuttles(result))):
        console.print(words, soft_wrap=True)
    print_written(result.run, out)


def print_written(run: Mapping[str, Any], out: Path) -> None:
    stored = f", and stored as the run '{run['name']}'" if run["stored"] else ""
    plain_console().print(f"Written to {out}{stored}.", soft_wrap=True)

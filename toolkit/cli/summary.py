"""Printing a result."""

from itertools import accumulate
from pathlib import Path

import pandas as pd

from hyperpool.cli.tables import GUTTER, plain_console, print_rows, print_tight, table_console
from hyperpool.results.pooling import summary
from hyperpool.results.record import RunRecord
from hyperpool.results.result import Result

_LABELS = 22  # the usual width of the first column, in characters
_LEAST = 12  # and its least, if its labels wrap


def print_table(title: str, cells: pd.DataFrame, labels: int = _LABELS) -> None:
    """Print text cells under their column names, with the index as the first column.

    Columns that do not fit the window even with their names wrapped go into a further table, so that no value is cut.
    """
    first = max(map(len, [title, *cells.index]))
    widths = {name: max(map(len, [name, *cells[name]])) + GUTTER for name in cells}
    room = table_console().width
    if first + sum(widths.values()) > room and print_tight([title, *cells], cells.itertuples(), first):
        return
    first = max(first, min(labels, room - sum(widths.values())))
    while widths:
        fitting = max(sum(first + total <= room for total in accumulate(widths.values())), 1)
        names = list(widths)[:fitting]
        print_rows([title, *names], cells[names].itertuples(), first_width=first)
        widths = dict(list(widths.items())[fitting:])


def print_levels(title: str, cells: pd.DataFrame) -> None:
    """Keep the levels side by side, even if the labels must wrap."""
    if not print_tight([title, *cells], cells.itertuples(), _LEAST):
        print_table(title, cells)


def print_summary(result: Result, out: Path, details: bool = False) -> None:
    """Without `details`, it fits 30 lines of 80 columns."""
    console = plain_console()
    opening = [*summary.assumed(result), summary.what_is_saved(result)]
    console.print("\n".join(["", *opening, ""]), style="bold", soft_wrap=True)
    print_levels("Indicators", (summary.indicators if details else summary.at_a_glance)(result))
    if details:
        console.print(f"{summary.about_money(result)}\n", soft_wrap=True)
        print_levels("Travellers (rides)", summary.composition(result))
        if (classes := summary.by_class(result)) is not None:
            print_levels("Classes (travellers)", classes)
        print_levels("Search", summary.search(result))
    for words in filter(None, (summary.about_the_search(result, brief=not details), summary.about_shuttles(result))):
        console.print(words, soft_wrap=True)
    if not details:
        console.print("`hyperpool fleet` adds the empty runs and the larger vehicles.", soft_wrap=True)
    print_written(result.record, out)


def print_written(record: RunRecord, out: Path) -> None:
    stored = f", and stored as the run '{record.name}'" if record.stored else ""
    plain_console().print(f"Written to {out}{stored}.", soft_wrap=True)

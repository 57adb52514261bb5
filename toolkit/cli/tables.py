"""Printing tables of users' text."""

import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table


def plain_console() -> Console:
    """Return a console that takes users' text literally."""
    return Console(markup=False, emoji=False, highlight=False)


def print_rows(header: Sequence[str], rows: Iterable[Sequence[object]], first_width: int | None = None) -> None:
    """Columns that hold words are aligned left, unless a `first_width` marks the first column as the only such."""
    cells = [[re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "?", str(cell)) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, name in enumerate(header):
        wordy = place == 0 if first_width else any(re.search(r"[^\d.,%-]", row[place]) for row in cells)
        table.add_column(
            name, justify="left" if wordy else "right", overflow="fold", min_width=None if place else first_width
        )
    for row in cells:
        table.add_row(*row)
    plain_console().print(table, "")

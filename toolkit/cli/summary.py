"""Printing a result."""

from pathlib import Path

import pandas as pd

from hyperpool.cli.tables import plain_console, print_rows
from hyperpool.results import summary
from hyperpool.results.result import Result


def print_table(title: str, cells: pd.DataFrame) -> None:
    """Print text cells under their column names, with the index as the first column."""
    print_rows([title, *cells.columns], cells.itertuples(), first_width=22)


def print_summary(result: Result, out: Path) -> None:
    console = plain_console()
    console.print(f"\n{summary.headline(result)}\n", style="bold", soft_wrap=True)
    print_table("Indicators", summary.indicators(result))
    print_table("Travellers (rides)", summary.composition(result))
    print_table("Search", summary.search(result))
    if shuttles := summary.about_shuttles(result):
        console.print(shuttles, soft_wrap=True)
    stored = f", and stored as the run '{result.run['name']}'" if result.run["stored"] else ""
    console.print(f"Written to {out}{stored}.", soft_wrap=True)

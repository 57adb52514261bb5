"""Printing tables."""

from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Column, Table

from hyperpool.results import summary
from hyperpool.results.result import Result


def plain_console() -> Console:
    """Return a console that takes users' text literally."""
    return Console(markup=False, emoji=False, highlight=False)


def print_table(title: str, cells: pd.DataFrame) -> None:
    """Print text cells under their column names, with the index as the first column."""
    columns = (Column(str(name), justify="right", overflow="fold") for name in cells.columns)
    table = Table(Column(title, min_width=22), *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in cells.itertuples():
        table.add_row(*map(str, row))
    plain_console().print(table, "")


def print_summary(result: Result, out: Path) -> None:
    console = plain_console()
    console.print(f"\n{summary.headline(result)}\n", style="bold", soft_wrap=True)
    print_table("Indicators", summary.indicators(result))
    print_table("Travellers (rides)", summary.composition(result))
    print_table("Search", summary.search(result))
    stored = f", and stored as the run '{result.run['name']}'" if result.run["engine"] == "neo4j" else ""
    console.print(f"Written to {out}{stored}.", soft_wrap=True)

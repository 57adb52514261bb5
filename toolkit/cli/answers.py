"""Printing answers: a query's as it arrives, and an appraisal's."""

import io
import sys
from itertools import islice
from typing import TYPE_CHECKING

from hyperpool.cli.tables import plain_console, print_rows
from hyperpool.report.answer_files import write_csv, write_geojson, write_json
from hyperpool.report.cells import as_text
from hyperpool.results.words import counted
from hyperpool.store.queries import Answer

if TYPE_CHECKING:
    from hyperpool.appraisal.result import Appraisal

_PAGE = 200  # rows that share their column widths
_MOST_CAUTIONS = 3  # that have a line each


def print_appraisal(found: "Appraisal") -> None:
    """Print an appraisal's answer, and where its brief is. A caution that may undo all of it comes first."""
    from hyperpool.appraisal.cautions import undoes_the_answer

    first = [caution for caution in found.cautions if undoes_the_answer(caution)]
    others = [caution for caution in found.cautions if caution not in first]
    if "design" not in found.figures:  # or else a caution may start with the names of those that it is about
        others[_MOST_CAUTIONS:] = [" ".join(others[_MOST_CAUTIONS:])]
    console = plain_console()
    for lines, style in ((first, "yellow"), ([found.headline], "bold"), (others, "yellow")):
        for line in filter(None, lines):
            console.print(line, style=style, soft_wrap=True)
    figures = found.figures
    width = figures["range"].str.len().max()
    for design, own in figures.groupby("design", sort=False) if "design" in figures else [("", figures)]:
        lines = [f"  {title:<21}{row['range']:>{width}}   central: {row['central']}" for title, row in own.iterrows()]
        console.print("\n".join([f"{design}:", *lines] if design else lines), soft_wrap=True)
    console.print("\n".join([*found.remarks, f"Open {found.brief} in a browser, or print it."]), soft_wrap=True)


def as_table(answer: Answer) -> None:
    count = 0
    while page := list(islice(answer.rows, _PAGE)):
        print_rows(answer.columns, as_text(answer, page))
        count += len(page)
    print(counted(count, "row"), file=sys.stderr)


def as_csv(answer: Answer) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    write_csv(answer, sys.stdout)


def as_json(answer: Answer) -> None:
    write_json(answer, sys.stdout)


def as_geojson(answer: Answer) -> None:
    write_geojson(answer, sys.stdout)


def print_page(page: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(page)

"""The command `export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import hyperpool

_RUN = "A result's folder, a design's folder in an appraisal, or a stored pooling's name."
_FORMATS = "gtfs-flex, sumo or matsim for a service or a design; graphml or gexf for a pooling."


def _of_a_feed(metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=about, rich_help_panel="For gtfs-flex")


def export(
    run: Annotated[str, typer.Argument(metavar="RUN", help=_RUN)],
    to: Annotated[str, typer.Option("--to", metavar="FORMAT", help=_FORMATS)],
    out: Annotated[Path, typer.Option("--out", metavar="PATH", help="The file, or a folder for sumo and matsim.")],
    title: Annotated[str | None, _of_a_feed("TEXT", "The service's name.")] = None,
    url: Annotated[str | None, _of_a_feed("ADDRESS", "Its web page.")] = None,
    phone: Annotated[str | None, _of_a_feed("NUMBER", "The number on which people book.")] = None,
    timezone: Annotated[str | None, _of_a_feed("NAME", "Such as Europe/Lisbon. Default: the trips'.")] = None,
    date: Annotated[str | None, _of_a_feed("DAY", "Its first day: 2026-03-02. Default: the run's.")] = None,
    until: Annotated[str | None, _of_a_feed("DAY", "Its last day. Default: the first.")] = None,
    days: Annotated[str | None, _of_a_feed("LIST", "Its days of the week: mon-fri, or mon,sat. Default: all.")] = None,
) -> None:
    """Write a result for another program: a journey planner, SUMO, MATSim or Gephi."""
    written = hyperpool.export(
        run, to=to, out=out, title=title, url=url, phone=phone, timezone=timezone, date=date, until=until, days=days
    )
    typer.echo(f"Written to {written}.")

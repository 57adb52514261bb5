"""The command `lines`."""

from typing import Annotated

import typer

import hyperpool
from hyperpool.cli.options import Config, Folder, Settings, changes_from, pairs
from hyperpool.cli.trip_options import conditions
from hyperpool.errors import InputError


def lines(
    folder: Folder,
    count: Annotated[int, typer.Option(metavar="N", help="The most lines.")] = 10,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="The feed's day. Default: the trips'.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="NAME", help="The feed's. Default: the trips'.")] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="Second 0 of trips with no clock. Default: 08:00 or midnight.")
    ] = None,
    test: Annotated[
        str | None, typer.Option(metavar="TRIPS", help="Also score them on this file or stored run.")
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keep the test trips with this value.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="ROLE=NAME", help="Which column of the test trips holds what."),
    ] = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Turn the largest rides into fixed bus lines, and write those as GTFS."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_table
    from hyperpool.results.lines import summary

    if test is None and (where or columns):
        raise InputError("--where and --column apply to the trips of --test, so name those")
    trips = None if test is None else hyperpool.Trips(test, columns=pairs(columns, "--column"), where=conditions(where))
    with Display() as display:
        changes = changes_from(config, settings)
        result = hyperpool.design_lines(
            folder, changes, count=count, date=date, timezone=timezone, start=start, test=trips, progress=display
        )
    typer.echo(f"\n{summary.in_words(result)}\n")
    if len(result.extras["lines"]):
        print_table("Line", summary.overview(result), labels=4)
        typer.echo(f"Written to {folder / 'lines.csv'}, line_stops.csv, line_travellers.csv and lines.gtfs.zip.")

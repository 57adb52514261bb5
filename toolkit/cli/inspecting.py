"""The command `inspect`."""

from pathlib import Path
from typing import Annotated

import typer

import hyperpool
from hyperpool.cli import options
from hyperpool.cli.trip_options import with_trip_options


@with_trip_options
def inspect(
    city: options.City,
    trips: "hyperpool.Trips" = options.NO_TRIPS,
    vehicles: Annotated[
        str | None, typer.Option(metavar="FILE|N", help="A table of vehicles, or how many to make.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for a page with a map.")] = None,
    config: options.Config = None,
    settings: options.Settings = None,
    stops: options.Stops = None,
    area: options.Area = None,
) -> None:
    """Show what is read of a city, its trips and its fleet, before any search."""
    from hyperpool.cli.tables import plain_console, print_rows

    parameters, console = options.parameters_from(config, settings, trips.encoding), plain_console()
    found = hyperpool.inspect(city, trips, parameters, vehicles=vehicles, stops=stops, area=area, out=out)
    console.print("\n".join([*found.sentences, ""]), soft_wrap=True)
    for title, cells in found.tables.items():
        print_rows([title, *cells], cells.itertuples())
    for note in found.notes:
        console.print(f"Note: {note}", style="yellow", soft_wrap=True)
    if out:
        typer.echo(f"Open {out / 'report.html'} in a browser for a map.")

"""The command `transit`."""

from pathlib import Path
from typing import Annotated

import typer

import hyperpool
from hyperpool.cli.options import Config, Folder, Settings, changes_from


def transit(
    folder: Folder,
    osm: Annotated[Path | None, typer.Option(metavar="FILE", help="The city's .osm.pbf or .osm extract.")] = None,
    gtfs: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="A GTFS feed. Repeat it for more.")] = None,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="The day to travel on: 2019-05-13.")] = None,
    start: Annotated[str, typer.Option(metavar="TIME", help="When trips that have no clock time begin.")] = "08:00",
    otp: Annotated[str | None, typer.Option(metavar="URL", help="Your own OpenTripPlanner 2 server.")] = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Compare each traveller's ride with public transport: by OpenTripPlanner, or from the trips' own columns."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_table
    from hyperpool.planning.transit.comparison import preferences
    from hyperpool.results.transit import transit_in_words

    with Display() as display:
        changes = changes_from(config, settings)
        result = hyperpool.compare_transit(
            folder, changes, osm=osm, gtfs=gtfs or (), date=date, start=start, otp=otp, progress=display
        )
    typer.echo(f"\n{transit_in_words(result)}\n")
    print_table("Prefer their ride to transit", preferences(result))
    typer.echo(f"Written to {folder / 'transit.csv'}.")

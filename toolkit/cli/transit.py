"""The command `transit`."""

import typer

import hyperpool
from hyperpool.cli.options import Config, Day, Folder, Gtfs, Osm, Otp, Settings, Start, changes_from


def transit(
    folder: Folder,
    osm: Osm = None,
    gtfs: Gtfs = None,
    date: Day = None,
    start: Start = "08:00",
    otp: Otp = None,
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

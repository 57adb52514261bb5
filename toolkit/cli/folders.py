"""The commands that add to a result folder: `report`, `transit`, `fleet` and `lines`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import hyperpool
from hyperpool.cli.options import Config, Folder, Settings, changes_from


class Picture(StrEnum):
    png = "png"
    pdf = "pdf"


def report(
    folder: Folder,
    figures: Annotated[Picture | None, typer.Option(help="Also save each figure, in this format.")] = None,
    geojson: Annotated[bool, typer.Option("--geojson", help="Also write routes.geojson and stops.geojson.")] = False,
) -> None:
    """Write DIR/report.html, with the answer, a map of the rides and the paper's figures."""
    path = hyperpool.write_report(folder, figures=figures.value if figures else None, geojson=geojson)
    typer.echo(f"Open {path} in a browser." + " The other files are beside it." * bool(figures or geojson))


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
    from hyperpool.results.summary import transit_in_words

    with Display() as display:
        changes = changes_from(config, settings)
        result = hyperpool.compare_transit(
            folder, changes, osm=osm, gtfs=gtfs or (), date=date, start=start, otp=otp, progress=display
        )
    typer.echo(f"\n{transit_in_words(result)}\n")
    print_table("Prefer their ride to transit", preferences(result))
    typer.echo(f"Written to {folder / 'transit.csv'}.")


def fleet(folder: Folder, config: Config = None, settings: Settings = None) -> None:
    """Chain the rides into duties: the fewest vehicles, then the least empty driving. DIR may be a study's."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_table
    from hyperpool.results import summary
    from hyperpool.results.folder import read_run
    from hyperpool.studies.findings import averages, least_subsidy

    with Display() as display:
        result = hyperpool.size_fleet(folder, changes_from(config, settings), progress=display)
    if isinstance(result, hyperpool.Result):
        print_table("Fleet", summary.fleet(result))
        written = f"{folder / 'fleet.csv'} and duties.csv"
    else:
        keys, written = list(read_run(folder)["study"]["vary"]), f"{folder / 'summary.csv'} and each run's folder"
        print_table("Means at the last level", averages(result, keys))
        typer.echo(least_subsidy(result, keys))
    typer.echo("The default costs are illustrative: set your own, as in --set fleet.van.per_hour=30.")
    typer.echo(f"Written to {written}.")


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
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Turn the largest rides into fixed bus lines, and write those as GTFS."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_table
    from hyperpool.results import line_summary

    with Display() as display:
        changes = changes_from(config, settings)
        result = hyperpool.design_lines(
            folder, changes, count=count, date=date, timezone=timezone, start=start, test=test, progress=display
        )
    typer.echo(f"\n{line_summary.in_words(result)}\n")
    if len(result.extras["lines"]):
        print_table("Line", line_summary.overview(result), labels=4)
        typer.echo(f"Written to {folder / 'lines.csv'}, line_stops.csv, line_travellers.csv and lines.gtfs.zip.")

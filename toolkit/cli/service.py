"""The command `service`."""

from pathlib import Path
from typing import Annotated

import typer

import hyperpool
from hyperpool.cli import options
from hyperpool.cli.trip_options import with_trip_options


@with_trip_options
def service(
    city: options.City,
    trips: "hyperpool.Trips",
    vehicles: Annotated[str, typer.Option(metavar="FILE|N", help="A table of vehicles, or how many to make.")],
    out: options.Out = Path("out/service"),
    name: options.Name = None,
    config: options.Config = None,
    settings: options.Settings = None,
    stops: options.Stops = None,
    rules: options.Rules = None,
    engine: options.EngineOption = options.Engine.neo4j,
    by: options.By = None,
    area: options.Area = None,
    osm: options.Osm = None,
    gtfs: options.Gtfs = None,
    date: options.Day = None,
    clock_start: options.Start = "08:00",
    otp: options.Otp = None,
    against_booked: Annotated[
        bool, typer.Option("--against-booked", help="On demand, also run the day booked ahead, and compare.")
    ] = False,
    uptake: options.Uptake = None,
) -> None:
    """With these vehicles and this fare, find who rides, what it costs, and whether driving falls."""
    from hyperpool.cli.display import Display

    parameters = options.parameters_from(config, settings, trips.encoding)
    with Display() as display:
        result = hyperpool.run_service(
            city,
            trips,
            vehicles,
            parameters,
            stops=stops,
            rules=rules or (),
            engine=engine.value,
            name=name,
            out=out,
            against_booked=against_booked,
            uptake=uptake,
            by=by or (),
            area=area,
            osm=osm,
            gtfs=gtfs or (),
            date=date,
            start=clock_start,
            otp=otp,
            progress=display,
        )
    print_service(result, out)
    typer.echo(f"For each vehicle's day and a map: hyperpool report {out}")


def print_service(result: "hyperpool.ServiceResult", out: Path) -> None:
    from hyperpool.cli.summary import print_table, print_written
    from hyperpool.cli.tables import plain_console
    from hyperpool.results.service import groups, summary

    console = plain_console()
    console.print("\n".join(["", *summary.opening(result), ""]), style="bold", soft_wrap=True)
    console.print(" ".join(summary.in_words(result)) + "\n", soft_wrap=True)
    print_table("Service", summary.indicators(result))
    if len(left := summary.left_behind(result)):
        print_table("Left behind", left)
    for column in result.run["service"]["by"]:
        print_table(column, groups.by_column(result, column), labels=4)
    print_written(result.run, out)

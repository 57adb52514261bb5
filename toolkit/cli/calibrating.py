"""The command `calibrate`."""

from typing import Annotated

import typer

import hyperpool
from hyperpool.cli import options
from hyperpool.cli.trip_options import with_trip_options


@with_trip_options
def calibrate(
    city: options.City,
    trips: "hyperpool.Trips",
    out: options.Out,
    uptake: options.Uptake = None,
    riders: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Of a service that runs already, in the trips' hours.")
    ] = None,
    vehicles: Annotated[str | None, typer.Option(metavar="FILE|N", help="The fleet that carries those riders.")] = None,
    config: options.Config = None,
    settings: options.Settings = None,
    stops: options.Stops = None,
    area: options.Area = None,
    osm: options.Osm = None,
    gtfs: options.Gtfs = None,
    date: options.Day = None,
    clock_start: options.Start = "08:00",
    otp: options.Otp = None,
) -> None:
    """Fit drive times and the choice of mode to the trips, and write a configuration that every command takes."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_table
    from hyperpool.runs import calibrated

    parameters = options.parameters_from(config, settings, trips.encoding)
    with Display() as display:
        found = hyperpool.calibrate(
            city,
            trips,
            parameters,
            out=out,
            uptake=uptake,
            riders=riders,
            vehicles=vehicles,
            stops=stops,
            area=area,
            osm=osm,
            gtfs=gtfs or (),
            date=date,
            start=clock_start,
            otp=otp,
            progress=display,
        )
    typer.echo("\n".join(["", *calibrated.about_drives(found.drives), ""]))
    if len(found.errors):
        print_table("Trips held back", calibrated.error_cells(found))
    typer.echo("\n".join([*calibrated.about_choices(found.choices), *calibrated.about_uptake(found.parameters), ""]))
    if len(found.estimates):
        print_table("Logit", calibrated.estimate_cells(found))
    typer.echo(f"Judge the fit in {out / 'report.html'}, and use it with --config {out / calibrated.CONFIG}.")

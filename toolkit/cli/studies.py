"""The command `sweep`."""

from typing import Annotated

import typer

import hyperpool
from hyperpool.cli import options
from hyperpool.cli.trip_options import with_trip_options
from hyperpool.errors import InputError


@with_trip_options
def sweep(
    city: options.City,
    trips: "hyperpool.Trips",
    out: options.Out,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="A parameter, sample, vehicles or area, and its values."),
    ] = None,
    replications: Annotated[int, typer.Option(metavar="N", min=1, help="Draws of each scenario.")] = 1,
    config: options.Config = None,
    settings: options.Settings = None,
    stops: options.Stops = None,
    rules: options.Rules = None,
    window: options.Window = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    vehicles: Annotated[
        str | None, typer.Option(metavar="FILE|N", help="Run services of this fleet, and not poolings.")
    ] = None,
    area: options.Area = None,
    osm: options.Osm = None,
    gtfs: options.Gtfs = None,
    date: options.Day = None,
    clock_start: options.Start = "08:00",
    otp: options.Otp = None,
    by: options.By = None,
    uptake: options.Uptake = None,
) -> None:
    """Pool or serve a grid of scenarios in parallel. Run again, it does only what is missing."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_table
    from hyperpool.results.folder import read_run, read_table
    from hyperpool.studies.findings import averages, critical_mass
    from hyperpool.studies.service import riders_by_group, service_averages, service_findings

    lists = options.pairs(vary, "--vary")
    if len(lists) < len(vary or []):
        raise InputError("--vary names one key twice; give all its values at once, as key=a,b,c")
    grid = {key.lower(): [options.value_of(word.strip()) for word in text.split(",")] for key, text in lists.items()}
    parameters = options.parameters_from(config, settings, trips.encoding)
    with Display() as display:
        summary = hyperpool.sweep(
            city,
            trips,
            grid,
            parameters,
            out=out,
            replications=replications,
            stops=stops,
            rules=rules or (),
            window=window,
            workers=workers,
            scheduler=scheduler,
            vehicles=vehicles,
            area=area,
            osm=osm,
            gtfs=gtfs or (),
            date=date,
            start=clock_start,
            otp=otp,
            by=by or (),
            uptake=uptake,
            progress=display,
        )
    if (run := read_run(out))["study"].get("services"):
        typer.echo("\n".join(["", *service_findings(summary, run["study"]), ""]))
        print_table("Means", service_averages(summary, list(grid)), labels=4)
        for column, cells in riders_by_group(read_table(out, "groups.csv", run)).items() if by else ():
            print_table(f"Riders by {column}", cells)
    else:
        print_table("Means at the last level", averages(summary, list(grid)))
        typer.echo("\n".join(critical_mass(summary, list(grid))))
    typer.echo(f"Written to {out}. `hyperpool report {out}` plots it.")

"""The commands that lead to a council's brief: `inspect`, `calibrate` and `appraise`."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import hyperpool
from hyperpool.cli import options
from hyperpool.cli.flag_groups import is_typed, with_flag_groups

if TYPE_CHECKING:
    from hyperpool.requests import TransitSource


@with_flag_groups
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

    parameters = options.parameters_from(config, settings, trips.encoding)
    console = plain_console()
    found = hyperpool.inspect(city, trips, parameters, vehicles=vehicles, stops=stops, area=area, out=out)
    console.print("\n".join([*found.sentences, ""]), soft_wrap=True)
    for title, cells in found.tables.items():
        print_rows([title, *cells], cells.itertuples())
    for note in found.notes:
        console.print(f"Note: {note}", style="yellow", soft_wrap=True)
    if out:
        typer.echo(f"Open {out / 'report.html'} in a browser for a map.")


@with_flag_groups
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
    transit: "TransitSource" = options.FROM_FLAGS,
) -> None:
    """Fit drive times and the choice of mode to the trips, and write a configuration that every command takes."""
    from hyperpool.calibration import findings
    from hyperpool.cli.display import solve_on_display
    from hyperpool.cli.summary import print_table
    from hyperpool.requests import CalibrationRequest

    parameters = options.parameters_from(config, settings, trips.encoding)
    request = CalibrationRequest(
        city=city,
        trips=trips,
        parameters=parameters,
        stops=stops,
        out=out,
        uptake=uptake,
        riders=riders,
        vehicles=vehicles,
        area=area,
        transit=transit,
    )
    found = solve_on_display(request)
    typer.echo("\n".join(["", *found.cautions, *findings.about_drives(found.drives), ""]))
    if len(found.errors):
        print_table("Trips held back", findings.error_cells(found))
    typer.echo("\n".join([*findings.about_choices(found.choices), *findings.about_uptake(found.parameters), ""]))
    if len(found.estimates):
        print_table("Logit", findings.estimate_cells(found))
    typer.echo(f"Judge the fit in {out / 'report.html'}, and use it with --config {out / findings.CONFIG}.")


@with_flag_groups
def appraise(
    context: typer.Context,
    city: Annotated[
        str,
        typer.Argument(
            metavar="PROJECT|CITY",
            help="A project's .toml file, whose settings the flags go before. Or a stored city, or a network's path.",
        ),
    ],
    trips: "hyperpool.Trips" = options.NO_TRIPS,
    *,
    out: options.Out,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The brief's title.")] = None,
    draws: Annotated[int, typer.Option(metavar="N", help="The joint draws that the ranges come from.")] = 16,
    districts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The shapes of neighbourhoods, to show who gains.")
    ] = None,
    residents: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where people live. With no TRIPS, a day of their trips is made."),
    ] = None,
    serve: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of those who ask that the fleet must carry.")
    ] = 0.95,
    uptake: Annotated[
        list[float] | None,
        typer.Option(
            metavar="SHARE",
            help="The share of the trips that may book which would ask. Once, or for low, central and high.",
        ),
    ] = None,
    name: options.Name = None,
    config: options.Config = None,
    settings: options.Settings = None,
    stops: options.Stops = None,
    rules: options.Rules = None,
    engine: Annotated[
        options.Engine, typer.Option(help="With neo4j, the central case is also stored.")
    ] = options.Engine.memory,
    by: options.By = None,
    area: options.Area = None,
    transit: "TransitSource" = options.FROM_FLAGS,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find how many vans each design needs, what they cost and how sure that is, and write a brief for a council."""
    from hyperpool.cli.answers import print_appraisal
    from hyperpool.cli.display import solve_on_display
    from hyperpool.loaders.errors import heard
    from hyperpool.projects.project import requested
    from hyperpool.projects.reading import Overrides
    from hyperpool.requests import ClusterChoice

    with heard() as notes:
        changes = options.changes_from(config, settings, trips.encoding)
    given = {
        "out": out,
        "title": title,
        "draws": draws if is_typed(context, "draws") else None,
        "districts": districts,
        "residents": residents,
        "serve": serve if is_typed(context, "serve") else None,
        "uptakes": tuple(uptake or ()),
        "name": name,
        "stops": stops,
        "rules": tuple(rules or ()),
        "engine": engine.value,
        "by": tuple(by or ()),
        "area": area,
        "cluster": ClusterChoice(workers, scheduler),
    }
    reading = {own.name: getattr(trips, own.name) for own in fields(trips) if is_typed(context, own.name)}
    overrides = Overrides(given, transit, reading, changes, tuple(notes))
    with requested(city, trips if trips.source else None, overrides) as request:
        found = solve_on_display(request)
    print_appraisal(found)

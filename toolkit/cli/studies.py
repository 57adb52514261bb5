"""The command `sweep`."""

from typing import TYPE_CHECKING, Annotated

import typer

import hyperpool
from hyperpool.cli import options
from hyperpool.cli.flag_groups import with_flag_groups
from hyperpool.errors import InputError

if TYPE_CHECKING:
    from hyperpool.requests import TransitSource


@with_flag_groups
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
    transit: "TransitSource" = options.FROM_FLAGS,
    by: options.By = None,
    uptake: options.Uptake = None,
) -> None:
    """Pool or serve a grid of scenarios in parallel. Run again, it does only what is missing."""
    from hyperpool.cli.display import solve_on_display
    from hyperpool.cli.summary import print_table
    from hyperpool.requests import ClusterChoice, StudyRequest
    from hyperpool.results.folder import read_record, read_table
    from hyperpool.results.record import StudyRecord
    from hyperpool.studies.findings import averages, critical_mass
    from hyperpool.studies.intervals import about_the_intervals
    from hyperpool.studies.service import riders_by_group, service_averages, service_findings

    lists = options.pairs(vary, "--vary")
    if len(lists) < len(vary or []):
        raise InputError("--vary names one key twice; give all its values at once, as key=a,b,c")
    grid = {
        key.lower(): [options.value_of(word.strip(), key) for word in text.split(",")] for key, text in lists.items()
    }
    parameters = options.parameters_from(config, settings, trips.encoding)
    request = StudyRequest(
        city=city,
        trips=trips,
        parameters=parameters,
        stops=stops,
        out=out,
        vary=grid,
        replications=replications,
        rules=tuple(rules or ()),
        window=window,
        cluster=ClusterChoice(workers, scheduler),
        vehicles=vehicles,
        area=area,
        transit=transit,
        by=tuple(by or ()),
        uptake=uptake,
    )
    summary = solve_on_display(request)
    if (record := read_record(out, StudyRecord)).study.services:
        typer.echo("\n".join(["", *service_findings(summary, record.study), ""]))
        print_table("Means", service_averages(summary, list(grid)), labels=4)
        typer.echo(about_the_intervals(summary, list(grid)))
        for column, cells in riders_by_group(read_table(out, "groups.csv", record)).items() if by else ():
            print_table(f"Riders by {column}", cells)
    else:
        for sentence in record.study.premises:
            typer.echo(f"\n{sentence}\n")
        print_table("Means at the last level", averages(summary, list(grid)))
        typer.echo(about_the_intervals(summary, list(grid)))
        typer.echo("\n".join(critical_mass(summary, list(grid))))
    typer.echo(f"Written to {out}. `hyperpool report {out}` plots it.")

"""The command `service`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import hyperpool
from hyperpool.cli import options
from hyperpool.cli.flag_groups import with_flag_groups

if TYPE_CHECKING:
    from hyperpool.requests import TransitSource


@with_flag_groups
def service(
    city: options.City,
    trips: "hyperpool.Trips",
    vehicles: Annotated[
        str, typer.Option(metavar="FILE|N", help="A table of vehicles, or how many to make; 0 for none.")
    ],
    out: options.Out = Path("out/service"),
    name: options.Name = None,
    config: options.Config = None,
    settings: options.Settings = None,
    stops: options.Stops = None,
    rules: options.Rules = None,
    engine: options.EngineOption = options.Engine.neo4j,
    by: options.By = None,
    area: options.Area = None,
    transit: "TransitSource" = options.FROM_FLAGS,
    against_booked: Annotated[
        bool, typer.Option("--against-booked", help="On demand, also run the day booked ahead, and compare.")
    ] = False,
    uptake: options.Uptake = None,
) -> None:
    """With these vehicles and this fare, find who rides, what it costs, and whether driving falls."""
    from hyperpool.cli.display import solve_on_display
    from hyperpool.requests import ServiceRequest

    parameters = options.parameters_from(config, settings, trips.encoding)
    request = ServiceRequest(
        city=city,
        trips=trips,
        parameters=parameters,
        stops=stops,
        out=out,
        rules=tuple(rules or ()),
        engine=engine.value,
        name=name,
        vehicles=vehicles,
        area=area,
        transit=transit,
        by=tuple(by or ()),
        against_booked=against_booked,
        uptake=uptake,
    )
    result = solve_on_display(request)
    print_service(result, out)
    shown = "a map" if result.vehicles.empty else "each vehicle's day and a map"
    typer.echo(f"For {shown}: hyperpool report {out}")


def print_service(result: "hyperpool.ServiceResult", out: Path) -> None:
    from hyperpool.cli.summary import print_table, print_written
    from hyperpool.cli.tables import plain_console
    from hyperpool.results.service import groups, hubs, summary, withdrawal

    console = plain_console()
    has_vans = not result.vehicles.empty
    console.print("\n".join(["", *summary.opening(result), ""]), style="bold", soft_wrap=True)
    for sentences in (*summary.about_transit(result), summary.in_words(result)):
        console.print(" ".join(sentences) + "\n", soft_wrap=True)
    print_table("Service" if has_vans else "The cut alone", summary.indicators(result))
    if hubs.hub_names(result) and has_vans:
        print_table("Hub", hubs.by_hub(result))
    if withdrawal.withdrawn_names(result):
        print_table("Withdrawn", withdrawal.by_line(result), labels=4)
        if len(instead := withdrawal.what_they_do(result)):
            print_table("Worse off", instead, labels=4)
    if has_vans and len(left := summary.left_behind(result)):
        print_table("Left behind", left)
    for column in result.record.service.by:
        print_table(column, groups.by_column(result, column), labels=4)
    print_written(result.record, out)

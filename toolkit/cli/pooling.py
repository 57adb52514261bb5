"""The commands `pool` and `demo`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import hyperpool
from hyperpool.cli.flag_groups import with_flag_groups
from hyperpool.cli.options import (
    City,
    Config,
    Engine,
    EngineOption,
    Name,
    Out,
    Rules,
    Scheduler,
    Settings,
    Stops,
    Window,
    Workers,
    parameters_from,
)

Details = Annotated[bool, typer.Option("--details", help="Print every indicator, the kinds of ride and the search.")]
_VANS = 6
_DWELL = 30
_SEATS = 16
_POOLING = {"search.up_to": "shuttle", "network.dwell": _DWELL, "vehicles.capacity": _SEATS}


@with_flag_groups
def pool(
    city: City,
    trips: "hyperpool.Trips",
    out: Out,
    name: Name = None,
    config: Config = None,
    settings: Settings = None,
    stops: Stops = None,
    rules: Rules = None,
    engine: EngineOption = Engine.neo4j,
    window: Window = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    details: Details = False,
) -> None:
    """Find the attractive shared rides among the trips, and choose the best at each level."""
    from hyperpool.cli.display import solve_on_display
    from hyperpool.cli.summary import print_summary
    from hyperpool.requests import ClusterChoice, PoolingRequest

    parameters = parameters_from(config, settings, trips.encoding)
    request = PoolingRequest(
        city=city,
        trips=trips,
        parameters=parameters,
        stops=stops,
        out=out,
        rules=tuple(rules or ()),
        engine=engine.value,
        name=name,
        window=window,
        cluster=ClusterChoice(workers, scheduler),
    )
    result = solve_on_display(request)
    print_summary(result, out, details)
    typer.echo(f"For more, add --details. For a map too: hyperpool report {out}")


def demo(
    out: Out = Path("out/demo"),
    seed: Annotated[int, typer.Option(min=0, help="Seed of the city and its demand.")] = 0,
    engine: EngineOption = Engine.neo4j,
    details: Details = False,
) -> None:
    """Generate a small city and its morning commute, pool it, and serve it with a few vans."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_summary
    from hyperpool.context import RunContext
    from hyperpool.demo.files import town_files
    from hyperpool.demo.town import generate
    from hyperpool.kernels import needs
    from hyperpool.kernels.ahead import compiling
    from hyperpool.results import folder as files
    from hyperpool.results.record import TownRecord
    from hyperpool.results.service.summary import who_is_carried

    network, trips = generate(seed)
    parameters = hyperpool.Parameters().replace(_POOLING)
    quick = hyperpool.Parameters().replace({"search.effort": "quick", "service.dwell": _DWELL})
    kernels = [*needs.of_a_pooling(parameters), *needs.of_a_service(quick)]
    with Display(lists_phases=details) as display, compiling(kernels, RunContext(display)):
        if engine is Engine.neo4j:  # `pool` alone would reuse these roads under any name; the manual needs this one
            with suppress(hyperpool.InputError):  # the name is taken, and its city stays
                hyperpool.load(network.name, network, progress=display)
    with Display(lists_phases=details, informs=details) as display:
        vans = out.parent / f"{out.resolve().name}-service"  # first, so that the pooling is the latest stored run
        service = hyperpool.run_service(network, trips, _VANS, quick, engine=engine.value, out=vans, progress=display)
        result = hyperpool.pool(network, trips, parameters, engine=engine.value, out=out, progress=display)
    print_summary(result, out, details)
    typer.echo(f"A stop takes {_DWELL} s (network.dwell), and a vehicle has {_SEATS} seats (vehicles.capacity).")
    typer.echo(f"\nAs a service with a fixed fleet, {who_is_carried(service.totals.iloc[0])}")
    typer.echo(
        f"\nOpen {hyperpool.write_report(out)} to see the rides, and {hyperpool.write_report(vans)} for the vans."
    )
    town = out.parent / f"{out.resolve().name}-town"
    with suppress(hyperpool.InputError):  # the folder is the user's own
        files.replace(town, town_files(network, seed), TownRecord())
        typer.echo(f"{town} has the town's files, and a project of three designs for vans.")
    typer.echo("To draw zones and compare designs in a browser: hyperpool app (from a clone: python dev.py app)")

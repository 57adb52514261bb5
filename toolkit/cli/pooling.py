"""The commands `load`, `pool` and `demo`."""

from pathlib import Path
from typing import Annotated

import typer

import hyperpool
from hyperpool.cli.options import City, Config, Engine, EngineOption, Out, Settings, parameters_from


def load(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What to call the city.")],
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="A folder with nodes.csv and edges.csv.")],
    replace: Annotated[bool, typer.Option("--replace", help="Replace a stored city of that name.")] = False,
    drop_runs: Annotated[bool, typer.Option("--drop-runs", help="With --replace: drop the old city's runs.")] = False,
) -> None:
    """Store a city's roads in Neo4j."""
    from hyperpool.cli.display import Display

    with Display() as display:
        stored = hyperpool.load(name, network, replace=replace, drop_runs=drop_runs, progress=display)
    typer.echo(f"Stored '{name}': {len(stored.nodes):,} junctions and {len(stored.edges):,} roads.")


def pool(
    city: City,
    trips: Annotated[str, typer.Argument(metavar="TRIPS", help="A file of trip requests.")],
    out: Out,
    name: Annotated[str | None, typer.Option(metavar="RUN", help="The stored run's name. Default: DIR's.")] = None,
    config: Config = None,
    settings: Settings = None,
    engine: EngineOption = Engine.neo4j,
) -> None:
    """Find the attractive shared rides among the trips, and choose the best at each level."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_summary

    parameters = parameters_from(config, settings)
    with Display() as display:
        result = hyperpool.pool(city, trips, parameters, engine=engine.value, name=name, out=out, progress=display)
    print_summary(result, out)


def demo(
    out: Out = Path("out/demo"),
    seed: Annotated[int, typer.Option(min=0, help="Seed of the city and its demand.")] = 0,
    engine: EngineOption = Engine.neo4j,
) -> None:
    """Generate a small city and its morning commute, and pool it."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_summary
    from hyperpool.demo import generate

    network, trips = generate(seed)
    with Display() as display:
        result = hyperpool.pool(network, trips, engine=engine.value, out=out, progress=display)
    print_summary(result, out)

"""The commands `load` and `demand`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import hyperpool
from hyperpool.cli.flag_groups import Crs, Decimal, Encoding, LengthUnit
from hyperpool.cli.options import City, Config, Settings, pairs, parameters_from
from hyperpool.errors import InputError


def load(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What to call the city.")],
    network: Annotated[
        Path | None,
        typer.Argument(metavar="[NETWORK]", help="GraphML, OSM, MATSim, GeoPackage, or a folder of tables."),
    ] = None,
    place: Annotated[str | None, typer.Option(metavar="TOWN", help="Download its roads from OpenStreetMap.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace a stored city of that name.")] = False,
    drop_runs: Annotated[bool, typer.Option("--drop-runs", help="With --replace: drop the old city's runs.")] = False,
    crs: Crs = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    length_unit: LengthUnit = None,
    all_nodes: Annotated[bool, typer.Option("--all-nodes", help="Keep OSM's nodes between junctions.")] = False,
) -> None:
    """Store a city's roads in Neo4j."""
    from hyperpool.cli.display import Display
    from hyperpool.loaders.places.overview import overview, whereabouts

    with Display() as display:
        roads = hyperpool.read_network(
            network,
            place=place,
            crs=crs,
            encoding=encoding,
            decimal=decimal,
            length_unit=length_unit,
            all_nodes=all_nodes,
            progress=display,
        )
        hyperpool.load(name, roads, replace=replace, drop_runs=drop_runs, progress=display)
    typer.echo(f"Stored '{name}': {len(roads.nodes):,} junctions and {len(roads.edges):,} roads.")
    typer.echo(f"{whereabouts(roads)}\n{overview(roads)}")


def _of_a_day(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="A day of residents")


def _of_requests(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="A number of requests in a period")


def demand(
    context: typer.Context,
    city: City,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")],
    residents: Annotated[
        Path | None, _of_a_day("--residents", "FILE", "Points, a grid or census areas, with their population.")
    ] = None,
    population: Annotated[
        float | None, _of_a_day("--population", "N", "So many people, placed by the buildings of an OSM extract.")
    ] = None,
    share: Annotated[float, _of_a_day("--share", "SHARE", "Draw only this part of the people, such as 0.1.")] = 1,
    shares: Annotated[
        str | None, _of_a_day("--shares", "MODE=SHARE,...", "The modes' shares: car=0.5,transit=0.1,walk=0.4.")
    ] = None,
    area: Annotated[
        Path | None, _of_a_day("--area", "FILE", "Keep the people who live in these shapes. They still go anywhere.")
    ] = None,
    gtfs: Annotated[
        list[Path] | None, _of_a_day("--gtfs", "FILE", "A GTFS feed or a MATSim schedule. Repeat it for more.")
    ] = None,
    date: Annotated[str | None, _of_a_day("--date", "DAY", "The day to travel on: 2019-05-13.")] = None,
    columns: Annotated[
        list[str] | None, _of_a_day("--column", "ROLE=NAME", "Which column holds what, such as population=ind.")
    ] = None,
    trips: Annotated[int | None, _of_requests("--trips", "N", "How many trips to draw.")] = None,
    minutes: Annotated[float, _of_requests("--minutes", "M", "The period that they are spread over.")] = 60,
    start: Annotated[str | None, _of_requests("--start", "TIME", "The period's start, such as 07:30.")] = None,
    weights: Annotated[
        Path | None, _of_requests("--weights", "FILE", "A table of lon, lat, population and jobs.")
    ] = None,
    min_distance: Annotated[float, _of_requests("--min-distance", "METRES", "Shortest trip, by road.")] = 500,
    seed: Annotated[int, typer.Option(metavar="S", help="Seed of the draws.")] = 0,
    config: Config = None,
    settings: Settings = None,
    crs: Crs = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite FILE if it holds anything else.")] = False,
) -> None:
    """Make trips for a city that has none: a day of its residents' tours, or a number of requests."""
    from hyperpool.cli.display import Display

    def is_typed(name: str) -> bool:
        source = context.get_parameter_source(name)
        return source is not None and source.name != "DEFAULT"

    if out.is_dir():
        raise InputError(f"{out}: is a folder, and --out names the CSV file to write")
    parameters = parameters_from(config, settings, encoding) if config or settings else None
    if parameters and is_typed("seed"):
        parameters = parameters.replace({"seed": seed})
    with Display() as display:
        table = hyperpool.make_demand(
            city,
            trips,
            minutes if trips is not None or is_typed("minutes") else None,
            seed=seed,
            start=start,
            weights=weights,
            min_distance=min_distance,
            residents=residents,
            population=population,
            share=share,
            shares=None if shares is None else _shares_in(shares),
            area=area,
            parameters=parameters,
            gtfs=gtfs,
            date=date,
            columns=pairs(columns, "--column"),
            crs=crs,
            encoding=encoding,
            decimal=decimal,
            progress=display if trips is None else None,
        )
    content = table.to_csv(index=False, lineterminator="\n").encode()
    if out.exists() and not replace and out.read_bytes() != content:
        raise InputError(f"{out}: exists. Choose another name, or pass --replace.")
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(content)
    if trips is not None:
        typer.echo(f"Wrote {trips:,} trips over {minutes:g} minutes to {out}.")
        return
    from hyperpool.demand.day import account_of

    typer.echo("\n".join([f"Wrote a day of {len(table):,} trips to {out}.", *account_of(table, share)]))


def _shares_in(text: str) -> dict[str, Any]:
    """Return each mode of `--shares` with its share, which is still text."""
    items = [item for item in text.split(",") if item.strip()]
    if len(shares := pairs(items, "--shares")) < len(items):
        raise InputError(f"--shares names a mode twice: {text}")
    return shares

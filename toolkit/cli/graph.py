"""The commands `query`, `list`, `drop` and `store`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

import hyperpool
from hyperpool.cli.options import Folder, pairs, value_of
from hyperpool.cli.server import say
from hyperpool.errors import InputError


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    geojson = "geojson"
    html = "html"


def query(
    source: Annotated[
        str | None, typer.Argument(metavar="[NAME_OR_CYPHER]", help="A query of the library, a file, or Cypher.")
    ] = None,
    run: Annotated[
        str | None, typer.Option("--run", metavar="RUN", help="$run. Default: the latest that suits.")
    ] = None,
    given: Annotated[list[str] | None, typer.Option("--param", metavar="KEY=VALUE", help="The query's $KEY.")] = None,
    form: Annotated[Format, typer.Option("--format", help="How to print it. html is a map.")] = Format.table,
    write: Annotated[bool, typer.Option("--write", help="Let the query change the database.")] = False,
    show: Annotated[bool, typer.Option("--list", help="List the library or, with a NAME, show its Cypher.")] = False,
) -> None:
    """Ask the graph about stored runs."""
    from hyperpool.store.library import find_query

    if source is None:
        _list_library()
        return
    found = find_query(source)
    if show:
        typer.echo(found.text, nl=False)
        return
    from hyperpool.cli import answers
    from hyperpool.store.database import Database
    from hyperpool.store.queries import ask

    values = {
        key: text if key in (*found.declared, "run") else value_of(text)
        for key, text in pairs(given, "--param").items()
    }
    if form is Format.html:
        if sys.stdout.isatty():
            raise InputError("--format html prints a whole page. Send it to a file: end the command with > map.html")
        from hyperpool.report.answer import answer_page

        with Database(say) as database:
            answers.print_page(answer_page(database, found, values, run, write))
        return
    with Database(say) as database, ask(database, found, values, run, write) as answer:
        getattr(answers, f"as_{form}")(answer)


def _list_library() -> None:
    from hyperpool.cli.tables import print_rows
    from hyperpool.store.library import shipped

    rows = []
    for name, found in shipped("library").items():
        takes = [f"[{key}]" if value.optional or value.default else key for key, value in found.declared.items()]
        rows.append((name, found.needs or "either", found.summary, " ".join(takes)))
    print_rows(("Query", "of a", "answers", "--param"), rows)
    typer.echo("`hyperpool query NAME --list` shows one's Cypher, with comments.")


def list_stored() -> None:
    """List the stored cities and runs."""
    from hyperpool.cli.tables import print_rows
    from hyperpool.store.database import Database
    from hyperpool.store.queries import stored

    with Database(say) as database:
        cities = stored(database, "cities")
        runs = stored(database, "runs")
    if not cities:
        typer.echo("Nothing is stored yet. Start with `hyperpool load` or `hyperpool demo`.")
        return
    print_rows(("City", "junctions", "roads", "runs"), (list(city.values()) for city in cities))
    row = "{name}\0{city}\0{trips}\0{private_hours:.1f} > {vehicle_hours:.1f}\0{stored:.16}"
    poolings, services = ([run for run in runs if run["kind"] == kind] for kind in ("pooling", "service"))
    if poolings or not services:
        header = ["Run", "city", "trips", "vehicle hours", "stored (UTC)"]
        print_rows(header, (row.format(**run).split("\0") for run in poolings))
    if services:
        header = ["Service", "city", "trips", "riders", "vehicles used", "vehicle hours", "stored (UTC)"]
        row = "{name}\0{city}\0{trips}\0{riders:.0f}\0{vehicles_used:.0f}\0{vehicle_hours:.1f}\0{stored:.16}"
        print_rows(header, (row.format(**run).split("\0") for run in services))


def drop(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A stored run or city.")] = None,
    run: Annotated[str | None, typer.Option("--run", metavar="RUN", help="A run, if a city has its name.")] = None,
    city: Annotated[str | None, typer.Option("--city", metavar="CITY", help="A city, likewise.")] = None,
    drop_runs: Annotated[bool, typer.Option("--drop-runs", help="With a city: drop its runs too.")] = False,
) -> None:
    """Delete a run or a city from Neo4j. Result folders are left alone."""
    from hyperpool.store.database import Database
    from hyperpool.store.queries import stored

    if [name, run, city].count(None) != 2:
        raise InputError("name one run or one city to drop; `hyperpool list` shows them")
    with Database(say) as database:
        if name is not None:
            run, city = (
                next((name for row in stored(database, of) if row["name"] == name), None) for of in ("runs", "cities")
            )
            if run and city:
                raise InputError(f"'{name}' names both a run and a city; use --run or --city")
            if not run and not city:
                raise InputError(f"no run or city named '{name}' is stored; `hyperpool list` shows them")
    hyperpool.drop(run=run, city=city, drop_runs=drop_runs)
    typer.echo(f"Dropped the run '{run}'." if run else f"Dropped the city '{city}'.")


def store(
    folder: Folder,
    name: Annotated[str | None, typer.Option(metavar="RUN", help="The stored run's name. Default: its own.")] = None,
) -> None:
    """Put a result folder into Neo4j, for querying."""
    from hyperpool.cli.display import Display

    with Display() as display:
        name = hyperpool.store_result(folder, name, progress=display)
    typer.echo(f"Stored the run '{name}'.")

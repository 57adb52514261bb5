"""The command `check`."""

import typer

import hyperpool
from hyperpool.cli.options import Folder


def check(folder: Folder) -> None:
    """Work out every leg, load, limit, cost and total of a result again. Exit with 1 if any is wrong."""
    from hyperpool.cli.display import Display

    with Display() as display:
        faults = hyperpool.check(folder, progress=display)
    if faults:
        typer.echo("\n".join([f"{folder} is not sound:", *(f"  {fault}" for fault in faults)]))
        raise typer.Exit(1)
    typer.echo(f"{folder} is sound: its legs, loads, limits, costs and totals follow from its roads and parameters.")
    typer.echo("That says nothing of whether those are realistic, or whether a better answer exists.")

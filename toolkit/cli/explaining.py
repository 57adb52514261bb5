"""The command `explain`."""

from typing import Annotated

import typer

import hyperpool


def explain(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A result's folder, or a stored run's name.")],
    trip: Annotated[str, typer.Argument(metavar="TRIP", help="A trip's id.")],
    other: Annotated[str | None, typer.Argument(metavar="OTHER", help="Another trip of a pooling.")] = None,
    level: Annotated[
        str | None, typer.Option("--level", metavar="LEVEL", help="A pooling's level. Default: the last.")
    ] = None,
) -> None:
    """Say why a traveller rides alone, why two do not ride together, or why a request was refused."""
    typer.echo("\n".join(hyperpool.explain(run, trip, other, level=level).sentences))

"""The command `export`."""

from pathlib import Path
from typing import Annotated

import typer

import hyperpool


def export(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A result folder, or a stored run's name.")],
    to: Annotated[str, typer.Option("--to", metavar="FORMAT", help="graphml or gexf: a pooling's shareability graph.")],
    out: Annotated[Path, typer.Option("--out", metavar="PATH", help="The file to write.")],
) -> None:
    """Write a result for another program, such as Gephi or NetworkX."""
    typer.echo(f"Written to {hyperpool.export(run, to=to, out=out)}.")

"""The command `app`."""

from pathlib import Path
from typing import Annotated

import typer


def app(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Holds the project, its files and its results. It may be new.")
    ] = Path(),
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="The port on 127.0.0.1. Otherwise a free one.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open Hyperpool in the browser: draw zones, compare designs, pool rides and query the graph."""
    from hyperpool.app.launch import launch

    def announce(address: str) -> None:
        typer.echo(f"Hyperpool is at {address}")
        typer.echo(f"Your work is saved in {folder.resolve()}. Ctrl-C stops the app, and work under way goes on.")

    launch(folder, port, browser=not no_browser, announce=announce)

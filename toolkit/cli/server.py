"""The commands under `hyperpool db`."""

import os
from typing import TYPE_CHECKING

import typer

from hyperpool.errors import ServerError

if TYPE_CHECKING:
    from hyperpool.server.neo4j import Status

app = typer.Typer(no_args_is_help=True, help="Manage the local Neo4j server.")


def say(message: str) -> None:
    typer.echo(message, err=True)


@app.command()
def start() -> None:
    """Start the server, fetching it first if need be."""
    from hyperpool.server import neo4j

    _show(neo4j.start(say))


@app.command()
def stop() -> None:
    """Stop the server. What it stores is kept."""
    from hyperpool.server import neo4j

    typer.echo("Neo4j has stopped." if neo4j.stop() else "Neo4j was not running.")


@app.command()
def status() -> None:
    """Say whether the server is running, on which Java, and how to reach it."""
    from hyperpool.server import neo4j

    _show(neo4j.status())


@app.command()
def browser() -> None:
    """Open Neo4j Browser on the server, starting it first if need be."""
    import webbrowser

    from hyperpool.server import neo4j

    _show(status := neo4j.start(say))
    if not webbrowser.open(str(status.browser_url)):
        typer.echo(f"No web browser was found. Open {status.browser_url} yourself.")


def _next_java() -> str:
    from hyperpool.server import neo4j

    try:
        return f"would start on {neo4j.next_java(say)}"
    except ServerError as error:
        return str(error)


def _show(status: "Status") -> None:
    where = f"process {status.pid}" if status.pid else "in another container"
    typer.echo(f"Neo4j is running ({where})." if status.running else "Neo4j is stopped.")
    facts: dict[str, object] = {"home": status.home}
    if status.running:
        facts |= {"bolt": status.bolt_uri, "browser": status.browser_url, "user": "neo4j"}
        facts |= {"password": f"in {status.password_file}", "log": status.log_file}
    if java := status.java if status.running else _next_java():
        facts["java"] = java
    for name, fact in facts.items():
        typer.echo(f"  {name:<9}{fact}")
    if os.environ.get("NEO4J_URI"):
        typer.echo("NEO4J_URI is set, so other commands use that server and not this one.")

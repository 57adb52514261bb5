"""The `hyperpool` command. Commands import what they need when they run, so that `--help` answers at once."""

import atexit
import copy
import gc
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import hyperpool
from hyperpool.app.journal import VARIABLE, Journal
from hyperpool.cli import app as browser
from hyperpool.cli import (
    cities,
    council,
    explaining,
    exporting,
    graph,
    pooling,
    results,
    server,
    service,
    settings,
    studies,
)
from hyperpool.errors import HyperpoolError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_PANELS: dict[str, list[Any]] = {
    "Start here": [browser.app, pooling.demo, settings.parameters],
    "The paper's question: which rides can be shared?": [cities.load, pooling.pool, graph.query, explaining.explain],
    "The council's question: how many vans, at what cost?": [
        council.inspect,
        council.calibrate,
        council.appraise,
    ],
    "Run one service, or many scenarios": [service.service, studies.sweep, cities.demand],
    "Look at a result": [
        results.report,
        results.check,
        results.compare,
        results.transit,
        results.fleet,
        results.lines,
        exporting.export,
    ],
    "Keep the graph": [graph.list_stored, graph.store, graph.drop],
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(command.__name__.removesuffix("_stored"), rich_help_panel=panel)(command)
app.add_typer(server.app, name="db", rich_help_panel="Keep the graph")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"hyperpool {hyperpool.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Ride-pooling and demand-responsive transport: which rides can be shared, and what a fleet of vans would cost."""


def _only_what_is_asked() -> typer.Typer:
    """Typer works out the options of every command that it has, which takes longer than a small search."""
    asked = copy.copy(app)
    if named := [command for command in app.registered_commands if [command.name] == sys.argv[1:2]]:
        asked.registered_commands = named
        asked.registered_groups = []
    return asked


def main() -> None:
    # The libraries make many lasting objects. Searching them for garbage, and again at exit, takes a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # or it reads every installed package's metadata
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # redirected on Windows, it has a code page that lacks most letters
            stream.reconfigure(errors="backslashreplace")
    if job := os.environ.pop(VARIABLE, None):  # the app started this command, and follows it
        Journal(Path(job)).run(_run)
    else:
        _run()


def _run() -> None:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _warn(str(message))
            _only_what_is_asked()()
    except (HyperpoolError, OSError) as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory. Pool fewer trips, or lower search.effort or search.max_rides.")


def _warn(message: str) -> None:
    typer.echo(message, err=True)
    if Journal.current:
        Journal.current.note(message)


def _fail(message: str) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    if Journal.current:
        Journal.current.fail(message)
    sys.exit(1)

"""Options that several commands share."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyperpool.errors import InputError

if TYPE_CHECKING:
    from hyperpool.parameters import Parameters


class Engine(StrEnum):
    neo4j = "neo4j"
    memory = "memory"


City = Annotated[str, typer.Argument(metavar="CITY", help="A stored city's name, or the path of a network.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the result.")]
Config = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Parameters: JSON, TOML, or an ExMAS file.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="One parameter, such as behaviour.delay=1.56. Overrides --config."),
]
Stops = Annotated[
    Path | None, typer.Option("--stops", metavar="FILE", help="The only stops to walk to: a table or a GTFS feed.")
]
EngineOption = Annotated[Engine, typer.Option("--engine", help="Where the shareability graph lives.")]


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    """Split each `key=value`."""
    found = {}
    for item in items or []:
        key, equals, text = item.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} takes key=value, not '{item}'")
        found[key.strip()] = text.strip()
    return found


def value_of(text: str) -> Any:
    """Read JSON where the text is JSON, and keep it as text otherwise."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def parameters_from(config: Path | None, settings: list[str] | None, encoding: str | None = None) -> "Parameters":
    from hyperpool.loaders.config import Config as Read
    from hyperpool.loaders.config import read_config
    from hyperpool.loaders.dialect import Dialect
    from hyperpool.parameters import Parameters

    read = read_config(config, Dialect(encoding)) if config else Read({}, [])
    for note in read.notes:
        typer.echo(note, err=True)
    changes = {key: value_of(text) for key, text in pairs(settings, "--set").items()}
    return Parameters().replace(read.settings).replace(changes)

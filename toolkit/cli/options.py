"""Options that several commands share."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyperpool.loaders.settings.pairs import pairs

if TYPE_CHECKING:
    from hyperpool.parameters import Parameters


class Engine(StrEnum):
    neo4j = "neo4j"
    memory = "memory"


NO_TRIPS: Any = ""  # the default of a command that can do without
FROM_FLAGS: Any = None  # stands for a value that `with_flag_groups` makes
City = Annotated[str, typer.Argument(metavar="CITY", help="A stored city's name, or the path of a network.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the result.")]
Name = Annotated[str | None, typer.Option("--name", metavar="RUN", help="The stored run's name. Default: DIR's.")]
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
Rules = Annotated[
    list[str] | None,
    typer.Option("--rule", metavar="FILE", help="Cypher that returns the pairs of trips, a and b, to keep apart."),
]
Window = Annotated[
    float | None, typer.Option("--window", metavar="MINUTES", help="Pool long demand in windows of this length.")
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, help="Local Dask workers. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask cluster to use in their place.")
]
Area = Annotated[Path | None, typer.Option("--area", metavar="FILE", help="Shapes within which people may book.")]
By = Annotated[
    list[str] | None,
    typer.Option("--by", metavar="COLUMN", help="Split a service's travellers by a column, or by hour."),
]
Uptake = Annotated[
    float | None,
    typer.Option(
        "--uptake", metavar="SHARE", help="The share of the trips that may book which would ask, such as 0.01."
    ),
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]
EngineOption = Annotated[Engine, typer.Option("--engine", help="Where the shareability graph lives.")]


def value_of(text: str, key: str = "") -> Any:
    """Read JSON where the text is JSON, and keep it as text otherwise, or where the `key` names a feed's things."""
    if key.strip().lower() in ("service.hubs", "transit.withdraw") and not text.startswith(("[", '"')):
        return text  # the line 1.10 is not the line 1.1
    try:
        return None if text.lower() == "none" else json.loads(text)
    except ValueError:
        return text


def changes_from(config: Path | None, settings: list[str] | None, encoding: str | None = None) -> dict[str, Any]:
    """Return the dotted keys of `--config`, and after them those of `--set`."""
    from hyperpool.loaders.errors import warn
    from hyperpool.loaders.files.dialect import Dialect
    from hyperpool.loaders.settings.config import read_config
    from hyperpool.parameters import flatten, with_what_follows

    filed, notes = read_config(config, Dialect(encoding)) if config else ({}, [])
    for note in notes:
        warn(note)
    typed = {key: value_of(text, key) for key, text in pairs(settings, "--set").items()}
    old = {key.strip().lower(): value for key, value in flatten(filed)}
    return old | with_what_follows(old, typed)


def parameters_from(config: Path | None, settings: list[str] | None, encoding: str | None) -> "Parameters":
    from hyperpool.loaders.errors import heard
    from hyperpool.parameters import as_parameters, with_notes

    with heard() as notes:
        changes = changes_from(config, settings, encoding)
    return with_notes(as_parameters(changes), notes)

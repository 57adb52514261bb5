"""Running users' Cypher, and listing what is stored."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import neo4j
from neo4j import exceptions
from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Duration, Time

from hyperpool.errors import InputError
from hyperpool.store.database import Database
from hyperpool.store.drafts import clear_remains
from hyperpool.store.library import Query


class Position(NamedTuple):
    """A WGS-84 point in an answer."""

    lon: float
    lat: float


class Answer(NamedTuple):
    columns: list[str]
    rows: Iterator[list[Any]]  # fetched as they are read


def stored(database: Database, what: str) -> list[dict[str, Any]]:
    """`what` is `cities` or `runs`."""
    clear_remains(database)
    return [dict(record) for record in database.run(f"{what}/list")]


def find_run(database: Database, name: str | None) -> dict[str, Any]:
    """With no name, return the latest."""
    if found := database.run("runs/find", name=name):
        return dict(found[0])
    if names := [run["name"] for run in stored(database, "runs")]:
        raise InputError(f"no run named '{name}' is stored (latest: {', '.join(names[:10])})")
    raise InputError("no run is stored yet; `hyperpool pool` stores one")


@contextmanager
def ask(database: Database, query: Query, given: Mapping[str, Any], run: str | None, write: bool) -> Iterator[Answer]:
    values = query.arguments(given)
    clear_remains(database)
    run = values.get("run", run)
    if run is not None or "$run" in query.text:
        values["run"] = find_run(database, run)["name"]
    for name, declared in query.declared.items():
        if declared.kind == "run" and values[name]:
            find_run(database, values[name])
        elif name == "level" and values[name] and "run" in values:
            levels, values[name] = find_run(database, values["run"])["levels"], values[name].replace("-", "_")
            if values[name] not in levels:
                raise InputError(f"this run has no level '{values[name]}' (it has: {', '.join(levels)})")
    with execute(database, query, values, write) as result:
        yield Answer(list(result.keys()), ([_plain(value) for value in record] for record in result))


@contextmanager
def execute(database: Database, query: Query, values: dict[str, Any], write: bool = False) -> Iterator[neo4j.Result]:
    """The server itself refuses to write in a session that was opened for reading."""
    mode = neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS
    with database.explained(), database.session(default_access_mode=mode, fetch_size=2000) as session:
        try:
            yield session.run(query.text, values)
        except exceptions.ClientError as error:
            if str(error.code).endswith(("AccessMode", "ForbiddenOnReadOnlyDatabase")):
                raise InputError(f"{query.name} would change the database, which only `query --write` may") from error
            if ".Security." in str(error.code):
                raise
            raise InputError(f"Neo4j refused {query.name}: {error.message}") from error
        except (OverflowError, TypeError) as error:
            raise InputError(f"a parameter cannot be sent to Neo4j: {error}") from error


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Point):
        return Position(*value[:2]) if value.srid in (4326, 4979) else list(value)
    if isinstance(value, Date | DateTime | Duration | Time):
        return value.iso_format()
    if isinstance(value, Path):
        return _plain([value.start_node, *(x for step in zip(value, value.nodes[1:], strict=True) for x in step)])
    if isinstance(value, Node | Relationship):
        return {key: _plain(item) for key, item in value.items() if key not in ("_owner", "_position", "record")}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value]

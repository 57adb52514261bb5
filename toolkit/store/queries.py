"""Running users' Cypher, and listing what is stored."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from hyperpool.loaders.errors import InputError, warn
from hyperpool.store import pending
from hyperpool.store.cautions import caution
from hyperpool.store.database import Database
from hyperpool.store.drafts import clear_remains
from hyperpool.store.leash import Leash
from hyperpool.store.library import Query, shipped

if TYPE_CHECKING:
    import neo4j

_MOMENTS = ("time", "departure", "arrival", "pickup_time", "dropoff_time", "first_departure", "connection")
_AT_ONCE = 2_000  # rows of an answer
_THINGS = {"pooling": {"ride", "trip", "line"}, "service": {"trip", "vehicle"}}  # that a parameter may name


class StoredRun(NamedTuple):
    name: str
    owner: str  # the `_owner` of all its nodes
    city: str
    kind: str
    levels: list[str] | None  # of a pooling
    record: str  # as JSON, which `runs.record_of_stored` reads
    trip_columns: list[str]
    time_origin: str | None
    timezone: str | None


class Answer(NamedTuple):
    columns: list[str]
    rows: Iterator[list[Any]]  # fetched as they are read
    clock: tuple[str, str | None] | None  # the run's time origin and zone, if its trips had a clock
    times: list[int]  # the columns that are known to hold moments


def stored(database: Database, what: str) -> list[dict[str, Any]]:
    """Return a row for each stored city or run. `what` is `cities` or `runs`."""
    clear_remains(database)
    return [dict(record) for record in database.run(f"{what}/list")]


def find_run(database: Database, name: str | None, kind: str | None = None, asker: str = "this") -> StoredRun:
    """Return the run of that name or, with no name, the latest.

    `kind` is `pooling` or `service`, if the `asker`, whom an error names, has no use for the other.
    """
    pending.complete(database)
    if found := database.run("runs/find", name=name, kind=kind):
        if kind not in (None, found[0]["kind"]):
            raise InputError(f"{asker} needs a {kind}, and the run '{name}' is a {found[0]['kind']}")
        return StoredRun(**found[0].data())
    names = [row["name"] for row in stored(database, "runs")]
    if names and name is not None:
        raise InputError(f"no run named '{name}' is stored (latest: {', '.join(names[:10])})")
    lack = f"{asker} needs a {kind}, and none is stored" if names else "no run is stored yet"
    raise InputError(f"{lack}; `hyperpool {'service' if kind == 'service' else 'pool'}` stores one")


def _asked_run(database: Database, query: Query, values: dict[str, Any], name: str | None) -> StoredRun:
    """Find the run, settle the level in `values`, and warn of what they name and the run lacks."""
    level = values["level"] if "level" in query.declared else None
    if level and not query.needs:
        run = find_run(database, name, "pooling", f"{query.name} with a level")
    else:
        run = find_run(database, name, query.needs, query.name)
    if level and run.levels:
        values["level"] = level = level.replace("-", "_")
        if level not in run.levels:
            raise InputError(f"this run has no level '{level}' (it has: {', '.join(run.levels)})")
    for thing in _THINGS[run.kind] & query.declared.keys():
        asked = values[thing]
        if asked is not None and not database.run("runs/has", run=run.name, label=thing.capitalize(), id=asked):
            warn(f"The {thing} '{asked}' does not exist in the run '{run.name}'.")
    return run


@contextmanager
def ask(
    database: Database,
    query: Query,
    given: Mapping[str, Any],
    run: str | None,
    write: bool,
    leash: Leash | None = None,
    on_row: Callable[[list[Any]], None] | None = None,
) -> Iterator[Answer]:
    """Yield the answer to a user's query, with its parameters checked and its `$run` settled.

    `on_row` is given the driver's own values of each row, just before that is read.
    """
    values = query.arguments(given)
    clear_remains(database)
    run = values.get("run", run)
    clock = None
    if run is not None or "$run" in query.text:
        found = _asked_run(database, query, values, run)
        values["run"] = found.name
        clock = (found.time_origin, found.timezone) if found.time_origin else None
    for name, declared in query.declared.items():
        if declared.kind == "run" and values[name]:
            find_run(database, values[name], query.needs, query.name)
    ours = query in shipped("library").values()  # these may name what this run has no need of
    caution(database, query, values, ours)
    guard = nullcontext() if write else pending.unchanged(database, query.text, values)
    with guard, execute(database, query, values, write, "OFF" if ours else "WARNING", leash) as result:
        columns = list(result.keys())
        # In a user's query, only a property's own name is sure to mean a moment.
        times = [n for n, name in enumerate(columns) if name.rpartition(".")[2] in _MOMENTS and (ours or "." in name)]
        yield Answer(columns, _rows(database, result, on_row), clock, times)


def _rows(
    database: Database, result: "neo4j.Result", on_row: Callable[[list[Any]], None] | None
) -> Iterator[list[Any]]:
    from hyperpool.store.values import UnnamedEnds, name_of, plain

    records = iter(result)
    unnamed: UnnamedEnds = {}
    while fetched := list(islice(records, _AT_ONCE)):
        page = [[plain(value, unnamed) for value in record] for record in fetched]
        for element, end in database.run("runs/ends", elements=list(unnamed)) if unnamed else ():
            for relationship, key in unnamed[element]:
                relationship[key] = name_of(end)
        unnamed.clear()
        for record, row in zip(fetched, page, strict=True):
            if on_row:
                on_row(list(record))
            yield row
    metadata = result.consume().metadata  # the driver's own views of this differ between its versions
    for notice in metadata.get("statuses") or metadata.get("notifications") or ():
        if "title" in notice and "Deprecat" not in str(notice.get("neo4j_code") or notice.get("code")):
            warn(f"Neo4j warns: {notice.get('description') or notice['title']}")


@contextmanager
def execute(
    database: Database,
    query: Query,
    values: dict[str, Any],
    write: bool = False,
    notices: str = "OFF",
    leash: Leash | None = None,
) -> Iterator["neo4j.Result"]:
    """Yield the result of a user's query. Unless `write` is set, the server itself refuses any change."""
    import neo4j

    mode = neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS
    with (
        database.explained(),
        database.session(default_access_mode=mode, fetch_size=_AT_ONCE, notifications_min_severity=notices) as session,
    ):
        try:
            yield leash.run(session, query.text, values) if leash else session.run(query.text, values)
        except neo4j.exceptions.Neo4jError as error:
            if leash and (cause := leash.cause(str(error.code))):
                raise InputError(cause) from error
            if not isinstance(error, neo4j.exceptions.ClientError):
                raise
            if str(error.code).endswith(("AccessMode", "ForbiddenOnReadOnlyDatabase")):
                raise InputError(f"{query.name} would change the database, which only `query --write` may") from error
            if ".Security." in str(error.code):
                raise
            message = leash.as_written(str(error.message)) if leash else error.message
            raise InputError(f"Neo4j refused {query.name}: {message}") from error
        except (OverflowError, TypeError) as error:
            raise InputError(f"a parameter cannot be sent to Neo4j: {error}") from error

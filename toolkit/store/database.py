"""The connection to Neo4j: running the packaged queries, and explaining the driver's failures."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Self, TypeVar

from hyperpool import cypher
from hyperpool.context import RunContext
from hyperpool.errors import ServerError
from hyperpool.server import failures
from hyperpool.server.neo4j import Connection, connection, status

if TYPE_CHECKING:  # the driver is slow to import, and the memory engine has no use for it
    import neo4j
    import numpy as np
    import pandas as pd

FORMAT = 1
AT_ONCE = 10_000  # nodes or rows in one transaction, however large the run or the city
_INDEXES = 2  # raise it with each addition to the schema, so that existing databases get that too
_SCHEMA = ("marker", "owned", "junctions", "trips", "rides", "trip_ids", "ride_ids", "request_ids", "vehicle_ids")
_OLDEST_BOLT = (5, 2)  # that of Neo4j 5.7
_LOG = logging.getLogger("hyperpool")
Answer = TypeVar("Answer")
Run = Callable[..., list["neo4j.Record"]]  # takes the name of a packaged query and its parameters, and returns its rows

logging.getLogger("neo4j").addHandler(logging.NullHandler())  # its retries are not news to the user


class Database:
    """Open it in a `with` block. Its methods turn the driver's errors into `ServerError`."""

    def __init__(self, say: Callable[[str], None] = _LOG.warning, known: Connection | None = None) -> None:
        import neo4j

        self.connection: Connection = known or connection(say)
        self.say = say
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()  # on a cluster, a read then waits for earlier writes

    @classmethod
    def for_job(cls, context: RunContext) -> Self:
        """Return the database for a job, which hears of a server's start and may be cancelled during it."""
        return cls(context.progress.note, connection(context.progress.note, context.check_cancelled))

    def __enter__(self) -> Self:
        import neo4j

        if not self.connection.uri.startswith(("bolt", "neo4j")):
            raise ServerError(f"NEO4J_URI is '{self.connection.uri}', but must start with bolt:// or neo4j://")
        with self.explained(), ExitStack() as on_failure:
            try:
                self.driver = neo4j.GraphDatabase.driver(
                    self.connection.uri,
                    auth=(self.connection.username, self.connection.password),
                    connection_timeout=10,
                    max_transaction_retry_time=5,
                    initial_retry_delay=0.2,  # five retries of a deadlock, yet a lost server is reported in seconds
                    telemetry_disabled=True,
                )
                on_failure.callback(self.driver.close)
                self._check_version(self.driver.get_server_info())
            except ValueError as error:  # a malformed port, or a host that does not resolve
                raise ServerError(f"cannot reach Neo4j at {self.connection.uri}: {error}. Check NEO4J_URI.") from error
            self._prepare()
            on_failure.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.driver.close()

    def session(self, **options: Any) -> "neo4j.Session":
        options = {"notifications_min_severity": "OFF"} | options
        return self.driver.session(database=self.connection.database, bookmark_manager=self._bookmarks, **options)

    def run(self, query: str, /, **parameters: Any) -> list["neo4j.Record"]:
        """Run one packaged query in a transaction of its own."""
        return self.transaction(lambda run: run(query, **parameters))

    def transaction(self, work: Callable[[Run], Answer]) -> Answer:
        """Call `work` with a function that runs packaged queries in one transaction. A deadlock calls it again."""

        def attempt(transaction: "neo4j.ManagedTransaction") -> Answer:
            return work(lambda query, /, **parameters: list(transaction.run(cypher.text(query), parameters)))

        with self.explained(), self.session() as session:
            return session.execute_write(attempt)

    @contextmanager
    def explained(self) -> Iterator[None]:
        from neo4j import exceptions

        try:
            yield
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            raise ServerError(self._explain(error)) from error

    def _explain(self, error: Exception) -> str:
        from neo4j import exceptions

        uri = self.connection.uri
        managed = self.connection.managed
        code = getattr(error, "code", None) or ""
        message = getattr(error, "message", None) or str(error)
        if ".Security." in code:
            advice = "Was it changed outside Hyperpool?" if managed else "Check NEO4J_USERNAME and NEO4J_PASSWORD."
            return f"Neo4j at {uri} refused the password or the request: {message} {advice}"
        if "OutOfMemory" in code and "db.memory.transaction.max" in message:
            return f"Neo4j ran out of memory for one query: {message}. Raise that setting, or use --engine memory."
        if "OutOfMemory" in code:
            heap = "`hyperpool db stop`, then set HYPERPOOL_HEAP=4g" if managed else "raise server.memory.heap.max_size"
            return f"Neo4j ran out of memory. Give it more ({heap}), store fewer rides, or use --engine memory."
        if "DatabaseNotFound" in code:
            return f"Neo4j at {uri} has no database '{self.connection.database}'. Check NEO4J_DATABASE."
        if isinstance(error, exceptions.ConfigurationError):
            return f"NEO4J_URI '{uri}' cannot be used: {error}"
        if isinstance(error, exceptions.DriverError) and managed and not (server := status()).running:
            return f"{failures.explain('Neo4j stopped', server.log_file)}. The next command starts it again."
        if isinstance(error, exceptions.DriverError):
            advice = "Run the command again." if managed else "Is it running? Check NEO4J_URI."
            return f"cannot reach Neo4j at {uri}. {advice}"
        advice = "" if isinstance(error, exceptions.ClientError) else " Is its disk full? Its log says more."
        return f"Neo4j at {uri} failed: {message}{advice}"

    def _check_version(self, server: "neo4j.ServerInfo") -> None:
        if server.protocol_version < _OLDEST_BOLT:
            raise ServerError(
                f"the server at {self.connection.uri} is {server.agent}, and Hyperpool needs 5.7 or later"
            )

    def _prepare(self) -> None:
        found = self.run("schema/format")
        if found and (version := found[0]["version"]) > FORMAT:
            raise ServerError(
                f"this database holds format {version}, from a newer Hyperpool; this one reads format {FORMAT}. "
                "Upgrade Hyperpool."
            )
        if found and found[0]["indexes"] >= _INDEXES:
            return
        for query in (*_SCHEMA, "await"):
            try:
                self.run(f"schema/{query}")
            except ServerError as error:  # IF NOT EXISTS misses what another command creates at the same moment
                code = str(getattr(error.__cause__, "code", None))
                if found and "Forbidden" in code:  # a user who may not add indexes can do without the later ones
                    return
                if "EquivalentSchemaRuleAlreadyExists" not in code:
                    raise
        self.run("schema/mark", version=FORMAT, indexes=_INDEXES)


def rows(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """Return a table's rows as plain Python values. A missing cell becomes None, which Neo4j stores as no property."""
    columns = [table[name].astype(object).where(table[name].notna(), None).tolist() for name in table]
    return [dict(zip(table.columns, values, strict=True)) for values in zip(*columns, strict=True)]


def write_table(run: Run, query: str, table: "pd.DataFrame", at_once: int, **links: "np.ndarray") -> None:
    """Send a table to a query in batches, as `$rows`. Each of the `links` has a node's position for each row."""
    at_once = min(at_once, AT_ONCE)
    for start in range(0, len(table), at_once):
        batch = slice(start, start + at_once)
        run(query, rows=rows(table[batch]), **{name: positions[batch].tolist() for name, positions in links.items()})


def read_pages(run: Run, query: str, nodes: int, first: int = 0, **parameters: Any) -> list[list[Any]]:
    """Return all `rows` of a query that reads `$limit` nodes from the position `$first` on, and names the `last`."""
    found: list[list[Any]] = []
    while (page := run(query, first=first, limit=nodes, **parameters)[0])["last"] is not None:
        found += page["rows"]
        first = page["last"] + 1
    return found


def for_draft(run: Run, owner: str, check_cancelled: Callable[[], None]) -> Run:
    """Return a `run` whose queries get the draft's `$owner`, and which stops before any once the job is cancelled."""

    def checked(query: str, /, **parameters: Any) -> list["neo4j.Record"]:
        check_cancelled()
        return run(query, owner=owner, **parameters)

    return checked

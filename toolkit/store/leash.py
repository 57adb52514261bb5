"""Holding a user's query to reading the graph, for a limited time. The server enforces the time."""

import re
import secrets
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from hyperpool import cypher
from hyperpool.errors import InputError
from hyperpool.store.database import Database
from hyperpool.store.wording import Wording

if TYPE_CHECKING:
    import neo4j

_HARMLESS = re.compile(r"db\.(labels|relationshipTypes|propertyKeys|schema\.\w+|index\.\w+\.query\w+)\(")
_ONLY_READS = "Queries here only read the graph"
_NO_FILES = f"{_ONLY_READS}, so LOAD CSV is refused. A column in the file of trips becomes a property of each Trip."
_NO_CHANGES = f"{_ONLY_READS}, and this one would do more. To change it, use `hyperpool query --write` in a terminal."


class Leash:
    """The limit of one query. Another thread may `stop` it."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.is_stopped = False
        self._token = secrets.token_hex(8)

    def stop(self, database: Database) -> None:
        """End the query if the server has it, and keep it from being sent if not. It may be called again."""
        self.is_stopped = True
        with database.explained(), database.session() as session:
            session.run(cypher.text("runs/stop"), token=self._token).consume()

    def run(self, session: "neo4j.Session", text: str, values: dict[str, Any]) -> "neo4j.Result":
        """Send a query, unless the server's own plan for it does more than read the graph."""
        code = Wording(text).code
        if re.search(r"(?i)\bLOAD\s+CSV\b", code):
            raise InputError(_NO_FILES)
        if re.match(r"(?i)\s*(EXPLAIN|PROFILE)\b", code):
            raise InputError("A query's plan is not shown here. `hyperpool db browser` opens a page that draws it.")
        if re.search(r"(?i)\b(apoc|genai)[\s._]+\w[\w\s.]*\(", code):  # a plan does not show what a function does
            raise InputError(f"{_ONLY_READS}, so plug-ins are refused. Use `hyperpool query` in a terminal.")
        planned = session.run(self._limited(f"EXPLAIN\n{text}"), values).consume()
        for step in _steps(planned.plan or {}):
            operator, details = step.get("operatorType", ""), str(step.get("args", {}).get("Details", ""))
            if operator.startswith("LoadCSV"):
                raise InputError(_NO_FILES)
            if operator.startswith("ProcedureCall") and not _HARMLESS.match(details):
                raise InputError(
                    f"{_ONLY_READS}, so the procedure {details.partition('(')[0]} is refused. Those that describe "
                    "it, such as db.labels and db.schema.visualization, may be called."
                )
            if operator.startswith("Terminate"):
                raise InputError(_NO_CHANGES)
        if planned.query_type != "r" or not planned.plan or planned.database == "system":
            raise InputError(_NO_CHANGES)
        return session.run(self._limited(text), values)

    def cause(self, code: str) -> str | None:
        """Return what to say of an error of the server's, if this leash brought it about."""
        if self.is_stopped:
            return "The query was stopped."
        if "TimedOut" in code:
            return (
                f"The query was ended after {self.seconds:g} s, which is its limit. Narrow it with {{run: $run}}, "
                "a LIMIT or a bound on the length of its paths, or allow it more time."
            )
        return _NO_CHANGES if code.endswith(("AccessMode", "ForbiddenOnReadOnlyDatabase")) else None

    @staticmethod
    def as_written(message: str) -> str:
        """Return the server's message with the place of a fault as it is without the line that asks for the plan."""
        place = r"\(line (\d+), column (\d+) \(offset: \d+\)\)"
        return re.sub(place, lambda found: f"(line {max(int(found[1]) - 1, 1)}, column {found[2]})", message)

    def _limited(self, text: str) -> "neo4j.Query":
        import neo4j

        if self.is_stopped:
            raise InputError(self.cause(""))
        return neo4j.Query(text, {"hyperpool": self._token}, self.seconds)


def _steps(plan: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    yield plan
    for child in plan.get("children", ()):
        yield from _steps(child)

"""Fetching a query's answer within its limits, and showing it as a table, on the map or as a graph."""

import asyncio
import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from nicegui import ui
from starlette.responses import Response

from hyperpool.app import routes
from hyperpool.app.maps import Mounted
from hyperpool.app.widgets import Refusal, box, button, empty_state, hint, note, text
from hyperpool.errors import InputError
from hyperpool.loaders.errors import heard
from hyperpool.results.words import counted
from hyperpool.store.database import Database
from hyperpool.store.leash import Leash
from hyperpool.store.library import Query
from hyperpool.store.queries import Answer, ask, stored

VIEWS = ("Table", "Map", "Graph")
MOST_SHOWN = 2_000  # rows, in the table and on the map
_MOST_LINES = 16  # of properties, in a tooltip
_LONGEST_LINE = 60
_FORMATS = {"csv": "CSV", "json": "JSON", "geojson": "GeoJSON"}


@dataclass(frozen=True)
class Fetched:
    query: Query
    given: dict[str, Any]
    run: str | None
    answer: Answer
    rows: list[list[Any]]
    is_cut: bool
    notes: list[str]
    graph: dict[str, list[dict[str, Any]]]
    is_graph_cut: bool
    runs: list[dict[str, Any]]  # those that it may be about, as they were stored then


def fetch(query: Query, given: dict[str, Any], run: str | None, leash: Leash, most: int) -> Fetched:
    """Ask a query for its first rows. This blocks."""
    from hyperpool.store.subgraph import Subgraph

    subgraph = Subgraph()
    places = iter(range(most))

    def on_row(values: list[Any]) -> None:
        if next(places, None) is not None:
            subgraph.add(values)

    with heard(silently=True) as notes, Database() as database:
        runs = [row for row in stored(database, "runs") if run in (None, row["name"])]
        with ask(database, query, given, run, False, leash, on_row) as answer:
            rows = list(islice(answer.rows, most + 1))
        graph = subgraph.described(database)
    return Fetched(query, given, run, answer, rows[:most], len(rows) > most, notes, graph, subgraph.is_cut, runs)


class AnswerView:
    """An answer under its tabs. `on_view` is given the name of each view that is chosen."""

    def __init__(self, found: Fetched, view: str, on_view: Callable[[str], None]) -> None:
        self._found = found
        self._on_view = on_view
        count = counted(len(found.rows), "row")
        with box("app-row graph-bar") as self._bar:
            with ui.tabs().props("dense no-caps align=left").classes("app-tabs") as tabs:
                for name in VIEWS:
                    ui.tab(name).props(":ripple=false")
            about = f" of the run '{found.run}'" if found.run else ""
            text(f"{'The first ' * found.is_cut}{count}{about}", "app-hint grow graph-count").props("role=status")
            hint("Download")
            for form, label in _FORMATS.items():
                button(label, partial(self._download, form)).props("dense")
        self._notes = box("app-stack graph-notes")
        self._body = box("graph-answer")
        self._file = ""
        tabs.on_value_change(lambda event: self._show(str(event.value)))
        tabs.set_value(view if view in VIEWS else VIEWS[0])

    def _show(self, view: str) -> None:
        found = self._found
        self._on_view(view)
        self._show_notes(view)
        with self._body.clear():
            if not found.rows:
                empty_state("No rows", "Nothing matches. Check the run, the parameters and the names in the query.")
            elif view == "Table":
                Mounted("app/answer_views.js", "mountTable", partial(_table, found), waiting="Laying out the table…")
            elif view == "Map":
                Mounted("hyperpool/answer_map/mount.js", "mountAnswerMap", partial(_map, found))
            elif found.graph["nodes"]:
                Mounted("app/answer_views.js", "mountGraph", partial(_graph, found), waiting="Laying out the graph…")
            else:
                advice = "Return nodes, relationships or paths themselves, as in RETURN ride, seat, trip."
                empty_state("This answer has only values", advice)

    def _show_notes(self, view: str) -> None:
        found = self._found
        self._view = view
        with self._notes.clear():
            if found.is_cut:
                note(
                    f"The answer has more rows than its limit of {len(found.rows):,}, at which the downloads end too. "
                    "Narrow the query, raise the limit, or use the command, which gives them all."
                )
            if view == "Graph" and found.is_graph_cut:
                nodes, links = counted(len(found.graph["nodes"]), "node"), len(found.graph["links"])
                note(f"Only the first {nodes} and {counted(links, 'relationship')} are drawn. Narrow the query.")
            elif view != "Graph" and len(found.rows) > MOST_SHOWN:
                note(f"Only the first {MOST_SHOWN:,} rows are shown. A download has {len(found.rows):,}.")
            for words in found.notes:
                note(words)

    async def _download(self, form: str) -> None:
        found = self._found
        try:
            content = await asyncio.to_thread(written, found, form)
        except InputError as error:
            self._show_notes(self._view)
            with self._notes:
                Refusal().show(f"{error}.")
            return
        name = found.query.name.replace("the query", "answer") + f"-first-{len(found.rows)}-rows" * found.is_cut
        headers = {"Content-Disposition": f'attachment; filename="{name}.{form}"'}
        with self._bar:
            routes.withdraw(self._file)
            self._file = routes.publish(lambda: Response(content, 200, headers, "application/octet-stream"))
            ui.download.from_url(self._file, f"{name}.{form}")


def written(found: Fetched, form: str) -> bytes:
    """Return the answer as `query --format` prints it."""
    from hyperpool.report import answer_files

    file = io.StringIO(newline="")
    getattr(answer_files, f"write_{form}")(found.answer._replace(rows=iter(found.rows)), file)
    return file.getvalue().encode(errors="backslashreplace")


def _table(found: Fetched) -> dict[str, Any]:
    from hyperpool.report.answer import shortened
    from hyperpool.report.cells import as_text

    rows = as_text(found.answer, found.rows[:MOST_SHOWN])
    return {"columns": found.answer.columns, "rows": [list(map(shortened, row)) for row in rows]}


def _map(found: Fetched) -> dict[str, Any]:
    from hyperpool.report.answer import data_of_rows

    with heard(silently=True), Database() as database:
        now = stored(database, "runs")
        if any(run not in now for run in found.runs) or not stored(database, "cities"):
            raise InputError("A stored run was replaced or dropped after this answer came. Run the query again.")
        return data_of_rows(database, found.query, found.given, found.run, found.answer, found.rows[:MOST_SHOWN], [])


def _graph(found: Fetched) -> dict[str, Any]:
    from hyperpool.report.cells import shown

    def drawn(part: dict[str, Any]) -> dict[str, Any]:
        lines = [f"{key}: {shown(value)}" for key, value in sorted(part["properties"].items())]
        lines = [line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}…" for line in lines]
        lines[_MOST_LINES:] = ["…"] * (len(lines) > _MOST_LINES)
        return part | {"properties": None, "lines": lines, "name": shown(part.get("name"))}

    return {kind: list(map(drawn, parts)) for kind, parts in found.graph.items()}

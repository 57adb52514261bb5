"""The page Graph: questions to the stored cities and runs, in Cypher."""

import asyncio
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from nicegui import background_tasks, events, ui

from hyperpool.app.fields import labelled
from hyperpool.app.frame import Page
from hyperpool.app.pages.graph_answer import AnswerView, fetch
from hyperpool.app.pages.graph_draft import Draft
from hyperpool.app.pages.pooling_plan import JOB, run_name
from hyperpool.app.widgets import Command, Refusal, box, button, disclosure, empty_state, hint, text, title
from hyperpool.errors import HyperpoolError, InputError
from hyperpool.server import neo4j
from hyperpool.store.database import Database
from hyperpool.store.leash import Leash
from hyperpool.store.queries import stored
from hyperpool.store.wording import Wording

_LIMITS = {"seconds": ("Most seconds", 600), "rows": ("Most rows", 100_000)}  # each with its own limit


def build(page: Page) -> None:
    _GraphPage(page)


class _GraphPage:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._draft = draft = Draft(page.workspace.folder)
        self._leash: Leash | None = None
        self._is_ready = False
        self._runs: list[dict[str, Any]] = []
        self._refusals: dict[str, Refusal] = {}
        self._is_linked = self._follow_link()

        title("Graph", "Ask the stored runs a question, in Cypher.")
        self._run = _select("Run", {}, self._choose_run)
        names = {name: name.replace("_", " ") for name in draft.library}
        self._library = _select("A query from the library", names, self._choose_query)
        self._about = hint("")
        self._update_parameters = page.live(self._show_parameters, lambda: (draft.parameters, draft.query.declared))
        with disclosure("Limits"):
            for name in _LIMITS:
                self._limit_field(name)
        with disclosure("Your earlier queries"):
            self._update_earlier = page.live(self._show_earlier, lambda: list(draft.earlier))
        self._command = Command(draft.command)
        with page.foot:
            self._refusal = Refusal()
            self._go = button("Run the query", self._ask, primary=True)
            self._halt = button("Stop", self._stop)
            hint("Ctrl+Enter runs it too. Esc and then Tab leaves the editor.")
        with page.main:
            keys: dict[str, Any] = {"Mod-Enter": self._ask}
            self._editor = ui.codemirror(draft.text, language="Cypher", line_wrapping=True, keymap=keys)
            self._editor.classes("graph-editor").props('role=group aria-label="The query, in Cypher"')
            self._editor.on_value_change(self._edit)
            self._answer = box("graph-answer")
        self._update()
        self._say("Opening the graph…", "This takes a moment.")
        self._pooled = self._last_pooling()
        page.on_jobs(self._follow_pooling)
        ui.context.client.on_delete(self._abandon)
        ui.timer(0, self._connect, once=True)

    def _follow_link(self) -> bool:
        """Take up a query of the library that the page's address names, with its run and parameters."""
        draft = self._draft
        asked = dict(ui.context.client.request.query_params)
        if (query := draft.library.get(asked.get("query", ""))) is None:
            return False
        old, draft.text, draft.run = draft.text, query.text, asked.get("run", draft.run)
        draft.typed |= {name: asked[name] for name in query.declared if name in asked}
        with suppress(OSError):
            draft.save(old)
        ui.navigate.history.replace("/graph")  # or a reload would put it in place of what is written meanwhile
        return True

    def _say(self, what: str, next_step: str, link: tuple[str, str] | None = None) -> ui.element:
        with self._answer.clear():
            return empty_state(what, next_step, link).props("role=status")

    async def _connect(self) -> None:
        self._say("Opening the graph…", "If Neo4j is not running, it starts now. That may take half a minute.")
        try:
            await self._list_runs()
        except (HyperpoolError, OSError) as error:
            with self._say("Neo4j cannot be used", "Your query is kept, and the other pages work without Neo4j."):
                Refusal().show(str(error))
                button("Try again", self._connect, primary=True)
            return
        if not self._runs:
            self._say(
                "No run is stored yet", "Pool a town, and then ask about its rides.", ("Go to Pooling", "/pooling")
            )
        elif self._is_linked:
            self._is_linked = False
            await self._ask()
        else:
            self._say("No answer yet", "Run the query above, write your own, or choose one from the library.")

    async def _list_runs(self) -> None:
        self._runs = await asyncio.to_thread(_stored_runs)
        self._is_ready = True
        labels = {run["name"]: f"{run['name']} ({run['kind']} of {run['trips']:,} trips)" for run in self._runs}
        liked = (self._draft.run, run_name(self._page.workspace.folder), *labels)
        self._draft.run = next((name for name in liked if name in labels), None)
        self._run.set_options(labels, value=self._draft.run)
        self._update()

    def _last_pooling(self) -> float | None:
        return job.started if (job := self._page.jobs.get(JOB)) and job.status == "done" else None

    def _follow_pooling(self) -> None:
        old, self._pooled = self._pooled, self._last_pooling()
        if self._pooled not in (None, old) and self._is_ready and not self._runs:
            background_tasks.create(self._connect())

    def _update(self) -> None:
        query = self._draft.query
        is_ours = query.name in self._draft.library
        self._library.set_value(query.name if is_ours else None)
        needs = f" It needs a {query.needs}." if query.needs else ""
        self._about.set_text(query.summary + needs if is_ours else "Or write your own. In it, $run is the run above.")
        self._command.show(self._draft.command)
        self._update_parameters()
        self._update_earlier()
        self._go.set_enabled(self._is_ready)
        self._go.set_visibility(self._leash is None)
        self._halt.set_visibility(self._leash is not None)

    def _save(self, *remembered: str) -> None:
        with self._refusal.catching():
            self._draft.save(*remembered)
        self._update()

    def _edit(self, event: events.ValueChangeEventArguments) -> None:
        self._draft.text = event.value
        self._save()

    def _put(self, cypher: str) -> None:
        old = self._draft.text
        self._editor.set_value(cypher)
        self._save(old)

    def _choose_query(self, name: str | None) -> None:
        if name and name != self._draft.query.name:
            self._put(self._draft.library[name].text)

    def _choose_run(self, name: str | None) -> None:
        if name and name != self._draft.run:
            self._draft.run = name
            self._save()

    def _choose_view(self, view: str) -> None:
        self._draft.view = view
        self._save()

    def _show_parameters(self) -> None:
        self._refusals = {}
        for name in self._draft.parameters:
            declared = self._draft.query.declared.get(name)
            with box("app-field"):
                text(f"${name}", "app-label")
                field = ui.input(value=self._draft.typed.get(name, ""), on_change=partial(self._type, name))
                field.on("keydown.enter", self._ask)
                field.props["placeholder"] = (
                    (declared.default or "optional" * bool(declared.optional)) if declared else ""
                )
                labelled(field, f"${name}")
                self._refusals[name] = Refusal()
                hint(declared.meaning if declared else 'A number, a list or text. An id is text, so write it as "7".')

    def _type(self, name: str, event: events.ValueChangeEventArguments) -> None:
        self._draft.typed[name] = event.value or ""
        self._save()

    def _limit_field(self, name: str) -> None:
        label, most = _LIMITS[name]

        def save(event: events.GenericEventArguments) -> None:
            with refusal.catching():
                typed = str(event.args or "").strip().replace(",", "")
                if not (typed.isdecimal() and 1 <= int(typed) <= most):
                    raise InputError(f"It must be a whole number from 1 to {most:,}. The command has no such limit.")
                self._draft.limits[name] = int(typed)
                self._save()

        with box("app-field"):
            text(label, "app-label")
            labelled(ui.input(value=str(self._draft.limits[name])).on("change", save), label)
            refusal = Refusal()

    def _show_earlier(self) -> None:
        for cypher in self._draft.earlier:
            words = " ".join(cypher.split())
            text(words[:90] + "…" * (len(words) > 90), "app-reset text-left", "button").on(
                "click", partial(self._put, cypher)
            )
        if not self._draft.earlier:
            hint("A query of your own is kept here once you run it, or choose another.")

    def _are_parameters_sound(self) -> bool:
        draft = self._draft
        given = draft.given
        for name, refusal in self._refusals.items():
            declared = draft.query.declared.get(name)
            is_needed = not (declared and (declared.optional or declared.default))
            refusal.show("The query needs a value here." if is_needed and name not in given else "")
        if any(refusal.text for refusal in self._refusals.values()):
            return False
        try:
            draft.query.arguments(given)
        except InputError as error:
            if not (found := re.match(r"--param (\w+)=.* is not a valid (\w+)", str(error))):
                raise
            self._refusals[found[1]].show(f"'{given[found[1]]}' is not a valid {found[2]}.")
            return False
        return True

    async def _ask(self) -> None:
        draft = self._draft
        if self._leash or not self._is_ready:
            return
        if not Wording(draft.text).code.strip():
            self._refusal.show("Write a query, or choose one from the library.")
            return
        if not self._are_parameters_sound():
            return
        self._leash = leash = Leash(draft.limits["seconds"])
        self._save(draft.text)
        self._say("Asking…", f"The query is ended if it takes more than {leash.seconds:g} s.")
        try:
            found = await asyncio.to_thread(
                fetch, draft.query, draft.given, draft.asked_run, leash, draft.limits["rows"]
            )
            cause = ""
        except (HyperpoolError, OSError) as error:
            found, cause = None, str(error)
        finally:
            self._leash = None
        if self._answer.is_deleted:
            return
        with self._answer.clear():
            if found:
                AnswerView(found, draft.view, self._choose_view)
            else:
                Refusal().classes("graph-failed").show(cause)
        self._update()
        if draft.run:  # a command may have stored another run meanwhile
            background_tasks.create(self._list_quietly())

    async def _list_quietly(self) -> None:
        with suppress(HyperpoolError, OSError):
            await self._list_runs()

    async def _stop(self) -> None:
        leash = self._leash
        with self._refusal.catching():
            while leash and leash is self._leash:  # the server may not have had the query yet
                await asyncio.to_thread(_stop, leash)
                await asyncio.sleep(0.5)

    def _abandon(self) -> None:
        if self._leash:
            background_tasks.create(self._stop())


def _select(label: str, options: dict[str, str], on_choice: Callable[[str | None], None]) -> ui.select:
    with box("app-field"):
        text(label, "app-label")
        choice = ui.select(options, on_change=lambda event: on_choice(event.value))
        labelled(choice, label)
    return choice


def _stored_runs() -> list[dict[str, Any]]:
    """Neo4j is not started if it never was, since it then holds nothing."""
    if not neo4j.may_hold_data():
        return []
    with Database(lambda _: None) as database:
        return stored(database, "runs")


def _stop(leash: Leash) -> None:
    leash.is_stopped = True
    with Database() as database:
        leash.stop(database)

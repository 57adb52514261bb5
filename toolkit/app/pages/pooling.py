"""The page Pooling: which rides can be shared."""

import asyncio
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from nicegui import background_tasks, ui

from hyperpool.app.frame import Page
from hyperpool.app.job_panel import JobPanel
from hyperpool.app.jobs import Job
from hyperpool.app.maps import Mounted
from hyperpool.app.pages import pooling_plan as plan
from hyperpool.app.pages.pooling_settings import settings
from hyperpool.app.pages.pooling_traveller import TravellerPanel
from hyperpool.app.widgets import Command, Refusal, box, button, disclosure, empty_state, hint, note, text, title
from hyperpool.errors import HyperpoolError
from hyperpool.loaders.errors import heard

if TYPE_CHECKING:
    from hyperpool.results.result import Result

_TABS = ("Settings", "Result", "Traveller")
_MOST_NAMED = 4  # changes, in the line that marks a result as stale


class _Summary(NamedTuple):
    """A result, with the command's own words on it."""

    result: "Result"
    assumed: list[str]
    headline: str
    table: list[list[str]]
    trust: list[str]
    search: list[str]


def build(page: Page) -> None:
    _PoolingPage(page)


class _PoolingPage:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._folder = page.workspace.folder
        self._kept = plan.Kept(self._folder, "pooling")
        self._summary: _Summary | None = None
        self._version = self._version_on_disk()
        self._is_loading = self._version is not None
        self._damage = ""
        self._map: Mounted | None = None
        self._traveller: TravellerPanel | None = None

        title("Pooling", "Which trips can share a ride, level by level.")
        with ui.tabs().props("dense no-caps align=left").classes("app-tabs") as self._tabs:
            for name in _TABS:
                ui.tab(name).props(":ripple=false")
        self._tabs.set_value("Settings" if self._version is None else "Result")
        parts = {name: box("app-stack").bind_visibility_from(self._tabs, "value", value=name) for name in _TABS}
        with parts["Settings"]:
            settings(page, self._kept, self._update)
            self._command = Command(self._arguments())
        self._updates = []
        for name, fill in (("Result", self._show_result), ("Traveller", self._show_traveller)):
            with parts[name]:
                self._updates.append(page.live(fill, lambda: id(self._summary)))
        with page.main:
            self._updates.append(page.live(self._show_stale, self._changes))
            self._updates.append(page.live(self._show_main, self._what_main_shows))
        with page.foot:
            with box() as self._job_box:
                JobPanel(page, plan.JOB, self._on_end)
            self._refusal = Refusal()
            self._updates.append(page.live(self._show_buttons, self._what_buttons_show))
        page.on_change(self._update)
        page.on_jobs(self._update)
        self._update()
        ui.timer(1, self._watch)
        if self._is_loading:
            background_tasks.create(self._load())

    @property
    def _job(self) -> Job | None:
        return self._page.jobs.get(plan.JOB)

    @property
    def _is_running(self) -> bool:
        return bool(self._job and self._job.is_active)

    @property
    def _own(self) -> dict[str, str]:
        return dict(self._kept.read().get("trips", {}))

    def _arguments(self, *, in_memory: bool = False) -> list[str]:
        return plan.command(self._page.now, self._own, in_memory=in_memory)

    def _lack(self) -> tuple[str, str] | None:
        """Return what the project lacks for a pooling, and what to do about that."""
        now = self._page.now
        if not now.city:
            return "No town yet", "A pooling needs a town's roads and its trips. Choose them on the page Town."
        if now.get("trips"):
            return None
        if "town" in now.steps_done:
            return "No trips yet", "This project has only residents. Make trips from them on the page Town."
        return "No trips yet", "Upload a file of trips on the page Town, or make trips from residents there."

    def _update(self) -> None:
        self._command.show(self._arguments())
        self._job_box.set_visibility(bool(self._job and self._job.status != "done"))
        for update in self._updates:
            update()

    def _version_on_disk(self) -> int | None:
        try:
            return (self._folder / plan.OUT / "run.json").stat().st_mtime_ns
        except OSError:
            return None

    async def _watch(self) -> None:
        """Follow the result and the files, which a command may change too."""
        if not self._is_running and not self._is_loading and (version := self._version_on_disk()) != self._version:
            self._version, self._is_loading = version, True
            self._update()
            await self._load()
        else:
            self._update()

    async def _load(self) -> None:
        try:
            found = None if self._version is None else await asyncio.to_thread(_summarised, self._folder / plan.OUT)
            self._summary, self._damage = found, ""
        except (HyperpoolError, OSError) as error:
            self._summary, self._damage = None, str(error)
        self._is_loading = False
        if not self._tabs.is_deleted:
            self._update()

    def _on_end(self, job: Job) -> None:
        if job.status == "done":
            self._tabs.set_value("Result")

    async def _pool(self, *, in_memory: bool = False) -> None:
        await self._page.refresh()  # which waits until a field that was left for this button is saved
        if self._page.now.complaints:
            self._refusal.show("Mend the project first, as the top of the page says.")
            return
        with self._refusal.catching():
            if not self._is_running:
                if self._summary:  # it stays if this job fails, and must still be known by its own inputs
                    self._kept.update(made_at=self._summary.result.record.created, made_from=self._made_from())
                self._kept.update(asked=plan.inputs(self._page.now, self._own))
            await self._page.start(plan.JOB, "Pooling", self._arguments(in_memory=in_memory), self._refusal)

    def _made_from(self) -> plan.Inputs | None:
        return self._summary and plan.inputs_of(self._summary.result.record, self._kept.read(), self._job)

    def _changes(self) -> list[str]:
        if not self._summary or self._page.now.broken:
            return []
        return plan.changes(self._summary.result.record, self._made_from(), self._page.now, self._own)

    def _what_buttons_show(self) -> tuple[bool, bool, bool, bool]:
        job = self._job
        lacks_neo4j = bool(job and job.status == "failed" and re.search(r"(?i)neo4j|\bjava\b", job.error))
        return self._is_running, lacks_neo4j, bool(self._lack()), bool(self._summary)

    def _show_buttons(self) -> None:
        is_running, lacks_neo4j, is_lacking, has_result = self._what_buttons_show()
        if is_running:
            return
        if lacks_neo4j:
            hint("You can pool without Neo4j. The page Graph then cannot ask about the result.")
            button("Pool without Neo4j", lambda: self._pool(in_memory=True))
        button("Pool again" if has_result else "Pool", lambda: self._pool(), primary=True).set_enabled(not is_lacking)

    def _show_stale(self) -> None:
        if changed := self._changes():
            more = f", and {len(changed) - _MOST_NAMED} more" * (len(changed) > _MOST_NAMED)
            words = f"Stale. Changed since this pooling: {', '.join(changed[:_MOST_NAMED])}{more}. Pool again."
            text(words, "pooling-stale").props("role=status")

    def _what_main_shows(self) -> object:
        return id(self._summary) if self._summary else (self._is_loading, self._damage, self._is_running, self._lack())

    def _show_main(self) -> None:
        self._map = None
        if summary := self._summary:
            self._map = Mounted("app/pooling_map.js", "mountPoolingMap", lambda: _map_data(summary.result))
            self._map.when("shown", self._on_shown)
        elif self._is_loading:
            empty_state("Opening the pooling…", "Its map comes in a moment.")
        elif self._is_running:
            empty_state("Pooling…", "The rides appear here when it is done. It goes on if you close this tab.")
        elif self._damage:
            empty_state("The last pooling cannot be opened", f"{self._damage} Press Pool to make it anew.")
        elif lack := self._lack():
            empty_state(*lack, ("Go to Town", "/town"))
        else:
            empty_state(
                "No pooling yet", "Press Pool. For more than a few thousand trips, first choose a part of them."
            )

    async def _on_shown(self, shown: dict[str, Any]) -> None:
        if shown.get("trip") is not None:
            self._tabs.set_value("Traveller")
        if self._traveller:
            await self._traveller.follow(shown["level"], shown.get("trip"))

    def _show_traveller(self) -> None:
        self._traveller = None
        if self._summary:
            self._traveller = TravellerPanel(self._summary.result, self._open_on_the_map)
        else:
            hint("Once there is a pooling, choose a traveller here or on the map.")

    def _open_on_the_map(self, trip: str) -> None:
        if self._map:
            self._map.call("open", {"trip": trip})

    def _show_result(self) -> None:
        if not (summary := self._summary):
            hint("Once there is a pooling, its figures are here.")
            return
        record = summary.result.record
        for words in summary.assumed:
            note(words)
        text(summary.headline, "pooling-headline")
        for words in summary.trust:
            hint(words)
        with box("pooling-scroll"), box("pooling-table pooling-levels", "table"):
            for place, row in enumerate(summary.table):
                with box(tag="tr"):
                    for column, cell in enumerate(row):
                        text(cell, tag="td" if place and column else "th")
        for words in record.notes:
            note(words)
        with disclosure("What was read, and how it was searched"):
            for words in (*record.read, *summary.search):
                hint(words)
        if self._made_from() is None:
            note("A command made this pooling. Its parameters are compared with the project's, but its trips are not.")
        if record.stored:
            ui.link(f"Ask about the run '{record.name}' on the page Graph", "/graph")
        else:
            note("It was pooled without Neo4j, so the page Graph does not have it. Pool again to store it.")


def _summarised(folder: Path) -> _Summary:
    from hyperpool.results.pooling import summary
    from hyperpool.results.result import Result

    with heard(silently=True):
        result = Result.open(folder)
    cells = summary.at_a_glance(result)
    table = [["", *map(str, cells.columns)], *([str(cell) for cell in row] for row in cells.itertuples())]
    shuttles = summary.about_shuttles(result).replace("add --set search.up_to=shuttle", "make it the last level")
    trust = [summary.about_the_search(result, brief=True), shuttles]
    search = [summary.about_the_search(result), summary.about_money(result)]
    headline = summary.what_is_saved(result)
    return _Summary(result, summary.assumed(result), headline, table, list(filter(None, trust)), search)


def _map_data(result: "Result") -> dict[str, Any]:
    from hyperpool.report.map_data import map_data
    from hyperpool.results.pooling.routes import RideRoutes

    return map_data(result, RideRoutes(result))

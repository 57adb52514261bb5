"""The page Compare: appraise the designs, and see whether the result is still that of the project."""

import asyncio
from datetime import datetime

from nicegui import ui

from hyperpool.app.files import PROJECT
from hyperpool.app.frame import Page
from hyperpool.app.job_panel import JobPanel
from hyperpool.app.pages import compare_fields
from hyperpool.app.pages.compare_result import BRIEF, FOLDER, Look, look_at
from hyperpool.app.pages.compare_views import STATES, Chosen, Views
from hyperpool.app.routes import file_url
from hyperpool.app.widgets import (
    Command,
    Refusal,
    box,
    button,
    disclosure,
    empty_state,
    heading,
    hint,
    link_button,
    note,
    text,
    title,
)

_JOB = "appraise"
_COMMAND = ("appraise", PROJECT, "--out", FOLDER)
_WATCH = 1.5  # seconds between looks at the result, and at the files that the project names


async def build(page: Page) -> None:
    _Compare(page, await asyncio.to_thread(look_at, page.workspace.folder, page.now))


class _Compare:
    def __init__(self, page: Page, look: Look) -> None:
        self._page = page
        self._look = look
        self._turn = asyncio.Lock()
        self._chosen = Chosen()
        self._views: Views | None = None
        title("Compare", "What each design needs and costs, who gains, and how sure that is.")
        self._updates = [page.live(self._designs, lambda: (self._look, page.now.designs))]
        with disclosure("Title, draws and uptake"):
            compare_fields.add(page)
        with box() as self._command:
            Command(_COMMAND)
        self._updates.append(page.live(self._doubts, lambda: (self._look.result, self._chosen.view)))
        with page.foot:
            with box() as self._panel:
                JobPanel(page, _JOB)
            self._refusal = Refusal()
            self._updates.append(page.live(self._actions, lambda: (self._look, self._status, self._lacking)))
        with page.main:
            self._updates.append(page.live(self._warning, lambda: (self._look, self._status)))
            self._updates.append(page.live(self._main, self._subject))
        self._update()
        page.on_change(self._look_again)
        page.on_jobs(lambda: self._update() if self._status == "active" else self._look_again())
        ui.timer(_WATCH, self._look_again, immediate=False)

    @property
    def _status(self) -> str:
        """`active`, `failed` or `cancelled`, unless no job has been started since the result was made."""
        if (job := self._page.jobs.get(_JOB)) is None:
            return ""
        if job.is_active:
            return "active"
        created = self._look.result and self._look.result.record.created
        is_overtaken = created and datetime.fromisoformat(created).timestamp() > (job.ended or job.started)
        return "" if is_overtaken or job.status == "done" else job.status

    @property
    def _lacking(self) -> str:
        """The first step that is not done, or `project` if that has a fault."""
        now = self._page.now
        return "project" if now.complaints else next((s for s in ("town", "designs") if s not in now.steps_done), "")

    def _subject(self) -> object:
        return self._look.result or (self._look.refusal, self._status, self._lacking)

    async def _look_again(self) -> None:
        async with self._turn:
            self._look = await asyncio.to_thread(look_at, self._page.workspace.folder, self._page.now)
            self._update()

    def _update(self) -> None:
        for update in self._updates:
            update()
        job = self._page.jobs.get(_JOB)
        has_news = bool(self._status or (job and job.status == "done" and job.notes))
        self._panel.set_visibility(has_news)
        self._command.set_visibility(not has_news)  # the job's panel has it too
        if self._views:
            self._views.mark(dict(self._look.standings))

    async def _appraise(self) -> None:
        await self._page.start(_JOB, "Appraisal", _COMMAND, self._refusal)

    def _designs(self) -> None:
        look = self._look
        rows = [(name, own.state, own.cause) for name, own in look.standings]
        if not (rows := rows or [(name, "new", "") for name in self._page.now.designs]):
            return
        with box("compare-designs", "ul").props('aria-label="Designs"'):
            for name, state, cause in rows:
                with box("", "li"):
                    with box("app-row spread"):
                        text(name, "app-label")
                        text(STATES[state], f"compare-state {state}", "span")
                    if cause:
                        hint(cause)
        if look.is_retitled:
            note("The title has changed since. Appraise again to put it on the brief.")
        if look.result and (created := look.result.record.created):
            hint(f"Appraised on {datetime.fromisoformat(created).astimezone():%d %B %Y at %H:%M}.")

    def _doubts(self) -> None:
        """The views that do not have the brief's cautions get them beside their figures."""
        parts = self._look.result and self._look.result.parts
        if parts and self._chosen.view in ("gains", "day") and (cautions := parts.first_cautions + parts.cautions):
            heading("Read with these figures")
            for caution in cautions:
                note(caution)

    def _actions(self) -> None:
        look, status = self._look, self._status
        leads_on = look.is_current and not status
        if status != "active":
            if status:
                hint("Runs that finished are kept, and are not done again.")
            label = "Resume the appraisal" if status == "cancelled" else "Appraise all designs"
            button(label, self._appraise, primary=not leads_on).set_enabled(not self._lacking)
        if look.result and status != "active":
            link_button("Print the brief", file_url(BRIEF, printing=True), primary=leads_on, new_tab=True)

    def _warning(self) -> None:
        """Say over every view why the result may not be the project's."""
        if self._look.result is None:
            return
        said = []
        for state, words in STATES.items():
            names = [f"“{name}”" for name, own in self._look.standings if own.state == state]
            if names and state != "current":
                said.append(f"{words}: {', '.join(names)}.")
        endings = {"active": "is under way", "failed": "failed", "cancelled": "was cancelled"}
        if status := self._status:
            said.append(f"This is the earlier result, since the new appraisal {endings[status]}.")
        elif said:
            said.append("Appraise again before you quote these figures.")
        if said:
            text(" ".join(said), "compare-warning").props("role=status")

    def _main(self) -> None:
        look, status, lacking = self._look, self._status, self._lacking
        self._views = None
        if look.result:
            self._views = Views(look.result, self._chosen, self._update, lambda: self._status == "active")
        elif status == "active":
            empty_state(
                "The designs are being appraised",
                "Each is simulated about a hundred times, which takes minutes, or hours for a large town. "
                "You can close this tab meanwhile. The result will appear here.",
            )
        elif look.refusal:
            advice = f"Appraise the designs again. If that is refused, first move the folder “{FOLDER}” away."
            with empty_state("The result cannot be read", advice):
                Refusal().show(look.refusal)
        elif lacking == "project":
            empty_state("The project has a fault", "Mend what the line above names, and then appraise the designs.")
        elif lacking == "town":
            empty_state("Nothing to compare yet", "Choose a town's roads and trips first.", ("Go to Town", "/town"))
        elif lacking:
            empty_state("Nothing to compare yet", "Draw a design first.", ("Go to Designs", "/designs"))
        elif status == "failed":
            advice = "Its cause is in the panel on the left. Mend that, and appraise again."
            empty_state("The appraisal failed", advice, ("Go to Designs", "/designs"))
        elif status:
            empty_state("The appraisal was cancelled", "Choose “Resume the appraisal” to go on from where it stopped.")
        else:
            empty_state(
                "The designs have not been appraised yet",
                "Choose “Appraise all designs”. That finds the vans that each needs, what it costs and who gains, "
                "and writes a brief for the council.",
            )

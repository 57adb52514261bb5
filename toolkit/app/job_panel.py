"""A job as a page shows it: its progress, a way to cancel it, and how it ended."""

import asyncio
import inspect
from collections.abc import Callable
from typing import Any

from nicegui import ui

from hyperpool.app.frame import Page
from hyperpool.app.jobs import Job
from hyperpool.app.widgets import Command, Refusal, box, button, disclosure, hint, note, text

_WORDS = {
    "running": "under way",
    "cancelling": "stopping",
    "interrupted": "interrupted, and starting again",
    "done": "done",
    "failed": "failed",
    "cancelled": "cancelled",
}


class JobPanel:
    """Follows the job of a name, whichever tab started it. `on_end` is given each one that ends while it is shown."""

    def __init__(self, page: Page, name: str, on_end: Callable[[Job], Any] | None = None) -> None:
        self._page = page
        self._name = name
        self._on_end = on_end
        self._last = self.job
        with box(f"app-job job-{name}") as self._container:
            self._status = text("", "app-job-status").props("role=status")
            with box("app-stack") as self._progress:
                self._bar = ui.linear_progress(show_value=False, size="6px").props('aria-label="Progress"')
                with box("app-row spread"):
                    self._phase = hint("")
                    self._stop = button("Cancel", self._cancel).props("dense")
            self._error = Refusal()
            page.live(self._details, lambda: (job := self.job) and (job.notes, job.arguments))
        self._show()
        page.on_jobs(self._follow, self._container)

    @property
    def job(self) -> Job | None:
        return self._page.jobs.get(self._name)

    async def _cancel(self) -> None:
        jobs = self._page.workspace.jobs
        is_second = self.job is not None and self.job.status == "cancelling"
        await asyncio.to_thread(jobs.kill if is_second else jobs.cancel, self._name)
        await self._page.refresh()

    async def _follow(self) -> None:
        last, job = self._last, self.job
        self._last = job
        self._show()
        has_ended = job and not job.is_active and (not last or last.is_active or last.started != job.started)
        if job and has_ended and self._on_end and inspect.isawaitable(result := self._on_end(job)):
            await result

    def _show(self) -> None:
        self._container.set_visibility(self.job is not None)
        if (job := self.job) is None:
            return
        self._status.set_text(f"{job.title}: {_WORDS[job.status]}")
        self._progress.set_visibility(job.is_active)
        self._bar.set_value(job.share)
        phase = ", ".join(job.phases[-2:]) or ("working" if job.share else "starting")
        self._phase.set_text(f"{job.share:.0%} · {phase}{' · resumed' * (job.attempts > 1)}")
        self._stop.set_text("Stop at once" if job.status == "cancelling" else "Cancel")
        self._error.show(job.error)

    def _details(self) -> None:
        if (job := self.job) is None:
            return
        if job.notes:
            with disclosure(f"{len(job.notes):,} note{'s' * (len(job.notes) > 1)}"):
                for words in job.notes:
                    note(words)
        Command(job.arguments)

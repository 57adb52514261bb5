"""What every page has: the header, the side panel and the map's area, and a watch on the folder."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from nicegui import ui

from hyperpool.app.jobs import Job
from hyperpool.app.routes import STATIC
from hyperpool.app.snapshot import Snapshot
from hyperpool.app.widgets import Refusal, box, text
from hyperpool.app.workspace import Edit, Workspace
from hyperpool.errors import HyperpoolError

Callback = Callable[[], Awaitable[Any] | Any]
_STEPS = ("town", "designs", "compare")
_TOOLS = ("pooling", "graph")
_SHEETS = ("leaflet/leaflet.css", "maps/text.css", "maps/maps.css", "app/app.css")
_WATCH = 0.5  # seconds between looks at the folder
_MOST_COMPLAINTS = 3


class Page:
    """One page in one tab. Fill its `side`, the `foot` under that, and `main`.

    `now` is the project as the tab shows it, and `jobs` has each job by its name. Both follow the folder.
    """

    def __init__(self, name: str, workspace: Workspace, now: Snapshot) -> None:
        self.name = name
        self.workspace = workspace
        self.now = now
        self.jobs: dict[str, Job] = workspace.jobs.all()
        self._turn = asyncio.Lock()
        self._of_project: list[tuple[ui.element, Callback]] = []
        self._of_jobs: list[tuple[ui.element, Callback]] = []
        own = [f"app/{name}.css"] if (STATIC / f"{name}.css").exists() else []
        ui.add_head_html("".join(f'<link rel="stylesheet" href="/assets/{sheet}">' for sheet in (*_SHEETS, *own)))
        ui.colors(primary="#0b5c8e", negative="#b00020", positive="#00714f", warning="#e69f00")
        with box("app"):
            with box("app-header", "header"):
                text("Hyperpool", "app-brand")
                with box("app-nav", "nav").props('aria-label="Pages"'):
                    self.live(self._links, lambda: self.now.steps_done)
                self.live(self._job_sign, self._active_jobs)
                text(workspace.folder.name, "app-folder").props["title"] = str(workspace.folder)
            self.live(self._complaints, lambda: self.now.complaints)
            with box("app-body"):
                with box("app-panel", "aside"):
                    self.side = box("app-side")
                    self.foot = box("app-foot")
                self.main = box("app-main", "main")
            self._refusal = Refusal().classes("app-toast")
        ui.timer(_WATCH, self.refresh)

    async def change(self, edit: Edit, refusal: Refusal | None = None, *, allow_faults: bool = False) -> bool:
        """Save an edit at once, and say whether that worked. If not, the cause is shown in the `refusal`."""
        refusal = refusal or self._refusal
        async with self._turn:
            try:
                await asyncio.to_thread(self.workspace.change, edit, self.now, allow_faults=allow_faults)
                cause = ""
            except (HyperpoolError, OSError) as error:
                cause = str(error)
            old, self.now = self.now, await asyncio.to_thread(self.workspace.read)
        if self.now is not old:
            await self._tell(self._of_project)
        self._refusal.clear_cause()
        (self._refusal if refusal.is_deleted else refusal).show(cause)
        return not cause

    async def set(self, key: str | tuple[str, ...], value: Any, refusal: Refusal | None = None) -> bool:
        """Save one key of the project. None removes it."""
        return await self.change(lambda project: project.__setitem__(key, value), refusal)

    async def start(self, name: str, title: str, arguments: Sequence[str], refusal: Refusal | None = None) -> bool:
        """Start `hyperpool ARGUMENTS` as the job of that name, and say whether that worked."""
        has_started = False
        with (refusal or self._refusal).catching():
            async with self._turn:  # so a field that was left for this button is saved first
                await asyncio.to_thread(self.workspace.jobs.start, name, title, arguments, self.name)
            has_started = True
        await self.refresh()
        return has_started

    async def refresh(self) -> None:
        """Look at the folder, and tell those who listen what has changed."""
        async with self._turn:
            now, jobs = await asyncio.to_thread(lambda: (self.workspace.read(), self.workspace.jobs.all()))
            has_changed, have_jobs_changed = now is not self.now, jobs != self.jobs
            self.now, self.jobs = now, jobs
        if has_changed:
            await self._tell(self._of_project)
        if have_jobs_changed:
            await self._tell(self._of_jobs)

    def on_change(self, callback: Callback, owner: ui.element | None = None) -> None:
        """Call back after each change of the project, by anybody, until the `owner` or the current container goes."""
        self._of_project.append((owner or box("app-marker"), callback))

    def on_jobs(self, callback: Callback, owner: ui.element | None = None) -> None:
        """Call back whenever a job starts, advances or ends."""
        self._of_jobs.append((owner or box("app-marker"), callback))

    def live(self, build: Callable[[], object], watch: Callable[[], object]) -> Callable[[], None]:
        """Build something here, and anew whenever `watch` gives another value. Return a way to ask it sooner."""
        container = box("app-live")
        shown = watch()
        with container:
            build()

        def update() -> None:
            nonlocal shown
            if (value := watch()) != shown:
                shown = value
                container.clear()
                with container:
                    build()

        self.on_change(update, container)
        self.on_jobs(update, container)
        return update

    async def _tell(self, listeners: list[tuple[ui.element, Callback]]) -> None:
        listeners[:] = [(owner, callback) for owner, callback in listeners if not owner.is_deleted]
        for owner, callback in list(listeners):
            if not owner.is_deleted:  # an earlier listener may have rebuilt it
                with self.side:
                    if inspect.isawaitable(result := callback()):
                        await result

    def _links(self) -> None:
        for name in (*_STEPS, *_TOOLS):
            with ui.link(target=f"/{name}").classes(f"app-link to-{name}") as link:
                if name in _STEPS:
                    text(str(_STEPS.index(name) + 1), "app-number", "span")
                text(name.title(), tag="span")
                if name in self.now.steps_done:
                    text("✓", "app-done", "span").props('role=img aria-label="done"')
            if name == self.name:
                link.props("aria-current=page")

    def _active_jobs(self) -> list[tuple[str, str, str]]:
        return [(job.title, job.page, f"{job.share:.0%}") for job in self.jobs.values() if job.is_active]

    def _job_sign(self) -> None:
        for title, page, share in self._active_jobs():
            ui.link(f"{title}: {share}", f"/{page if page in _STEPS + _TOOLS else ''}").classes("app-job-sign")

    def _complaints(self) -> None:
        if not (complaints := self.now.complaints):
            return
        with box("app-complaints").props("role=alert"):
            for complaint in complaints[:_MOST_COMPLAINTS]:
                text(complaint)
            if (more := len(complaints) - _MOST_COMPLAINTS) > 0:
                text(f"There {'is 1 more fault' if more == 1 else f'are {more:,} more faults'}.")
            where = "in an editor" if self.now.broken else "here, or in an editor,"
            text(f"Mend that {where} and this page follows. The file is left as it is.", "app-hint")

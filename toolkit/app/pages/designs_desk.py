"""What the parts of the page Designs share in one tab: which design is open, the changes to the list, and undo."""

import re
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any, Protocol
from urllib.parse import quote

import tomlkit
from nicegui import ui

from hyperpool.app.frame import Page
from hyperpool.app.snapshot import Snapshot
from hyperpool.app.widgets import Refusal, box
from hyperpool.errors import InputError
from hyperpool.projects.document import Document
from hyperpool.projects.project import Project

_LONGEST_NAME = 60
_MOST_UNDONE = 200


def plain(value: Any) -> Any:
    """Return a project's read-only table as a dictionary."""
    return {name: plain(own) for name, own in value.items()} if isinstance(value, Mapping) else value


class Map(Protocol):
    """What the side panel asks of the map."""

    def use(self, tool: str | None) -> None: ...

    def say(self, words: str) -> None: ...

    def file_field(self, name: str) -> None: ...


class Desk:
    """`name` is the design that is open. `past` and `future` are the states that undo and redo lead to."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.map: Map | None = None
        self.past: list[Snapshot] = []
        self.future: list[Snapshot] = []
        self._seen = page.now
        self._is_stepping = False
        self._listeners: list[tuple[ui.element, Callable[[], object]]] = []
        wanted = ui.context.client.request.query_params.get("design")
        self.name = wanted if wanted in page.now.designs else next(iter(page.now.designs), None)
        page.on_change(self._follow)

    def on_change(self, callback: Callable[[], object]) -> None:
        """Call back when the project changes or another design is opened, until the current container goes."""
        marker = box("app-marker")
        self._listeners.append((marker, callback))
        self.page.on_change(callback, marker)

    def live(self, build: Callable[[], object], watch: Callable[[], object]) -> None:
        """As `Page.live`, but `watch` is also asked when another design is opened."""
        self.on_change(self.page.live(build, watch))

    def show(self, name: str | None) -> None:
        """Open a design. The address keeps it, for a reload."""
        self._open(name)
        self._listeners = [own for own in self._listeners if not own[0].is_deleted]
        for marker, callback in list(self._listeners):
            if not marker.is_deleted:
                with self.page.side:
                    callback()

    async def add(self, refusal: Refusal) -> bool:
        names = (f"Design {number}" for number in count(len(self.page.now.designs) + 1))
        return await self._add(next(name for name in names if name not in self.page.now.designs), {}, refusal)

    async def copy(self, refusal: Refusal) -> None:
        """The copy shares the zone's file, which is safe because no such file is ever changed."""
        if (old := self.name) is not None:
            names = (f"{old} ({number})" for number in count(2))
            new = next(name for name in names if name not in self.page.now.designs)
            await self._add(new, self.page.now.get(("designs", old)), refusal)

    async def delete(self, refusal: Refusal) -> None:
        if (name := self.name) is not None and await self.page.set(("designs", name), None, refusal) and self.map:
            self.map.say(f"'{name}' was deleted. Undo brings it back.")

    async def rename(self, old: str, typed: str, refusal: Refusal) -> None:
        new = " ".join(typed.split())
        if new != old and await self.page.change(lambda project: _rename(project, old, new), refusal):
            self.show(new)

    async def step(self, refusal: Refusal, *, back: bool) -> None:
        """Undo or redo one change, by bringing back the file's text, with its comments."""
        source, target = (self.past, self.future) if back else (self.future, self.past)
        if not source or self._is_stepping:
            return
        now, wanted = self.page.now, source[-1]

        def restore(project: Project) -> None:
            if project._document.text != now.project._document.text:
                raise InputError("The project has just been changed elsewhere, so nothing was taken back.")
            project._use(wanted.project._document)

        self._is_stepping = True
        try:
            is_done = await self.page.change(restore, refusal, allow_faults=True)
        finally:
            self._is_stepping = False
        if not is_done:
            self.past.clear()
            self.future.clear()
        elif source:
            source.pop()
            target.append(now)
        changed = (name for name in wanted.designs if wanted.get(("designs", name)) != now.get(("designs", name)))
        self.show(next(changed, self.name) if is_done else self.name)

    async def _add(self, name: str, table: Any, refusal: Refusal) -> bool:
        def add(project: Project) -> None:
            _refuse_a_taken_name(project, name)
            project["designs", name] = table

        if is_added := await self.page.change(add, refusal):
            self.show(name)
        return is_added

    def _open(self, name: str | None) -> None:
        if name != self.name:
            self.name = name
            with self.page.side:
                ui.navigate.history.replace("/designs" + ("" if name is None else f"?design={quote(name, safe='')}"))

    def _follow(self) -> None:
        if (now := self.page.now).broken:
            return
        old, self._seen = self._seen, now
        if not self._is_stepping and old.project._document.text != now.project._document.text:
            edited = {key[0] for key in old.values | now.values if old.values.get(key) != now.values.get(key)}
            is_ours = edited <= {"designs", "parameters"} and not old.broken  # undo must not change the town
            self.past[:] = [*self.past[-_MOST_UNDONE:], old] if is_ours else []
            self.future.clear()
        if self.name not in now.designs:
            place = old.designs.index(self.name) if self.name in old.designs else 0
            self._open(now.designs[min(place, len(now.designs) - 1)] if now.designs else None)


def _refuse_a_taken_name(project: Project, name: str) -> None:
    if ("designs", name) in project:
        raise InputError(f"Another design is called '{name}'. Choose another name.")


def _rename(project: Project, old: str, new: str) -> None:
    """Rename a design in its place, since the order counts. Where it has a header, every comment stays too."""
    if not 0 < len(new) <= _LONGEST_NAME:
        raise InputError(f"A design needs a name, of up to {_LONGEST_NAME} characters.")
    _refuse_a_taken_name(project, new)
    table = project["designs", old]
    wanted = {new if name == old else name: own for name, own in project["designs"].items()} | {new: table}
    lines = project._document.text.split("\n")
    for own in project._document._statements:
        if own.is_header and own.key[:2] == ("designs", old):
            comment = re.search(r"\](\s*#[^\]]*)$", lines[own.first - 1])
            header = tomlkit.key(("designs", new, *own.key[2:])).as_string()
            lines[own.first - 1] = f"[{header}]{comment[1] if comment else ''}"
    project._use(Document(project.path, "\n".join(lines)))
    project["designs"] = wanted  # which changes nothing, unless the design is laid out without a header

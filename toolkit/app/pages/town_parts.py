"""The parts of a town as one tab knows them. A change is read first, and enters the project only if that works."""

import asyncio
import logging
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nicegui import background_tasks

from hyperpool.app.frame import Page
from hyperpool.app.snapshot import Snapshot
from hyperpool.app.widgets import Refusal
from hyperpool.app.workspace import Workspace
from hyperpool.errors import HyperpoolError
from hyperpool.loaders.settings.pairs import pairs
from hyperpool.projects.project import Project

if TYPE_CHECKING:
    from hyperpool.api.towns import TownPart

Changes = dict[str, Any]  # by dotted key. None removes one
_KEYS = {  # the part is there if the project has a key of the first group, and is read again if any changes
    "roads": (("city",), ()),
    "trips": (("trips",), ("reading", "stops", "config", "parameters")),
    "residents": (("residents", "population"), ("share", "shares", "reading.column")),
    "timetable": (("gtfs",), ("date",)),
    "districts": (("districts",), ("reading.column",)),
}
_LOG = logging.getLogger(__name__)
_latest: dict[str, deque[tuple[object, "TownPart"]]] = defaultdict(lambda: deque(maxlen=2))  # shared by the tabs
_reading = {name: threading.Lock() for name in _KEYS}


def columns_of(now: Snapshot) -> dict[str, str]:
    """Return the column that the project names for each role, in whichever way it was written."""
    stated = now.get("reading.column", {})
    if isinstance(stated, Mapping):
        return dict(stated)
    try:
        return pairs([str(item) for item in (stated if isinstance(stated, tuple) else [stated])], "--column")
    except HyperpoolError:
        return {}


def apply(changes: Changes, project: Project) -> None:
    for key, value in changes.items():
        if value is not None or key in project:
            project[key] = value


class Part:
    """The roads, the trips or the like. It has what was `found`, or the `cause` why the files cannot be read.

    Changes that were refused are `held`, so that an answer to the refusal, such as a projection, can complete them.
    """

    def __init__(self, page: Page, name: str) -> None:
        self.name = name
        self.found: TownPart | None = None
        self.cause = ""
        self.held: Changes = {}
        self.header: list[str] = []  # the columns of a file that was refused
        self.is_busy = False
        self.listeners: list[Callable[[], object]] = []
        self._page = page
        self._turn = asyncio.Lock()
        self._version: object = None
        page.on_change(self._follow)
        self._follow()

    def value(self, key: str) -> Any:
        """Return a key's value, with the changes that are held."""
        return self.held[key] if key in self.held else self._page.now.get(key)

    def columns(self) -> dict[str, str]:
        return dict(self.held["reading.column"] or {}) if "reading.column" in self.held else columns_of(self._page.now)

    async def propose(self, changes: Changes, refusal: Refusal | None = None, *, anew: bool = False) -> None:
        """Read the part with these changes, and with the held ones unless it starts `anew`. Save them if it reads."""
        async with self._turn:
            self.held = ({} if anew else self.held) | changes
            self.header = [] if anew else self.header
            found = await self._read(self.held)
            if not self.cause:
                held = self.held
                if await self._page.change(lambda project: apply(held, project), refusal):
                    self.found = found
                self.held = {}
            self._tell(is_busy=False)

    async def reread(self) -> None:
        """Drop the held changes, and show the part as the project has it."""
        self.held = {}
        await self._show_the_project()

    def _follow(self) -> None:
        if (version := _version(self._page.workspace, self._page.now, self.name)) != self._version:
            self._version = version
            background_tasks.create(self._show_the_project())

    async def _show_the_project(self) -> None:
        async with self._turn:
            cause, header = self.cause, self.header
            self.found = await self._read({})
            if self.held:
                self.cause, self.header = cause, header
            self._tell(is_busy=False)

    async def _read(self, changes: Changes) -> "TownPart | None":
        workspace, now = self._page.workspace, self._page.now
        self._tell(is_busy=True)
        try:
            found = await asyncio.to_thread(_read, workspace, now, self.name, changes)
        except (HyperpoolError, OSError) as error:
            cause = str(error).replace(str(workspace.folder / "_")[:-1], "")
        except Exception as error:  # or the page would say for ever that it is reading
            _LOG.exception("reading the %s failed", self.name)
            cause = f"This could not be read ({type(error).__name__}: {error}). Choose another file."
        else:
            self.cause = ""
            return found
        name = self.value(_KEYS[self.name][0][0])
        if "--column" in cause and isinstance(name, str):
            self.header = await asyncio.to_thread(_header, workspace.folder / name, self.value("reading.encoding"))
        self.cause = cause
        return None

    def _tell(self, *, is_busy: bool) -> None:
        self.is_busy = is_busy
        if not self._page.side.is_deleted:
            with self._page.side:
                for listener in self.listeners:
                    listener()


def _version(workspace: Workspace, now: Snapshot, part: str) -> object:
    """Return a value that changes whenever a part must be read again, or None if the project lacks it."""
    own, others = _KEYS[part]
    if not now.city or not any(key in now.project for key in own):
        return None
    values = [now.get(key) for key in (*own, *others)]
    names = [name for value in values for name in (value if isinstance(value, tuple) else [value])]
    files = [now.project.path.parent / name for name in names if isinstance(name, str)]
    stamps = [file.stat().st_mtime_ns for file in files if file.is_file()]
    return repr((workspace.roads_version(now), values, stamps))


def _read(workspace: Workspace, now: Snapshot, part: str, changes: Changes) -> "TownPart | None":
    from hyperpool.api.towns import read_part

    project = Project._of(now.project._document, None)
    apply(changes, project)
    tried = Snapshot(project)
    if (version := _version(workspace, tried, part)) is None:
        return None
    with _reading[part]:
        if known := next((found for own, found in _latest[part] if own == version), None):
            return known
        has_the_same_roads = workspace.roads_version(tried) == workspace.roads_version(workspace.read())
        found = read_part(project, part, workspace.network() if has_the_same_roads else None)
        if isinstance(tried.city, Path):  # a stored city may be replaced with no sign in the folder
            _latest[part].append((version, found))
        return found


def _header(path: Path, encoding: Any) -> list[str]:
    from hyperpool.api.towns import column_names
    from hyperpool.loaders.files.dialect import Dialect

    try:
        return column_names(path, Dialect(encoding))
    except HyperpoolError:
        return []

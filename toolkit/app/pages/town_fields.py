"""The field of each part of a town: its files, what was read of them, and what the reader asks about them."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any

from nicegui import events, ui

from hyperpool.app.fields import Upload, labelled
from hyperpool.app.frame import Page
from hyperpool.app.pages.town_parts import Changes, Part
from hyperpool.app.widgets import Refusal, box, hint, text
from hyperpool.errors import InputError

READING = {  # the keys of [reading] that are typed: a label and an example
    "crs": ("Projection", "such as EPSG:2154"),
    "from": ("Keep trips from", "such as 06:00"),
    "to": ("Keep trips before", "such as 20:00"),
    "period": ("Period of flows with no times", "such as 07:00-09:00"),
    "max_snap": ("Furthest from a junction, in metres", "250"),
    "min_distance": ("Shortest trip, in metres", "0"),
    "encoding": ("Code page", "such as cp1250"),
    "decimal": ("Decimal mark", ". or ,"),
    "date_order": ("Order of dates", "dmy or mdy"),
    "time_unit": ("Unit of times", "such as minutes"),
    "timezone": ("Time zone", "such as Europe/Lisbon"),
    "length_unit": ("Unit of the roads' lengths", "m, km, mi or ft"),
}
SHAPES = (".geojson", ".json", ".gpkg", ".zip", ".kml", ".kmz", ".parquet", ".geoparquet", ".csv")
_NUMBERS = ("reading.max_snap", "reading.min_distance", "reading.scale", "population", "share")
_SAVED_AT_ONCE = ("reading.scale", "share")  # no file can disagree with these
_NEEDED = ("time", "origin_lon", "origin_lat", "destination_lon", "destination_lat", "origin", "destination")


def typed_field(page: Page, part: Part, key: str, label: str, example: str, *, is_far: bool = False) -> ui.element:
    """Add the field of a key that bears on a part. Its value is saved once the part reads with it.

    A field that `is_far` from the part's own repeats the refusal.
    """

    def current() -> str:
        value = part.value(key)
        return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)

    shown = current()

    def follow() -> None:
        nonlocal shown
        if not control.is_deleted and current() != shown:
            control.set_value(shown := current())
            refusal.clear_cause()

    async def use(event: events.GenericEventArguments) -> None:
        words = str(event.args or "").strip()
        with refusal.catching():
            value = None if not words else _number(words) if key in _NUMBERS else words
            if key in _SAVED_AT_ONCE:
                await page.set(key, value, refusal)
                return
            await part.propose({key: value}, refusal)
            if is_far and part.held:
                refusal.show(part.cause)

    with box("app-field town-typed") as container:
        container.props["data-key"] = key
        text(label, "app-label")
        control = ui.input(value=shown, placeholder=example).on("change", use)
        labelled(control, label)
        refusal = Refusal()
    part.listeners.append(follow)
    page.on_change(follow, container)
    return container


def _number(words: str) -> float:
    try:
        number = float(words)
    except ValueError:
        raise InputError(f"'{words}' is not a number. Write it with digits, and a point for decimals.") from None
    return int(number) if number.is_integer() else number


class PartField:
    """Chooses or uploads a part's files. `changes_for` turns their names, or none, into changes, on a thread."""

    def __init__(
        self,
        page: Page,
        part: Part,
        key: str,
        suffixes: Sequence[str],
        changes_for: Callable[[list[str]], Changes],
        *,
        about: str,
        on_notes: Callable[[], object],
        choices: Callable[[], list[str]] | None = None,
    ) -> None:
        self._page, self._part, self._key, self._about = page, part, key, about
        self._changes_for, self._on_notes = changes_for, on_notes
        self._choices = choices or partial(page.workspace.files.listed, suffixes)
        self._takes_several = key == "gtfs"
        label = part.name.capitalize()
        with box(f"app-field town-part part-{part.name}") as self.container:
            text(label, "app-label")
            row = box("app-row")
            self.refusal = Refusal()
            with row:
                self._choice = ui.select([], clearable=key != "city", multiple=self._takes_several).classes("grow")
                labelled(self._choice.on("popup-show", self._list), label)
                several = self._takes_several or key == "city"
                upload = Upload(page, "Upload", self._uploaded, self.refusal, suffixes=suffixes, multiple=several)
                upload.props["subject"] = label
            status = page.live(self._status, lambda: (part.is_busy, part.found, part.cause, bool(part.held)))
            questions = page.live(self._questions, lambda: (self._asked(), part.header))
        self._show()
        self._choice.on_value_change(self._chosen)
        part.listeners += [self._show, status, questions]
        page.on_change(self._show, self.container)

    @property
    def _names(self) -> list[str]:
        return _as_names(self._part.value(self._key))

    def _show(self, others: Sequence[str] | None = None) -> None:
        names = self._names
        options = dict.fromkeys([*names, *(self._choice.options if others is None else others)])
        labels = {name: "The tables in this folder" if name == "." else name for name in options}
        self._choice.set_options(labels, value=names if self._takes_several else next(iter(names), None))
        self._choice.props["display-value"] = ", ".join(labels[name] for name in names) or "Choose from the folder"
        self._choice.classes(**{"remove" if names else "add": "is-empty"})

    async def _list(self) -> None:
        self._show(await asyncio.to_thread(self._choices))

    def _chosen(self, event: events.ValueChangeEventArguments) -> Awaitable[None] | None:
        return None if (names := _as_names(event.value)) == self._names else self.use(names)

    async def _uploaded(self, names: list[str]) -> None:
        kept = _as_names(self._page.now.get(self._key)) if self._takes_several else []
        waiting = self._names if self._takes_several and "--date" in self._part.cause else []
        await self.use(list(dict.fromkeys([*kept, *waiting, *names])))

    async def use(self, names: list[str]) -> None:
        with self.refusal.catching():
            await self._part.propose(await asyncio.to_thread(self._changes_for, names), self.refusal, anew=True)
        self._show()

    def _status(self) -> None:
        part = self._part
        if part.is_busy:
            text("Reading…", "town-read town-busy").props("role=status")
        elif part.cause:
            Refusal().show(part.cause)
            with box("app-row spread"):
                hint("The project is left as it was." if part.held else "Choose another file, or mend this one.")
                text("Dismiss" if part.held else "Read again", "app-reset", "button").on("click", part.reread)
        elif part.found:
            with box("town-read"):
                text(f"✓ {part.found.headline} ", tag="span")
                if count := len(part.found.found.notes):
                    notes = text(f"{count} note{'s' * (count > 1)}", "app-reset", "button")
                    notes.on("click", lambda: self._on_notes())
        else:
            hint(self._about)

    def _asked(self) -> list[str]:
        """Return the flags that the refusal names and those already answered, for which fields are shown."""
        named = [flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", self._part.cause)]
        named += [key.removeprefix("reading.") for key, value in self._part.held.items() if value is not None]
        return [name for name in (*READING, "zones", "column") if name in named] if self._part.cause else []

    def _questions(self) -> None:
        part = self._part
        for name in self._asked():
            if name in READING:
                label, example = READING[name]
                typed_field(self._page, part, f"reading.{name}", f"{label} (--{name.replace('_', '-')})", example)
            elif name == "zones":
                zones = partial(Upload, self._page, "Upload the zones' shapes", suffixes=SHAPES)
                zones(lambda names: part.propose({"reading.zones": names[0]}, self.refusal), self.refusal)
            elif part.header and part.name in ("trips", "residents", "districts"):
                hint("If it is the right file, say which column holds what.")
                roles = {"trips": _NEEDED, "residents": ("population", "jobs"), "districts": ("district",)}[part.name]
                with box("town-roles"):
                    for role in dict.fromkeys([*roles, *re.findall(r"--column (\w+)", part.cause)]):
                        self._column_of(role)

    def _column_of(self, role: str) -> None:
        async def use(event: events.ValueChangeEventArguments) -> None:
            columns = {own: name for own, name in (part.columns() | {role: event.value}).items() if name}
            await part.propose({"reading.column": columns or None}, self.refusal)

        part = self._part
        chosen = part.columns().get(role)
        text(role)
        choice = ui.select(part.header, value=chosen if chosen in part.header else None, clearable=True, on_change=use)
        labelled(choice, f"Column of {role}")


def _as_names(value: Any) -> list[str]:
    return [str(name) for name in (value if isinstance(value, list | tuple) else [value]) if name is not None]

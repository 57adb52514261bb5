"""What was read of a town: on its map, and by column."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from nicegui import events, ui

from hyperpool.app.fields import labelled
from hyperpool.app.frame import Page
from hyperpool.app.maps import Mounted, town_map
from hyperpool.app.pages.town_commands import inspecting
from hyperpool.app.pages.town_parts import Part
from hyperpool.app.routes import publish
from hyperpool.app.widgets import Command, Refusal, box, heading, hint, note, text
from hyperpool.loaders.trips.layouts import ROLES

if TYPE_CHECKING:
    import pandas as pd

_ROADS = "Roads"
_DETAILS = "What was read"
_DOTS = {"color": "#ffffff", "weight": 0.6, "fillColor": "#0b5c8e", "fillOpacity": 0.7}


class TownView:
    """A bar of views above the map. Each shows one layer, and the last lays the details over the map."""

    def __init__(self, page: Page, parts: Mapping[str, Part]) -> None:
        self._page, self._parts = page, parts
        self._chosen: str | None = None
        self._drawn: object = None
        self._url = publish(lambda: self._drawn)
        self._map: Mounted
        self._tabs: dict[str, ui.element] = {}
        self._updates = [page.live(self._bar, lambda: list(self._layers))]
        with box("town-stage"):
            self._holder = box("town-map")
            with self._holder:
                page.live(self._mount, lambda: page.workspace.roads_version(page.now))
            self._legend = text("", "town-legend")
            self._updates.append(page.live(self._details, self._detailed))
        for part in parts.values():
            part.listeners.append(self._update)
        self._update()

    def show_details(self) -> None:
        self._choose(_DETAILS)

    @property
    def _layers(self) -> dict[str, tuple[dict[str, Any], str]]:
        return {name: layer for own in self._parts.values() if own.found for name, layer in own.found.layers.items()}

    @property
    def _view(self) -> str:
        return self._chosen if self._chosen in (_ROADS, _DETAILS, *self._layers) else next(iter(self._layers), _ROADS)

    def _choose(self, view: str) -> None:
        self._chosen = view
        self._update()

    def _update(self) -> None:
        if not self._holder.is_deleted:
            self._holder.classes(**{"add" if self._view == _DETAILS else "remove": "is-covered"})
            for update in self._updates:
                update()
            for view, tab in self._tabs.items():
                tab.props["aria-pressed"] = str(view == self._view).lower()
            self._legend.set_text(self._layers.get(self._view, (None, ""))[1])
            self._draw()

    def _bar(self) -> None:
        self._tabs = {}
        with box("town-bar").props('role=group aria-label="What to show"'):
            for view in (_ROADS, *self._layers, _DETAILS):
                self._tabs[view] = text(view, "town-view", "button").on("click", partial(self._choose, view))

    def _mount(self) -> None:
        self._map = town_map().when("ready", lambda _: self._draw(anew=True))
        self._drawn = None

    def _draw(self, *, anew: bool = False) -> None:
        shapes = self._layers.get(self._view, (None,))[0]
        if anew or shapes is not self._drawn:
            self._drawn = shapes
            style = {} if self._view == "Districts" else _DOTS
            self._map.call("setLayer", "town", self._url if shapes else None, style)

    def _detailed(self) -> object:
        trips = self._parts["trips"]
        return self._view == _DETAILS and (
            [part.found for part in self._parts.values()],
            trips.cause,
            trips.cause and repr(trips.held),
        )

    def _details(self) -> None:
        if self._view != _DETAILS:
            return
        with box("town-details").props('tabindex=0 role=region aria-label="What was read"'):
            for part in self._parts.values():
                if part.found:
                    heading(part.name.capitalize())
                    text(" ".join(part.found.found.sentences))
                    for words in part.found.found.notes:
                        note(words)
                    self._tables(part, part.found.found.tables)
            if not any(part.found for part in self._parts.values()):
                hint("Nothing has been read yet. See the fields at the side.")
            Command(inspecting(self._page.now))

    def _tables(self, part: Part, tables: Mapping[str, "pd.DataFrame"]) -> None:
        if "Columns" in tables:
            hint("Check each column's first values as they were read. If a role is wrong, choose another.")
            if part.held and part.cause:
                Refusal().show(f"That change is not saved yet. Complete or dismiss it under Trips. {part.cause}")
            self._table("Columns", tables["Columns"], part)
        with box("town-tables"):
            for title, cells in tables.items():
                if title != "Columns":
                    self._table(title, cells)

    def _table(self, title: str, cells: "pd.DataFrame", part: Part | None = None) -> None:
        with box(f"town-table {'town-columns' * bool(part)}", "table"):
            with box(tag="tr"):
                for name in (title, *cells.columns):
                    text(str(name), tag="th").props("scope=col")
            for name, *values in cells.itertuples():
                with box(tag="tr"):
                    text(str(name), tag="th").props("scope=row")
                    for column, value in zip(cells.columns, values, strict=True):
                        if part and column == "role":
                            with box(tag="td"):
                                _role_field(part, str(name), value)
                        else:
                            text(str(value), "town-bars" * (column == ""), "td")


def _role_field(trips: Part, column: str, role: str) -> None:
    async def use(event: events.ValueChangeEventArguments) -> None:
        columns = {own: name for own, name in trips.columns().items() if name != column}
        if role in ROLES:
            columns.setdefault(role, "none")  # or the column would take it again by its name
        if event.value in ROLES:
            columns[event.value] = column
        await trips.propose({"reading.column": columns or None})

    choices = list(dict.fromkeys([role, "not used", *sorted(own for own in ROLES if own != "zone")]))
    held = [own for own, name in trips.columns().items() if trips.held and name == column and own in choices]
    labelled(ui.select(choices, value=next(iter(held), role), on_change=use), f"Role of {column}")

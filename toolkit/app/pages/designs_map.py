"""The map of the page Designs, with the tools that draw a zone and pick hubs and lines."""

import asyncio
from contextlib import suppress
from typing import Any

from nicegui import background_tasks, ui

from hyperpool.app.fields import file_field
from hyperpool.app.maps import town_map
from hyperpool.app.pages.designs_desk import Desk
from hyperpool.app.pages.designs_town import area_of, off_the_loop, outline, save_zone, stamps, town_of
from hyperpool.app.pages.designs_transit import HUBS, LINES, chosen, timetable_version, toggle
from hyperpool.app.routes import publish
from hyperpool.app.widgets import Refusal, box, button, text
from hyperpool.errors import HyperpoolError

_SHAPES = (".geojson", ".json", ".gpkg", ".kml", ".kmz", ".zip", ".shp", ".parquet")
_TOOLS = {"draw": "Draw a zone", "hubs": "Pick hubs", "lines": "Withdraw lines"}
_PICKED = {"hubs": HUBS, "lines": LINES}


class ZoneMap:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._page = desk.page
        self._tool: str | None = None
        self._shown: object = None
        self._name = desk.name
        self._seen = desk.page.now
        self._town: object = None
        self._saving = asyncio.Lock()
        self._drawing = asyncio.Lock()
        with box("designs-tools").props('role=toolbar aria-label="Tools of the map"'):
            self._tools = {tool: button(label, lambda tool=tool: self._switch(tool)) for tool, label in _TOOLS.items()}
            self._whole = button("Whole town", self._use_the_whole_town)
            self._whole.move(target_index=1)
            box("grow")
            self._undo = button("Undo", lambda: self._step(back=True))
            self._redo = button("Redo", lambda: self._step(back=False))
        with box("designs-map"):
            self._map = town_map("app/zones.js", "mountZones")
            with box("designs-messages"):
                self._refusal = Refusal()
                self._said = text("", "designs-said").props("role=status")
        self._map.when("zone", self._save).when("pick", self._pick).when("refusal", self._refusal.show)
        self._map.when("stopped", lambda _: self.use(None))
        self._demand = publish(lambda: town_of(self._page.now.project).demand_points())
        self._transit = publish(self._timetable)
        self._follow()
        desk.on_change(self._follow)
        ui.timer(1, self._redraw)  # a zone's file may be changed in a GIS

    def use(self, tool: str | None) -> None:
        """Take up one of the tools, or with None go back to reshaping."""
        self._tool = tool
        self._map.call("use", tool)
        for name, own in self._tools.items():
            own.props["aria-pressed"] = str(name == tool).lower()
            own.props["outline"] = name != tool
            own.props["unelevated"] = True
            own.update()

    def say(self, words: str) -> None:
        self._said.set_text(words)

    def file_field(self, name: str) -> None:
        def check(file: str) -> None:
            town_of(self._page.now.project).inside(self._page.workspace.folder / file)

        about = "In place of drawing: GeoJSON, GeoPackage, KML or a zipped shapefile. The file is never changed."
        file_field(self._page, ("designs", name, "area"), "File of shapes", _SHAPES, about=about, check=check)

    async def _switch(self, tool: str) -> None:
        self._refusal.clear_cause()
        if self._desk.name is None and not await self._desk.add(self._refusal):
            return
        if tool in _PICKED and "gtfs" not in self._page.now.project:
            self._refusal.show("Hubs and lines come from a timetable. Add a GTFS file on the page Town.")
        else:
            self.use(None if tool == self._tool else tool)

    async def _step(self, *, back: bool) -> None:
        async with self._saving:
            await self._desk.step(self._refusal, back=back)

    async def _use_the_whole_town(self) -> None:
        self.use(None)
        if (name := self._desk.name) is not None:
            await self._page.set(("designs", name, "area"), None, self._refusal)

    async def _save(self, drawn: dict[str, Any]) -> None:
        """Save what was drawn. Whether that works or not, the map then shows the zone that the project has."""
        page, name = self._page, drawn["design"]
        if self._tool == "draw":
            self.use(None)
        async with self._saving:
            self._refusal.clear_cause()
            try:
                file = await off_the_loop(lambda: save_zone(page.workspace, page.now.project, name, drawn["polygons"]))
                if name in page.now.designs:
                    await page.set(("designs", name, "area"), file, self._refusal)
            except (HyperpoolError, OSError) as error:
                self._refusal.show(f"{error}\nThis change was not saved, so the last good zone stays.")
            finally:
                await self._redraw()
                self._map.call("settled")

    async def _pick(self, picked: dict[str, str]) -> None:
        async with self._saving:
            if (name := self._desk.name) is not None:
                await toggle(self._page, name, _PICKED[picked["layer"]], picked["id"], self._refusal)

    def _timetable(self) -> Any:
        transit = town_of(self._page.now.project).transit()
        return transit and {"stops": transit.stops, "lines": transit.lines}

    def _follow(self) -> None:
        desk, now = self._desk, self._page.now
        self.say("")
        if desk.name != self._name:
            self._name = desk.name
            self._refusal.clear_cause()
            self.use(None)
        if now is not self._seen:
            self._seen = now
            self._refusal.clear_cause()
        for tool in _PICKED:
            self._tools[tool].set_enabled(desk.name is not None)
        self._whole.set_enabled(desk.name is not None and area_of(now, desk.name) is not None)
        self._undo.set_enabled(bool(desk.past))
        self._redo.set_enabled(bool(desk.future))
        if (town := timetable_version(now)) != self._town:
            self._town = town
            self._map.call("load", self._demand, self._transit)
        background_tasks.create(self._redraw())

    async def _redraw(self) -> None:
        async with self._drawing:
            now, name = self._page.now, self._desk.name
            area = None if name is None else area_of(now, name)
            picked = {tool: [] if name is None else chosen(now, name, key) for tool, key in _PICKED.items()}
            if (wanted := (name, area, stamps(now, str(area)), picked)) == self._shown:
                return
            self._shown = wanted
            shapes = None
            if area is not None:
                shapes = []
                with suppress(HyperpoolError, OSError):  # the figures under the map say why
                    shapes = await off_the_loop(lambda: outline(now, area))
            if not self._map.is_deleted:
                self._map.call("show", {"design": name, "shapes": shapes, **picked})

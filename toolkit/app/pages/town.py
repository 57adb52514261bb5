"""The page Town: the roads, and who travels on them."""

import asyncio
from collections.abc import Callable
from functools import partial

from nicegui import ui

from hyperpool.app.fields import labelled
from hyperpool.app.frame import Page
from hyperpool.app.pages import town_jobs, town_sources
from hyperpool.app.pages.town_fields import READING, SHAPES, PartField, typed_field
from hyperpool.app.pages.town_parts import Changes, Part
from hyperpool.app.pages.town_view import TownView
from hyperpool.app.widgets import (
    Command,
    Refusal,
    box,
    button,
    disclosure,
    empty_state,
    hint,
    link_button,
    note,
    text,
    title,
)
from hyperpool.loaders.files.archives import TABLES
from hyperpool.loaders.files.text import PACKED

_TRIPS = tuple(dict.fromkeys((*TABLES, ".xml", ".zip", *PACKED)))
_RESIDENTS = tuple(dict.fromkeys((*TABLES, *SHAPES)))
_FEEDS = (".zip", ".xml", *PACKED)


def build(page: Page) -> None:
    _Town(page)


class _Town:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._parts = {name: Part(page, name) for name in ("roads", "trips", "residents", "timetable", "districts")}
        self._view: TownView | None = None
        title("Town", "The roads, and who travels on them.")
        self._roads()
        with box("app-stack") as rest:
            self._travel()
            with disclosure("More"):
                self._more()
        self._shown_while(rest, lambda: page.now.city)
        with page.main:
            page.live(self._main, lambda: bool(page.now.city))
        with page.foot:
            update = page.live(self._warnings, self._unsettled)
            for part in self._parts.values():
                part.listeners.append(update)
            page.live(self._next, lambda: (bool(page.now.city), "town" in page.now.steps_done))

    def _shown_while(self, element: ui.element, condition: Callable[[], object]) -> None:
        def follow() -> None:
            element.set_visibility(bool(condition()))

        follow()
        self._page.on_change(follow, element)
        for part in self._parts.values():
            part.listeners.append(follow)

    def _field(
        self, name: str, key: str, suffixes: tuple[str, ...], changes_for: Callable[[list[str]], Changes], about: str
    ) -> PartField:
        choices = partial(town_sources.road_choices, self._page.workspace) if key == "city" else None
        part = self._parts[name]
        return PartField(
            self._page, part, key, suffixes, changes_for, about=about, on_notes=self._notes, choices=choices
        )

    def _notes(self) -> None:
        if self._view:
            self._view.show_details()

    def _roads(self) -> None:
        def changes_for(names: list[str]) -> Changes:
            city = town_sources.city_of(page.workspace.folder, names)
            return {"city": city} | ({} if city == page.now.get("city") else town_jobs.without_the_fit(page))

        page = self._page
        about = "An OpenStreetMap extract, a MATSim network, GraphML, a GIS file, or nodes.csv and edges.csv together."
        self._field("roads", "city", town_sources.ROADS, changes_for, about)
        with box("app-stack") as stored:
            self._stored_cities()
        self._shown_while(stored, lambda: not page.now.city)

    def _stored_cities(self) -> None:
        async def use(name: str) -> None:
            changes = {"city": name} | town_jobs.without_the_fit(self._page)
            await self._parts["roads"].propose(changes, refusal, anew=True)

        async def look() -> None:
            found.clear()
            opener.disable()
            with found:
                hint("Asking Neo4j. If it has to start, that takes up to a minute…").props("role=status")
            cities = None
            with refusal.catching():
                cities = await asyncio.to_thread(town_sources.stored_cities)
            found.clear()
            opener.enable()
            with found:
                if cities:
                    text("Stored city", "app-label")
                    labelled(ui.select(cities, on_change=lambda event: use(event.value)), "Stored city")
                elif cities is not None:
                    hint("No city is stored yet. Upload its roads, or store one with `hyperpool load NAME FILE`.")

        with box("app-row"):
            opener = button("Choose a stored city", look)
        found = box("app-field town-stored")
        refusal = Refusal()

    def _travel(self) -> None:
        page, parts = self._page, self._parts
        about = "A table of trips, or MATSim's plans. If you have none, give residents."
        with self._field("trips", "trips", _TRIPS, partial(town_jobs.changes_for_trips, page), about).container:
            scale = typed_field(page, parts["trips"], "reading.scale", "Each trip stands for", "1, or 10 for 10%")
        self._shown_while(scale, lambda: "trips" in page.now.project)

        about = "Points, a grid or census areas, with their population."
        with self._field("residents", "residents", _RESIDENTS, _changes_for_residents, about).container:
            people = typed_field(page, parts["residents"], "population", "Or a head count", "such as 20000")
            town_jobs.making_of_trips(page, parts["trips"], parts["residents"])
        self._shown_while(people, lambda: parts["residents"].value("population") or self._takes_a_head_count())

        about = "Optional. GTFS feeds or a MATSim schedule, for feeders and for lines to withdraw."
        with self._field("timetable", "gtfs", _FEEDS, _changes_for_feeds, about).container:
            day = typed_field(page, parts["timetable"], "date", "Day to travel on", "such as 2026-03-10")
        self._shown_while(day, lambda: page.now.get("gtfs") or "date" in parts["timetable"].cause)
        town_jobs.calibration(page)

    def _takes_a_head_count(self) -> bool:
        """Only an extract has the buildings by which a head count is placed."""
        city = str(self._page.now.get("city", "")).lower()
        return (".osm" in city or city.endswith(".pbf")) and not self._parts["residents"].value("residents")

    def _more(self) -> None:
        page = self._page
        about = "Named neighbourhoods. The comparison then says who gains in each."
        self._field("districts", "districts", SHAPES, lambda names: {"districts": next(iter(names), None)}, about)
        with disclosure("How to read the files"):
            for name, (label, example) in READING.items():
                part = self._parts["roads" if name in ("crs", "length_unit") else "trips"]
                typed_field(page, part, f"reading.{name}", label, example, is_far=True)
        self._stored_cities()
        with box("app-field"):
            refusal = Refusal()
            with box("app-row"):
                button("Start again", lambda: page.change(partial(town_sources.start_again, page.workspace), refusal))
            hint("Empties the project for another town. It is kept as project-earlier.toml, and no file is removed.")

    def _main(self) -> None:
        async def demo() -> None:
            start.props("loading")
            await self._page.change(town_sources.add_the_demo, refusal)
            start.props(remove="loading")

        if self._page.now.city:
            self._view = TownView(self._page, self._parts)
            return
        self._view = None
        words = (
            "Upload your town's roads at the side. Or look around first in a small invented town with three designs."
        )
        with empty_state("Begin with a town", words):
            start = button("Use the demo's town", demo, primary=True)
            refusal = Refusal()
            Command(["demo"])

    def _unsettled(self) -> list[str]:
        """Return a sentence on each part that would otherwise be left behind unnoticed."""
        return [
            f"{part.name.capitalize()}: {'your change is not in the project yet' if part.held else 'cannot be read'}."
            for part in self._parts.values()
            if part.cause and self._page.now.city
        ]

    def _warnings(self) -> None:
        for words in self._unsettled():
            note(words)

    def _next(self) -> None:
        now = self._page.now
        if "town" in now.steps_done:
            link_button("Next: draw designs", "/designs", primary=True)
        else:
            hint("Give trips or residents to go on." if now.city else "Choose roads, or the demo's town, to go on.")
            button("Next: draw designs", primary=True).disable()


def _changes_for_residents(names: list[str]) -> Changes:
    return {"residents": names[0], "population": None} if names else dict.fromkeys(("residents", "share", "shares"))


def _changes_for_feeds(names: list[str]) -> Changes:
    return {"gtfs": names} if names else {"gtfs": None, "date": None}

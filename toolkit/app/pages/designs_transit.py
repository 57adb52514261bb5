"""A design's hubs and withdrawn lines, as lists for the keyboard."""

from contextlib import suppress
from typing import Any

from nicegui import background_tasks, events, ui

from hyperpool.app.fields import labelled, parameter_field
from hyperpool.app.frame import Page
from hyperpool.app.pages.designs_desk import Desk
from hyperpool.app.pages.designs_town import off_the_loop, town_of
from hyperpool.app.snapshot import Snapshot
from hyperpool.app.units import value_of
from hyperpool.app.widgets import Refusal, box, disclosure, hint, link_button, text
from hyperpool.errors import HyperpoolError

HUBS, LINES = "service.hubs", "transit.withdraw"


def timetable_version(now: Snapshot) -> object:
    """Return all that the project says of its town, and so of its timetable."""
    return {key: value for key, value in now.values.items() if key[0] not in ("designs", "parameters")}


def chosen(now: Snapshot, name: str | None, key: str) -> list[str]:
    return list(value_of(now.parameters(name), key))


async def toggle(page: Page, name: str, key: str, item: str, refusal: Refusal) -> None:
    old = chosen(page.now, name, key)
    rest = [own for own in old if own.lower() != item.lower()]
    await _save(page, name, key, rest if rest != old else [*old, item], refusal)


def transit_fields(desk: Desk, name: str) -> None:
    page = desk.page

    def build() -> None:
        if "gtfs" not in page.now.project:
            hint("Vans can feed a station or stand in for a bus line. For that, add a GTFS timetable on the page Town.")
            link_button("Add a timetable", "/town")
        for key, label in ((HUBS, "Hubs"), (LINES, "Lines to withdraw")):
            if "gtfs" in page.now.project or chosen(page.now, name, key):
                _list(page, name, key, label)
        page.live(of_hubs, lambda: bool(chosen(page.now, name, HUBS)))

    def of_hubs() -> None:
        if chosen(page.now, name, HUBS):
            parameter_field(page, "service.direct", "Also from door to door", design=name)
            parameter_field(page, "service.feeder_fare", "Fare by a hub, as a factor", design=name)

    with disclosure("Hubs and lines to withdraw"):
        page.live(build, lambda: timetable_version(page.now))


async def _save(page: Page, name: str, key: str, items: list[str], refusal: Refusal) -> None:
    own = None if items == chosen(page.now, None, key) else items
    await page.set(("designs", name, "parameters", *key.split(".")), own, refusal)


def _label(stop: dict[str, str]) -> str:
    return stop["name"] if stop["id"] == stop["name"] else f"{stop['name']} ({stop['id']})"


def _list(page: Page, name: str, key: str, label: str) -> None:
    offered: dict[str, str] = {}

    def show(*, always: bool = False) -> None:
        if (items := chosen(page.now, name, key)) != choice.value or always:
            choice.set_options({item: item for item in items} | offered, value=items)

    async def change(event: events.ValueChangeEventArguments) -> None:
        if (items := list(event.value or [])) != chosen(page.now, name, key):
            await _save(page, name, key, items, refusal)
            show()

    def read() -> list[Any]:
        transit = town_of(page.now.project).transit()
        return [] if transit is None else (transit.stops if key == HUBS else transit.lines)["features"]

    async def fill() -> None:
        with suppress(HyperpoolError, OSError):  # the figures under the map say why
            found = [own["properties"] for own in await off_the_loop(read)]
            labels = {own["id"]: _label(own) if key == HUBS else own["tooltip"] for own in found}
            offered.update(sorted(labels.items(), key=lambda item: item[1].casefold()))
            if not choice.is_deleted:
                show(always=True)

    with box("app-field") as container:
        container.props["data-key"] = key
        text(label, "app-label")
        items = chosen(page.now, name, key)
        choice = ui.select({item: item for item in items}, value=items, multiple=True, with_input=True)
        labelled(choice.props("use-chips").on_value_change(change), label)
        refusal = Refusal()
    page.on_change(show, container)
    background_tasks.create(fill())

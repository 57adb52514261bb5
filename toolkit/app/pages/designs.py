"""The page Designs: where and when the vans would run, and what that might come to."""

import tomlkit

from hyperpool.app.fields import all_parameters, parameter_field
from hyperpool.app.frame import Page
from hyperpool.app.pages.designs_desk import Desk, plain
from hyperpool.app.pages.designs_fields import about_the_blanks, cost_field, name_field, vans_field
from hyperpool.app.pages.designs_figures import Figures
from hyperpool.app.pages.designs_map import ZoneMap
from hyperpool.app.pages.designs_transit import transit_fields
from hyperpool.app.widgets import (
    Command,
    Refusal,
    box,
    button,
    disclosure,
    empty_state,
    hint,
    link_button,
    text,
    title,
)

_MORE = {
    "service.max_delay": "Longest wait",
    "service.seats": "Seats in a van",
    "service.days": "Days of service a year",
    "service.pass_fare": "Fare with a pass, as a factor",
}


def build(page: Page) -> None:
    title("Designs", "Where and when the vans would run.")
    desk = Desk(page)
    with page.main:
        page.live(lambda: _main(desk), lambda: (_has_a_town(page), page.workspace.roads_version(page.now)))
    desk.live(lambda: _choice(desk), lambda: (_has_a_town(page), page.now.designs, desk.name))
    desk.live(lambda: _design(desk), lambda: (_has_a_town(page), desk.name, desk.map))
    with page.foot:
        page.live(lambda: _onward(page), lambda: (_has_a_town(page), len(page.now.designs)))


def _has_a_town(page: Page) -> bool:
    return "town" in page.now.steps_done


def _main(desk: Desk) -> None:
    desk.map = None
    if desk.page.now.broken:
        empty_state("The project cannot be read", "Mend it in an editor, as the message above says.")
    elif not _has_a_town(desk.page):
        empty_state("No town yet", "A design needs roads, and trips or residents.", ("Go to Town", "/town"))
    else:
        desk.map = ZoneMap(desk)
        Figures(desk)


def _choice(desk: Desk) -> None:
    """The list of designs, and what can be done to it."""
    if not _has_a_town(desk.page):
        return

    async def add() -> None:
        if await desk.add(refusal) and desk.map:
            desk.map.use("draw")

    if desk.name is None:
        text("A design is one way to run the vans: a zone, hours, a fare and a fleet. Begin by drawing a zone.")
        button("New design", add, primary=True)
        refusal = Refusal()
        return
    with box("designs-list").props('role=group aria-label="Designs"'):
        for name in desk.page.now.designs:
            choice = text(name, "designs-choice", "button").on("click", lambda name=name: desk.show(name))
            choice.props["aria-pressed"] = str(name == desk.name).lower()
    with box("app-row"):
        button("New design", add).props("dense")
        button("Copy", lambda: desk.copy(refusal)).props("dense")
        button("Delete", lambda: desk.delete(refusal)).props("dense")
    refusal = Refusal()


def _design(desk: Desk) -> None:
    """The fields of the design that is open."""
    page, name = desk.page, desk.name
    if name is None or desk.map is None:
        return
    name_field(desk, name)
    with box("designs-brief"):
        parameter_field(page, "service.hours", "Hours", design=name)
        vans_field(page, name)
        parameter_field(page, "service.base_fare", "Fare", design=name)
        parameter_field(page, "service.fare_per_km", "Plus, per km", design=name)
        parameter_field(page, "service.notice", "Booking notice", design=name)
        cost_field(page)
    page.live(lambda: (words := about_the_blanks(page, name)) and hint(words), lambda: about_the_blanks(page, name))
    with disclosure("Zone: its file, and trips out of it"):
        desk.map.file_field(name)
        parameter_field(page, "service.area_ends", "Ends of a trip in the zone", design=name)
    transit_fields(desk, name)
    with disclosure("More: waits, seats, days"):
        for key, label in _MORE.items():
            parameter_field(page, key, label, design=name)
        all_parameters(page, ("service", "transit", "fleet", "network", "search", "behaviour"), design=name)
    with disclosure("The same in project.toml"):

        def written() -> str:
            return tomlkit.dumps({"designs": {name: plain(page.now.get(("designs", name), {}))}}).strip()

        page.live(lambda: text(written(), "app-command", "code"), written)
        Command(["appraise", "project.toml", "--out", "brief"])


def _onward(page: Page) -> None:
    if _has_a_town(page) and (count := len(page.now.designs)):
        link_button("Compare the designs" if count > 1 else "Compare with today", "/compare", primary=True)
    elif _has_a_town(page):
        hint("With one design or more, you can compare.")

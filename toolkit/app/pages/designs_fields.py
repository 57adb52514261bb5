"""The fields of a design that are no plain parameter: its name, its vans, and a van's cost."""

from collections.abc import Awaitable, Callable

from nicegui import events, ui

from hyperpool.app.fields import labelled
from hyperpool.app.frame import Page
from hyperpool.app.pages.designs_desk import Desk
from hyperpool.app.units import Setting
from hyperpool.app.widgets import Refusal, box, text
from hyperpool.errors import InputError
from hyperpool.results.premises import DEFAULT, source_of

_COST = "fleet.van.per_hour"


def name_field(desk: Desk, name: str) -> None:
    _field(desk.page, "Name", lambda: name, lambda typed, refusal: desk.rename(name, typed, refusal))


def vans_field(page: Page, name: str) -> None:
    key = ("designs", name, "vehicles")

    async def save(typed: str, refusal: Refusal) -> None:
        if typed and not (typed.isdecimal() and len(typed) < 10):
            raise InputError("Give a whole number, or leave it empty to have the fleet found.")
        if typed and not int(typed) and not page.now.parameters(name).transit.withdraw:
            raise InputError("With no vans, a design must withdraw a line. Pick one first.")
        await page.set(key, int(typed) if typed else None, refusal)

    _field(page, "Vans", lambda: str(page.now.get(key, "")), save, "as needed")


def cost_field(page: Page) -> None:
    """It is empty until it is stated, because an appraisal does not take the parameter's default."""

    async def save(typed: str, refusal: Refusal) -> None:
        await page.set(f"parameters.{_COST}", Setting.of(_COST).read(typed), refusal)

    _field(page, "Van's cost an hour", lambda: _stated_cost(page), save, "none", "all designs")


def about_the_blanks(page: Page, name: str) -> str:
    """Say what the empty fields stand for, and which cost holds if it is not the one in the field."""
    service = page.now.parameters(name).service
    own = page.now.get(("designs", name, "parameters", _COST))
    meanings = {
        "vans run at any hour": service.hours is None,
        "all book the day before": service.notice is None,
        "the cost is that of US operators, in dollars": own is None and not _stated_cost(page),
    }
    blanks = "; ".join(words for words, holds in meanings.items() if holds)
    cost = "" if own is None else f"This design has its own cost an hour, {own}, under More."
    return f"{blanks and f'With none: {blanks}.'} {cost}".strip()


def _stated_cost(page: Page) -> str:
    parameters = page.now.parameters()
    is_stated = f"parameters.{_COST}" in page.now.project or source_of(parameters, _COST) != DEFAULT
    return Setting.of(_COST).shown(parameters.fleet.van.per_hour) if is_stated else ""


def _field(
    page: Page,
    label: str,
    current: Callable[[], str],
    save: Callable[[str, Refusal], Awaitable[None]],
    placeholder: str = "",
    suffix: str = "",
) -> None:
    shown = current()

    async def change(event: events.GenericEventArguments) -> None:
        with refusal.catching():
            await save(str(event.args or "").strip(), refusal)

    def follow() -> None:
        nonlocal shown
        if current() != shown:
            control.set_value(shown := current())
            refusal.clear_cause()

    with box("app-field") as container:
        text(label, "app-label")
        control = ui.input(value=shown, placeholder=placeholder).on("change", change)
        labelled(control, label)
        control.props["suffix"] = suffix
        refusal = Refusal()
    page.on_change(follow, container)

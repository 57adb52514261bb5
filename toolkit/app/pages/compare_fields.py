"""The fields of what an appraisal is asked for: its title, its draws and the uptake."""

from collections.abc import Callable
from typing import Any

from nicegui import events, ui

from hyperpool.app.fields import labelled
from hyperpool.app.frame import Page
from hyperpool.app.widgets import Refusal, box, hint, text
from hyperpool.errors import InputError
from hyperpool.requests import AppraisalRequest

_OF_DRAWS = "The ranges come from these. Fewer are quicker, but make the ranges too narrow."
_OF_UPTAKE = (
    "The share of the first design's trips that may book which does ask. It is a premise. "
    "Give one, or a low, a central and a high one, as in 1; 3; 6."
)


def add(page: Page) -> None:
    _field(page, "title", "Title of the brief", "", str, str)
    _field(page, "draws", "Draws", _OF_DRAWS, str, _whole).props["placeholder"] = str(AppraisalRequest.draws)
    _field(page, "uptake", "Uptake", _OF_UPTAKE, _in_per_cent, _shares).props('suffix=% placeholder="not stated"')


def _field(
    page: Page, key: str, label: str, about: str, write: Callable[[Any], str], read: Callable[[str], Any]
) -> ui.input:
    """Add the field of a key at the top of the project. Emptying it removes the key."""

    def shown() -> str:
        return "" if (value := page.now.get(key)) is None else write(value)

    last = shown()

    def follow() -> None:
        nonlocal last
        if shown() != last:
            control.set_value(last := shown())
            refusal.clear_cause()

    async def save(event: events.GenericEventArguments) -> None:
        typed = str(event.args or "").strip()
        with refusal.catching():
            await page.set(key, read(typed) if typed else None, refusal)

    with box("app-field") as container:
        container.props["data-key"] = key
        text(label, "app-label")
        control = ui.input(value=last).on("change", save)
        labelled(control, label)
        refusal = Refusal()
        if about:
            hint(about)
    page.on_change(follow, container)
    return control


def _whole(typed: str) -> int:
    if not (typed.isdecimal() and len(typed) < 10):
        raise InputError(f"'{typed}' is not a whole number.")
    return int(typed)


def _in_per_cent(value: Any) -> str:
    shares = value if isinstance(value, tuple) else (value,)
    return "; ".join(f"{100 * own:.10g}" if isinstance(own, int | float) else str(own) for own in shares)


def _shares(typed: str) -> float | list[float]:
    try:
        numbers = [float(own) for own in typed.replace("%", " ").replace(";", " ").replace(", ", " ").split()]
    except ValueError:
        raise InputError(f"'{typed}' is not a number. Write it with a decimal point, and part three with ;") from None
    if len(numbers) not in (1, 3) or len(set(numbers)) < len(numbers):
        raise InputError("Give one uptake, or three different ones.")
    if not all(0 < own < 100 for own in numbers):
        raise InputError("It must be above 0 % and below 100 %.")
    shares = [float(f"{own / 100:.12g}") for own in numbers]
    return shares[0] if len(shares) == 1 else shares

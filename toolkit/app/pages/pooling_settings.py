"""The fields of the page Pooling."""

from collections.abc import Callable

from nicegui import events, ui

from hyperpool.app.fields import all_parameters, labelled, parameter_field
from hyperpool.app.frame import Page
from hyperpool.app.pages.pooling_plan import Kept
from hyperpool.app.widgets import Refusal, box, disclosure, heading, hint, note, text
from hyperpool.errors import InputError
from hyperpool.loaders.trips.times import time_of_day

DISCOUNTS = {
    "fares.door_to_door_discount": "Door-to-door",
    "fares.stop_to_stop_discount": "Stop-to-stop",
    "fares.hyper_discount": "Hyper",
}
WEIGHTS = {
    "behaviour.sharing": "Shared time",
    "behaviour.hyper_sharing": "Time in a hyper ride",
    "behaviour.delay": "Leaving early or late",
    "behaviour.walking": "Walking",
    "behaviour.value_of_time": "Value of time",
    "fares.per_km": "Private fare",
}
SEARCH = {
    "network.dwell": "Time at each stop",
    "vehicles.capacity": "Seats",
    "search.up_to": "Last level",
    "fares.shuttle_discount": "Discount in a shuttle",
    "search.effort": "Effort",
    "search.prove": "Prove a bound",
}
SHARED_WITH_DESIGNS = {
    "behaviour.delay",
    "behaviour.walking",
    "behaviour.value_of_time",
    "fares.per_km",
    "search.effort",
}
_OF_THE_TRIPS = {"from": ("From", "08:00"), "to": ("To", "09:00"), "sample": ("A sample of this many", "all")}


def settings(page: Page, kept: Kept, on_change: Callable[[], None]) -> None:
    """Add the fields. Those that choose among the trips are kept outside the project, and call `on_change`."""
    heading("Discounts")
    _fields(page, DISCOUNTS)
    with disclosure("Weights and fare"):
        _fields(page, WEIGHTS)
    with disclosure("Vehicles, levels and search"):
        _fields(page, SEARCH)
    with disclosure("Part of the trips", is_open=any(kept.read().get("trips", {}).values())):
        hint("These hold for the pooling alone. An appraisal keeps the trips that were chosen on the page Town.")
        with box("pooling-pair"):
            for flag in _OF_THE_TRIPS:
                _trip_field(page, kept, flag, on_change)
    with disclosure("Other parameters"):
        note("The project has one set of parameters. One that a service reads changes the designs' appraisal too.")
        all_parameters(page, ("fares", "behaviour", "network", "vehicles", "search", "matching", "store", "seed"))


def _fields(page: Page, labels: dict[str, str]) -> None:
    for key, label in labels.items():
        with parameter_field(page, key, label):
            if key in SHARED_WITH_DESIGNS:
                note("This changes the designs' appraisal too.")


def _trip_field(page: Page, kept: Kept, flag: str, on_change: Callable[[], None]) -> None:
    label, example = _OF_THE_TRIPS[flag]
    shown = kept.read().get("trips", {}).get(flag, "")

    def save(event: events.GenericEventArguments) -> None:
        nonlocal shown
        typed = str(event.args or "").strip()
        with refusal.catching():
            if typed and flag == "sample" and not (typed.isdecimal() and int(typed)):
                raise InputError("It must be a whole number of trips, above 0.")
            if typed and flag != "sample" and "-" not in typed and not typed.isdecimal():  # or a date, or seconds
                time_of_day(typed, label)
            kept.update(trips=kept.read().get("trips", {}) | {flag: typed})
            shown = typed
            on_change()

    def follow() -> None:
        """Show what another tab has saved."""
        nonlocal shown
        if (saved := kept.read().get("trips", {}).get(flag, "")) != shown:
            field.set_value(shown := saved)

    ui.timer(1, follow)
    with box("app-field"):
        text(label, "app-label")
        field = ui.input(value=shown).on("change", save)
        field.props["placeholder"] = str(
            page.now.get(("reading", flag), example if flag == "sample" else f"as {example}")
        )
        labelled(field, label)
        refusal = Refusal()

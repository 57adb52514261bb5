"""One traveller of a pooling: their ride, who else they could share with, and why they do not."""

import asyncio
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from nicegui import ui

from hyperpool.app.fields import labelled
from hyperpool.app.pages.pooling_plan import OUT
from hyperpool.app.widgets import Command, Refusal, box, button, heading, hint, text
from hyperpool.errors import HyperpoolError
from hyperpool.loaders.errors import heard

if TYPE_CHECKING:
    from hyperpool.explaining.explanation import Explanation
    from hyperpool.results.result import Result

_ONE_AT_A_TIME = threading.Lock()  # the kernels' threads cannot be shared


class TravellerPanel:
    """`on_choice` is given the id of a traveller who was chosen here, and not on the map."""

    def __init__(self, result: "Result", on_choice: Callable[[str], None]) -> None:
        self._result = result
        self._on_choice = on_choice
        self._level: str | None = None
        self._asked: tuple[str, str, str | None] | None = None
        with box("pooling-pair"):
            self._trip = self._field("Traveller", "a trip's id")
            self._other = self._field("Why not with", "another's id")
        button("Explain", self._submit)
        self._refusal = Refusal()
        with box("app-stack pooling-explanation").props("aria-live=polite") as self._answer:
            hint(f"Click a dot on the map, or type an id such as {result.trips['id'].iloc[0]}.")

    def _field(self, label: str, placeholder: str) -> ui.input:
        with box("app-field"):
            text(label, "app-label")
            field = ui.input(placeholder=placeholder).on("keydown.enter", self._submit)
            labelled(field, label)
        return field

    async def follow(self, level: str, trip: str | None) -> None:
        """Explain whom the map shows or, if nobody, the same travellers as before at its level."""
        self._level = level
        last, other, _ = self._asked or ("", "", None)
        if trip is not None and trip != last:
            last, other = trip, ""
        if last and (last, other, level) != self._asked:
            await self._explain(last, other)

    async def _submit(self) -> None:
        if not (trip := (self._trip.value or "").strip()):
            self._refusal.show("Type a trip's id, or click a dot on the map.")
        elif await self._explain(trip, (self._other.value or "").strip()):
            self._on_choice(trip)

    async def _explain(self, trip: str, other: str) -> bool:
        asked = self._asked = (trip, other, self._level)
        self._trip.set_value(trip)
        self._other.set_value(other)
        self._refusal.clear_cause()
        with self._answer.clear():
            hint("Working it out…")
        try:
            found, cause = await asyncio.to_thread(_explained, self._result, *asked), ""
        except HyperpoolError as error:
            found, cause = None, str(error)
        if asked is not self._asked or self._answer.is_deleted:
            return False
        self._refusal.show(cause)
        with self._answer.clear():
            if found:
                self._show(found, trip, other)
        return found is not None

    def _show(self, found: "Explanation", trip: str, other: str) -> None:
        for sentence in found.sentences:
            text(sentence)
        if other:
            button(f"Back to trip {trip} alone", partial(self._explain, trip, "")).props("dense")
        if found.alternatives:
            heading("Other partners")
            hint("For a door-to-door ride of just the two, from the nearest. Choose one to see why they do not share.")
            with box("pooling-table", "table"):
                with box(tag="tr"):
                    for name in ("Trip", "both accept", "least discount", "added driving"):
                        text(name, tag="th")
                for partner in found.alternatives:
                    with box(tag="tr"):
                        with box(tag="td"):
                            choice = text(f"Trip {partner['trip']}", "app-reset", "button")
                            choice.on("click", partial(self._explain, trip, str(partner["trip"])))
                        for cell in _cells(partner):
                            text(cell, tag="td")
        if (record := self._result.record).stored:
            address = urlencode({"query": "alternatives", "run": record.name, "trip": trip})
            ui.link("Their alternative rides, on the page Graph", f"/graph?{address}")
        level = [f"--level={self._level}"] if self._level else []
        ids = [trip, other] if other else [trip]
        Command(["explain", f"./{Path(OUT)}", *level, *["--"] * any(own.startswith("-") for own in ids), *ids])


def _explained(result: "Result", trip: str, other: str, level: str | None) -> "Explanation":
    from hyperpool.api.explaining import explain

    with _ONE_AT_A_TIME, heard(silently=True):
        return explain(result, trip, other or None, level=level)


def _cells(partner: dict[str, Any]) -> list[str]:
    discount, driving = partner.get("discount"), partner.get("extra_driving")
    return [
        "yes" if partner.get("accept") else "no",
        "none would do" if discount is None or discount > 1 else f"{discount:.1%}",
        "" if driving is None else f"{driving / 60:+.1f} min",
    ]

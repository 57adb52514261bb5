"""The figures under the map: who is in the zone, and a first estimate. They go as soon as the design changes."""

import asyncio
from typing import TYPE_CHECKING

from nicegui import background_tasks, ui

from hyperpool.app.pages.designs_desk import Desk
from hyperpool.app.pages.designs_town import area_of, estimate, estimator, off_the_loop, stamps, town_of
from hyperpool.app.snapshot import Snapshot
from hyperpool.app.widgets import Refusal, box, disclosure, hint, note, text
from hyperpool.errors import HyperpoolError
from hyperpool.results.words import money

if TYPE_CHECKING:
    from hyperpool.api.sketching import Estimate, Inside

_PAUSE = 0.15  # seconds, in which a further edit may come
_MOST_KEPT = 50


class Figures:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._asked: object = None
        self._task: asyncio.Task[None] | None = None
        self._kept: dict[str, Estimate] = {}
        with box("designs-figures").props("aria-live=polite") as self._container:
            self._inside = box("designs-inside", "section")
            self._estimate = box("designs-estimate", "section")
        project = desk.page.now.project
        background_tasks.create(off_the_loop(lambda: estimator().warm(project)))
        self._follow()
        desk.on_change(self._follow)
        ui.timer(1, self._follow)  # a file that the project names may be changed
        ui.context.client.on_delete(self._cancel)

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _follow(self) -> None:
        now, name = self._desk.page.now, self._desk.name
        if (asked := repr((name, now.values, now.complaints, stamps(now, *now.values.values())))) == self._asked:
            return
        self._asked = asked
        self._cancel()
        if name is None:
            with self._inside.clear():
                hint("Draw a zone to see its residents and trips.")
            self._show_estimate("Riders, vans and cost follow a moment later.")
        else:
            self._show_inside(now, name, None)
            self._show_estimate("Working it out…")
            self._task = background_tasks.create(self._work(now, name, asked))

    async def _work(self, now: Snapshot, name: str, asked: str) -> None:
        try:
            inside = await off_the_loop(lambda: town_of(now.project).inside(area_of(now, name)))
        except (HyperpoolError, OSError) as error:
            self._show_inside(now, name, error)
            self._show_estimate("It follows once the zone can be counted.")
            return
        self._show_inside(now, name, inside)
        try:
            if asked not in self._kept:
                await asyncio.sleep(_PAUSE)
                found = await estimate(now.project, name)
                self._kept = dict([*self._kept.items(), (asked, found)][-_MOST_KEPT:])
            self._show_estimate(self._kept[asked])
        except (HyperpoolError, OSError) as error:
            self._show_estimate(error)

    def _show_inside(self, now: Snapshot, name: str, inside: "Inside | Exception | None") -> None:
        if self._container.is_deleted:
            return
        is_a_zone = area_of(now, name) is not None
        with self._inside.clear():
            text("In the zone" if is_a_zone else "In the whole town", "designs-caption", "h2")
            if inside is None:
                hint("Counting…")
            elif isinstance(inside, Exception):
                Refusal().show(str(inside))
            else:
                with box("designs-row"):
                    if inside.residents is not None:
                        _figure(f"{inside.residents:,.0f}", "residents")
                    _figure(f"{inside.trips:,.0f}", "trips a day within it")
                if is_a_zone:
                    hint(f"{inside.trips_touching:,.0f} trips start or end in it.")

    def _show_estimate(self, found: "Estimate | Exception | str") -> None:
        if self._container.is_deleted:
            return
        with self._estimate.clear():
            with box("app-row"):
                text("First estimate", "designs-caption", "h2")
                text("Rough. For figures to quote, go on to Compare", "designs-rough")
            if isinstance(found, str):
                hint(found)
            elif isinstance(found, Exception):
                Refusal().show(str(found))
            else:
                with box("designs-row"):
                    _figure(_roughly(found.riders), "riders a day")
                    _figure(f"{found.vans:,}", "van" if found.vans == 1 else "vans")
                    _figure(_roughly(found.cost_per_year, found.currency), "a year to run")
                    _figure(_roughly(found.public_cost_per_year, found.currency), "public cost a year")
                with disclosure(f"What it rests on{f', and {len(found.notes)} to beware of' * bool(found.notes)}"):
                    hint(found.sentence)
                    for words in found.notes:
                        note(words)


def _roughly(amount: float, currency: str | None = None) -> str:
    """Write an amount with two figures, as more would claim too much."""
    return f"≈ {money(float(f'{amount:.2g}'), currency, 0)}"


def _figure(value: str, label: str) -> None:
    with box("designs-figure"):
        text(value, "designs-value")
        text(label, "app-hint")

"""The views of an appraisal. Their words, figures and pictures are those of its brief."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from nicegui import ui

from hyperpool.app.fields import labelled
from hyperpool.app.maps import Mounted
from hyperpool.app.pages import compare_export
from hyperpool.app.pages.compare_result import BRIEF, Result
from hyperpool.app.routes import file_url
from hyperpool.app.widgets import box, heading, hint, text
from hyperpool.report.brief_parts import BriefParts, Picture, Table

if TYPE_CHECKING:
    from hyperpool.appraisal.origins import Standing

STATES = {"current": "Up to date", "stale": "Stale", "new": "Not appraised", "removed": "Removed"}
STATES |= {"unknown": "Not known to be current"}
_VIEWS = {"table": "Side by side", "gains": "Who gains", "day": "Play a day", "brief": "The brief", "export": "Export"}
_OF_A_DAY = "One of the central case's three runs. Its figures have no range, and the table has their mean."


@dataclass
class Chosen:
    """What a tab looks at, which outlasts a new result."""

    view: str = "table"
    design: str = ""


class Views:
    """The tabs over one result. `on_choice` is called when another view is shown."""

    def __init__(
        self, result: Result, chosen: Chosen, on_choice: Callable[[], None], is_busy: Callable[[], bool]
    ) -> None:
        self._result = result
        self._chosen = chosen
        self._on_choice = on_choice
        self._is_busy = is_busy
        self._marks: list[tuple[str, Any]] = []
        views = list(_VIEWS) if result.parts else ["brief", "export"]
        chosen.view = chosen.view if chosen.view in views else views[0]
        with ui.tabs().props("dense no-caps align=left").classes("compare-tabs") as tabs:
            for name in views:
                ui.tab(name, _VIEWS[name]).props(":ripple=false")
        tabs.set_value(chosen.view)
        tabs.on_value_change(lambda event: self._choose(event.value))
        self._body = box("compare-view").props("role=tabpanel tabindex=0")
        self._show()

    def mark(self, standings: Mapping[str, "Standing"]) -> None:
        """Write beside each design's figures if they may not be the project's."""
        for name, mark in self._marks:
            state = standings[name].state if name in standings else "unknown"
            mark.set_text("" if state == "current" else STATES[state])

    def _choose(self, view: str) -> None:
        self._chosen.view = view
        self._show()
        self._on_choice()

    def _show(self) -> None:
        self._body.clear()
        self._marks.clear()
        view, parts = self._chosen.view, self._result.parts
        with self._body:
            if view == "brief":
                frame = box("compare-brief", "iframe").props('title="The brief"')
                frame.props["src"] = file_url(BRIEF)
            elif view == "day":
                self._day()
            else:
                with box(f"compare-sheet of-{view}"):
                    if view == "export" or parts is None:
                        compare_export.add(self._result, self._is_busy)
                    else:
                        (self._side_by_side if view == "table" else self._gains)(parts)

    def _mark(self, design: str) -> None:
        self._marks.append((design, text("", "compare-state stale", "span")))

    def _side_by_side(self, parts: BriefParts) -> None:
        _cautions(parts.first_cautions)
        text(parts.headline, "compare-headline", "h2")
        with box("compare-bests"):
            for measure, words in parts.bests:
                with box():
                    text(measure, "app-label")
                    text(words)
        self._table(parts.figures, "figures")
        if parts.cautions:
            heading("What could change this answer")
            _cautions(parts.cautions)
        hint(parts.small_print)
        with box("compare-beside"):
            with box("app-stack"):
                for words in parts.descriptions:
                    text(words)
            _figure(parts.map)

    def _gains(self, parts: BriefParts) -> None:
        text(parts.gains_title, "compare-headline", "h2")
        with box("compare-maps"):
            for name, picture in zip(self._result.designs, parts.gains_maps, strict=False):
                _figure(picture, partial(self._mark, name))
        for words in parts.gains_keys[1:]:
            hint(words)
        self._table(parts.gains, "rates")
        for words in parts.gains_keys[:1]:
            hint(words)

    def _table(self, table: Table, look: str) -> None:
        """The top row ends in a cell for each design, though that of a lone design's rates does not."""
        designs = self._result.designs
        with box("compare-scroll"), box(f"compare-table {look}", "table"):
            for part, rows in (("thead", table.head), ("tbody", table.body)):
                with box("", part):
                    for row in rows:
                        names_them = row is table.head[0] and len(row.cells) == len(designs) + 1
                        names_them &= look == "figures" or len(designs) > 1
                        with box(row.look, "tr"):
                            for place, cell in enumerate(row.cells):
                                with box("", "th" if cell.is_heading else "td").props(f"colspan={cell.columns}"):
                                    is_a_name = names_them and place > 0
                                    text(designs[place - 1] if is_a_name else cell.words, tag="span")
                                    if cell.range:
                                        text(f" {cell.range}", "range", "span")
                                    if is_a_name:
                                        self._mark(designs[place - 1])

    def _day(self) -> None:
        designs = self._result.designs
        design = self._chosen.design if self._chosen.design in designs else designs[0]

        def play(name: str) -> None:
            self._chosen.design = name
            self._marks[0] = (name, self._marks[0][1])
            stage.clear()
            with stage:
                data = partial(_day_of, self._result, name)
                Mounted("hyperpool/fleet_map/mount.js", "mountFleetMap", data, waiting="Tracing the vans' routes…")

        with box("app-row compare-bar"):
            choice = ui.select(designs, value=design, on_change=lambda event: play(event.value))
            labelled(choice.on_value_change(self._on_choice), "Design")
            self._mark(design)
            hint(_OF_A_DAY)
        stage = box("compare-view")
        play(design)


def _day_of(result: Result, design: str) -> dict[str, Any]:
    from hyperpool.report.handouts import day_of

    return day_of(result.folder, design)


def _cautions(sentences: list[str]) -> None:
    if sentences:
        with box("compare-cautions", "ul"):
            for sentence in sentences:
                text(sentence, tag="li")


def _figure(picture: Picture, beside_the_title: Callable[[], None] | None = None) -> None:
    with box("", "figure"):
        with box("", "figcaption"):
            text(picture.title, tag="b")
            if beside_the_title:
                beside_the_title()
            text(f" {picture.caption}", "app-hint", "span")
        box("", "img").props.update(src=picture.url, alt=f"Map: {picture.title}")

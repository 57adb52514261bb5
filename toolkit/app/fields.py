"""Fields that save as they change, follow the project, and show a refusal beside themselves."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from nicegui import events, ui

from hyperpool.app.frame import Page
from hyperpool.app.guard import too_large
from hyperpool.app.units import Setting, value_of
from hyperpool.app.widgets import Refusal, box, disclosure, hint, text
from hyperpool.parameters import Parameters, described

_MOST_FOUND = 12


def labelled(control: ui.element, label: str) -> None:
    """Give one of Quasar's inputs or selects our look, and its name for a screen reader."""
    control.props("outlined dense hide-bottom-space options-dense").props["aria-label"] = label


def parameter_field(page: Page, key: str, label: str | None = None, *, design: str | None = None) -> ui.element:
    """Add the field of a parameter, for all designs or for one. Emptying it brings back the default."""
    return _ParameterField(page, Setting.of(key), label, design).container


class _ParameterField:
    def __init__(self, page: Page, setting: Setting, label: str | None, design: str | None) -> None:
        self._page = page
        self._setting = setting
        self._design = design
        self._key = (*(() if design is None else ("designs", design)), "parameters", *setting.key.split("."))
        self._shown = self._value
        label = label or setting.label
        with box("app-field") as self.container:
            self.container.props["data-key"] = setting.key
            with box("app-row spread"):
                if setting.is_switch:
                    self._control: Any = ui.checkbox(label, value=self._shown, on_change=self._choose).props("dense")
                else:
                    text(label, "app-label")
                self._reset = text("", "app-reset", "button").on("click", lambda: self._save(None))
            if setting.choices:
                choices = {choice: str(choice).replace("_", " ") for choice in setting.choices}
                self._control = ui.select(choices, value=self._shown, on_change=self._choose)
            elif not setting.is_switch:
                self._control = ui.input(value=setting.shown(self._shown)).on("change", self._type)
                self._control.props.update({"suffix": setting.unit, "placeholder": "none" * setting.may_be_none})
            if not setting.is_switch:
                labelled(self._control, label)
            self._refusal = Refusal()
            hint(setting.help).props["title"] = setting.key
        self._follow()
        page.on_change(self._follow, self.container)

    @property
    def _value(self) -> Any:
        return value_of(self._page.now.parameters(self._design), self._setting.key)

    def _follow(self, *, always: bool = False) -> None:
        """Show the project's value. What is being typed is left alone, unless that value has changed."""
        now, setting = self._page.now, self._setting
        usual = value_of(now.configured if self._design is None else now.parameters(), setting.key)
        self._reset.set_text(f"Reset to {setting.in_words(usual)}")
        self._reset.set_visibility(self._key in now.project)
        if always or self._value != self._shown:
            self._shown = self._value
            self._control.set_value(self._shown if setting.is_switch or setting.choices else setting.shown(self._shown))
            self._refusal.clear_cause()
        if fault := now.faults.get(self._key):
            self._refusal.show(fault)

    async def _choose(self, event: events.ValueChangeEventArguments) -> None:
        if event.value != self._shown and not await self._save(event.value):
            self._control.set_value(self._shown)

    async def _type(self, event: events.GenericEventArguments) -> None:
        with self._refusal.catching():
            await self._save(self._setting.read(str(event.args or "")))

    async def _save(self, value: Any) -> bool:
        if is_saved := await self._page.set(self._key, value, self._refusal):
            self._follow(always=True)
        return is_saved


def all_parameters(page: Page, sections: Sequence[str] = (), *, design: str | None = None) -> None:
    """Add a search among all parameters, or those of some `sections`. At first it shows those that the project sets."""
    table = ("parameters",) if design is None else ("designs", design, "parameters")
    rows = [
        (key, f"{key} {key.replace('_', ' ')} {meaning}".lower())
        for key, value, meaning in described(Parameters())
        if not isinstance(value, dict) and (not sections or key.partition(".")[0] in sections)
    ]

    def found() -> list[str]:
        if words := (search.value or "").lower().split():
            keys = [key for key, about in rows if all(word in about for word in words)]
            return sorted(keys, key=lambda key: not all(word in key for word in words))
        return [key for key, _ in rows if (*table, *key.split(".")) in page.now.values]

    def build() -> None:
        keys = found()
        shown = keys[:_MOST_FOUND] if search.value else keys
        for key in shown:
            parameter_field(page, key, key, design=design)
        if len(keys) > len(shown):
            hint(f"{len(keys) - len(shown)} more match. Add a word to narrow them down.")
        elif not keys:
            hint("No parameter has those words." if search.value else "Type a word, such as fare, walk or seats.")

    with disclosure("All parameters"):
        search = ui.input(placeholder="Search by name or meaning").props("debounce=200")
        labelled(search, "Search the parameters")
        search.on_value_change(page.live(build, found))


class Upload(ui.element, component="static/upload.js"):
    """A button that saves files in the folder. `on_saved` is given the names that they got there."""

    def __init__(
        self,
        page: Page,
        label: str,
        on_saved: Callable[[list[str]], Awaitable[Any]],
        refusal: Refusal,
        *,
        suffixes: Sequence[str] = (),
        multiple: bool = False,
    ) -> None:
        super().__init__()
        limit = page.workspace.upload_limit
        self.props.update(label=label, suffixes=list(suffixes), multiple=multiple, limit=limit, excess=too_large(limit))
        self.on("began", refusal.clear_cause)
        self.on("refused", lambda event: refusal.show(str(event.args)))
        self.on("saved", lambda event: on_saved(event.args["names"]))


def file_field(
    page: Page,
    key: str | tuple[str, ...],
    label: str,
    suffixes: Sequence[str] = (),
    *,
    about: str = "",
    check: Callable[[str], object] | None = None,
) -> ui.element:
    """Add the field of a key that names one file, which is uploaded or chosen from the folder.

    `check` is called on a thread with the file's path from the folder, and may refuse it with a `HyperpoolError`.
    """

    def current() -> str | None:
        value = page.now.get(key)
        return ", ".join(map(str, value)) if isinstance(value, tuple) else None if value is None else str(value)

    def show() -> None:
        names = dict.fromkeys(filter(None, [current(), *page.workspace.files.listed(suffixes)]))
        choice.set_options(list(names), value=current())

    async def use(name: str | None) -> None:
        with refusal.catching():
            if name and check:
                await asyncio.to_thread(check, name)
            await page.set(key, name, refusal)
        show()

    with box("app-field") as container:
        container.props["data-key"] = key if isinstance(key, str) else ".".join(key)
        text(label, "app-label")
        row = box("app-row")
        refusal = Refusal()
        with row:
            choice = ui.select([], clearable=True).classes("grow").on("popup-show", show)
            labelled(choice, label)
            Upload(page, "Upload", lambda names: use(names[0]), refusal, suffixes=suffixes).props["subject"] = label
        if about:
            hint(about)
    show()
    choice.on_value_change(lambda event: None if event.value == current() else use(event.value))
    page.on_change(lambda: None if choice.value == current() else show(), container)
    return container

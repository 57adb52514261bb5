"""The small pieces that pages are made of. Whatever text they are given stays text."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from hyperpool.app.jobs import command_line
from hyperpool.errors import HyperpoolError


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text(words: str, classes: str = "", tag: str = "div") -> TextElement:
    return TextElement(tag=tag, text=words).classes(classes)


def title(words: str, lead: str = "") -> None:
    """The page's heading, and a sentence on what it is for."""
    text(words, "app-title", "h1")
    if lead:
        hint(lead)


def heading(words: str) -> TextElement:
    return text(words, "app-heading", "h2")


def hint(words: str) -> TextElement:
    return text(words, "app-hint")


def note(words: str) -> TextElement:
    """Something to beware of."""
    return text(words, "app-note")


def button(label: str, on_click: Callable[..., Any] | None = None, *, primary: bool = False) -> ui.button:
    return ui.button(label, on_click=on_click).props(f"no-caps {'unelevated' if primary else 'outline'} :ripple=false")


def link_button(label: str, url: str, *, primary: bool = False, new_tab: bool = False) -> ui.link:
    return ui.link(label, url, new_tab).classes(f"app-button {'primary' * primary}")


def disclosure(label: str, *, is_open: bool = False) -> ui.element:
    """A container that is folded away under its label."""
    with box("app-more", "details").props("open" * is_open):
        text(label, tag="summary")
        content = box("app-stack")
    return content


def empty_state(what: str, next_step: str, link: tuple[str, str] | None = None) -> ui.element:
    """Say what is missing and what to do next. The `link` is a label and an address. Buttons may be added inside."""
    with box("app-empty") as container:
        heading(what)
        text(next_step)
        if link:
            link_button(*link, primary=True)
    return container


class Refusal(TextElement):
    """The cause of a refusal, beside the field or button that met it. It takes no room while there is none."""

    def __init__(self) -> None:
        super().__init__(tag="div", text="")
        self.classes("app-refusal").props("role=alert")

    def show(self, cause: str) -> None:
        self.set_text(cause)

    def clear_cause(self) -> None:
        self.set_text("")

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show what the block is refused for, and go on after it."""
        self.clear_cause()
        try:
            yield
        except (HyperpoolError, OSError) as error:
            self.show(str(error))


class Command:
    """The command that does the same as an action, folded away, with a button that copies it."""

    def __init__(self, arguments: Sequence[str]) -> None:
        with disclosure("The same as a command"):
            self._line = text(command_line(arguments), "app-command", "code")
            with box("app-row"):
                button("Copy", lambda: ui.clipboard.write(self._line.text)).props("dense")
                hint("Run it in the project's folder.")

    def show(self, arguments: Sequence[str]) -> None:
        self._line.set_text(command_line(arguments))

"""The page Pooling: which rides can be shared."""

from hyperpool.app.frame import Page
from hyperpool.app.widgets import empty_state, title


def build(page: Page) -> None:
    title("Pooling", "Which rides can be shared.")
    with page.main:
        empty_state("No pooling yet", "Choose a town and its trips first.", ("Go to Town", "/town"))

"""The page Designs: where and when the vans would run."""

from hyperpool.app.frame import Page
from hyperpool.app.widgets import empty_state, title


def build(page: Page) -> None:
    title("Designs", "Where and when the vans would run.")
    with page.main:
        empty_state("No design yet", "Choose a town, and then draw a zone on its map.", ("Go to Town", "/town"))

"""The page Compare: what each design needs and costs."""

from hyperpool.app.frame import Page
from hyperpool.app.widgets import empty_state, title


def build(page: Page) -> None:
    title("Compare", "What each design needs and costs.")
    with page.main:
        empty_state("Nothing to compare yet", "Draw a design first.", ("Go to Designs", "/designs"))

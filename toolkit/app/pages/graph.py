"""The page Graph: questions to the stored cities and runs, in Cypher."""

from hyperpool.app.frame import Page
from hyperpool.app.widgets import empty_state, title


def build(page: Page) -> None:
    title("Graph", "Questions to the stored cities and runs, in Cypher.")
    with page.main:
        empty_state("No answer yet", "Pool a town, and then ask about its rides.", ("Go to Pooling", "/pooling"))

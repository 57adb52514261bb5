"""The five pages. Each module's `build` is given a `Page`, and runs inside its side panel."""

from collections.abc import Awaitable, Callable

from hyperpool.app.frame import Page
from hyperpool.app.pages import compare, designs, graph, pooling, town

BUILDERS: dict[str, Callable[[Page], Awaitable[None] | None]] = {
    "town": town.build,
    "designs": designs.build,
    "compare": compare.build,
    "pooling": pooling.build,
    "graph": graph.build,
}

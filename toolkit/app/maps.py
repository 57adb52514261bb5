"""Our JavaScript modules as elements of a page."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from nicegui import ui

from hyperpool.app import routes


class Mounted(ui.element, component="static/mounted.js"):
    """Calls `function(element, data, {emit, ...options})` of a module, and fills its container with that.

    The `module` is `hyperpool/...` for one of the reports' maps, or `app/...` for one in `static`. The `data` is an
    address, or a function that `routes.publish` takes. While that loads, or if it is refused, the element says so.
    """

    def __init__(
        self,
        module: str,
        function: str,
        data: str | Callable[[], Any],
        options: Mapping[str, Any] | None = None,
        *,
        waiting: str = "Drawing the map…",
    ) -> None:
        super().__init__()
        self._url = data if isinstance(data, str) else routes.publish(data)
        self.props.update(module=module, entry=function, url=self._url, options=dict(options or {}), waiting=waiting)

    def when(self, event: str, handler: Callable[[Any], Any]) -> Self:
        """Give the handler the value of each `emit(event, value)`. `ready` comes once the map is drawn."""
        return self.on(f"told-{event}", lambda told: handler(told.args.get("value")))

    def call(self, method: str, *arguments: Any) -> None:
        """Call a method of what the function returned, as soon as there is one. Arguments are JSON values."""
        self.run_method("call", method, list(arguments))

    def _handle_delete(self) -> None:
        routes.withdraw(self._url)
        super()._handle_delete()


def town_map(
    module: str = "app/town_map.js", function: str = "mountTownMap", options: Mapping[str, Any] | None = None
) -> Mounted:
    """Add the map of the project's roads, or a module of a page's own that builds on it."""
    return Mounted(module, function, routes.ROADS, options, waiting="Reading the town's roads…")

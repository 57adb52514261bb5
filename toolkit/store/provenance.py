"""What a stored run says about how it was found."""

from typing import Any

from hyperpool.results.run import AnyRun


def extra_properties(result: AnyRun) -> dict[str, Any]:
    """Return further properties for the node of a pooling or a service."""
    return {}

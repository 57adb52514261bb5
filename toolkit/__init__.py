"""Find the shared rides that every traveller prefers to riding alone, and the driving they save.

The names listed here are the public API. Everything in the sub-modules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyperpool.api import load, pool
    from hyperpool.errors import HyperpoolError, InputError, SearchTooLargeError, ServerError
    from hyperpool.loaders.network import Network
    from hyperpool.parameters import Parameters
    from hyperpool.progress import Progress
    from hyperpool.results.result import Result

# Imported on first use, so that `hyperpool --help` does not wait for NumPy, pandas and Numba.
_HOMES = {
    "HyperpoolError": "errors",
    "InputError": "errors",
    "Network": "loaders.network",
    "Parameters": "parameters",
    "Progress": "progress",
    "Result": "results.result",
    "SearchTooLargeError": "errors",
    "ServerError": "errors",
    "load": "api",
    "pool": "api",
}

__all__ = [
    "HyperpoolError",
    "InputError",
    "Network",
    "Parameters",
    "Progress",
    "Result",
    "SearchTooLargeError",
    "ServerError",
    "load",
    "pool",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hyperpool")
    if name not in _HOMES:
        raise AttributeError(f"module 'hyperpool' has no attribute '{name}'")
    return getattr(import_module(f"hyperpool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

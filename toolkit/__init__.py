"""Find the shared rides that every traveller prefers to riding alone, and the driving they save.

The names listed here are the public API. Everything in the sub-modules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyperpool.api import load as load
    from hyperpool.api import pool as pool
    from hyperpool.errors import HyperpoolError as HyperpoolError
    from hyperpool.errors import InputError as InputError
    from hyperpool.errors import SearchTooLargeError as SearchTooLargeError
    from hyperpool.errors import ServerError as ServerError
    from hyperpool.generation import make_demand as make_demand
    from hyperpool.loaders.network import Network as Network
    from hyperpool.loaders.network_sources import read_network as read_network
    from hyperpool.loaders.trip_file import Trips as Trips
    from hyperpool.parameters import Parameters as Parameters
    from hyperpool.progress import Progress as Progress
    from hyperpool.results.result import Result as Result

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
    "Trips": "loaders.trip_file",
    "load": "api",
    "make_demand": "generation",
    "pool": "api",
    "read_network": "loaders.network_sources",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hyperpool")
    if name not in _HOMES:
        raise AttributeError(f"module 'hyperpool' has no attribute '{name}'")
    return getattr(import_module(f"hyperpool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

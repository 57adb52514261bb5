"""Find the shared rides that every traveller prefers to riding alone, and the driving they save.

The names listed here are the public API. Everything in the sub-modules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyperpool import figures as figures
    from hyperpool.api.comparing import compare as compare
    from hyperpool.api.coverage import Coverage as Coverage
    from hyperpool.api.explaining import explain as explain
    from hyperpool.api.exporting import export as export
    from hyperpool.api.exporting import to_networkx as to_networkx
    from hyperpool.api.extending import compare_transit as compare_transit
    from hyperpool.api.extending import design_lines as design_lines
    from hyperpool.api.extending import size_fleet as size_fleet
    from hyperpool.api.folders import check as check
    from hyperpool.api.folders import write_report as write_report
    from hyperpool.api.generation import make_demand as make_demand
    from hyperpool.api.inspecting import inspect as inspect
    from hyperpool.api.querying import py2neo_graph as py2neo_graph
    from hyperpool.api.querying import py2neo_ride as py2neo_ride
    from hyperpool.api.querying import query as query
    from hyperpool.api.solving import appraise as appraise
    from hyperpool.api.solving import calibrate as calibrate
    from hyperpool.api.solving import pool as pool
    from hyperpool.api.solving import run_service as run_service
    from hyperpool.api.solving import sweep as sweep
    from hyperpool.api.storage import drop as drop
    from hyperpool.api.storage import load as load
    from hyperpool.api.storage import read_network as read_network
    from hyperpool.api.storage import store_result as store_result
    from hyperpool.appraisal.result import Appraisal as Appraisal
    from hyperpool.calibration.findings import Calibration as Calibration
    from hyperpool.errors import Cancelled as Cancelled
    from hyperpool.errors import HyperpoolError as HyperpoolError
    from hyperpool.errors import InputError as InputError
    from hyperpool.errors import InputWarning as InputWarning
    from hyperpool.errors import SearchTooLargeError as SearchTooLargeError
    from hyperpool.errors import ServerError as ServerError
    from hyperpool.explaining.explanation import Explanation as Explanation
    from hyperpool.loaders.networks.network import Network as Network
    from hyperpool.loaders.trips.trip_file import Trips as Trips
    from hyperpool.parameters import Parameters as Parameters
    from hyperpool.progress import Progress as Progress
    from hyperpool.projects.project import Project as Project
    from hyperpool.results.result import Result as Result
    from hyperpool.results.service.result import ServiceResult as ServiceResult

# Imported on first use, so that `hyperpool --help` does not wait for NumPy, pandas and Numba.
_HOMES = {
    "Appraisal": "appraisal.result",
    "Calibration": "calibration.findings",
    "Cancelled": "errors",
    "Coverage": "api.coverage",
    "Explanation": "explaining.explanation",
    "HyperpoolError": "errors",
    "InputError": "errors",
    "InputWarning": "errors",
    "Network": "loaders.networks.network",
    "Parameters": "parameters",
    "Progress": "progress",
    "Project": "projects.project",
    "Result": "results.result",
    "SearchTooLargeError": "errors",
    "ServerError": "errors",
    "ServiceResult": "results.service.result",
    "Trips": "loaders.trips.trip_file",
    "appraise": "api.solving",
    "calibrate": "api.solving",
    "check": "api.folders",
    "compare": "api.comparing",
    "compare_transit": "api.extending",
    "design_lines": "api.extending",
    "drop": "api.storage",
    "explain": "api.explaining",
    "export": "api.exporting",
    "inspect": "api.inspecting",
    "load": "api.storage",
    "make_demand": "api.generation",
    "pool": "api.solving",
    "py2neo_graph": "api.querying",
    "py2neo_ride": "api.querying",
    "query": "api.querying",
    "read_network": "api.storage",
    "run_service": "api.solving",
    "size_fleet": "api.extending",
    "store_result": "api.storage",
    "sweep": "api.solving",
    "to_networkx": "api.exporting",
    "write_report": "api.folders",
}
__all__ = [*_HOMES, "figures"]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hyperpool")
    if name == "figures":
        return import_module("hyperpool.figures")
    if name not in _HOMES:
        raise AttributeError(f"module 'hyperpool' has no attribute '{name}'")
    return getattr(import_module(f"hyperpool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

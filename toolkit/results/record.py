"""What `run.json` says about a search."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from hyperpool.search.matcher import relative_gap
from hyperpool.search.pipeline import Outcome

_PACKAGES = ("hyperpool", "numba", "numpy", "scipy", "pandas", "pyscipopt", "neo4j")


def describe_search(outcome: Outcome) -> dict[str, Any]:
    counts, gaps, all_found = {}, {}, True
    for kind, found in outcome.found.items():
        degrees, sizes = np.unique(found.rides["size" if kind == "stop_to_stop" else "degree"], return_counts=True)
        counts[kind] = dict(zip(map(str, degrees), sizes.tolist(), strict=True))
        all_found &= found.exhaustive or kind not in outcome.travellers.parameters.matching.kinds
        cost, bound = float(outcome.levels[kind].rides["cost"].sum()), outcome.levels[kind].bound
        gaps[kind] = {
            "gap": relative_gap(cost, bound),
            "against": "all" if all_found else "pool",
            "objective": cost,
            "bound": min(float(bound), cost),
        }
    return {
        "parameters": outcome.travellers.parameters.model_dump(mode="json"),
        "attractive_rides": counts,
        "exhaustive": {kind: bool(found.exhaustive) for kind, found in outcome.found.items()},
        "gaps": gaps,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }

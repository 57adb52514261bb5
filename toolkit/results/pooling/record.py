"""What `run.json` says about a search."""

from typing import Any

import numpy as np

from hyperpool.results.pooling.reduced_costs import whose_prices
from hyperpool.results.run import provenance
from hyperpool.search.matcher import relative_gap
from hyperpool.search.model.objective import stated
from hyperpool.search.model.travellers import PRIVATE
from hyperpool.search.pipeline import Outcome

NO_GAP: dict[str, Any] = {"gap": None, "against": "nothing", "bound": None}


def describe_search(outcome: Outcome) -> dict[str, Any]:
    """Return the fields of a `PoolingRecord` that say what a search found, and how far from the best that may be."""
    gaps: dict[str, dict[str, Any]] = {}
    counts = {}
    parameters = outcome.travellers.parameters
    fares = float(outcome.travellers.fare(PRIVATE, np.arange(len(outcome.travellers))).sum())
    for kind, found in outcome.found.items():
        counts[kind] = by_degree(found.rides["size" if kind == "stop_to_stop" else "degree"])
        cost = float(outcome.levels[kind].rides["cost"].sum())
        _, bound, all_found = outcome.levels[kind]
        if proof := outcome.proofs.get(kind):
            bound = max(float(proof.prices.sum()), bound if all_found else -np.inf)
            all_found = True
        value, limit = (stated(total, parameters, fares) for total in (cost, min(float(bound), cost)))
        gap = relative_gap(-value, -limit) if parameters.matching.objective == "profit" else relative_gap(cost, bound)
        gaps[kind] = {"gap": gap, "against": "all" if all_found else "pool", "objective": value, "bound": limit}
    record = {
        "attractive_rides": counts,
        "exhaustive": {kind: bool(found.exhaustive) for kind, found in outcome.found.items()},
        "all_edges": {kind: bool(is_all) for kind, is_all in outcome.all_edges.items()},
        "reduced_costs": whose_prices(outcome),
        "gaps": gaps,
    } | provenance(parameters)
    if outcome.proofs:
        record["proofs"] = {
            kind: {
                "bound": stated(float(proof.prices.sum()), parameters, fares),
                "relaxation": stated(proof.relaxation, parameters, fares),
                "passes": proof.passes,
                "visited": proof.visited,
            }
            for kind, proof in outcome.proofs.items()
        }
    if outcome.shuttles:
        return with_shuttles(
            record, by_degree(outcome.shuttles[1].pool_sizes), stated(outcome.shuttles[1].cost, parameters, fares)
        )
    if parameters.search.up_to == "shuttle":
        return with_shuttles(record, {}, gaps["hyper"]["objective"])
    return record


def with_shuttles(record: dict[str, Any], counts: dict[str, int], cost: float) -> dict[str, Any]:
    """Add the shuttle level. A gap against its small pool would say nothing of how far the optimum is."""
    level = {"attractive_rides": counts, "exhaustive": False, "gaps": NO_GAP | {"objective": cost}}
    return record | {key: record[key] | {"shuttle": value} for key, value in level.items()}


def by_degree(degrees: np.ndarray) -> dict[str, int]:
    """Return how many rides have each degree."""
    values, counts = np.unique(degrees, return_counts=True)
    return dict(zip(map(str, values), counts.tolist(), strict=True))

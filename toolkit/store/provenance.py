"""What a stored run says about how it was found."""

from typing import Any

from hyperpool.results.record import PoolingRecord, RunRecord
from hyperpool.results.run import AnyRun


def extra_properties(result: AnyRun) -> dict[str, Any]:
    """Return further properties for the node of a pooling or a service. What its release did not record is left out."""
    record = RunRecord.of(result.run)
    properties: dict[str, Any] = {"notes": record.notes}
    if record.rules is not None:
        properties["rules"] = [rule.text for rule in record.rules]
        properties["rule_names"] = [rule.name for rule in record.rules]
    return properties | (_of_the_search(record) if isinstance(record, PoolingRecord) else {})


def _of_the_search(record: PoolingRecord) -> dict[str, Any]:
    offered = record.settings.matching.kinds
    properties: dict[str, Any] = {
        "exhaustive": all(is_all for kind, is_all in record.exhaustive.items() if kind in offered),
        "exhaustive_kinds": [kind for kind, is_all in record.exhaustive.items() if is_all],
    }
    if (edges := record.all_edges) is not None:
        properties["all_edges"] = bool(edges) and all(edges.values())
        properties["all_trip_edges"] = edges.get("door_to_door", False)
        if "hyper" in edges:
            properties["all_ride_edges"] = edges["hyper"]
    if reduced := record.reduced_costs:
        properties |= {"reduced_cost_prices": reduced.prices, "reduced_cost_level": reduced.level}
    if record.windows:
        properties["windows"] = record.windows.count
    return properties

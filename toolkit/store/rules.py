"""Rules in Cypher: the pairs of trips that may not ride together."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hyperpool import cypher
from hyperpool.context import RunContext
from hyperpool.errors import InputError, ServerError
from hyperpool.store.graph import Neo4jGraph
from hyperpool.store.library import Query
from hyperpool.store.queries import execute
from hyperpool.store.wording import Wording

_OF_THE_SEARCH = ("SHARES", "Ride", "CARRIES", "STOPS_AT", "BUNDLES")
_End = int | list[str]  # a trip's position, or its id in a list


def forbidden_pairs(graph: Neo4jGraph, rules: Sequence[Query], ids: pd.Series, context: RunContext) -> np.ndarray:
    """Return each pair of the draft's trips once, as two positions with the lower first."""
    found = []
    for rule in rules:
        with context.phase("rules"):
            found.append(_pairs(graph, rule, ids))
        advice = "" if len(found[-1]) else " Do the trips have the columns that it reads?"
        wording = Wording(rule.text)
        if too_early := [name for name in _OF_THE_SEARCH if wording.names(name)]:
            advice = f" It reads {too_early[0]}, but rules run before the search, so this run has none of those yet."
        advice = " ".join([advice, *wording.about_numeric_ids({})])
        context.note(f"Pairs of trips that {rule.name} keeps apart: {len(found[-1]):,}.{advice}")
    graph.confirm()
    return np.column_stack(np.divmod(np.unique(np.concatenate(found)), len(ids))).astype(np.int32)


def _pairs(graph: Neo4jGraph, rule: Query, ids: pd.Series) -> np.ndarray:
    _check(graph, rule)
    try:
        return _pair_numbers(graph, _gathered(graph, rule), rule, ids)
    except (InputError, ServerError):
        # Not all Cypher is valid in a subquery, and an error should point into the rule as written. And the server may
        # lack the memory to group so many pairs.
        return _pair_numbers(graph, _one_by_one(graph, rule), rule, ids)


def _check(graph: Neo4jGraph, rule: Query) -> None:
    """Raise if the rule would write, or would not return the columns `a` and `b`."""
    try:
        with execute(graph.database, Query(rule.name, f"EXPLAIN {rule.text}"), {"run": graph.owner}) as plan:
            keys = plan.keys()
            only_reads = plan.consume().query_type == "r"
    except InputError:
        return  # running it will raise the same, without our word in front
    if not {"a", "b"} <= set(keys):
        raise InputError(f"{rule.name} must return pairs of trips as a and b, not: {', '.join(keys)}")
    if not only_reads:
        raise InputError(f"{rule.name} would change the database, and a rule may only read")


def _gathered(graph: Neo4jGraph, rule: Query) -> Iterator[list[_End]]:
    """Yield each trip with those kept apart from it, as the server groups them."""
    text = cypher.text("search/gather_rule").replace("/* rule */", rule.text.strip().removesuffix(";"))
    with execute(graph.database, Query(rule.name, text), {"run": graph.owner}) as result:
        yield from ([a, *others] for a, others in result)


def _one_by_one(graph: Neo4jGraph, rule: Query) -> Iterator[list[_End]]:
    """Yield what `_gathered` does, by running the rule as it was written and grouping its rows here."""
    from neo4j.graph import Node

    def end(value: object) -> _End:
        if isinstance(value, Node):
            return value["_position"] if value.get("_owner") == graph.owner else -1
        return [str(value)]

    partners: dict[str, list[_End]] = {}
    with execute(graph.database, rule, {"run": graph.owner}) as result:
        if not {"a", "b"} <= set(result.keys()):
            raise InputError(f"{rule.name} must return pairs of trips as a and b, not: {', '.join(result.keys())}")
        for row in result:
            graph.check_cancelled()
            if row["a"] is not None and row["b"] is not None:
                first = end(row["a"])
                partners.setdefault(str(first), [first]).append(end(row["b"]))
    yield from partners.values()


def _pair_numbers(graph: Neo4jGraph, rows: Iterator[list[_End]], rule: Query, ids: pd.Series) -> np.ndarray:
    """Return each pair once, as `lower * trips + higher`. Each row is a trip, and then those kept apart from it."""
    positions = {trip: place for place, trip in enumerate(ids)}
    codes = [np.zeros(0, np.int64)]
    for row in rows:
        graph.check_cancelled()
        ends = np.array([end if isinstance(end, int) else positions.get(end[0], -1) for end in row])
        if (ends < 0).any() or (ends >= len(ids)).any():
            raise InputError(f"{rule.name} returned what is no trip of this run. Match (:Trip {{run: $run}}).")
        partners = ends[1:][ends[1:] != ends[0]]
        codes.append(np.minimum(ends[0], partners) * len(ids) + np.maximum(ends[0], partners))
    return np.unique(np.concatenate(codes))

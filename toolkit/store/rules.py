"""Rules in Cypher: the pairs of trips that may not ride together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hyperpool import cypher
from hyperpool.errors import InputError
from hyperpool.progress import Watch
from hyperpool.store.graph import Neo4jGraph
from hyperpool.store.library import Query
from hyperpool.store.queries import execute


def forbidden_pairs(graph: Neo4jGraph, rules: Sequence[Query], ids: pd.Series, watch: Watch) -> np.ndarray:
    """Return each pair of the draft's trips once, as two positions with the lower first."""
    found = []
    for rule in rules:
        with watch.phase("rules"):
            found.append(_pairs(graph, rule, ids))
        advice = "" if len(found[-1]) else " Do the trips have the columns that it reads?"
        watch.note(f"Pairs of trips that {rule.name} keeps apart: {len(found[-1]):,}.{advice}")
    return np.column_stack(np.divmod(np.unique(np.concatenate(found)), len(ids))).astype(np.int32)


def _pairs(graph: Neo4jGraph, rule: Query, ids: pd.Series) -> np.ndarray:
    values, text = {"run": graph.owner}, rule.text.strip().removesuffix(";")
    with execute(graph.database, Query(rule.name, f"EXPLAIN {text}"), values) as plan:  # errors point into the rule
        if not {"a", "b"} <= set(plan.keys()):
            raise InputError(f"{rule.name} must return pairs of trips as a and b, not: {', '.join(plan.keys())}")
        if plan.consume().query_type != "r":
            raise InputError(f"{rule.name} would change the database, and a rule may only read")
    positions, codes = {trip: place for place, trip in enumerate(ids)}, [np.zeros(0, np.int64)]
    gathering = Query(rule.name, cypher.text("search/gather_rule").replace("/* rule */", text))
    with execute(graph.database, gathering, values) as result:
        for a, others in result:  # a trip comes as its position, or as its id in a list
            ends = np.array([end if isinstance(end, int) else positions.get(end[0], -1) for end in (a, *others)])
            if (ends < 0).any():
                raise InputError(f"{rule.name} returned what is no trip of this run. Match (:Trip {{run: $run}}).")
            partners = ends[1:][ends[1:] != ends[0]]
            codes.append(np.minimum(ends[0], partners) * len(ids) + np.maximum(ends[0], partners))
    return np.unique(np.concatenate(codes))

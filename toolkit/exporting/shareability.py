"""A pooling's shareability graph, in the one form from which every format is made."""

import datetime
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.exporting.sources import Source, Stored
from hyperpool.loaders.errors import warn
from hyperpool.loaders.files.headers import set_aside
from hyperpool.results.packed import in_parts
from hyperpool.results.record import PoolingRecord
from hyperpool.results.result import Result
from hyperpool.results.routes import Routes
from hyperpool.store.runs import record_of_stored
from hyperpool.store.shareability import StoredShares

if TYPE_CHECKING:
    import networkx

PLACES = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")
_TAKEN = (*PLACES, "label", "viz")  # readers of GEXF put a node's own label and position under the last two
_WEIGHTED = "An edge's weight is its saving, in vehicle seconds."


class Column(NamedTuple):
    kind: type  # bool, int, float or str
    values: list[Any]  # None where one is missing


class ShareabilityGraph(NamedTuple):
    about: dict[str, Any]  # the `name`, a `description`, and whether it is `pruned`, if that is known
    ids: list[str]
    columns: dict[str, Column]  # of the trips
    is_weighted: bool
    edges: Iterator[pd.DataFrame]  # in parts, to be read once. `source` and `target` are places in `ids`


def shareability_of(source: Source) -> ShareabilityGraph:
    """Return the graph between a pooling's trips. Warn of whatever would make figures from it mislead."""
    if isinstance(source, Stored):
        stored = StoredShares(*source)
        record = record_of_stored(source.run, PoolingRecord)
        trips, places, parts = stored.trips, stored.places, stored.edges()
    else:
        assert isinstance(source, Result)
        record, trips = source.record, source.trips
        places = np.hstack([Routes(source.network).places(trips[end]) for end in ("origin", "destination")])
        parts = (part[~part["hyper"]] for part, _ in in_parts(source, "shares") if not part["hyper"].all())
    first = next(parts, None)
    is_weighted = first is None or "saving" in first
    pruned, cautions = _completeness(record)
    if not is_weighted:
        cautions.append(
            f"The edges of '{record.name}' have no weight, since it was made before savings were kept. "
            "Pool its trips again to get them."
        )
    for caution in cautions:
        warn(caution)
    words = ["The shareability graph of a pooling by Hyperpool.", *([_WEIGHTED] if is_weighted else []), *cautions]
    about = {"name": record.name, "description": " ".join(words)} | ({} if pruned is None else {"pruned": pruned})
    table = trips.rename(columns=set_aside(trips, _TAKEN)).assign(**dict(zip(PLACES, places.T, strict=True)))
    columns = {str(name): _column(cells) for name, cells in table.drop(columns="id").items()}
    return ShareabilityGraph(
        about, trips["id"].tolist(), columns, is_weighted, chain([] if first is None else [first], parts)
    )


def as_networkx(graph: ShareabilityGraph) -> "networkx.DiGraph":
    import networkx

    made = networkx.DiGraph(**graph.about)
    made.add_nodes_from((trip, attributes_of(graph, row)) for row, trip in enumerate(graph.ids))
    for source, target, fifo, lifo, saving in edge_rows(graph):
        weights = {} if saving is None else {"saving": saving, "weight": saving}
        made.add_edge(graph.ids[source], graph.ids[target], fifo=fifo, lifo=lifo, **weights)
    return made


def attributes_of(graph: ShareabilityGraph, row: int) -> dict[str, Any]:
    """Return the values that one trip has."""
    return {name: own.values[row] for name, own in graph.columns.items() if own.values[row] is not None}


def edge_rows(graph: ShareabilityGraph) -> Iterator[tuple[int, int, bool, bool, float | None]]:
    """Yield each edge's source, target, `fifo`, `lifo` and saving, which is None in a graph with no weights."""
    for part in graph.edges:
        # A folder has single precision, and the database has milliseconds. Rounded, they agree.
        savings = part["saving"].astype(float).round(3).tolist() if graph.is_weighted else [None] * len(part)
        yield from zip(*(part[name].tolist() for name in ("source", "target", "fifo", "lifo")), savings, strict=True)


def _completeness(record: PoolingRecord) -> tuple[bool | None, list[str]]:
    """Return whether the graph was pruned, or None if the run does not say, and what to tell its reader."""
    name = f"The run '{record.name}'"
    if record.all_edges is None:
        return None, [
            f"{name} does not say whether it has all its edges, because it comes from an earlier release. "
            "A large run kept only the best. Pool it again with store.edges=all to be sure."
        ]
    if "door_to_door" not in record.all_edges:
        return True, [f"{name} has no edges, because search.up_to=private sought none."]
    if record.all_edges["door_to_door"]:
        return False, []
    way_on = "Pool it with store.edges=all"
    if record.windows or record.parameters.get("store", {}).get("edges") == "all":
        way_on = "Pool one stretch of it, with --from, --to and store.edges=all,"
    how = "was pooled in windows, so its graph may be pruned" if record.windows else "has a pruned graph"
    return True, [
        f"{name} {how}: trips that can share may have no edge, and degrees are too low. {way_on} to keep every edge."
    ]


def _column(cells: pd.Series) -> Column:
    """Return a column as values of one plain type. Whatever is no number and no truth value becomes text."""
    values = cells.astype(object).where(cells.notna(), None).tolist()
    present = [value for value in values if value is not None]
    kinds = {"boolean": bool, "integer": int, "floating": float, "mixed-integer-float": float}
    kind = kinds.get(pd.api.types.infer_dtype(present), str)
    if kind is int and not -(2**63) <= min(present) <= max(present) < 2**63:
        kind = str
    convert = _text if kind is str else kind
    return Column(kind, [None if value is None else convert(value) for value in values])


def _text(value: Any) -> str:
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)

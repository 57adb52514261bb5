"""The driver's values as plain Python."""

from typing import Any, NamedTuple, TypeAlias

from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Duration, Time

# The server sends a relationship without its ends' properties. By each such end's element id, these are the
# relationships that wait for its name, each with the key to fill.
UnnamedEnds: TypeAlias = dict[str, list[tuple[dict[str, Any], str]]]


class Position(NamedTuple):
    """A WGS-84 point in an answer."""

    lon: float
    lat: float


def plain(value: Any, unnamed: UnnamedEnds | None = None) -> Any:
    """Return a value of an answer without the driver's types, and without the properties that are only ours.

    A relationship gains `_type`, `_start` and `_end`. Those of its ends that the answer lacks are added to `unnamed`.
    """
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Point):
        return Position(*value[:2]) if value.srid in (4326, 4979) else list(value)
    if isinstance(value, Date | DateTime | Duration | Time):
        return value.iso_format()
    if isinstance(value, Path):
        return plain(
            [value.start_node, *(x for step in zip(value, value.nodes[1:], strict=True) for x in step)], unnamed
        )
    if isinstance(value, Node | Relationship):
        properties = {key: plain(item) for key, item in value.items() if key not in ("_owner", "_position", "record")}
        return _with_ends(value, properties, unnamed) if isinstance(value, Relationship) else properties
    if isinstance(value, dict):
        return {key: plain(item, unnamed) for key, item in value.items()}
    return [plain(item, unnamed) for item in value]


def name_of(node: Node | dict[str, Any]) -> Any:
    """Return a node's id or, for a city, its name. A run has both, and is known by its name."""
    is_run = "Run" in (node.labels if isinstance(node, Node) else node["labels"])
    return plain(node.get("name" if is_run or node.get("id") is None else "id"))


def _with_ends(relationship: Relationship, properties: dict[str, Any], unnamed: UnnamedEnds | None) -> dict[str, Any]:
    properties["_type"] = relationship.type
    for key, end in zip(("_start", "_end"), relationship.nodes, strict=True):
        properties[key] = None if end is None else name_of(end)
        if end is not None and unnamed is not None and properties[key] is None:
            unnamed.setdefault(end.element_id, []).append((properties, key))
    return properties

"""The nodes and relationships that an answer holds, to be drawn as a graph."""

from typing import Any

from neo4j.graph import Node, Path, Relationship

from hyperpool.store.database import Database
from hyperpool.store.values import name_of, plain

MOST_NODES = 300
MOST_LINKS = 1_000


class Subgraph:
    """Collects the first nodes and relationships that it is given. `is_cut` says whether it left any out."""

    def __init__(self) -> None:
        self.is_cut = False
        self._nodes: dict[str, Node] = {}
        self._links: dict[str, Relationship] = {}

    def add(self, value: Any) -> None:
        """Take in whatever a value from the driver holds."""
        if isinstance(value, Node):
            self._admit(value)
        elif isinstance(value, Relationship):
            if value.element_id not in self._links and len(self._links) >= MOST_LINKS:
                self.is_cut = True
            elif self._admit(*(end for end in value.nodes if end is not None)):
                self._links[value.element_id] = value
        elif isinstance(value, Path):
            self.add([value.start_node, *value.relationships])
        elif isinstance(value, dict | list):
            for item in value.values() if isinstance(value, dict) else value:
                self.add(item)

    def described(self, database: Database) -> dict[str, list[dict[str, Any]]]:
        """Return the `nodes` and `links`. A node that came only as an end has a label and a name, but no properties."""
        bare = [key for key, node in self._nodes.items() if not node.labels]
        ends = {row["element"]: row["end"] for row in database.run("runs/ends", elements=bare)} if bare else {}
        nodes = []
        for key, node in self._nodes.items():
            labels = set(ends[key]["labels"] if key in ends else node.labels)
            label = ":".join(sorted(labels - {"Hyperpool"} or labels)) or "Node"
            nodes.append({"id": key, "label": label, "name": name_of(ends.get(key, node)), "properties": plain(node)})
        links = [
            {"ends": [end.element_id for end in link.nodes if end is not None], "type": link.type}
            | {"properties": plain(dict(link))}
            for link in self._links.values()
        ]
        return {"nodes": nodes, "links": links}

    def _admit(self, *nodes: Node) -> bool:
        if len(self._nodes) + len({node.element_id for node in nodes} - self._nodes.keys()) > MOST_NODES:
            self.is_cut = True
            return False
        self._nodes |= {node.element_id: node for node in nodes if node.labels or node.element_id not in self._nodes}
        return True

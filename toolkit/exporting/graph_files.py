"""A shareability graph as GraphML or GEXF.

The lines are made as the edges are read. NetworkX's writers would hold millions of edges in memory twice over, turn a
carriage return into a new line, and take trips' columns such as `start` and `end` for parts of GEXF.
"""

from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from hyperpool.errors import InputError
from hyperpool.exporting.shareability import PLACES, ShareabilityGraph, attributes_of, edge_rows
from hyperpool.exporting.xml_text import NOT_IN_XML, OPENING

_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_TRUTH = ("false", "true")
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_METRES_PER_DEGREE = 111_195


def graphml(graph: ShareabilityGraph) -> Iterator[str]:
    """Yield the lines of a GraphML file."""
    _check_the_text(graph)
    ids = list(map(_written, graph.ids))
    keys = {name: f"n{number}" for number, name in enumerate(graph.columns)}
    declared = [(name, "graph", name, type(value)) for name, value in graph.about.items()]
    declared += [(keys[name], "node", name, column.kind) for name, column in graph.columns.items()]
    declared += [(name, "edge", name, bool) for name in ("fifo", "lifo")]
    declared += [(name, "edge", name, float) for name in ("saving", "weight") if graph.is_weighted]
    yield f'{OPENING}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for key, owner, name, kind in declared:
        yield f'<key id="{key}" for="{owner}" attr.name="{_written(name)}" attr.type="{_TYPES[kind]}"/>\n'
    yield '<graph edgedefault="directed">\n'
    yield from (f'<data key="{name}">{_written(value)}</data>\n' for name, value in graph.about.items())
    for row, trip in enumerate(ids):
        cells = (
            f'<data key="{keys[name]}">{_written(cell)}</data>' for name, cell in attributes_of(graph, row).items()
        )
        yield f'<node id="{trip}">{"".join(cells)}</node>\n'
    for source, target, fifo, lifo, saving in edge_rows(graph):
        orders = f'<data key="fifo">{_TRUTH[fifo]}</data><data key="lifo">{_TRUTH[lifo]}</data>'
        weights = "" if saving is None else f'<data key="saving">{saving}</data><data key="weight">{saving}</data>'
        yield f'<edge source="{ids[source]}" target="{ids[target]}">{orders}{weights}</edge>\n'
    yield "</graph>\n</graphml>\n"


def gexf(graph: ShareabilityGraph) -> Iterator[str]:
    """Yield the lines of a GEXF 1.2 file. Each trip is placed at its origin, in metres from the origins' middle."""
    _check_the_text(graph)
    ids = list(map(_written, graph.ids))
    keys = {name: f"n{number}" for number, name in enumerate(graph.columns)}
    origins = np.column_stack([graph.columns[name].values for name in PLACES[:2]])
    middle = origins.mean(axis=0)
    metres = (origins - middle) * _METRES_PER_DEGREE * (np.cos(np.radians(middle[1])), 1)
    yield OPENING
    yield '<gexf xmlns="http://www.gexf.net/1.2draft" xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">\n'
    yield f"<meta><creator>Hyperpool</creator><description>{_written(graph.about['description'])}</description>"
    yield f"{'<keywords>pruned</keywords>' if graph.about.get('pruned') else ''}</meta>\n"
    yield '<graph defaultedgetype="directed" mode="static">\n<attributes class="node">\n'
    for name, column in graph.columns.items():
        yield f'<attribute id="{keys[name]}" title="{_written(name)}" type="{_TYPES[column.kind]}"/>\n'
    yield '</attributes>\n<attributes class="edge">\n'
    for name, kind in {"fifo": bool, "lifo": bool, **({"saving": float} if graph.is_weighted else {})}.items():
        yield f'<attribute id="{name}" title="{name}" type="{_TYPES[kind]}"/>\n'
    yield "</attributes>\n<nodes>\n"
    for row, trip in enumerate(ids):
        cells = (_attvalue(keys[name], _written(cell)) for name, cell in attributes_of(graph, row).items())
        place = '<viz:position x="{:.1f}" y="{:.1f}" z="0"/>'.format(*metres[row])
        yield f'<node id="{trip}" label="{trip}"><attvalues>{"".join(cells)}</attvalues>{place}</node>\n'
    yield "</nodes>\n<edges>\n"
    for number, (source, target, fifo, lifo, saving) in enumerate(edge_rows(graph)):
        values = _attvalue("fifo", _TRUTH[fifo]) + _attvalue("lifo", _TRUTH[lifo])
        ends = f'id="{number}" source="{ids[source]}" target="{ids[target]}"'
        if saving is not None:
            values += _attvalue("saving", str(saving))
            ends += f' weight="{saving}"'
        yield f"<edge {ends}><attvalues>{values}</attvalues></edge>\n"
    yield "</edges>\n</graph>\n</gexf>\n"


def _attvalue(key: str, written: str) -> str:
    return f'<attvalue for="{key}" value="{written}"/>'


def _written(value: Any) -> str:
    """Return a value as it stands in XML, between tags or between double quotes."""
    if isinstance(value, bool):
        return _TRUTH[value]
    return escape(value, _ENTITIES) if isinstance(value, str) else str(value).replace("inf", "Infinity")


def _check_the_text(graph: ShareabilityGraph) -> None:
    """Raise for a character that XML cannot hold, even as a reference."""

    def check(text: str | None, what: str) -> None:
        if text and (found := NOT_IN_XML.search(text)):
            raise InputError(
                f"{what} has the character U+{ord(found[0]):04X}, which no GraphML or GEXF file can hold. "
                "Remove it and pool again, or use `to_networkx` in Python, which keeps it."
            )

    check(graph.about["name"], "the run's name")
    for trip in graph.ids:
        check(trip, f"the id of the trip {trip!r}")
    for name, column in graph.columns.items():
        check(name, f"the name of the column {name!r}")
        for trip, text in zip(graph.ids, column.values, strict=True) if column.kind is str else ():
            check(text, f"the column {name!r} of the trip {trip!r}")

"""A pooling's bus lines in the graph."""

import pandas as pd

from hyperpool.results.lines.ways import stops_of
from hyperpool.results.result import Result
from hyperpool.store.database import Run
from hyperpool.store.properties import rows

_FIRST_LINE = 2**40  # a position past any trip's or ride's


def write_lines(run: Run, owner: str, result: Result) -> None:
    stops, riders = stops_of(result), result.extras["line_travellers"]
    stops = stops.assign(junction=pd.Index(result.network.nodes["id"]).get_indexer(stops["node"]))
    riders = riders.assign(position=pd.Index(result.trips["id"]).get_indexer(riders["trip"]))
    run("runs/erase_lines", owner=owner, first=_FIRST_LINE)
    for line in rows(result.extras["lines"].rename(columns={"line": "id"})):
        calls, own = stops[stops["line"] == line["id"]], riders[riders["line"] == line["id"]]
        seats = rows(own.drop(columns=["trip", "line", "position"]).rename(columns={"run": "line_run"}))
        links = {
            "junctions": calls["junction"].tolist(),
            "offsets": calls["offset"].tolist(),
            "directions": calls["direction"].tolist(),
            "trips": own["position"].tolist(),
        }
        run("runs/write_line", owner=owner, position=_FIRST_LINE + line["id"], line=line, seats=seats, **links)

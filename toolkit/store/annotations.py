"""Prices, transit journeys, duties and lines, as additions to a stored run."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.results.lines.ways import stops_of
from hyperpool.results.result import Result
from hyperpool.store import drafts, pending
from hyperpool.store.database import AT_ONCE, Database, Run, rows, write_table
from hyperpool.store.runs import common_properties

_AT_ONCE = AT_ONCE // 4  # a journey has many properties
_FIRST_LINE = 2**40  # a position past any trip's or ride's


def annotate(database: Database, result: Result) -> bool:
    """Update every stored copy of this very run, wholly or not at all. Say whether there is one.

    The queries are first recorded in a draft, so that the next command can send those that this one does not.
    """

    def decide(run: Run) -> None:
        run("schema/lock")
        drafts.confirm(run, owner)
        for found in run("runs/find_copies", id=result.record.id):
            if found["owner"] in copies:
                stale = dict.fromkeys(key for key in found["keys"] if key.startswith(("fleet_", "transit_", "lines_")))
                run("runs/describe", owner=found["owner"], properties=stale | run_properties(result))
        run("drafts/decide", owner=owner)

    if not (copies := [found["owner"] for found in database.run("runs/find_copies", id=result.record.id)]):
        return False
    with drafts.draft(database, RunContext()) as owner:
        record = pending.recorder(partial(database.run, owner=owner))
        for copy in copies:
            for query in ("runs/erase_line_links", "runs/erase_lines") if "lines" in result.extras else ():
                record(query, owner=copy, first=_FIRST_LINE, limit=AT_ONCE)
            write_extras(partial(record, owner=copy), result)
        database.transaction(decide)
        drafts.erase(database, owner)  # which first takes the steps
    return True


def run_properties(result: Result) -> dict[str, Any]:
    """Return the properties of a pooling's node. The columns of tables that have a row per level become lists."""
    properties = result.kpis.rename(columns={"level": "levels"}).to_dict("list")
    if "fleet" in result.extras:
        properties |= result.extras["fleet"].drop(columns="level").add_prefix("fleet_").to_dict("list")
    if "transit" in result.extras:
        properties["transit_connected"] = int(result.extras["transit"]["found"].sum())
    if proofs := result.record.proofs:
        level, proof = list(proofs.items())[-1]
        properties |= {"proved_level": level, "proved_bound": proof.bound, "price_property": _price_property(result)}
    if lines := result.record.lines:
        properties |= {"lines_riders": lines.riders, "lines_saving": lines.saving}
    return properties | common_properties(result)


def write_extras(run: Run, result: Result) -> None:
    """Store whatever prices, journeys, duties and lines the result has. `run` supplies the `$owner`."""
    if "prices" in result.extras:
        last = result.extras["prices"]["price"].tail(len(result.trips)).to_frame(_price_property(result))
        write_table(run, "runs/annotate", last, _AT_ONCE, positions=np.arange(len(last)))
    if "transit" in result.extras:
        journeys = result.extras["transit"].drop(columns="trip").add_prefix("transit_")
        write_table(run, "runs/annotate", journeys, _AT_ONCE, positions=np.arange(len(journeys)))
    if "duties" in result.extras:
        rides: dict[int, dict[str, Any]] = {}
        for duty in result.extras["duties"].itertuples():
            ride = rides.setdefault(len(result.trips) + duty.ride, {"vehicle_type": duty.type, "vehicles": []})
            ride["vehicles"].append(duty.vehicle)
        write_table(run, "runs/annotate", pd.DataFrame(rides.values()), _AT_ONCE, positions=np.array(list(rides)))
    if "lines" in result.extras:
        _write_lines(run, result)


def _price_property(result: Result) -> str:
    """Return the name of a trip's price in the graph. A column of the user's keeps its own."""
    name = "price"
    while name in result.trips:
        name = f"shadow_{name}"
    return name


def _write_lines(run: Run, result: Result) -> None:
    stops = stops_of(result)
    riders = result.extras["line_travellers"]
    stops = stops.assign(junction=pd.Index(result.network.nodes["id"]).get_indexer(stops["node"]))
    for line in rows(result.extras["lines"].rename(columns={"line": "id"})):
        calls = stops[stops["line"] == line["id"]]
        links = {f"{column}s": calls[column].tolist() for column in ("junction", "offset", "direction")}
        run("runs/write_line", position=_FIRST_LINE + line["id"], line=line, **links)
    seats = riders.drop(columns=["trip", "line"]).rename(columns={"run": "line_run"})
    lines = _FIRST_LINE + riders["line"].to_numpy(np.int64)
    trips = pd.Index(result.trips["id"]).get_indexer(riders["trip"])
    write_table(run, "runs/write_line_riders", seats, _AT_ONCE, lines=lines, trips=trips)

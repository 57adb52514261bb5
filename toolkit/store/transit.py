"""A service's hubs in the graph, with the timetable's lines that its riders take or that it withdraws."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from hyperpool.results.service.result import ServiceResult

Write = Callable[..., None]  # takes a query's name, a table, and arrays that give a node's position for each row


def write_transit(write: Write, result: ServiceResult, requests: pd.Series, first: int) -> None:
    """Store the hubs and lines, if there are any, from the position `first` on. `requests` has each trip's position."""
    if result.hubs is not None:
        first += _write_hubs(write, result, result.hubs, requests, first)
    if result.timetable is None:
        return
    lines = _lines(result, result.timetable)
    positions = pd.Series(first + np.arange(len(lines)), lines["id"])
    write("write_transit_lines", lines, positions=positions.to_numpy())
    if result.journeys is not None and len(legs := result.journeys):
        links = {"requests": requests[legs["trip"]].to_numpy(), "lines": positions[legs["line"]].to_numpy()}
        write("write_legs", _with_stops(legs, result.timetable), **links)
    for name in lines["id"][lines["withdrawn"]]:
        losers = result.requests[result.requests["worse_off"]]
        own = losers[np.array([f" > {name} > " in f" > {routes} > " for routes in losers["routes_today"]], bool)]
        links = {"requests": requests[own["trip"]].to_numpy(), "lines": np.full(len(own), positions[name])}
        write("write_losses", own[["transit_loss", "connection_lost"]], **links)


def _write_hubs(write: Write, result: ServiceResult, platforms: pd.DataFrame, requests: pd.Series, first: int) -> int:
    """Store each hub and the riders who change there. Return the number of hubs."""
    hubs = platforms.groupby("hub", sort=False)[["node", "transfer_time"]].first().rename_axis("id").reset_index()
    hubs["platforms"] = [list(stops) for _, stops in platforms.groupby("hub", sort=False)["stop"]]
    positions = pd.Series(first + np.arange(len(hubs)), hubs["id"])
    junctions = pd.Index(result.network.nodes["id"]).get_indexer(hubs["node"])
    write("write_hubs", hubs, positions=positions.to_numpy(), junctions=junctions)
    riders = result.riders[result.riders["hub"].notna()]
    changes = riders[["hub_end", "connection", "hub_wait"]].rename(columns={"hub_wait": "wait"})
    links = {"requests": requests[riders["trip"]].to_numpy(), "hubs": positions[list(riders["hub"])].to_numpy()}
    write("write_changes", changes, **links)
    return len(hubs)


def _lines(result: ServiceResult, timetable: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each line. One that is withdrawn has what that saves, even if it does not run on these days."""
    record = result.record.service.timetable
    withdrawn = record.withdrawn if record else []
    runs = timetable[timetable["line"].isin(withdrawn)].groupby(["line", "run"])
    saved = {
        "runs_saved": 1,
        "hours_saved": (runs["arrival"].last() - runs["departure"].first()) / 3600,
        "km_saved": runs["metres"].last() / 1000,
    }
    sums = pd.DataFrame(saved).groupby("line").sum().reindex(withdrawn, fill_value=0).astype({"runs_saved": "Int64"})
    names = pd.Index(dict.fromkeys([*timetable["line"], *withdrawn]), object)
    lines = timetable.groupby("line")[["route", "mode"]].first().reindex(names)
    return lines.assign(withdrawn=names.isin(withdrawn)).join(sums).rename_axis("id").reset_index()


def _with_stops(legs: pd.DataFrame, timetable: pd.DataFrame) -> pd.DataFrame:
    """Return the legs as the graph has them, with stops in place of the timetable's rows."""
    calls = timetable.set_index(["run", "sequence"])
    table = legs[["leg", "run", "departure", "arrival", "walk_before", "walk_after"]].rename(
        columns={"run": "line_run"}
    )
    for end, column in (("from", "board"), ("to", "alight")):
        own = calls.loc[pd.MultiIndex.from_frame(legs[["run", column]])]
        table[f"{end}_stop"] = own["stop"].to_numpy()
        table[f"{end}_name"] = own["stop_name"].to_numpy()
    return table

"""The part of a timetable that a service keeps: its hubs, its runs, and the legs that feeders' riders take on them."""

import numpy as np
import pandas as pd

from hyperpool.checking.faults import METRES, SECONDS, Faults
from hyperpool.checking.saved import SavedResult

_EARTH = 6_371_009  # metres
_LONGEST_CHANGE = 300  # seconds on foot
_NEARBY = 30  # metres by which a walk may beat a straight line, for a map and a feed seldom agree


def check_the_timetable(saved: SavedResult, found: list[str]) -> None:
    """Check that each run goes forwards in time, and is marked as withdrawn just if its line is."""
    table = saved.table("timetable.csv")
    faults = Faults(found, "timetable.csv", table, "run", "sequence")
    runs = table.groupby("run")
    before = runs[["sequence", "departure", "metres"]].shift()
    faults.report_if(table["sequence"] - before["sequence"].fillna(table["sequence"] - 1) != 1, "a run skips a call")
    is_in_order = (table["arrival"] <= table["departure"] + SECONDS) & ~(
        table["arrival"] < before["departure"] - SECONDS
    )
    faults.report_if(~is_in_order, "a run goes back in time")
    faults.report_if(~(table["metres"] >= before["metres"].fillna(0) - METRES), "metres fall along a run")
    faults.report_if(before["sequence"].isna() & (table["metres"] > METRES), "a run lacks its first call")
    faults.report_if(table["line"] != runs["line"].transform("first"), "a run belongs to two lines")
    faults.report_if(table["withdrawn"] != table["line"].isin(saved.withdrawn), "withdrawn is wrong")


def buses_saved(saved: SavedResult) -> dict[str, float]:
    """Return the hours, km, cost and CO2 of the withdrawn lines' runs, by their names in `service.csv`."""
    table = saved.table("timetable.csv")
    runs = table[table["line"].isin(saved.withdrawn)].groupby("run")
    hours = (runs["arrival"].last() - runs["departure"].first()).sum() / 3600
    km = runs["metres"].last().sum() / 1000
    transit = saved.parameters.transit
    return {
        "bus_hours_saved": hours,
        "bus_km_saved": km,
        "bus_cost_saved": transit.cost_per_hour * hours,
        "bus_co2_saved": transit.co2_per_km * km,
    }


def checked_hubs(saved: SavedResult, found: list[str]) -> pd.DataFrame | None:
    """Return each hub's `node` and `transfer_time` by its name, or None if the hubs or their nodes are unknown."""
    platforms = saved.table("hubs.csv")
    faults = Faults(found, "hubs.csv", platforms, "hub", "stop")
    if set(platforms["hub"]) != set(saved.hubs):
        found.append("hubs.csv: its hubs are not those of run.json.")
        return None
    if faults.report_if(~saved.streets.knows(platforms["node"]), "a node is not in the network"):
        return None
    hubs = platforms.groupby("hub")[["node", "transfer_time"]].first()
    faults.repeats(hubs.loc[platforms["hub"]])
    metres = _straight(saved.streets.nodes.loc[platforms["node"]], platforms)
    walk = pd.Series(metres / saved.parameters.network.walk_speed).groupby(platforms["hub"]).transform("max")
    least = saved.parameters.service.transfer_time
    faults.between("transfer_time", walk.clip(lower=least), (walk + 1).clip(lower=least), SECONDS)  # it is rounded up
    calls = saved.table("timetable.csv").drop_duplicates("stop").set_index("stop")[["lon", "lat"]]
    places = calls.reindex(platforms["stop"]).set_axis(platforms.index).fillna(platforms[["lon", "lat"]])
    faults.report_if(~(_straight(places, platforms) < 1), "a platform is not where the timetable has it")
    return hubs


def checked_journeys(saved: SavedResult, riders: pd.DataFrame, found: list[str]) -> pd.DataFrame | None:
    """Return the transit part of each feeder's rider, in the columns of `requests.csv`, as the timetable has it.

    The answer is None if the legs are not those of these `riders`, or not in the timetable.
    """
    legs = saved.table("journeys.csv")
    faults = Faults(found, "journeys.csv", legs, "trip", "leg")
    calls = saved.table("timetable.csv").drop_duplicates(["run", "sequence"])
    on, off = (
        legs[["run", end]].merge(calls, "left", left_on=["run", end], right_on=["run", "sequence"])
        for end in ("board", "alight")
    )
    has_none = ~riders["trip"].isin(legs["trip"])
    broken = [
        Faults(found, "requests.csv", riders, "trip").report_if(has_none, "a feeder's rider has no journey"),
        faults.report_if(~legs["trip"].isin(riders["trip"]), "a journey is not that of a feeder's rider"),
        faults.report_if(legs["leg"] != legs.groupby("trip").cumcount(), "a leg is out of sequence"),
        faults.report_if(on["stop"].isna() | off["stop"].isna(), "the timetable has no such run or call"),
    ]
    if any(broken):
        return None
    _check_the_rides(saved, legs, on, off, faults)
    own = riders.set_index("trip").loc[legs["trip"]].reset_index()
    _check_the_hubs_stops(saved, legs, own, on, off, faults)
    waits = _checked_walks(saved, legs, own, on, off, faults)
    parts = {
        "transit_ride": off["arrival"] - on["departure"],
        "transit_walk": legs["walk_before"] + legs["walk_after"],
        "transit_wait": waits,
        "transit_transfers": legs["leg"] > 0,
        "transit_fare": saved.parameters.transit.fare_per_km * (off["metres"] - on["metres"]) / 1000,
    }
    by_trip = pd.DataFrame(parts).astype(float).groupby(legs["trip"]).sum()
    by_trip["transit_fare"] += saved.parameters.transit.base_fare
    by_trip["routes"] = on["line"].groupby(legs["trip"]).agg(" > ".join)
    leaves = on["departure"].groupby(legs["trip"]).first()
    arrives = off["arrival"].groupby(legs["trip"]).last()
    by_trip["connection"] = leaves.where(own["hub_end"].groupby(legs["trip"]).first() == "dropoff", arrives)
    return by_trip.loc[riders["trip"]].set_axis(riders.index)


def _check_the_rides(
    saved: SavedResult, legs: pd.DataFrame, on: pd.DataFrame, off: pd.DataFrame, faults: Faults
) -> None:
    """Check each leg against the calls at which its rider gets `on` and `off`."""
    faults.report_if(on["line"].isin(saved.withdrawn) | on["withdrawn"], "somebody rides a withdrawn line")
    faults.report_if(legs["alight"] <= legs["board"], "somebody alights before they board")
    faults.report_if(~on["boards"].astype(bool), "somebody boards where that is not allowed")
    faults.report_if(~off["alights"].astype(bool), "somebody alights where that is not allowed")
    faults.same_text("line", on["line"])
    faults.all_equal({"departure": on["departure"], "arrival": off["arrival"]}, SECONDS)


def _check_the_hubs_stops(
    saved: SavedResult, legs: pd.DataFrame, own: pd.DataFrame, on: pd.DataFrame, off: pd.DataFrame, faults: Faults
) -> None:
    """Check that a journey begins or ends at a platform of its hub. `own` has the request of each leg's rider."""
    platforms = pd.MultiIndex.from_frame(saved.table("hubs.csv")[["hub", "stop"]])
    for end, is_outer, calls, walk in (
        ("dropoff", legs["leg"] == 0, on, "walk_before"),
        ("pickup", _is_last(legs), off, "walk_after"),
    ):
        meets_the_van = is_outer & (own["hub_end"] == end)
        is_at_the_hub = pd.MultiIndex.from_arrays([own["hub"], calls["stop"]]).isin(platforms)
        faults.report_if(meets_the_van & ~is_at_the_hub, "a connection is at no platform of its hub")
        faults.report_if(meets_the_van & (legs[walk] != 0), "a walk at the hub is counted as transit's")


def _checked_walks(
    saved: SavedResult, legs: pd.DataFrame, own: pd.DataFrame, on: pd.DataFrame, off: pd.DataFrame, faults: Faults
) -> pd.Series:
    """Check that each walk fits its distance, its limit and the time. Return the waits that go with each leg."""
    is_change = legs["leg"] > 0
    is_last = _is_last(legs)
    from_home = ~is_change & (own["hub_end"] == "pickup")
    to_the_door = is_last & (own["hub_end"] == "dropoff")
    before = legs["walk_before"]
    after = legs["walk_after"]
    faults.report_if(~((before >= 0) & (after >= 0)) | (~is_last & (after != 0)), "a walk is wrong")
    most = saved.parameters.transit.max_walk + SECONDS
    is_long = (from_home & (before > most)) | (after > most) | (is_change & (before > _LONGEST_CHANGE + SECONDS))
    faults.report_if(is_long, "a walk is over the limit")
    last = off[["lon", "lat", "arrival"]].groupby(legs["trip"]).shift()
    nodes = saved.streets.nodes
    reach = saved.parameters.network.walk_speed / saved.of_the_roads("shortcut", lambda: _shortcut(saved))
    is_short = is_change & (before * reach + _NEARBY < _straight(last, on))
    is_short |= from_home & (before * reach + _NEARBY < _straight(nodes.loc[own["origin"]], on))
    is_short |= to_the_door & (after * reach + _NEARBY < _straight(off, nodes.loc[own["destination"]]))
    faults.report_if(is_short, "a walk is faster than a straight line")
    by = saved.own_or_usual("arrive_by", 0)[legs["trip"]].to_numpy() > 0
    at_a_change = (on["departure"] - last["arrival"] - before).where(is_change, 0)
    at_first = (on["departure"] - own["time"] - before).where(from_home & ~by, 0)
    at_last = (own["time"] - off["arrival"] - after).where(to_the_door & by, 0)
    faults.report_if(at_a_change < -SECONDS, "a change cannot be made in time")
    faults.report_if(at_first < -SECONDS, "somebody leaves home before their time")
    faults.report_if(at_last < -SECONDS, "somebody arrives after the time to arrive by")
    return at_a_change + at_first + at_last


def _is_last(legs: pd.DataFrame) -> pd.Series:
    return ~legs["trip"].duplicated(keep="last")


def _shortcut(saved: SavedResult) -> float:
    """Return the least share of a straight line that a walk may be. Roads can be shorter than their nodes are apart."""
    edges = saved.network[1]
    apart = _straight(*(saved.streets.nodes.loc[edges[end]] for end in ("u", "v")))
    shares = (edges["length"].to_numpy(float) + 1) / (apart + 1)
    return 0.9 * min(float(np.quantile(shares, 0.01)), 1)


def _straight(starts: pd.DataFrame, ends: pd.DataFrame) -> np.ndarray:
    """Return the metres in a straight line between two tables' `lon` and `lat`, row by row."""
    lon, lat = np.radians(starts[["lon", "lat"]].to_numpy(float)).T
    other_lon, other_lat = np.radians(ends[["lon", "lat"]].to_numpy(float)).T
    half = np.sin((other_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return 2 * _EARTH * np.arcsin(np.sqrt(half))

"""Rides to and from hubs: the van's part of each, its connection, and the trip's figures from door to door."""

import numpy as np
import pandas as pd

from hyperpool.checking.faults import METRES, SECONDS, Faults
from hyperpool.checking.saved import SavedResult
from hyperpool.checking.timetable import checked_hubs, checked_journeys

OF_A_FEEDER = """connection van_time van_distance van_direct_time van_delay hub_wait transit_ride transit_walk
    transit_wait transit_transfers transit_fare transit_cost routes"""


def checked_van_parts(saved: SavedResult, requests: pd.DataFrame, found: list[str]) -> pd.DataFrame | None:
    """Return the requests as the vans see them, or None if the connections are too damaged to tell.

    For a feeder's rider, `origin`, `destination`, `time`, `distance` and `direct_time` become those of the van's part.
    The new column `by_hub` names the end that is at a hub, and `onward_cost` is that of the rest of the trip.
    """
    parts = requests.assign(by_hub="", onward_cost=0.0)
    if not saved.hubs:
        return parts
    hubs = checked_hubs(saved, found)
    if hubs is None or not _name_their_hubs(requests, hubs, Faults(found, "requests.csv", requests, "trip")):
        return None
    for end, door in (("pickup", "origin"), ("dropoff", "destination")):
        own = requests["hub_end"] == end
        parts[door] = requests["hub"].map(hubs["node"]).where(own, requests[door])
        parts.loc[own, "by_hub"] = door
    riders = requests[requests["vehicle"].notna() & requests["hub"].notna()]
    if (transit := checked_journeys(saved, riders, found)) is None:
        return None
    if riders.empty:
        return parts
    faults = Faults(found, "requests.csv", riders, "trip")
    faults.repeats(transit, SECONDS)
    faults.equal("transit_fare", transit["transit_fare"])
    _check_the_drives(saved, riders, parts.loc[riders.index], faults)
    cost = _checked_connections(saved, riders, transit, riders["hub"].map(hubs["transfer_time"]), faults)
    parts["onward_cost"] = cost.reindex(parts.index, fill_value=0)
    for column in ("time", "distance", "direct_time"):
        parts[column] = requests[f"van_{column}"].where(requests.index.isin(riders.index), requests[column])
    return parts


def _name_their_hubs(requests: pd.DataFrame, hubs: pd.DataFrame, faults: Faults) -> bool:
    """Check that only those who ask have a hub, and only riders a connection. Say whether the hubs are known."""
    named = requests["hub"].notna()
    rides = requests["vehicle"].notna()
    faults.report_if(named & ~rides & (requests["reason"] != "no vehicle"), "somebody has a hub but does not ask")
    is_filled = requests[OF_A_FEEDER.split()].notna().any(axis=1)
    faults.report_if(is_filled & ~(named & rides), "somebody has a connection but does not ride by a hub")
    has_an_end = requests["hub_end"].isin(["pickup", "dropoff"])
    broken = [
        faults.report_if(named & ~requests["hub"].isin(hubs.index), "a hub is not in hubs.csv"),
        faults.report_if((named & ~has_an_end) | (~named & requests["hub_end"].notna()), "hub_end is wrong"),
    ]
    return not any(broken)


def _check_the_drives(saved: SavedResult, riders: pd.DataFrame, parts: pd.DataFrame, faults: Faults) -> None:
    """Check the direct drive between each rider's own end and the hub, and that the van stops at the hub itself."""
    factors = saved.speed_factors(riders["van_time"].fillna(riders["time"]))
    about = riders["van_direct_time"].to_numpy() * factors
    drives = saved.streets.drives(parts["origin"], parts["destination"], about)
    faults.equal("van_direct_time", drives.seconds / factors, SECONDS)
    faults.between("van_distance", drives.least_metres, drives.most_metres, METRES)
    is_elsewhere = np.where(
        riders["hub_end"] == "dropoff",
        riders["dropoff_node"] != parts["destination"],
        riders["pickup_node"] != parts["origin"],
    )
    faults.report_if(is_elsewhere, "the van does not stop at the hub's junction")


def _checked_connections(
    saved: SavedResult, riders: pd.DataFrame, transit: pd.DataFrame, transfer: pd.Series, faults: Faults
) -> pd.Series:
    """Check the change at the hub, and the delay and detour from door to door. Return the cost of all but the van."""
    connection = transit["connection"]
    towards = riders["hub_end"] == "dropoff"
    by = saved.own_or_usual("arrive_by", 0)[riders["trip"]].to_numpy() > 0
    serves_the_timed_end = towards != by
    wait = (connection - riders["dropoff_time"]).where(towards, riders["pickup_time"] - connection)
    faults.report_if(wait < transfer - SECONDS, "a connection is missed, or leaves less than transfer_time")
    van_delay = riders["van_delay"]  # `requests.py` checks it as it does any ride's delay
    right = {
        "van_time": riders["time"].where(serves_the_timed_end, connection + transfer.mask(towards, -transfer)),
        "hub_wait": wait,
        "delay": transit["transit_wait"] + wait + van_delay.clip(lower=0).where(serves_the_timed_end, 0),
        "detour": riders["dropoff_time"] - riders["pickup_time"] + transit["transit_ride"] - riders["direct_time"],
    }
    faults.all_equal(right, SECONDS)
    straight = riders["van_direct_time"] * (1 + saved.parameters.service.slack)
    undisturbed = (connection - riders["time"]).abs() - straight
    priced = transfer.mask(serves_the_timed_end, np.minimum(wait + van_delay.clip(upper=0), undisturbed))
    weights = saved.parameters.transit
    felt = transit["transit_ride"] + weights.walking * transit["transit_walk"]
    felt += weights.waiting * (transit["transit_wait"] + priced) + weights.transfer * (transit["transit_transfers"] + 1)
    cost = transit["transit_fare"] + riders["value_of_time"] / 3600 * felt
    faults.equal("transit_cost", cost)
    return cost

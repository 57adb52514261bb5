"""A service's legs, loads and shifts.

`requests.py` has its travellers, `feeders.py` those who go by a hub, and `service_totals.py` its sums.
"""

import numpy as np
import pandas as pd

from hyperpool.checking.benefits import check_the_benefits
from hyperpool.checking.faults import METRES, SECONDS, Faults
from hyperpool.checking.feeders import checked_van_parts
from hyperpool.checking.requests import check_the_requests
from hyperpool.checking.saved import BENEFITS, SavedResult
from hyperpool.checking.service_totals import check_the_totals
from hyperpool.checking.timetable import check_the_timetable


def check_a_service(saved: SavedResult, found: list[str]) -> None:
    requests, calls, vehicles = (saved.table(f"{name}.csv") for name in ("requests", "calls", "vehicles"))
    if not _are_consistent(saved, requests, calls, vehicles, found):
        return
    if saved.hubs or saved.withdrawn:
        check_the_timetable(saved, found)
    if (parts := checked_van_parts(saved, requests, found)) is None:
        return
    check_the_requests(saved, requests, parts, found)
    riders = requests[requests["vehicle"].notna()].reset_index(drop=True)
    faults = Faults(found, "calls.csv", calls, "vehicle", "sequence")
    served = _checked_calls(riders, calls, Faults(found, "requests.csv", riders, "trip"))
    served["chairs"] = saved.own_or_usual("wheelchairs", 0)[served["trip"]].to_numpy()
    _check_the_turns(saved, requests, calls, served, faults)
    _check_the_loads(saved, calls, vehicles, served, faults)
    _check_the_legs(saved, parts, calls, served, faults)
    _check_the_shifts(requests, calls, vehicles, faults)
    check_the_totals(saved, requests, calls, vehicles, found)
    if saved.has(BENEFITS):
        check_the_benefits(saved, requests, found)


def _are_consistent(
    saved: SavedResult, requests: pd.DataFrame, calls: pd.DataFrame, vehicles: pd.DataFrame, found: list[str]
) -> bool:
    before = len(found)
    fleet = vehicles["vehicle"]
    if list(requests["trip"]) != list(saved.trips.index):
        found.append("requests.csv: trips are missing, unknown or there twice.")
    Faults(found, "vehicles.csv", vehicles, "vehicle").report_if(fleet.duplicated(), "a vehicle is there twice")
    unknown = requests["vehicle"].notna() & ~requests["vehicle"].isin(fleet)
    Faults(found, "requests.csv", requests, "trip").report_if(unknown, "a vehicle is not in the fleet")
    faults = Faults(found, "calls.csv", calls, "vehicle", "sequence")
    faults.report_if(~calls["vehicle"].isin(fleet), "a vehicle is not in the fleet")
    faults.report_if(calls["sequence"] != calls.groupby("vehicle").cumcount(), "a call is out of sequence")
    faults.report_if(~saved.streets.knows(calls["node"]), "a node is not in the network")
    return len(found) == before


def _checked_calls(riders: pd.DataFrame, calls: pd.DataFrame, faults: Faults) -> pd.DataFrame:
    """Return a row for each pick-up and drop-off that is made: its `trip` and `call`, and a `sign` of 1 or -1."""
    known = pd.Index(list(zip(calls["vehicle"], calls["sequence"], strict=True)), tupleize_cols=False)
    events = []
    for end, moment, sign in (("pickup", "departure", 1), ("dropoff", "arrival", -1)):
        wanted = pd.Index(list(zip(riders["vehicle"], riders[f"{end}_call"], strict=True)), tupleize_cols=False)
        rows = known.get_indexer(wanted)
        met = calls.reindex(rows).set_axis(riders.index)
        is_made = (met["node"] == riders[f"{end}_node"]) & ((met[moment] - riders[f"{end}_time"]).abs() <= SECONDS)
        faults.report_if(~is_made, f"the vehicle does not make the {end}")
        events.append(pd.DataFrame({"trip": riders["trip"], "call": rows, "sign": sign})[rows >= 0])
    faults.report_if(riders["dropoff_call"] <= riders["pickup_call"], "a drop-off is not after its pick-up")
    return pd.concat(events, ignore_index=True)


def _turns(calls: pd.DataFrame) -> pd.Series:
    return calls.reindex(columns=["purpose"])["purpose"] == "turn"


def _check_the_turns(
    saved: SavedResult, requests: pd.DataFrame, calls: pd.DataFrame, served: pd.DataFrame, faults: Faults
) -> None:
    may_turn = saved.parameters.service.turning and "asked" in requests
    faults.report_if(calls.reindex(columns=["purpose"])["purpose"].notna() & ~_turns(calls), "purpose is wrong")
    faults.report_if(_turns(calls) & (not may_turn), "a vehicle turns off its leg, which this service does not allow")
    faults.report_if(_turns(calls) & calls.index.isin(served["call"]), "somebody boards or alights at a turn")


def _check_the_loads(
    saved: SavedResult, calls: pd.DataFrame, vehicles: pd.DataFrame, served: pd.DataFrame, faults: Faults
) -> None:
    party = np.maximum(saved.own_or_usual("party", 1)[served["trip"]].to_numpy(), served["chairs"])
    on, off = (np.bincount(served["call"], party * (served["sign"] == sign), len(calls)) for sign in (1, -1))
    load = pd.Series(on - off).groupby(calls["vehicle"]).cumsum()
    faults.all_equal({"boarding": on, "alighting": off, "load": load})
    chairs = pd.Series(np.bincount(served["call"], served["chairs"] * served["sign"], len(calls)))
    chairs = chairs.groupby(calls["vehicle"]).cumsum()
    places = vehicles.set_index("vehicle").reindex(calls["vehicle"], columns=["seats", "wheelchair_places"]).fillna(0)
    faults.report_if(load - chairs > places["seats"].to_numpy(), "more seats are taken than there are")
    faults.report_if(chairs > places["wheelchair_places"].to_numpy(), "more wheelchair places are taken than there are")
    faults.report_if(calls["departure"] < calls["arrival"] - SECONDS, "a vehicle leaves before it arrives")
    faults.report_if(
        (load > on) & (calls["departure"] > calls["arrival"] + SECONDS), "a vehicle waits with somebody on board"
    )


def _check_the_legs(
    saved: SavedResult, requests: pd.DataFrame, calls: pd.DataFrame, served: pd.DataFrame, faults: Faults
) -> None:
    last = calls.groupby("vehicle")[["node", "departure"]].shift()
    is_leg = calls["sequence"] > 0
    starts = last["node"].where(is_leg, calls["node"])
    leaves = last["departure"].where(is_leg, calls["arrival"])
    service = saved.parameters.service
    chairs = np.bincount(served["call"], served["chairs"], len(calls))
    standing = service.dwell * ((starts != calls["node"]) & ~_turns(calls)) + service.wheelchair_dwell * chairs
    moving = (calls["arrival"] - leaves - standing).to_numpy(float)
    factors = _speed_factors(saved, requests, calls, leaves, served, faults) / (1 + service.slack)
    drives = saved.streets.drives(starts, calls["node"], moving * factors.max(axis=0))
    faults.report_if(
        ~(np.abs(drives.seconds / factors - moving).min(axis=0) <= SECONDS), "a leg is not the fastest drive"
    )
    faults.between("distance", drives.least_metres, drives.most_metres, METRES)


def _speed_factors(
    saved: SavedResult,
    requests: pd.DataFrame,
    calls: pd.DataFrame,
    leaves: pd.Series,
    served: pd.DataFrame,
    faults: Faults,
) -> np.ndarray:
    """Return the factors that each leg may have: that of the trip which it was driven for, or else of its own hour."""
    if not (hourly := saved.parameters.network.hourly_speed_factors):
        return np.ones((1, len(calls)))
    if saved.version < (1, 3):  # it did not record whom a leg was driven for
        return np.broadcast_to(np.unique(hourly)[:, None], (len(np.unique(hourly)), len(calls)))
    whom = requests.set_index("trip").reindex(calls["driven_for"]).set_axis(calls.index)
    is_last = calls["vehicle"] != calls["vehicle"].shift(-1)
    named = calls["driven_for"].notna()
    is_served = pd.MultiIndex.from_arrays([calls.index, calls["driven_for"].astype(object)]).isin(
        list(zip(served["call"], served["trip"], strict=True))
    )
    is_unknown = (whom["by_hub"].fillna("") != "").to_numpy() & ~is_served  # the time of a refused feeder is not kept
    if "asked" in requests:  # on demand, they may since have been given another vehicle, or have been refused
        is_theirs = whom[["origin", "pickup_node", "dropoff_node"]].eq(calls["node"], axis=0).any(axis=1)
        is_a_stop = calls.index.isin(served["call"]) | _are_put_off(requests, calls)
        is_theirs |= _turns(calls) | (is_a_stop & saved.parameters.service.turning)  # on their way
        is_served = is_served | (is_theirs & ~(whom["asked"] > leaves + SECONDS))
    faults.report_if(np.where(named, ~is_served, (calls["sequence"] > 0) & ~is_last), "driven_for is wrong")
    own = saved.speed_factors(whom["time"].fillna(leaves))
    return np.where(is_unknown, np.unique(hourly)[:, None], own) if is_unknown.any() else own[None]


def _are_put_off(requests: pd.DataFrame, calls: pd.DataFrame) -> np.ndarray:
    """Mark the calls that serve nobody, at the stop of a rider who had asked by then and was served there later."""
    idle = calls[calls["boarding"] + calls["alighting"] == 0].reset_index(names="call")
    found = np.zeros(len(calls), bool)
    for end in ("pickup", "dropoff"):
        stops = requests[["asked", f"{end}_node", f"{end}_time"]].set_axis(["asked", "node", "time"], axis=1).dropna()
        pairs = idle.merge(stops.astype({"node": idle["node"].dtype}), on="node")
        is_due = (pairs["asked"] <= pairs["arrival"] + SECONDS) & (pairs["time"] >= pairs["arrival"])
        found |= calls.index.isin(pairs["call"][is_due])
    return found


def _check_the_shifts(requests: pd.DataFrame, calls: pd.DataFrame, vehicles: pd.DataFrame, faults: Faults) -> None:
    own = vehicles.set_index("vehicle").reindex(calls["vehicle"]).set_axis(calls.index)
    is_first = calls["sequence"] == 0
    is_last = calls["vehicle"] != calls["vehicle"].shift(-1)
    faults.report_if(
        (is_first | is_last) & (calls["node"] != own["node"]), "a duty does not start and end at its depot"
    )
    faults.report_if(
        (is_first | is_last) & ((calls["departure"] - calls["arrival"]).abs() > SECONDS),
        "a duty begins or ends with a wait",
    )
    outside = (calls["departure"] < own["start"] - SECONDS) | (calls["arrival"] > own["end"] + SECONDS)
    faults.report_if(outside, "a vehicle works outside its shift")
    if "asked" in requests and requests["asked"].notna().all():
        faults.report_if(
            calls["departure"] < requests["asked"].min() - SECONDS, "a vehicle sets out before anybody asks"
        )

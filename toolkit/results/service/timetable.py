"""A service beside a timetable: feeders' rides from door to door, the stop times that are kept, and totals."""

import numpy as np
import pandas as pd

from hyperpool.kernels import ragged
from hyperpool.loaders.feeds.names import line_names
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.parameters import Parameters, Transit
from hyperpool.results.service.tables import NO_VEHICLE, PASS_HOLDER
from hyperpool.search.model.travellers import Travellers

DROPOFF, PICKUP = "dropoff", "pickup"  # what the van does at the hub
OF_FEEDERS = ("feeder_riders", "feeder_share", "transit_fares_gained")  # the totals that only some services have
OF_WITHDRAWALS = (
    *("bus_hours_saved", "bus_km_saved", "bus_cost_saved", "bus_co2_saved"),
    *("worse_off", "connection_lost", "stranded", "worse_off_riders", "km_taken_up"),
)
_OF_A_WAY = [
    *("connection", "van_time", "van_distance", "van_direct_time", "transit_ride", "transit_walk", "transit_wait"),
    *("transit_transfers", "transit_fare"),
]


def transit_costs(ways: pd.DataFrame, hub_wait: np.ndarray, value_of_time: np.ndarray, weights: Transit) -> np.ndarray:
    """Return the money cost of transit's part of each way, with one more transfer and that wait for the change."""
    own = {name: ways[name].to_numpy(float) for name in _OF_A_WAY if name.startswith("transit_")}
    felt = (
        own["transit_ride"] + weights.walking * own["transit_walk"] + weights.transfer * (own["transit_transfers"] + 1)
    )
    felt += weights.waiting * (own["transit_wait"] + hub_wait)
    return own["transit_fare"] + value_of_time / 3600 * felt


def from_door_to_door(requests: pd.DataFrame, ways: pd.DataFrame, whole: Travellers) -> pd.DataFrame:
    """Return the requests with transit's part added to the van's, for the trips that have one of the `ways`.

    No second is priced twice. Whatever part of the wait at the hub is the van's delay is priced as that, and the rest
    is at most the wait after a direct ride, which is what the search allowed for.
    """
    table = requests.assign(distance=whole.distance, direct_time=whole.direct)
    ways = ways.set_index("trip").reindex(table.index)
    rides = ways["hub"].notna() & table["vehicle"].notna()
    asks = rides | (table["reason"] == NO_VEHICLE)
    table[["hub", "hub_end"]] = ways[["hub", "hub_end"]].astype("str").where(asks, axis=0)
    table[_OF_A_WAY] = ways[_OF_A_WAY].astype(float).where(rides, axis=0)
    table["routes"] = ways["routes"].where(rides).astype("str")
    table["van_delay"] = delay = table["delay"].where(rides)
    wait = table["connection"] - table["dropoff_time"]
    table["hub_wait"] = wait = wait.mask(ways["hub_end"] == PICKUP, table["pickup_time"] - table["connection"]).round(6)
    is_timed = ways["is_timed"].eq(True)
    straight = (1 + whole.parameters.service.slack) * table["van_direct_time"]
    after_a_direct_ride = (table["connection"] - whole.time).abs() - straight
    priced = np.minimum(wait + delay.clip(upper=0), after_a_direct_ride).where(is_timed, ways["transfer_time"])
    table["transit_cost"] = transit_costs(table, priced.to_numpy(float), whole.value_of_time, whole.parameters.transit)
    table["cost"] += table["transit_cost"].fillna(0)
    table["gain"] = (table["cost_today"] - table["cost"]).round(6) + 0.0
    waits = table["transit_wait"] + wait + delay.clip(lower=0) * is_timed
    table["delay"] = table["delay"].mask(rides, waits.round(6))
    in_vehicles = table["dropoff_time"] - table["pickup_time"] + table["transit_ride"]
    table["detour"] = table["detour"].mask(rides, (in_vehicles - whole.direct).round(6) + 0.0)
    table["direct_cost"] = table["direct_cost"].mask(ways["hub"].notna(), ways["direct_cost"].astype(float))
    return table


def kept_stop_times(timetable: Timetable, saved: np.ndarray, legs: pd.DataFrame | None) -> pd.DataFrame:
    """Return the table `timetable.csv`: the runs that are `saved`, and those of the riders' `legs`.

    Its index is that of the timetable's stop times.
    """
    times = timetable.stop_times
    runs = times["run"].to_numpy()
    ridden = runs[:0] if legs is None else runs[legs["board"].to_numpy(int)]
    times = times[np.isin(runs, np.r_[saved, ridden])]
    runs = times["run"].to_numpy()
    routes = timetable.runs["route"].to_numpy()[runs]
    stops = timetable.stops.iloc[times["stop"]].set_axis(times.index)
    names = {
        "run": timetable.runs["run"].to_numpy()[runs],
        "route": timetable.routes["route"].to_numpy()[routes],
        "line": line_names(timetable).to_numpy()[routes],
        "mode": timetable.routes["mode"].to_numpy()[routes],
    }
    table = pd.DataFrame(names, times.index, dtype="str")
    table["withdrawn"] = np.isin(runs, saved)
    table["sequence"] = ragged.ranks(runs)
    table[["stop", "stop_name", "lon", "lat"]] = stops[["stop", "name", "lon", "lat"]]
    table[["arrival", "departure"]] = times[["arrival", "departure"]].astype(float)
    table[["boards", "alights"]] = times[["boards", "alights"]]
    return table.assign(metres=times["metres"].astype(float).round(1))


def journeys_table(legs: pd.DataFrame, stop_times: pd.DataFrame, trips: pd.Series) -> pd.DataFrame:
    """Return the table `journeys.csv`, from the router's legs and the `kept_stop_times`. `trips` are the ids."""
    legs = legs.reset_index(drop=True)
    board, alight = (stop_times.loc[legs[end]].set_axis(legs.index) for end in ("board", "alight"))
    return pd.DataFrame(
        {
            "trip": trips.iloc[legs["trip"]].set_axis(legs.index),
            "leg": legs["leg"],
            "run": board["run"],
            "line": board["line"],
            "board": board["sequence"],
            "alight": alight["sequence"],
            "departure": board["departure"],
            "arrival": alight["arrival"],
            "walk_before": legs["walk_before"].astype(float),
            "walk_after": legs["walk_after"].astype(float),
        }
    )


def pass_holders(requests: pd.DataFrame) -> np.ndarray:
    """Mark the requests of those who pay transit no fare for a journey."""
    return requests.reindex(columns=[PASS_HOLDER])[PASS_HOLDER].eq(True).to_numpy()


def with_transit(
    totals: dict[str, float], requests: pd.DataFrame, stop_times: pd.DataFrame | None, parameters: Parameters
) -> dict[str, float]:
    """Return the totals with those of feeders and of withdrawn lines, which also change the net figures."""
    totals = dict(totals)
    rides = requests["vehicle"].notna()
    if parameters.service.hubs:
        totals["feeder_riders"] = count = int((rides & requests["hub"].notna()).sum())
        totals["feeder_share"] = count / rides.sum() if rides.any() else np.nan
        totals["transit_fares_gained"] = requests["transit_fare"][~pass_holders(requests)].sum()
        totals["transit_fares_lost"] -= totals["transit_fares_gained"]
    if stop_times is None or not parameters.transit.withdraw:
        return totals
    runs = stop_times[stop_times["withdrawn"]].groupby("run")
    others = requests[~rides]
    totals["bus_hours_saved"] = hours = (runs["arrival"].last() - runs["departure"].first()).sum() / 3600
    totals["bus_km_saved"] = km = runs["metres"].last().sum() / 1000
    totals["bus_cost_saved"] = parameters.transit.cost_per_hour * hours
    totals["bus_co2_saved"] = parameters.transit.co2_per_km * km
    totals |= {name: int(requests[name].sum()) for name in ("worse_off", "connection_lost", "stranded")}
    totals["worse_off_riders"] = int((rides & requests["worse_off"]).sum())
    totals["km_taken_up"] = taken_up = (others["km_after"] - others["km_today"]).sum()
    totals["transit_fares_lost"] += (others["transit_fare_today"] - others["transit_fare_after"]).sum()
    totals["net_km"] += taken_up - km
    totals["net_co2_kg"] += taken_up * parameters.vehicles.co2_per_km - totals["bus_co2_saved"]
    return totals

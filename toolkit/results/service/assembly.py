"""From the events that the vehicles drove to the tables of a service."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.kernels import ragged
from hyperpool.loaders.files.headers import set_aside
from hyperpool.parameters import Parameters
from hyperpool.results.service.costs import Days, with_operating_costs
from hyperpool.results.service.tables import CANNOT_DRIVE, NO_VEHICLE, NOT_ALLOWED, PASS_HOLDER, TOO_DEAR
from hyperpool.results.service.timetable import from_door_to_door, journeys_table
from hyperpool.results.service.totals import service_totals, vehicle_totals
from hyperpool.roads.routing import Roads
from hyperpool.search.model.records import NEVER
from hyperpool.search.model.travellers import Travellers
from hyperpool.search.service.problem import Market, ServiceInstance

_LEADING = [
    *("trip", "origin", "destination", "time", "value_of_time", "mode", "cost_today", "vehicle", "pickup_node"),
    *("dropoff_node", "pickup_time", "dropoff_time", "fare", "cost", "reason"),
]
FOR_WANT_OF_ROOM = ("no place was found", "no place was found that serves the objective")


class Tables(NamedTuple):
    totals: pd.DataFrame
    requests: pd.DataFrame
    calls: pd.DataFrame
    vehicles: pd.DataFrame
    journeys: pd.DataFrame | None
    timetable: pd.DataFrame | None
    benefits: pd.DataFrame | None = None


class ByHubs(NamedTuple):
    """The trips that ask for a van to or from a hub."""

    ways: pd.DataFrame  # one for each of them
    legs: pd.DataFrame  # the buses and trains of those who ride
    whole: Travellers  # all trips from door to door, where the market has only the van's part


class TableInputs(NamedTuple):
    """All that a service's tables are made from, besides the events that the vehicles drove."""

    roads: Roads
    instance: ServiceInstance
    market: Market
    fleet: pd.DataFrame
    trips: pd.DataFrame
    today: pd.DataFrame
    days: Days
    offered: np.ndarray | None  # on demand: the pick-up times that were first given
    by_hubs: ByHubs | None = None
    stop_times: pd.DataFrame | None = None  # the part of the timetable that the result keeps


def service_tables(inputs: TableInputs, events: np.ndarray) -> Tables:
    """Return the tables. `events` are each vehicle's in order, from depot to depot."""
    events = events[np.isin(events["vehicle"], events["vehicle"][events["leg"] > 0])]
    calls, call_of = _calls(inputs, events)
    requests = _requests(inputs, events, calls, call_of)
    parameters = inputs.market.travellers.parameters
    vehicles = vehicle_totals(inputs.fleet, calls, requests)
    vehicles = with_operating_costs(vehicles, calls, parameters, inputs.days)
    times = inputs.stop_times
    totals = service_totals(requests, vehicles, len(inputs.days["all"]), parameters, times)
    if times is None:
        return Tables(totals, requests, calls, vehicles, None, None)
    journeys = journeys_table(inputs.by_hubs.legs, times, inputs.trips["id"]) if inputs.by_hubs else None
    return Tables(totals, requests, calls, vehicles, journeys, times.reset_index(drop=True))


def _calls(inputs: TableInputs, events: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the table `calls`, and the row in it of each event.

    Events in a row at one node make one call, unless a wheelchair takes time. Empty vehicles leave just in time.
    """
    opens = np.diff(events["vehicle"], prepend=-1) != 0
    is_new = opens | (np.diff(events["node"], prepend=-1) != 0) | (events["leg"] > 0) | np.roll(events["is_turn"], 1)
    first = events[is_new]
    call_of = np.cumsum(is_new) - 1
    begins = opens[is_new]
    departure = np.where(np.roll(begins, -1), first["time"], np.roll(first["time"] - first["leg"], -1))
    arrival = np.where(begins, departure, first["time"])
    rows = inputs.instance.nodes[first["node"]]
    parameters = inputs.market.travellers.parameters
    dwell = parameters.service.dwell
    moved = rows != np.roll(rows, 1)
    moving = first["leg"] - dwell * (moved & ~first["is_turn"]) - parameters.service.wheelchair_dwell * first["chairs"]
    metres = np.zeros(len(first))
    drives = (moving / first["pace"] + dwell) * moved
    metres[~begins] = inputs.roads.metres(np.roll(rows, 1)[~begins], rows[~begins], drives[~begins])
    calls = pd.DataFrame({"vehicle": inputs.fleet["vehicle"].to_numpy()[first["vehicle"]]}, dtype="str")
    calls["sequence"] = ragged.ranks(first["vehicle"])
    calls["node"] = inputs.roads.ids[rows]
    calls["arrival"] = arrival.round(6)
    calls["departure"] = np.where(departure - arrival < 1e-5, arrival, departure).round(6)
    for name, sign in (("boarding", 1), ("alighting", -1)):
        calls[name] = np.bincount(call_of, np.maximum(sign * events["change"], 0), len(first)).astype(int)
    calls["load"] = (calls["boarding"] - calls["alighting"]).cumsum()
    calls["distance"] = metres.round(3)
    if inputs.offered is not None:
        calls["purpose"] = pd.Series("turn", calls.index, "str").where(first["is_turn"])
    if parameters.network.hourly_speed_factors:
        calls["driven_for"] = inputs.trips["id"].reindex(first["trip"]).set_axis(calls.index)
    return calls, call_of


def _requests(inputs: TableInputs, events: np.ndarray, calls: pd.DataFrame, call_of: np.ndarray) -> pd.DataFrame:
    market = inputs.market
    travellers = inputs.market.travellers
    behaviour = inputs.market.travellers.parameters.behaviour
    table = inputs.today.assign(distance=travellers.distance, direct_time=travellers.direct)
    for end, moment, walk, sign in (("pickup", "departure", "access", 1), ("dropoff", "arrival", "egress", -1)):
        own = sign * events["change"] > 0
        met = (
            calls.iloc[call_of[own]].set_axis(events["trip"][own]).assign(walk=events["walk"][own]).reindex(table.index)
        )
        table["vehicle"], table[f"{end}_node"], table[f"{end}_time"] = met["vehicle"], met["node"], met[moment]
        table[f"{end}_call"] = met["sequence"].astype(float)
        table[f"{walk}_time"] = met["walk"]
    rides = table["vehicle"].notna()
    on_board = table["dropoff_time"] - table["pickup_time"]
    late = table["pickup_time"] - table["access_time"] - travellers.time
    early = travellers.time - table["dropoff_time"] - table["egress_time"]
    table["delay"] = late.mask(market.arrive_by, early).round(6) + 0.0
    table["detour"] = (on_board - travellers.direct).round(6) + 0.0
    felt = market.sharing * on_board + behaviour.delay * table["delay"].abs()
    felt += behaviour.walking * (table["access_time"] + table["egress_time"])
    per_second = travellers.value_of_time / 3600
    paid = market.fare + market.taste
    table["fare"] = pd.Series(market.fare).where(rides)
    table["cost"] = paid + per_second * felt
    table["gain"] = (table["cost_today"] - table["cost"]).round(6) + 0.0
    table["direct_cost"] = market.direct_cost
    table["reason"], table["detail"] = (pd.Series(words, dtype="str").mask(rides) for words in _reasons(inputs, table))
    if inputs.offered is not None:
        table["asked"] = np.where(np.isinf(market.asked), np.nan, market.asked)
        table["offered_time"] = inputs.offered.round(6)
    if behaviour.noise:
        table["taste"] = market.taste
    if inputs.by_hubs:
        table = from_door_to_door(table, inputs.by_hubs.ways, inputs.by_hubs.whole)
    if travellers.parameters.transit.withdraw:
        table["stranded"] &= ~rides
    table = table.drop(columns="barred")
    own = inputs.trips.rename(
        columns=set_aside(inputs.trips, [*table, "trip", "asked", "taste", PASS_HOLDER, CANNOT_DRIVE]) | {"id": "trip"}
    )
    table = table.join(own)
    return table[_LEADING + [name for name in table if name not in _LEADING]]


def _reasons(inputs: TableInputs, table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the `reason` and the `detail` that each trip has if it does not ride. The first cause counts."""
    instance = inputs.instance
    chairs = inputs.market.wheelchairs
    heads = inputs.instance.idle.heads
    parameters = inputs.market.travellers.parameters
    sizes = np.unique(np.column_stack([heads["seats"], heads["chairs"]]), axis=0)
    needs = np.column_stack([inputs.market.travellers.seats - chairs, chairs])
    causes = [
        (table["barred"].notna(), NOT_ALLOWED, table["barred"].to_numpy(object)),
        (~inputs.market.would_switch, TOO_DEAR, _why_they_would_not_ask(parameters)),
        (np.full(len(table), not len(heads)), NO_VEHICLE, "there are no vehicles"),
        (chairs > heads["chairs"].max(initial=0), NO_VEHICLE, "no vehicle has enough wheelchair places"),
        (np.all(np.any(needs[:, None] > sizes, axis=2), axis=1), NO_VEHICLE, "no vehicle has enough seats"),
        (~instance.has_stops, NO_VEHICLE, "no stop within their walk"),
        (~instance.able, NO_VEHICLE, "no stop or time would suit them"),
        (~_is_on_duty(instance), NO_VEHICLE, "no vehicle is on duty then"),
        (_fits_no_shift(inputs, table), NO_VEHICLE, "the ride and the way home fit in no vehicle's shift"),
        (instance.problem.requests["prize"] <= 0, NO_VEHICLE, "the objective gains nothing from them"),
    ]
    counts_riders = parameters.service.objective == "riders"
    otherwise = FOR_WANT_OF_ROOM[not counts_riders]
    holds, reasons, details = zip(*causes, strict=True)
    return np.select(holds, reasons, NO_VEHICLE), np.select(holds, details, otherwise)


def _why_they_would_not_ask(parameters: Parameters) -> str:
    withdraws = parameters.transit.withdraw
    if parameters.choice.model == "logit":
        return "by the logit, they choose another mode" if withdraws else "by the logit, they keep today's mode"
    ride = "even the best ride" if parameters.service.hubs else "even a direct ride"
    return f"{ride} costs more than {'going without it' if withdraws else 'today'}"


def _fits_no_shift(inputs: TableInputs, table: pd.DataFrame) -> np.ndarray:
    """Mark the refused trips that even an idle vehicle could not drive from door to door within its shift.

    More vehicles on those shifts would not help them, which the search for a fleet needs to know.
    """
    heads = inputs.instance.idle.heads
    travellers = inputs.market.travellers
    is_unfit = (table["vehicle"].isna() & table["barred"].isna()).to_numpy() & inputs.market.would_switch
    if ((heads["ready"] <= -NEVER) & (heads["due"] >= NEVER)).any():
        return np.zeros(len(table), bool)
    requests = inputs.instance.problem.requests
    dwell = travellers.parameters.service.dwell
    ride = (1 + travellers.parameters.service.slack) * travellers.direct + dwell
    shifts = pd.DataFrame({"depot": inputs.roads.ids.get_indexer(inputs.fleet["node"])})
    shifts = shifts.assign(ready=heads["ready"], due=heads["due"]).drop_duplicates()
    for depot, ready, due in shifts.itertuples(index=False):
        rows = np.flatnonzero(is_unfit & (requests["closes"][:, 0] >= ready) & (requests["opens"][:, 0] <= due))
        depots = np.full(len(rows), depot)
        there, home = (
            (inputs.roads.seconds(*ends) - dwell).clip(min=0) * requests["pace"][rows] + dwell * (ends[0] != ends[1])
            for ends in ((depots, travellers.origin[rows]), (travellers.destination[rows], depots))
        )
        pickup = np.maximum(ready + there, requests["opens"][rows, 0])
        is_unfit[rows] = (pickup > requests["closes"][rows, 0]) | (pickup + ride[rows] + home > due)
    return is_unfit


def _is_on_duty(instance: ServiceInstance) -> np.ndarray:
    """Mark the trips whose window for a pick-up meets some shift."""
    opens, closes = (instance.problem.requests[bound][:, 0] for bound in ("opens", "closes"))
    shifts = np.sort(instance.idle.heads[["ready", "due"]], order="ready")
    latest_end = np.r_[-np.inf, np.maximum.accumulate(shifts["due"])]
    return latest_end[np.searchsorted(shifts["ready"], closes, side="right")] >= opens

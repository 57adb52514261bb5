"""A service's travellers: what they do today, who may book, and what was promised to those who ride."""

import numpy as np
import pandas as pd
import shapely

from hyperpool.checking.faults import METRES, MONEY, SECONDS, Faults
from hyperpool.checking.people import check_the_trips, checked_walks, cost_of_time
from hyperpool.checking.saved import SavedResult
from hyperpool.checking.withdrawal import check_the_losses

_OF_A_RIDE = ["pickup_node", "dropoff_node", "pickup_time", "dropoff_time", "fare", "cost"]


def check_the_requests(saved: SavedResult, requests: pd.DataFrame, parts: pd.DataFrame, found: list[str]) -> None:
    """Check each request. `parts` has them as the vans see them, and comes from `feeders.checked_van_parts`."""
    faults = Faults(found, "requests.csv", requests, "trip")
    service = saved.parameters.service
    trips = requests["trip"]
    check_the_trips(saved, requests, faults)
    factors = saved.speed_factors(requests["time"])
    drives = saved.streets.drives(
        requests["origin"], requests["destination"], requests["direct_time"].to_numpy() * factors
    )
    faults.equal("direct_time", drives.seconds / factors, SECONDS)
    faults.between("distance", drives.least_metres, drives.most_metres, METRES)
    costs = _costs_by_mode(saved, requests)
    _check_today(saved, requests, costs, faults)
    if saved.withdrawn:
        check_the_losses(saved, requests, costs, faults)
    fare = _fare(saved, requests)
    taste = saved.noise(trips, "shuttle")
    weight = saved.own_or_usual("own_sharing", saved.parameters.behaviour.shuttle_sharing)[trips].to_numpy()
    stops = service.dwell + service.wheelchair_dwell * saved.own_or_usual("wheelchairs", 0)[trips].to_numpy()
    direct = cost_of_time(saved, trips, weight, (1 + service.slack) * requests["direct_time"] + stops, 0, 0)
    faults.equal("taste", taste)
    _check_the_service_cost(saved, requests, parts["by_hub"], "direct_cost", fare + taste + direct, faults)
    if saved.parameters.choice.model == "logit":
        _check_the_chances(saved, requests, parts["by_hub"], fare, weight, faults)
    _check_the_reasons(saved, requests, parts, faults)
    fare = _fare(saved, parts) * np.where(parts["by_hub"] != "", service.feeder_fare, 1)
    riders = parts.assign(right_fare=fare, right_taste=taste, weight=weight)[requests["vehicle"].notna()]
    _check_the_riders(saved, riders.reset_index(drop=True), Faults(found, "requests.csv", riders, "trip"))


def _fare(saved: SavedResult, rides: pd.DataFrame) -> pd.Series:
    service = saved.parameters.service
    factors = np.where(saved.persons["has_pass"].to_numpy() == 1, service.pass_fare, 1)
    return factors * (service.base_fare + service.fare_per_km * rides["distance"] / 1000)


def _priced_as(requests: pd.DataFrame) -> pd.Series:
    return requests["priced_as"].fillna(requests["mode"]) if "priced_as" in requests else requests["mode"]


def _costs_by_mode(saved: SavedResult, requests: pd.DataFrame) -> pd.DataFrame:
    """Return each trip's cost by each mode but transit, and its `walk_metres` and `walk_time`.

    Only those who walk or cycle, or who may have to, are routed on foot.
    """
    parameters = saved.parameters
    km = requests["distance"] / 1000
    active = _priced_as(requests).isin(["walk", "bike"])
    if saved.withdrawn:
        active |= requests["worse_off"].astype(bool)
    active = active.to_numpy()
    metres = requests["distance"].to_numpy(float, copy=True)
    walked = (
        saved.streets.walks(requests["origin"][active], requests["destination"][active]) * parameters.network.walk_speed
    )
    metres[active] = np.where(np.isfinite(walked), walked, metres[active])
    per_second = requests["value_of_time"] / 3600
    car = parameters.modes.car
    bike = parameters.modes.bike
    in_a_car = per_second * requests["direct_time"]
    costs = {
        "taxi": parameters.fares.per_km * km + in_a_car,
        "car": car.per_trip + car.per_km * km + in_a_car,
        "car_passenger": in_a_car,
        "walk": per_second * parameters.behaviour.walking * metres / parameters.network.walk_speed,
        "bike": per_second * bike.weight * metres / bike.speed,
    }
    return pd.DataFrame(costs | {"walk_metres": metres, "walk_time": metres / parameters.network.walk_speed})


def _check_today(saved: SavedResult, requests: pd.DataFrame, costs: pd.DataFrame, faults: Faults) -> None:
    """Check today's costs and km. A cost that the trips brought, or a journey by transit gave, is taken as it is."""
    mode = requests["mode"]
    priced = _priced_as(requests)
    cost = np.select([priced == name for name in costs], [costs[name] for name in costs], requests["cost_today"])
    is_brought = saved.columns_for("cost_today").notna().any(axis=1)
    faults.equal("cost_today", np.where(is_brought, requests["cost_today"], cost))
    faults.equal("km_today", requests["distance"] / 1000 * mode.isin(["taxi", "car"]))
    faults.equal("active_km_today", costs["walk_metres"] / 1000 * mode.isin(["walk", "bike"]))
    has_a_pass = saved.persons["has_pass"].to_numpy() == 1
    pays_none = (mode != "transit") | has_a_pass
    faults.report_if(pays_none & (requests["transit_fare_today"] != 0), "transit_fare_today is wrong")
    if has_a_pass.any():
        faults.report_if(requests.reindex(columns=["pass_holder"])["pass_holder"] != has_a_pass, "pass_holder is wrong")
    if saved.is_after_1_3_1 and saved.persons["is_driving_known"].any():
        faults.equal("cannot_drive", saved.persons["cannot_drive"])
    drives = requests[["mode", "mode_after"] if saved.withdrawn else ["mode"]].eq("car").any(axis=1)
    faults.report_if(drives & (saved.persons["has_licence"] == 0), "somebody drives who has no licence")


def _check_the_service_cost(
    saved: SavedResult, requests: pd.DataFrame, by_hub: pd.Series, column: str, direct: pd.Series, faults: Faults
) -> None:
    """Check a `column` that has the cost of the cheapest way. If that may be by a hub, the `direct` ride's caps it."""
    if saved.hubs:
        given = requests[column]
        asks_for_it = (by_hub == "") & (requests["vehicle"].notna() | (requests["reason"] == "no vehicle"))
        is_over = _may_go_direct(saved, requests) & ~(given <= direct)
        direct = direct.where(asks_for_it | is_over, given)
    faults.equal(column, direct)


def _check_the_chances(
    saved: SavedResult, requests: pd.DataFrame, by_hub: pd.Series, fare: pd.Series, weight: np.ndarray, faults: Faults
) -> None:
    """Check the logit's chances to ask. Today's modes' costs are taken as they are, and a copy has its trip's."""
    choice = saved.parameters.choice
    expected = saved.expected_ride
    trips = saved.trips.loc[requests["trip"]].set_axis(requests.index)
    on_board = expected["ride_ratio"] * requests["direct_time"]
    cost = fare + cost_of_time(saved, requests["trip"], weight, on_board, expected["delay"], expected["walk"])
    km = (requests["distance"] / 1000).clip(*(choice.km_range or (0, np.inf))).clip(lower=0.01)
    cost += (choice.per_km or {}).get("transit", 0) * km + (choice.per_log_km or {}).get("transit", 0) * np.log(km)
    is_copy = trips.reindex(columns=["copy_of"])["copy_of"].notna()
    costs = trips.filter(like="choice_cost_")
    direct = costs["choice_cost_service"].where(is_copy, cost + choice.service_constant)
    _check_the_service_cost(saved, requests, by_hub, "choice_cost_service", direct, faults)
    weights = np.exp(-choice.scale * costs.sub(costs["choice_cost_today"], axis=0).fillna(np.inf).astype(np.longdouble))
    transit, service = (
        weights[f"choice_cost_{name}"].to_numpy() ** (1 / choice.nest) for name in ("transit", "service")
    )
    stay = 1 / (1 - weights["choice_cost_transit"].to_numpy() + (transit + service) ** choice.nest)
    mode = requests["mode_after" if saved.withdrawn else "mode"]
    with np.errstate(invalid="ignore"):
        stay *= np.where(mode == "transit", (transit / (transit + service)) ** (1 - choice.nest), 1)
    faults.equal("chance_to_ask", (1 - stay).astype(float), 1e-5)


def _check_the_reasons(saved: SavedResult, requests: pd.DataFrame, parts: pd.DataFrame, faults: Faults) -> None:
    rides = requests["vehicle"].notna()
    reason = requests["reason"]
    barred = _barred(saved, requests, parts)
    faults.report_if(rides & barred, "somebody rides who may not book")
    if saved.parameters.choice.model == "all":
        is_sent_round = (parts["by_hub"] != "") & _may_go_direct(saved, requests)
        faults.report_if(is_sent_round, "a real booking goes by a hub, though it may ride direct")
    faults.report_if(~rides & requests[_OF_A_RIDE].notna().any(axis=1), "somebody has a ride but no vehicle")
    excess = requests["direct_cost"] - _would_pay(saved, requests)
    right = np.select([rides, barred, excess > 0], ["", "not allowed", "too dear"], "no vehicle")
    is_close = ~rides & ~barred & (excess.abs() < 1e-6)
    faults.report_if((reason.astype("str").fillna("") != right) & ~is_close, "reason is wrong")


def _would_pay(saved: SavedResult, requests: pd.DataFrame) -> pd.Series:
    """Return the most that a ride may cost each traveller, in money and time, for them to take it."""
    if (model := saved.parameters.choice.model) == "logit":
        trips = saved.trips.loc[requests["trip"]]
        return requests["cost_today"] + np.where(trips["draw_to_ask"] < trips["chance_to_ask"], np.inf, -np.inf)
    return requests["cost_after" if saved.withdrawn else "cost_today"] + (0 if model == "cheapest" else np.inf)


def _barred(saved: SavedResult, requests: pd.DataFrame, parts: pd.DataFrame) -> pd.Series:
    """Return a mask of the trips that may not book, because of their mode, their time or the area.

    A feeder needs its own end in the area, and the van's part within the hours of service. Of those who do not ask and
    may not ride direct, only `reason` tells whether they have a way by a hub.
    """
    has_a_way = _may_go_direct(saved, requests)
    if saved.hubs:
        inside = _in_the_area(saved, requests)
        has_a_way |= inside.any(axis=1) & (requests["reason"] == "too dear")
        is_open = _is_open(saved, parts["time"]) | requests["vehicle"].isna()
        has_a_way = has_a_way.mask(parts["by_hub"] == "destination", inside["origin"] & is_open)
        has_a_way = has_a_way.mask(parts["by_hub"] == "origin", inside["destination"] & is_open)
    elif saved.version < (1, 3):  # it kept no area
        has_a_way &= requests["detail"] != "outside the area"
    least_age = 0 if saved.parameters.choice.model == "all" else saved.parameters.service.min_age
    is_too_young = saved.persons["age"] < least_age
    return ~(has_a_way & requests["mode"].isin(saved.parameters.service.modes)) | is_too_young


def _may_go_direct(saved: SavedResult, requests: pd.DataFrame) -> pd.Series:
    service = saved.parameters.service
    ends = _in_the_area(saved, requests).sum(axis=1)
    is_inside = ends >= (2 if service.area_ends == "both" else 1)
    return is_inside & _is_open(saved, requests["time"]) & service.direct


def _is_open(saved: SavedResult, times: pd.Series) -> np.ndarray:
    """Return a mask of the times that lie within the hours of service."""
    if not (hours := saved.parameters.service.hours):
        return np.ones(len(times), bool)
    start, end = (pd.Timedelta(f"{time}:00"[:8]).total_seconds() for time in hours.split("-"))
    since = saved.clock(times) - start
    since = since if saved.is_one_day else since % 86_400
    return (since >= 0) & (since < ((end - start) % 86_400 or 86_400))


def _in_the_area(saved: SavedResult, requests: pd.DataFrame) -> pd.DataFrame:
    """Return a mask of each trip's `origin` and `destination`. With no area, every one is marked."""
    ends = requests[["origin", "destination"]]
    if not saved.has("area.geojson"):
        return ends.notna()

    def nodes_inside() -> pd.Index:
        area = shapely.from_geojson((saved.folder / "area.geojson").read_text())
        nodes = saved.streets.nodes
        return nodes.index[shapely.intersects_xy(area.buffer(1e-9), nodes["lon"], nodes["lat"])]

    inside = saved.of_the_roads(saved.digest("area.geojson"), nodes_inside)
    return pd.DataFrame({end: inside.get_indexer(ends[end]) >= 0 for end in ends}, ends.index)


def _check_the_riders(saved: SavedResult, riders: pd.DataFrame, faults: Faults) -> None:
    """Check the van's part of each ride against its limits, and the cost of the whole trip."""
    service = saved.parameters.service
    access, egress = checked_walks(saved, riders, True, faults, riders["by_hub"])
    on_board = riders["dropoff_time"] - riders["pickup_time"]
    direct = riders["direct_time"]
    leaves = riders["pickup_time"] - access - riders["time"]
    arrives = riders["dropoff_time"] + egress - riders["time"]
    by = saved.own_or_usual("arrive_by", 0)[riders["trip"]].to_numpy() > 0
    delay = leaves.mask(by, -arrives)
    lateness = arrives.mask(by, -leaves) - direct
    time = cost_of_time(saved, riders["trip"], riders["weight"], on_board, delay, access + egress)
    cost = riders["right_fare"] + riders["right_taste"] + time + riders["onward_cost"]
    faults.all_equal({"fare": riders["right_fare"], "cost": cost, "gain": riders["cost_today"] - cost})
    is_direct = riders["by_hub"] == ""  # `feeders.py` has the delay and the detour of the others' whole trips
    faults.equal("delay", delay.where(is_direct, riders["delay"]), SECONDS)
    faults.equal("detour", (on_board - direct).where(is_direct, riders["detour"]), SECONDS)
    if saved.hubs:
        faults.equal("van_delay", delay.mask(is_direct), SECONDS)
    faults.report_if(cost > _would_pay(saved, riders) + MONEY, "a rider is worse off than today")
    most = saved.own_or_usual("own_max_delay", service.max_delay)[riders["trip"]].to_numpy()
    faults.report_if(delay.abs() > most + SECONDS, "a delay is over the limit")
    faults.report_if(by & (arrives > SECONDS), "somebody arrives after the time to arrive by")
    faults.report_if(on_board > _limit(service.max_ride) + service.ride_factor * direct, "a ride is over the limit")
    faults.report_if(lateness > _limit(service.max_lateness), "an arrival is later than promised")
    if "asked" in riders:
        faults.report_if(
            riders["pickup_time"] - access < riders["asked"] - SECONDS, "somebody leaves home before they ask"
        )


def _limit(seconds: float | None) -> float:
    return np.inf if seconds is None else seconds + SECONDS

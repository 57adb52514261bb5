"""A service's sums, by vehicle and in all."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from hyperpool.checking.faults import Faults
from hyperpool.checking.people import spread_of
from hyperpool.checking.saved import SavedResult
from hyperpool.checking.timetable import buses_saved
from hyperpool.checking.withdrawal import totals_of_the_losses
from hyperpool.parameters import MODES

Span = tuple[float, float]
_OF_A_VEHICLE = (
    *("riders", "revenue", "km_replaced", "vehicle_hours", "empty_hours", "vehicle_km", "empty_km", "duty_hours"),
    *("paid_hours", "co2_kg", "cost", "cost_on_duty", "operating_cost"),
)


def check_the_totals(
    saved: SavedResult, requests: pd.DataFrame, calls: pd.DataFrame, vehicles: pd.DataFrame, found: list[str]
) -> None:
    each = pd.DataFrame(_of_each_vehicle(saved, requests, calls, vehicles), columns=_OF_A_VEHICLE, dtype=float)
    Faults(found, "vehicles.csv", vehicles, "vehicle").all_equal(dict(each.items()))
    fleet = vehicles.get("shift_of", vehicles["vehicle"])
    right = each.sum().to_dict() | {
        "vehicles": fleet.nunique(),
        "vehicles_used": fleet[each["vehicle_hours"] > 0].nunique(),
    }
    right |= _of_the_travellers(requests)
    cannot_drive = saved.persons["cannot_drive"][requests["vehicle"].notna()].sum()
    right["riders_who_cannot_drive"] = cannot_drive if saved.persons["is_driving_known"].any() else np.nan
    if saved.hubs:
        right |= _of_the_feeders(requests[requests["vehicle"].notna()])
    if saved.withdrawn:
        right |= buses_saved(saved) | totals_of_the_losses(requests)
        others = requests[requests["vehicle"].isna()]
        right["transit_fares_lost"] += (others["transit_fare_today"] - others["transit_fare_after"]).sum()
    if "early_share" not in saved.table("service.csv"):  # up to 1.3.0, leaving early was no wait
        right |= spread_of("wait", requests["delay"].dropna().clip(lower=0))
    if len(own := requests[saved.own_or_usual("wheelchairs", 0)[requests["trip"]].to_numpy() > 0]):
        riders = own["vehicle"].count()
        asking = (own["vehicle"].notna() | (own["reason"] == "no vehicle")).sum()
        right |= {"wheelchair_riders": riders, "wheelchair_asking": asking}
        right["wheelchair_served_share"] = riders / asking if asking else np.nan
    totals = saved.table("service.csv")
    if len(totals) != 1:
        found.append(f"service.csv: has {len(totals):,} rows of totals, and should have one.")
    Faults(found, "service.csv", totals).all_equal(right | _derived(saved, right))


def _of_each_vehicle(
    saved: SavedResult, requests: pd.DataFrame, calls: pd.DataFrame, vehicles: pd.DataFrame
) -> Iterator[dict[str, float]]:
    before = calls.shift()
    legs = calls.assign(leaves=before["departure"], empty=before["load"] == 0)[calls["sequence"] > 0]
    legs_of, riders_of = dict(list(legs.groupby("vehicle"))), dict(list(requests.groupby("vehicle")))
    open_hours, days = (
        _days(saved, "open", requests["time"][requests["reason"] != "not allowed"]),
        _days(saved, "all", requests["time"]),
    )
    rates = saved.vehicle_types()
    charged = set[tuple[str, int]]()
    for vehicle in vehicles.to_dict("records"):
        saved.check_cancelled()
        own = legs_of.get(vehicle["vehicle"], legs[:0])
        riders = riders_of.get(vehicle["vehicle"], requests[:0])
        leaves, arrives, km, empty = (own[name].to_numpy(float) for name in ("leaves", "arrival", "distance", "empty"))
        hours = (arrives - leaves) / 3600
        km = km / 1000
        rate = rates.loc[vehicle["type"]]
        away = (arrives[-1] - leaves[0]) / 3600 if len(own) else 0
        spans = _paid(vehicle["start"], vehicle["end"], open_hours, list(zip(leaves, arrives, strict=True)))
        paid = sum(end - start for start, end in spans) / 3600
        due = {
            (vehicle.get("shift_of", vehicle["vehicle"]), day) for span in spans for day in _days_of(span, days)
        } - charged
        charged |= due
        yield {
            "riders": len(riders),
            "revenue": riders["fare"].sum(),
            "km_replaced": riders["km_today"].sum(),
            "vehicle_hours": hours.sum(),
            "empty_hours": hours @ empty,
            "vehicle_km": km.sum(),
            "empty_km": km @ empty,
            "duty_hours": away,
            "paid_hours": paid,
            "co2_kg": rate["co2_per_km"] * km.sum(),
            "cost": rate["per_hour"] * hours.sum() + rate["per_km"] * km.sum(),
            "cost_on_duty": rate["per_hour"] * away + rate["per_km"] * km.sum(),
            "operating_cost": rate["per_hour"] * paid + rate["per_km"] * km.sum() + rate["per_day"] * len(due),
        }


def _days(saved: SavedResult, which: str, times: pd.Series) -> list[Span]:
    """Return each day's first and last time: of `all` trips, or of those that may book, for `open`."""
    if recorded := saved.recorded_days:
        return [(first, last) for first, last in recorded[which]]
    return saved.days(times)


def _paid(start: float, end: float, open_hours: list[Span], drives: list[Span]) -> list[Span]:
    """Return the spans for which a vehicle is paid, none of which overlap."""
    if not np.isnan(start) and not np.isnan(end):
        return [(start, end)]
    spans = [list(day) for day in open_hours if not (day[1] < start or day[0] > end)]
    for bound, side in ((start, 0), (end, -1)):
        if spans and not np.isnan(bound):
            spans[side][side] = bound
    spans = spans or [list(drive) for drive in drives[:1]]
    nights = [(one[1] + other[0]) / 2 for one, other in pairwise(spans)]
    for leaves, arrives in drives:
        span = spans[sum(night < leaves for night in nights)]
        span[:] = min(span[0], leaves), max(span[1], arrives)
    for one, other in pairwise(spans):
        other[:] = max(other[0], one[1]), max(other[1], one[1])
    return [(first, last) for first, last in spans]


def _days_of(span: Span, days: list[Span]) -> list[int]:
    """Return the days that a span overlaps, or else the nearest."""
    gaps = [max(first - span[1], span[0] - last, 0) for first, last in days]
    return [day for day, gap in enumerate(gaps) if gap == min(gaps)]


def _of_the_travellers(requests: pd.DataFrame) -> dict[str, float]:
    riders = requests[requests["vehicle"].notna()]
    reasons = requests["reason"].value_counts()
    moved = riders["pickup_time"] - riders["offered_time"] if "offered_time" in riders else []
    return {
        "requests": len(requests),
        "gain": riders["gain"].sum(),
        "transit_fares_lost": riders["transit_fare_today"].sum(),
        "active_km_lost": riders["active_km_today"].sum(),
        **{why.replace(" ", "_"): reasons.get(why, 0) for why in ("too dear", "no vehicle", "not allowed")},
        **{f"riders_from_{mode}": (riders["mode"] == mode).sum() for mode in MODES},
        "early_share": (riders["delay"] < 0).mean(),
        **spread_of("wait", riders["delay"].abs()),
        **spread_of("delay", riders["delay"].abs()),
        **spread_of("detour", riders["detour"]),
        **spread_of("walk", riders["access_time"] + riders["egress_time"]),
        **spread_of("moved", np.abs(moved)),
    }


def _of_the_feeders(riders: pd.DataFrame) -> dict[str, float]:
    """Return the totals that a service with hubs adds, and those that it counts in another way."""
    gained = riders["transit_fare"][~riders.reindex(columns=["pass_holder"])["pass_holder"].eq(True)].sum()
    return {
        "feeder_riders": riders["hub"].count(),
        "feeder_share": riders["hub"].notna().mean(),
        "transit_fares_gained": gained,
        "transit_fares_lost": riders["transit_fare_today"].sum() - gained,
        "early_share": (riders["van_delay"].fillna(riders["delay"]) < 0).mean(),
        **spread_of("walk", riders["access_time"] + riders["egress_time"] + riders["transit_walk"].fillna(0)),
    }


def _derived(saved: SavedResult, sums: dict[str, float]) -> dict[str, float]:
    def ratio(part: float, whole: float) -> float:
        return part / whole if whole else np.nan

    riders = sums["riders"]
    subsidy = sums["operating_cost"] - sums["revenue"]
    days = len(_days(saved, "all", saved.trips["time"]))
    public_cost = subsidy + sums["transit_fares_lost"] - sums.get("bus_cost_saved", 0)
    driving = sums.get("km_taken_up", 0) - sums["km_replaced"]
    asking = riders + sums["no_vehicle"]
    return {
        "net_km": sums["vehicle_km"] + driving - sums.get("bus_km_saved", 0),
        "net_co2_kg": sums["co2_kg"] + driving * saved.parameters.vehicles.co2_per_km - sums.get("bus_co2_saved", 0),
        "subsidy_per_rider": ratio(sums["cost"] - sums["revenue"], riders),
        "subsidy_per_rider_on_duty": ratio(sums["cost_on_duty"] - sums["revenue"], riders),
        "asking": asking,
        "served_share": ratio(riders, asking),
        "riders_per_hour": ratio(riders, sums["paid_hours"]),
        "subsidy": subsidy,
        "public_cost": public_cost,
        "public_cost_per_rider": ratio(public_cost, riders),
        "days": days,
        "public_cost_per_year": public_cost / days * saved.parameters.service.days,
    }

"""A service's figures, by vehicle and in all."""

import numpy as np
import pandas as pd

from hyperpool.parameters import MODES, Parameters
from hyperpool.results.service.costs import leading_totals
from hyperpool.results.service.tables import CANNOT_DRIVE, NO_VEHICLE, NOT_ALLOWED, TOO_DEAR
from hyperpool.results.service.timetable import with_transit
from hyperpool.results.words import spread_of

_SUMMED = [
    "vehicle_hours",
    "empty_hours",
    "duty_hours",
    "vehicle_km",
    "empty_km",
    "km_replaced",
    "revenue",
    "cost",
    "cost_on_duty",
    "co2_kg",
]


def vehicle_totals(fleet: pd.DataFrame, calls: pd.DataFrame, requests: pd.DataFrame) -> pd.DataFrame:
    """Return the fleet with each vehicle's sums.

    `vehicle_hours` are driving and dwell. `duty_hours` run from leaving the depot to coming back, waits included.
    """
    before = calls.groupby("vehicle")[["departure", "load"]].shift()
    hours = (calls["arrival"] - before["departure"]) / 3600
    km = calls["distance"] / 1000
    empty = before["load"] == 0
    legs = {"vehicle_hours": hours, "empty_hours": hours * empty, "vehicle_km": km, "empty_km": km * empty}
    legs["duty_hours"] = (calls["departure"] - before["departure"]) / 3600
    carried = {"riders": 1, "km_replaced": requests["km_today"], "revenue": requests["fare"]}
    sums = [pd.DataFrame(own).groupby(of["vehicle"]).sum() for own, of in ((carried, requests), (legs, calls))]
    table = fleet.join(pd.concat([part.reindex(fleet["vehicle"], fill_value=0) for part in sums], axis=1), on="vehicle")
    for cost, paid in (("cost", "vehicle_hours"), ("cost_on_duty", "duty_hours")):
        table[cost] = table["per_hour"] * table[paid] + table["per_km"] * table["vehicle_km"]
    table["co2_kg"] = table["co2_per_km"] * table["vehicle_km"]
    return table.drop(columns=["per_hour", "per_km", "per_day", "co2_per_km"])


def service_totals(
    requests: pd.DataFrame, vehicles: pd.DataFrame, days: int, parameters: Parameters, stop_times: pd.DataFrame | None
) -> pd.DataFrame:
    """Return the one row of `service.csv`. `stop_times` has the runs of any withdrawn lines."""
    riders = requests[requests["vehicle"].notna()]
    fleet = vehicles.get("shift_of", vehicles["vehicle"])
    row = {"requests": len(requests), "riders": len(riders), "vehicles": fleet.nunique()}
    row |= {"vehicles_used": fleet[vehicles["vehicle_hours"] > 0].nunique()}
    totals: dict[str, float] = row | vehicles[_SUMMED].sum().to_dict()
    totals["net_km"] = totals["vehicle_km"] - totals["km_replaced"]
    totals["net_co2_kg"] = totals["co2_kg"] - totals["km_replaced"] * parameters.vehicles.co2_per_km
    for cost, name in (("cost", "subsidy_per_rider"), ("cost_on_duty", "subsidy_per_rider_on_duty")):
        totals[name] = (totals[cost] - totals["revenue"]) / len(riders) if len(riders) else np.nan
    totals["gain"] = riders["gain"].sum()
    waits = riders["delay"].abs()  # whoever must leave early waits at the other end
    felt = {"wait": waits, "delay": waits, "detour": riders["detour"]}
    felt |= {"moved": (riders["pickup_time"] - riders["offered_time"]).abs()} if "offered_time" in riders else {}
    on_transit = (riders if parameters.service.hubs else riders[[]]).reindex(columns=["transit_walk", "van_delay"])
    walks = riders["access_time"] + riders["egress_time"] + on_transit["transit_walk"].fillna(0)
    for name, seconds in (felt | {"walk": walks}).items():
        totals |= spread_of(name, seconds)
    totals |= {
        reason.replace(" ", "_"): int((requests["reason"] == reason).sum())
        for reason in (TOO_DEAR, NO_VEHICLE, NOT_ALLOWED)
    }
    totals |= {f"riders_from_{mode}": int((riders["mode"] == mode).sum()) for mode in MODES}
    totals |= {
        "transit_fares_lost": riders["transit_fare_today"].sum(),
        "active_km_lost": riders["active_km_today"].sum(),
    }
    totals = with_transit(totals, requests, stop_times, parameters)
    totals |= leading_totals(totals, vehicles, days, parameters) | _of_wheelchairs(requests)
    totals["early_share"] = (on_transit["van_delay"].fillna(riders["delay"]) < 0).mean()
    if CANNOT_DRIVE in riders:
        totals["riders_who_cannot_drive"] = int(riders[CANNOT_DRIVE].sum())
    return pd.DataFrame([totals])


def _of_wheelchairs(requests: pd.DataFrame) -> dict[str, float]:
    if "wheelchairs" not in requests:
        return {}
    own = requests[requests["wheelchairs"] > 0]
    riders = int(own["vehicle"].notna().sum())
    asking = riders + int((own["reason"] == NO_VEHICLE).sum())
    served = riders / asking if asking else np.nan
    return {"wheelchair_asking": asking, "wheelchair_riders": riders, "wheelchair_served_share": served}

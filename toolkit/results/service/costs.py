"""What a service costs when its drivers are paid whether or not anybody rides."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hyperpool.loaders.trips.days import spans_of_days
from hyperpool.loaders.trips.times import clock_seconds, run_seconds
from hyperpool.parameters import Parameters
from hyperpool.results.record import ServiceRecord
from hyperpool.results.service.tables import NOT_ALLOWED, ServiceTables
from hyperpool.results.words import MEASURES

# Each day's first and last time, as in `record.Days`: of `all` trips, and of those that may book, under `open`.
Days: TypeAlias = Mapping[str, list[list[float]]]


def days_of(requests: pd.DataFrame, clock: Mapping[str, Any], is_one_day: bool = False) -> np.ndarray:
    """Return the first and last desired time of each day. `clock` has the run's `time_origin` and `timezone`."""
    zero = clock["time_origin"], clock["timezone"]
    return run_seconds(spans_of_days(clock_seconds(requests["time"].to_numpy(float), *zero), is_one_day), *zero)


def days_in(record: ServiceRecord, requests: pd.DataFrame) -> Days:
    """Return the days of a service. They are recorded, since a run may keep only those who ask, but 1.2.0 did not."""
    if record.service.days:
        return record.service.days.to_json()
    may_book = requests[requests["reason"] != NOT_ALLOWED]
    return {"all": days_of(requests, record.clock).tolist(), "open": days_of(may_book, record.clock).tolist()}


def with_operating_costs(
    vehicles: pd.DataFrame, calls: pd.DataFrame, parameters: Parameters, spans: Days
) -> pd.DataFrame:
    """Add each row's `paid_hours` and `operating_cost`. A vehicle's `per_day` falls on its first shift of the day."""
    open_hours, days = (np.array(spans[name], float).reshape(-1, 2) for name in ("open", "all"))
    drives = np.column_stack([calls["departure"].shift(), calls["arrival"]]).astype(float)
    is_leg = (calls["sequence"] > 0).to_numpy()
    rows = calls.groupby("vehicle").indices
    hours = np.zeros(len(vehicles))
    charged = np.zeros(len(vehicles))
    seen = dict[str, set[int]]()
    names = zip(vehicles["vehicle"], vehicles.get("shift_of", vehicles["vehicle"]), strict=True)
    for row, ((name, owner), shift) in enumerate(zip(names, vehicles[["start", "end"]].to_numpy(float), strict=True)):
        own = rows.get(name, np.zeros(0, int))
        spells = _with_work(_paid_spells(shift[0], shift[1], open_hours), drives[own[is_leg[own]]])
        hours[row] = _length(spells) / 3600
        new = _days_touched(spells, days) - seen.setdefault(owner, set())
        charged[row] = len(new)
        seen[owner] |= new
    rates = pd.DataFrame({name: dict(kind) for name, kind in parameters.fleet}, dtype=float).T.loc[vehicles["type"]]
    used = np.column_stack([hours, vehicles["vehicle_km"].astype(float), charged])
    cost = (rates[["per_hour", "per_km", "per_day"]].to_numpy() * used).sum(axis=1)
    return vehicles.assign(paid_hours=hours, operating_cost=cost)


def _paid_spells(start: float, end: float, open_hours: np.ndarray) -> np.ndarray:
    """Return the start and end of each span for which a vehicle is paid, before any overtime.

    A shift is paid whole. Where its start or end is not given, those of each day's trips stand in.
    """
    if not np.isnan(start + end):
        return np.array([[start, end]])
    spells = open_hours[~(open_hours[:, 1] < start) & ~(open_hours[:, 0] > end)].copy()
    if len(spells) and not np.isnan(start):
        spells[0, 0] = start
    if len(spells) and not np.isnan(end):
        spells[-1, 1] = end
    return spells


def _with_work(spells: np.ndarray, drives: np.ndarray) -> np.ndarray:
    """Stretch each spell over the drives that are nearest to it. A night between two days stays unpaid."""
    if not len(drives):
        return spells
    spells = spells.copy() if len(spells) else drives[:1].copy()
    nearest = np.searchsorted((spells[:-1, 1] + spells[1:, 0]) / 2, drives[:, 0])
    np.minimum.at(spells[:, 0], nearest, drives[:, 0])
    np.maximum.at(spells[:, 1], nearest, drives[:, 1])
    return spells


def _length(spells: np.ndarray) -> float:
    """Return the seconds that the spells cover. Those in which two overlap count once."""
    covered = np.maximum.accumulate(np.r_[-np.inf, spells[:-1, 1]])[: len(spells)]
    return float(np.maximum(spells[:, 1] - np.maximum(spells[:, 0], covered), 0).sum())


def _days_touched(spells: np.ndarray, days: np.ndarray) -> set[int]:
    """Return the days that the spells count for: those whose trips each overlaps, or else the nearest."""
    gaps = np.maximum(days[:, 0] - spells[:, 1:], spells[:, :1] - days[:, 1]).clip(min=0)
    return set(np.nonzero(gaps == gaps.min(axis=1, keepdims=True))[1].tolist())


def leading_totals(
    totals: Mapping[str, float], vehicles: pd.DataFrame, days: int, parameters: Parameters
) -> dict[str, float]:
    """Return the figures that every summary opens with, from the other `totals` and the vehicles' operating costs."""
    riders, asking = int(totals["riders"]), int(totals["riders"] + totals["no_vehicle"])
    hours, cost = float(vehicles["paid_hours"].sum()), float(vehicles["operating_cost"].sum())
    subsidy = cost - totals["revenue"]
    public_cost = subsidy + totals["transit_fares_lost"] - totals.get("bus_cost_saved", 0)
    return {
        "asking": asking,
        "served_share": riders / asking if asking else np.nan,
        "paid_hours": hours,
        "riders_per_hour": riders / hours if hours else np.nan,
        "operating_cost": cost,
        "subsidy": subsidy,
        "public_cost": public_cost,
        "public_cost_per_rider": public_cost / riders if riders else np.nan,
        "days": days,
        "public_cost_per_year": public_cost / days * parameters.service.days,
    }


def with_leading_totals(
    totals: pd.DataFrame, vehicles: pd.DataFrame, calls: pd.DataFrame, requests: pd.DataFrame, record: ServiceRecord
) -> pd.DataFrame:
    """Return the totals with the leading ones, which a service that 1.2.0 saved lacks."""
    if "paid_hours" in totals:
        return totals
    parameters = record.settings
    vehicles = with_operating_costs(vehicles, calls, parameters, days_in(record, requests))
    return totals.assign(**leading_totals(totals.iloc[0], vehicles, len(days_of(requests, record.clock)), parameters))


def with_whole_waits(totals: pd.DataFrame) -> pd.DataFrame:
    """Return the totals with waits that count leaving early. Up to 1.3.0, only the columns of delays did."""
    return totals.assign(**{f"wait_{measure}": totals[f"delay_{measure}"] for measure in MEASURES})


def totals_of(result: ServiceTables) -> pd.DataFrame:
    """Return a service's one row of totals, complete whichever release saved it."""
    totals = with_whole_waits(result.totals)
    return with_leading_totals(totals, result.vehicles, result.calls, result.requests, result.record)

"""The windows of a day in which a service takes riders, in seconds from the midnight at which that day begins."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.errors import warn
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips.days import read_period
from hyperpool.loaders.trips.times import as_clock
from hyperpool.results.service.costs import days_in
from hyperpool.results.service.result import ServiceResult


class Window(NamedTuple):
    start: int
    end: int  # it passes 24:00 if the service runs past midnight


def windows_of(service: ServiceResult) -> list[Window]:
    """Return the times at which some vehicle is on duty and people may book. Warn if the run has no such rule."""
    vehicles = service.vehicles
    if not (windows := windows_for(service, vehicles)):
        raise InputError(f"'{service.record.name}' has no time at which a vehicle is on duty and somebody may book")
    written = ", ".join(f"{as_clock(start)} to {as_clock(end)}" for start, end in windows)
    if not service.parameters.service.hours and vehicles[["start", "end"]].isna().any(axis=None):
        warn(
            f"The feed's hours, {written}, rest on the first and last trips that may book, because a vehicle has no "
            "shift. Set service.hours and run it again before you publish them."
        )
    elif _days_differ(service, windows):
        warn(f"The shifts differ from day to day, and the feed offers the hours of all of them on each: {written}.")
    return windows


def windows_for(service: ServiceResult, vehicles: pd.DataFrame) -> list[Window]:
    """Return the windows that some of the service's vehicles cover, with all of its days laid over one another."""
    is_one_day = service.record.is_one_day
    spells = _spells(service, vehicles)
    if not is_one_day:
        spells -= DAY * (spells[:, :1] // DAY)
        spells[spells[:, 1] - spells[:, 0] >= DAY] = 0, DAY
    if hours := service.parameters.service.hours:
        start, seconds = read_period(hours)
        days = (0,) if is_one_day else (-1, 0, 1)
        spells = np.concatenate([spells + DAY * day for day in days]).clip(start, start + seconds)
    windows: list[Window] = []
    for start, end in sorted(spells.clip(min=0).round().astype(int).tolist()):
        if windows and start <= windows[-1].end:
            windows[-1] = Window(windows[-1].start, max(end, windows[-1].end))
        elif end > start:
            windows.append(Window(start, end))
    return windows


def _spells(service: ServiceResult, vehicles: pd.DataFrame) -> np.ndarray:
    """Return a row for each shift, on the local clock. Each day's trips stand in for an end that is not given."""
    record = service.record
    shifts = vehicles[["start", "end"]].drop_duplicates().to_numpy(float)
    is_whole = ~np.isnan(shifts).any(axis=1)
    trips = np.array(days_in(record, service.requests)["open"], float).reshape(-1, 2)
    trips = np.column_stack([trips[:, 0] // 60, trips[:, 1] // 60 + 1]) * 60
    spells = np.concatenate([shifts[is_whole], *(np.where(np.isnan(own), trips, own) for own in shifts[~is_whole])])
    spells = spells[spells[:, 1] > spells[:, 0]]
    return np.array(record.on_the_clock(spells.ravel()), float).reshape(-1, 2)


def _days_differ(service: ServiceResult, windows: list[Window]) -> bool:
    """Say whether the shifts that begin on some day of trips cover less than those of all days do."""
    record = service.record
    shifts = service.vehicles.dropna(subset=["start", "end"])
    days = record.on_the_clock(np.array(days_in(record, service.requests)["all"])[:, 0]) // DAY
    if len(days) < 2 or shifts.empty:
        return False
    begin = record.on_the_clock(shifts["start"].to_numpy(float)) // DAY
    return any(windows_for(service, shifts[begin == day]) != windows for day in days)

"""What a service needs beside its job: a fleet, an area, and what transit offers today."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs.job import Job
from hyperpool.inputs.people import are_generated
from hyperpool.inputs.sources import Inputs
from hyperpool.loaders.errors import heard
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.networks.network import fingerprint
from hyperpool.loaders.places.area import Area, read_area
from hyperpool.loaders.trips.days import about_extra_shifts, on_each_day, read_period, within_daily
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.persons import ages
from hyperpool.loaders.trips.times import as_clock
from hyperpool.loaders.trips.vehicles import read_vehicles
from hyperpool.requests import Location
from hyperpool.results.words import counted

TOO_YOUNG = "too young to book"
_STRAYS = 2  # trips, on a day that has at most half as many as the busiest
_LONG_DAY = 16 * 3600
_THIN = 0.1  # of the busiest day's trips


@dataclass(frozen=True, eq=False)
class Offer:
    vehicles: int | pd.DataFrame
    columns: Mapping[str, str]  # by role, or `none`
    area: Area | None = None
    journeys: pd.DataFrame | None = None  # by transit, for the trips that need one
    by: tuple[str, ...] = ()
    against_booked: bool = False
    timetable: Timetable | None = None  # on the trips' clock, if the journeys come from one
    hubs: pd.DataFrame | None = None  # as `hubs_of` returns them
    date: str | None = None  # of the timetable
    expected: tuple[float, ...] | None = None  # the ride that people expect at first, if a like run has shown that

    def split_by(self, names: Sequence[str], trips: pd.DataFrame) -> "Offer":
        """Return the offer with the columns that `--by` names, as the trips spell them."""
        columns = {key(column): column for column in ("hour", *trips, "mode")}
        for name in names:
            if key(name) not in columns:
                raise InputError(f"--by {name}: the trips have no such column (found: {', '.join(columns.values())})")
        return replace(self, by=tuple(columns[key(name)] for name in names))

    @property
    def digest(self) -> str:
        """A text that differs between two offers if their results could."""
        tables = [table for table in (self.vehicles, self.journeys) if isinstance(table, pd.DataFrame)]
        count = self.vehicles if isinstance(self.vehicles, int) else 0
        area = self.area and self.area.record
        timetable = self.timetable and (self.timetable.fingerprint, self.date)
        return repr((count, fingerprint(*tables), sorted(self.columns.items()), area, timetable, self.expected))


def offered(
    inputs: Inputs,
    job: Job,
    area: Location | None,
    context: RunContext,
    vehicles: int | pd.DataFrame | Path | None = None,
) -> tuple[Job, Offer]:
    """Read the area and the `vehicles`, which are by default those of the inputs. Return the job with their notes."""
    network = inputs.network(context)
    trips = inputs.trips
    vehicles = inputs.vehicles if vehicles is None else vehicles
    assert vehicles is not None
    with heard() as notes:
        fleet = vehicles if isinstance(vehicles, int) else read_vehicles(vehicles, network, trips, job.demand)
        shape = None if area is None else read_area(Path(area), network, trips.crs, trips.dialect, trips.max_snap)
    return replace(job, notes=(*job.notes, *notes)), Offer(fleet, job.demand.carried, shape)


def is_open(job: Job, clock: np.ndarray) -> np.ndarray:
    """Mark the times on the trips' `clock` that lie within the hours of service."""
    if not (hours := job.parameters.service.hours):
        return np.ones(len(clock), bool)
    return within_daily(clock, *read_period(hours), job.demand.is_one_day)


def why_barred(job: Job, modes: pd.Series, area: Area | None) -> pd.Series:
    """Return why each trip may not book a direct ride, and NaN for those that may."""
    trips = job.demand.table
    service = job.parameters.service
    barred = pd.Series(index=trips.index, dtype="str")
    barred[~is_open(job, job.demand.clock)] = "outside the hours of service"
    if area:
        inside = trips[["origin", "destination"]].isin(area.nodes)
        barred[~(inside.all(axis=1) if service.area_ends == "both" else inside.any(axis=1))] = "outside the area"
    barred = barred.mask(~modes.isin(service.modes), "their mode may not book")
    return barred.mask(barred.isna() & are_too_young(job), TOO_YOUNG)


def are_too_young(job: Job) -> np.ndarray:
    """Mark the trips of those under `service.min_age`. Real bookings were accepted, whatever the age."""
    least = 0 if job.parameters.choice.model == "all" else job.parameters.service.min_age
    return ages(job.demand.table, job.demand.carried) < least


def about_the_days(job: Job) -> list[str]:
    """Return notes on whatever in the trips' days would skew the figures for a day or a year."""
    return [*_about_thin_days(job.demand), *_about_a_long_day(job.demand), *_about_the_hours(job)]


def _about_thin_days(demand: Demand) -> list[str]:
    days, counts = np.unique(demand.days, return_counts=True)
    busiest = counts.max()
    is_thin = counts <= max(_THIN * busiest, min(_STRAYS, busiest / 2))
    if not is_thin.any():
        return []

    def name(day: int) -> str:
        if demand.has_dates:
            return f"{pd.Timestamp(demand.time_origin) + pd.Timedelta(days=day):%Y-%m-%d}"
        return f"the day from {as_clock(day * DAY).removesuffix(':00')}"

    thin = [f"{name(day)} has {count:,}" for day, count in zip(days[is_thin], counts[is_thin], strict=True)]
    more = f", and {counted(len(thin) - 3, 'more day')} as few" if thin[3:] else ""
    return [
        f"The busiest of the {len(days):,} days has {counted(busiest, 'trip')}, but {', '.join(thin[:3])}{more}. Each "
        "counts as a whole day in the figures for a day and a year. Leave stray trips out with --from and --to."
    ]


def _about_a_long_day(demand: Demand) -> list[str]:
    if not demand.is_one_day or (last := demand.clock.max()) < 2 * DAY:
        return []
    return [
        f"The trips run until {as_clock(last)}, and count as one day, as MATSim's do. If they stand for several, set "
        "service.days to the number of such periods in a year."
    ]


def _about_the_hours(job: Job) -> list[str]:
    demand = job.demand
    if not (hours := job.parameters.service.hours):
        if not are_generated(demand) or np.ptp(demand.clock) < _LONG_DAY:
            return []
        return [
            f"The trips run from {as_clock(demand.clock.min())} to {as_clock(demand.clock.max())}, and vehicles with "
            "no shift are paid for all of that. Set service.hours, such as 06:00-20:00."
        ]
    clock = demand.clock
    period = read_period(hours)
    shifts = len(on_each_day(clock, *period, demand.is_one_day))
    if shifts > (days := len(np.unique(demand.days))):
        return [about_extra_shifts(f"A shift of service.hours, {hours},", shifts, days)]
    if late := (within_daily(clock, *period) & ~within_daily(clock, *period, demand.is_one_day)).sum():
        return [
            f"The trips are one day, so service.hours, {hours}, holds only once. That bars {counted(late, 'trip')} at "
            "those hours of the day before or after."
        ]
    return []

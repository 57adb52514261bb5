"""The inputs of any run, once they have been read, and what its `run.json` says of them."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs import scaling
from hyperpool.inputs.durations import about_durations, about_other_hours
from hyperpool.inputs.people import about_placeholders, are_generated, persons_of
from hyperpool.inputs.purposes import shown_columns
from hyperpool.inputs.speeds import about_closed_roads, as_loaded, without_cut_off_trips
from hyperpool.inputs.unused_settings import about_unused_settings, unused_in_any_run
from hyperpool.loaders.networks import FILED_TIME
from hyperpool.loaders.networks.network import Network, fingerprint
from hyperpool.loaders.places.overview import overview
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.layouts import OF_SERVICES, OWN
from hyperpool.loaders.trips.persons import about_persons
from hyperpool.loaders.trips.reading import MOST_TRIPS
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, as_clock, clock_seconds
from hyperpool.parameters import Parameters, notes_of
from hyperpool.requests import check_provable
from hyperpool.results.premises import about_fitted_drives
from hyperpool.results.record import Fingerprints, PoolingRecord, Rows, Rule, RunRecord, Scenario, ServiceRecord
from hyperpool.results.words import counted, duration, number
from hyperpool.roads.routing import UNREACHABLE, Roads
from hyperpool.search.model.people import with_tastes

ARRIVE_BY = "arrive_by"
DUE = "time_to_arrive_by"
TIME_FORMAT = ("time_unit", "utc_is_local", "usual_order", "usual_digits")  # of a `Dialect`, which other times follow


@dataclass(frozen=True, eq=False)
class Job:
    """The trips and the settings of one run. `prepared` makes it ready for a search."""

    demand: Demand
    parameters: Parameters
    stops: list[str] | None = None  # the only nodes at which shared rides may call
    stop_names: dict[str, dict[str, str]] = field(default_factory=dict)
    apart: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int32))  # pairs of the file's rows
    rules: tuple[Rule, ...] = ()  # which gave those pairs
    fixed_speed_factor: float | None = None
    for_service: bool = False
    scale: float = 1  # a pooling's copies are made as it is prepared, and a service's as it runs
    has_due_times: bool = False  # whether some of a pooling's departures were worked out from a time to arrive by
    notes: tuple[str, ...] = ()  # about the inputs, which the user has been given
    pending_notes: tuple[str, ...] = ()  # and those still to be given
    read: tuple[str, ...] = ()  # the lines that say what was read

    def prepared(self, network: Network) -> "Job":
        """Return the job `with_travellers`, less the trips that closed roads cut off."""
        return self._without_cut_off_trips(network).with_travellers(network)

    def with_travellers(self, network: Network) -> "Job":
        """Return the job with everybody's tastes and a pooling's copies, less the parties that no vehicle seats."""
        demand = self.demand
        if not self.for_service:
            check_provable(self.parameters, in_windows=False)
        capacity = self.parameters.vehicles.capacity
        if capacity and not self.for_service and "party" in demand.table:
            demand = demand.without(demand.table["party"].to_numpy() > capacity, "party larger than vehicles.capacity")
        causes = unused_in_any_run(self.parameters, demand.table, self.for_service)
        pending_notes = (*self.pending_notes, *about_unused_settings(self.parameters, causes))
        persons = None
        if self.for_service and self.parameters.choice.model == "logit":
            persons = persons_of(demand)
        if persons is not None or self.scale != 1:
            pending_notes += tuple(about_placeholders(demand))
        demand = replace(demand, table=with_tastes(demand.table, self.parameters, persons))
        if self.scale != 1:
            pending_notes += (scaling.about_the_scale(len(demand.table), self.scale),)
        if self.scale != 1 and not self.for_service:
            scaling.check_the_size(len(demand.table), self.scale, MOST_TRIPS)
            people = scaling.People(demand, self.parameters.seed)
            demand = scaling.copied(demand, people.copies(self.scale), people, network)
        job = replace(self, demand=demand, pending_notes=pending_notes)
        return job._with_departures(network) if not self.for_service and ARRIVE_BY in demand.table else job

    def _with_departures(self, network: Network) -> "Job":
        """Return the job with each time to arrive by turned into a desired departure, which is all a pooling knows."""
        trips = self.demand.table.drop(columns=ARRIVE_BY)
        arriving = self.demand.table[ARRIVE_BY].to_numpy(bool)
        if not arriving.any():
            return replace(self, demand=replace(self.demand, table=trips))
        trips[DUE] = np.where(arriving, trips["time"], np.nan)
        note = (
            f"{arriving.sum():,} of {len(trips):,} trips are to arrive by their time. A pooling takes each as leaving "
            f"one direct drive earlier, so a shared ride may arrive later than that time, which is kept as {DUE}."
        )
        demand = replace(self.demand, table=trips)
        job = replace(self, demand=demand, pending_notes=(*self.pending_notes, note), has_due_times=True)
        return job._leaving_in_time(network, lambda times: np.full(len(times), (times.min() + times.max()) / 2))

    def in_windows(self, network: Network, seconds: float) -> "Job":
        """Return a prepared job for windows of so many `seconds`, at whose own speeds its trips arrive in time."""
        check_provable(self.parameters, in_windows=True)
        if self.parameters.store.edges == "all":
            raise InputError(
                "store.edges=all needs all trips in one search, because edges cross the windows' ends. "
                "Leave out --window, or take one stretch of the day with --from and --to."
            )
        if not self.has_due_times or not self.parameters.network.hourly_speed_factors:
            return self
        return self._leaving_in_time(network, lambda times: (times // seconds + 0.5) * seconds)

    def _leaving_in_time(self, network: Network, middles: Callable[[np.ndarray], np.ndarray]) -> "Job":
        """Return the job with the latest departures at which the private rides arrive when they are due.

        `middles` returns, for all trips' departures, the times whose speeds they are driven at. The departures depend
        on those speeds in turn, so each hour's factor is tried, from the lowest, which is always in time.
        """
        trips = self.demand.table
        arriving = trips[DUE].notna().to_numpy()
        due = trips[DUE].to_numpy(float)[arriving]
        travel = self.parameters.network
        roads = Roads(network, travel)
        drives = roads.seconds(*(roads.ids.get_indexer(trips[end][arriving]) for end in ("origin", "destination")))
        moving = np.where(drives < UNREACHABLE, drives - travel.dwell, 0)
        times = trips["time"].to_numpy(float).round(3)
        tried = times.copy()
        for factor in np.unique(travel.hourly_speed_factors or 1.0):
            tried[arriving] = (due - (travel.dwell + moving / factor)).round(3)
            times = np.where(hourly_factors(self.parameters, middles(tried), **self.clock) >= factor, tried, times)
        return replace(self, demand=replace(self.demand, table=trips.assign(time=times)))

    def _without_cut_off_trips(self, network: Network) -> "Job":
        return replace(self, demand=without_cut_off_trips(self.demand, network, self.parameters.network))

    def announced(self, network: Network, context: RunContext, against_durations: bool = True) -> "Job":
        """Tell the user what was read, and return the job with those notes and lines, which its record will keep."""
        demand = self._without_cut_off_trips(network).demand  # a calibration's job is not prepared
        roads = Roads(network, self.parameters.network, self.speed_factor)
        said = [
            *self.pending_notes,
            *about_closed_roads(network, self.parameters.network, self.stops),
            *demand.notes,
            *(about_persons(demand.table, demand.carried) if self.for_service else []),
            *([demand.account] if len(demand.dropped) or demand.filtered else []),
        ]
        if against_durations:
            factors = partial(hourly_factors, self.parameters, time_origin=demand.time_origin, timezone=demand.timezone)
            said += about_durations(demand, self.parameters, Roads(network, self.parameters.network), factors)
            said += about_other_hours(demand, self.parameters)
        for note in said:
            context.progress.note(note)
        context.progress.inform(line := trips_overview(demand, roads))
        fitted = [] if self.for_service else about_fitted_drives(self.parameters)
        for words in (passed_over := [*self.about_unused_columns, *fitted]):
            context.progress.inform(words)
        notes = tuple(dict.fromkeys([*notes_of(self.parameters), *self.notes, *said]))
        return replace(self, demand=demand, notes=notes, pending_notes=(), read=(line, *passed_over, overview(network)))

    @property
    def about_unused_columns(self) -> list[str]:
        of_services = [name for role, name in self.demand.roles.items() if role in OF_SERVICES and not self.for_service]
        shown = shown_columns(self.demand)
        place = {name: number for number, name in enumerate(self.demand.table)}
        names = [name for name in (*self.demand.unused, *of_services) if name not in shown]
        names.sort(key=lambda name: place.get(name, len(place)))
        return [f"Columns that are not used, and only carried along: {', '.join(names)}."] if names else []

    @property
    def clock(self) -> dict[str, str | None]:
        return {"time_origin": self.demand.time_origin, "timezone": self.demand.timezone}

    @property
    def apart_positions(self) -> np.ndarray:
        """The pairs of trips that rules keep apart, by their positions in the table."""
        pairs = self.demand.rows.get_indexer(self.apart.ravel()).reshape(-1, 2)
        return pairs[(pairs >= 0).all(axis=1)]

    @property
    def speed_factor(self) -> float:
        """The factor on all speeds: a fixed one, or that of the hour midway between the first trip and the last."""
        times = self.demand.table["time"]
        return self.fixed_speed_factor or self.speed_factor_at((times.min() + times.max()) / 2)

    def speed_factor_at(self, time: float) -> float:
        return float(
            hourly_factors(self.parameters, np.array([time]), self.demand.time_origin, self.demand.timezone)[0]
        )


def hourly_factors(
    parameters: Parameters, times: np.ndarray, time_origin: str | None, timezone: str | None
) -> np.ndarray:
    """Return the factor on speeds at each of a run's `times`."""
    factors = np.array(parameters.network.hourly_speed_factors or (1.0,) * 24)
    return factors[(clock_seconds(times, time_origin, timezone) // 3600).astype(int) % 24]


_DAY = 86_400
_WORK = 2_500_000  # nodes visited; past it, the medians come from a sample


@dataclass(frozen=True)
class Labels:
    """What a run is called and where it is kept, which its search has no need to know."""

    name: str
    city: str
    engine: str = "memory"
    stored: bool = False
    scenario: Scenario | None = None


def record_of(network: Network, job: Job, found: dict[str, Any], context: RunContext, labels: Labels) -> RunRecord:
    """Return a run's record. `found` has the fields that only its search can fill."""
    demand = job.demand
    trips = demand.table
    speeds = fingerprint(network.edges[[FILED_TIME]]) if job.parameters.network.speed_file else None
    return (ServiceRecord if job.for_service else PoolingRecord)(
        **vars(labels),
        **found,
        id=uuid.uuid4().hex,
        rows=Rows(**demand.counts),
        notes=[*job.notes, *context.notes],
        input_notes=list(job.notes),
        read=list(job.read),
        time_origin=demand.time_origin,
        timezone=demand.timezone,
        span=float(np.ptp(trips["time"])),
        is_one_day=demand.is_one_day,
        generated=are_generated(demand),
        roles=dict(demand.carried),
        time_format={name: getattr(demand.dialect, name) for name in TIME_FORMAT},
        own_columns=[name for name in OWN.values() if name in trips],
        stops=job.stops,
        stop_names=job.stop_names,
        pairs_kept_apart=len(job.apart_positions),
        rules=list(job.rules),
        inputs=Fingerprints(network=as_loaded(network).fingerprint, trips=fingerprint(trips), speeds=speeds),
        scale=job.scale,
        timings={phase: round(seconds, 3) for phase, seconds in context.timings.items()},
    )


def trips_overview(demand: Demand, roads: Roads) -> str:
    """Return one line about the trips, in which a misread would show."""
    trips = demand.table
    most = max(_WORK // len(roads.ids), 25)
    sample = trips if len(trips) <= most else trips.sample(most, random_state=0)
    starts, ends = (roads.ids.get_indexer(sample[end]) for end in ("origin", "destination"))
    seconds = roads.seconds(starts, ends)
    km = np.median(roads.metres(starts, ends, seconds)) / 1000
    about = "about " if len(sample) < len(trips) else ""
    return (
        f"Read {counted(demand.counts['kept'], 'trip')}, {period_of(demand)}, with a median of "
        f"{about}{number(km, ',.2f')} km and {duration(np.median(seconds))} by private ride."
    )


def period_of(demand: Demand) -> str:
    """Return the time from the first trip to the last, in words."""
    span = demand.table["time"].agg(["min", "max"]).to_numpy(float)
    origin = demand.time_origin
    if origin is None:
        if span[0] >= 0 and span[1] < _DAY:
            return f"from {as_clock(span[0])} to {as_clock(span[1])} if time 0 is midnight"
        return f"from {duration(span[0])} to {duration(span[1])} after time 0"
    clock = clock_seconds(span, origin, demand.timezone)
    if origin == CLOCK_ORIGIN:
        return f"from {as_clock(clock[0])} to {as_clock(clock[1])}"
    first, last = (pd.Timestamp(origin) + pd.Timedelta(seconds=round(seconds)) for seconds in clock)
    zone = f" ({demand.timezone})" if demand.timezone else ""
    return f"from {first} to {last.time() if last.date() == first.date() else last}{zone}"

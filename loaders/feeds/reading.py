"""Reading GTFS feeds and MATSim schedules into one timetable, for the days and hours of some trips."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.feeds.gtfs import LARGE_FILES, LARGEST_ZIP, Calendar, check_the_day, is_feed, time_zone_of
from hyperpool.loaders.feeds.gtfs_schedule import read_gtfs
from hyperpool.loaders.feeds.matsim import read_matsim_schedule
from hyperpool.loaders.feeds.schedule import Schedule, check_size, spans
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.files.archives import unzipped
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.files.formats import SCHEDULE, format_of

_MARGIN = 4 * 3600  # seconds before the first trip and after the last, in which a journey may still need a vehicle
_DAYS_BEFORE = 3  # a night train that left this many days ago may still be on its way


def needs_date(paths: Sequence[Path]) -> bool:
    """Say whether any of the files is a GTFS feed. A MATSim schedule has no calendar."""
    return any(map(_is_gtfs, paths))


def zone_of(paths: Sequence[Path]) -> str | None:
    """Return the time zone of the timetable's clock, which is that of the first feed that names one."""
    return next(filter(None, (_zone(path) for path in paths if _is_gtfs(path))), None)


def read_timetable(
    paths: Sequence[Path],
    date: datetime.date | None,
    start: float,
    end: float,
    crs: str | None = None,
    near: tuple[float, float] | None = None,
) -> Timetable:
    """Return the timetable for trips from `start` to `end`, in seconds after the midnight that begins `date`.

    It has every run of the trips' days of service, each of which lasts until 04:00 on the next. Of the days before and
    after, it has the runs that come within four hours of the trips. A MATSim schedule is taken to be in the projection
    that it names, or in `crs` if only that puts it `near` the city's longitude and latitude.
    """
    if not paths:
        raise InputError("--gtfs takes a GTFS feed or a MATSim transit schedule")
    last_day = int(max(end - _MARGIN, 0) // DAY)
    days = range(-_DAYS_BEFORE, last_day + 2)
    calendars = {path: Calendar(path) for path in paths if _is_gtfs(path)}
    if calendars:
        if date is None:
            feed = next(iter(calendars.values()))
            raise InputError(f"{feed.name} needs a --date: it runs from {feed.first} to {feed.last}")
        check_the_day(date, list(calendars.values()))
    zones = {path: _zone(path) for path in calendars}
    zone = next(filter(None, zones.values()), None)
    parts = []
    for path in paths:
        if date and path in calendars:
            schedule = read_gtfs(path, calendars[path], zones[path], date, days)
        else:
            with _opened(path) as file:
                schedule = read_matsim_schedule(file, days, crs, near)
        lags = {day: _lag(schedule.timezone, zone, date, day) for day in days}
        if lags[0]:
            schedule.notes.append(
                f"The times of {schedule.name} were moved by {lags[0] / 3600:+g} hours, from {schedule.timezone} "
                f"to the first feed's {zone}."
            )
        parts.append(_laid_out(schedule, lags, last_day, start - _MARGIN, end + _MARGIN))
    timetable = _joined(parts, paths) if parts[1:] else parts[0]
    return replace(timetable, runs=timetable.runs.assign(run=_numbered(timetable.runs["run"])), timezone=zone)


@contextmanager
def _opened(path: Path) -> Iterator[Path]:
    """Yield a feed's folder, in which the large files may be empty, or a schedule's file."""
    with unzipped(
        path, lambda one: is_feed(one) or _is_schedule(one), "GTFS feed", limit=LARGEST_ZIP, hollow=LARGE_FILES
    ) as found:
        yield found


def _is_schedule(path: Path) -> bool:
    return format_of(path) == SCHEDULE


def _is_gtfs(path: Path) -> bool:
    """Say whether a path is a GTFS feed, and not a MATSim schedule. Raise if it is neither."""
    with _opened(path) as found:
        if not found.exists():
            raise InputError(f"{path}: no such file")
        if found.is_file() and not _is_schedule(found):
            form = f"is {format_of(found)}, and " if format_of(found) else ""
            raise InputError(f"{path}: {form}cannot be read as a GTFS feed (a zip or a folder) or a MATSim schedule")
        return found.is_dir()


def _zone(path: Path) -> str | None:
    """Return the time zone that a feed names. Raise if there is no such zone."""
    if zone := time_zone_of(path):
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            raise InputError(
                f"{path.name}, agency.txt: agency_timezone '{zone}' is not a time zone such as Europe/Paris"
            ) from None
    return zone


def _lag(own: str | None, common: str | None, date: datetime.date | None, day: int) -> float:
    """Return the seconds to add to a feed's times of one day, to have them on the common clock. GTFS goes by noon."""
    if not (own and common and date):
        return 0.0
    noon = datetime.datetime.combine(date + datetime.timedelta(day), datetime.time(12))
    return noon.replace(tzinfo=ZoneInfo(own)).timestamp() - noon.replace(tzinfo=ZoneInfo(common)).timestamp()


def _laid_out(schedule: Schedule, lags: dict[int, float], last_day: int, start: float, end: float) -> Timetable:
    """Return all of a schedule's runs of the days up to `last_day`, and others that overlap `start` to `end`."""
    calls = schedule.calls
    departures = schedule.departures
    first = np.searchsorted(calls["profile"], departures["profile"])
    counts = np.searchsorted(calls["profile"], departures["profile"], "right") - first
    leaves = calls["departure"].to_numpy()[first] + departures["shift"].to_numpy()
    arrives = calls["arrival"].to_numpy()[first + counts - 1] + departures["shift"].to_numpy()
    chosen = {}
    size = 0
    for day, running in schedule.running.items():
        midnight = day * DAY + lags[day]
        overlaps = (midnight + arrives >= start) & (midnight + leaves <= end)
        chosen[day] = np.flatnonzero(running if 0 <= day <= last_day else running & overlaps)
        size += counts[chosen[day]].sum()
        check_size(size, schedule.name)
    rows = np.concatenate(list(chosen.values()))
    days = np.repeat(list(chosen), [len(own) for own in chosen.values()])
    runs = departures.iloc[rows].reset_index(drop=True).assign(day=days).astype({"route": np.int64})
    runs["run"] = runs["run"].where(days == 0, runs["run"] + " (day " + runs["day"].astype("str") + ")")
    shift = np.repeat((runs["shift"] + days * DAY + runs["day"].map(lags)).to_numpy(float), counts[rows])
    taken = spans(first[rows], counts[rows])
    stop_times = pd.DataFrame(
        {
            "run": np.repeat(np.arange(len(runs)), counts[rows]),
            "stop": calls["stop"].to_numpy(np.int64)[taken],
            **{name: calls[name].to_numpy()[taken] + shift for name in ("arrival", "departure")},
            **{name: calls[name].to_numpy()[taken] for name in ("boards", "alights", "metres")},
        },
        copy=False,
    )
    stops = schedule.stops.assign(name=schedule.stops["name"].str.normalize("NFC"))
    routes = schedule.routes.assign(name=schedule.routes["name"].str.normalize("NFC"))
    runs = runs[["run", "route", "day", "by_headway"]]
    return Timetable(stops, routes, runs, stop_times, schedule.transfers, notes=tuple(schedule.notes))


def _joined(parts: list[Timetable], paths: Sequence[Path]) -> Timetable:
    """Return several feeds as one. An id that more than one of them has gains its feed's name, as in `rail:1`."""
    seen: dict[str, Path] = {}
    for part, path in zip(parts, paths, strict=True):
        if part.fingerprint in seen:
            raise InputError(f"--gtfs: {seen[part.fingerprint]} and {path} are the same timetable. Pass it once.")
        seen[part.fingerprint] = path
    labels = _numbered(pd.Series([path.resolve().name.split(".")[0] for path in paths]))
    shared_stops = _shared([pd.concat([part.stops["stop"], part.stops["station"]]) for part in parts])
    shared_routes = _shared([part.routes["route"] for part in parts])
    shared_runs = _shared([part.runs["run"] for part in parts])
    moved = []
    stops = routes = runs = 0  # the rows of the feeds before
    for part, label, path in zip(parts, labels, paths, strict=True):
        moved.append(
            (
                _labelled(part.stops, ["stop", "station"], shared_stops, label),
                _labelled(part.routes, ["route"], shared_routes, label).assign(feed=path.name),
                _labelled(part.runs, ["run"], shared_runs, label).assign(route=part.runs["route"] + routes),
                part.stop_times.assign(run=part.stop_times["run"] + runs, stop=part.stop_times["stop"] + stops),
                part.transfers.assign(**{name: part.transfers[name] + stops for name in ("from_stop", "to_stop")}),
            )
        )
        stops += len(part.stops)
        routes += len(part.routes)
        runs += len(part.runs)
    tables = [pd.concat(alike, ignore_index=True) for alike in zip(*moved, strict=True)]
    return replace(Timetable(*tables), notes=tuple(note for part in parts for note in part.notes))


def _shared(ids: list[pd.Series]) -> set[str]:
    """Return the ids that are in more than one of the series."""
    every = pd.concat([own.drop_duplicates() for own in ids])
    return set(every[every.duplicated()]) - {""}


def _labelled(table: pd.DataFrame, columns: list[str], shared: set[str], label: str) -> pd.DataFrame:
    """Return the table with the `label` before each id that is `shared`."""
    labelled = {name: table[name].mask(table[name].isin(shared), f"{label}:" + table[name]) for name in columns}
    return table.assign(**labelled)


def _numbered(names: pd.Series) -> pd.Series:
    """Return the names with a number after each that came before, as in `gtfs~2`."""
    while not names.is_unique:
        before = names.groupby(names).cumcount()
        names = names.mask(before > 0, names + "~" + (before + 1).astype("str"))
    return names

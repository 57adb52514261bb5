"""Reading a MATSim transit schedule. It has no calendar, so every day is the same."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.feeds.distances import about_straight_lines, measure, metres_between
from hyperpool.loaders.feeds.schedule import Schedule, clock, complete_times
from hyperpool.loaders.files.cells import numbers, refuse
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.formats import xml_elements
from hyperpool.loaders.files.projection import is_too_wide_for_degrees, matsim_crs, on_the_globe, to_degrees

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

LINK_SUFFIX = r"\.link:.*$"  # pt2matsim makes a facility of a stop for each link on which vehicles call there
_TIME = re.compile(r"(\d+):([0-5]?\d)(?::([0-5]?\d(?:\.\d*)?))?")
_NEAR = 50_000  # metres from the city's middle, within which a projection is taken to be the right one
_POINTS = Dialect(decimal=".")


def read_matsim_schedule(
    path: Path, days: Sequence[int], crs: str | None, near: tuple[float, float] | None
) -> Schedule:
    """Return a schedule whose routes are MATSim's lines, and whose profiles are MATSim's routes."""
    declared = None
    facilities = []
    relations = []
    lines = _Lines(path.name)
    for element in xml_elements(path, "transitLine"):
        if element.tag == "stopFacility":
            facilities.append([element.get(name, "").strip() for name in ("id", "name", "x", "y", "stopAreaId")])
        elif element.tag == "relation":
            relations.append([element.get(name, "") for name in ("fromStop", "toStop", "transferTime")])
        elif element.tag == "transitLine":
            lines.add(element)
        elif element.get("name") == "coordinateReferenceSystem":
            declared = matsim_crs(element.text)
    if not (facilities and lines.departures):
        raise InputError(f"{path.name}: holds no {'departures' if facilities else 'stops'}")
    stops, stop_of = _stops(facilities, [declared, crs], near, path.name)
    routes = pd.DataFrame(lines.routes, columns=["route", "name", "mode"])
    for route in routes["route"][routes["route"].duplicated()].head(1):
        raise InputError(f"{path.name}: two lines have the id '{route}'")
    calls = pd.DataFrame(lines.calls, columns=["profile", "stop", "arrival", "departure", "boards", "alights"])
    for call in calls[~calls["stop"].isin(stop_of.index)].head(1).itertuples():
        raise InputError(
            f"{path.name}: {lines.profiles[call.profile]} calls at '{call.stop}', which is no stopFacility"
        )
    calls["stop"] = calls["stop"].map(stop_of)
    calls["metres"], straight = measure(calls, stops, {})
    notes = complete_times(calls, pd.Series(lines.profiles), path.name) + about_straight_lines(straight, path.name)

    departures = pd.DataFrame(lines.departures, columns=["run", "route", "profile", "shift"]).assign(by_headway=False)
    if departures["shift"].max() < 2 * DAY:
        running = {day: np.ones(len(departures), bool) for day in days}
    else:  # it spells out several days, and is not repeated
        own_day = departures["shift"].to_numpy() // DAY
        departures["shift"] -= own_day * DAY
        running = {day: own_day == day for day in days}
    transfers = _transfers(relations, stop_of, path.name)
    return Schedule(path.name, stops, routes, calls, departures, running, transfers, None, notes)


class _Lines:
    """The rows that a schedule's lines give, gathered as the file streams by."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.routes: list[tuple[str, str, str]] = []
        self.profiles: list[str] = []  # what a message calls each
        self.calls: list[tuple[Any, ...]] = []
        self.departures: list[tuple[str, int, int, float]] = []

    def add(self, line: "Element") -> None:
        """Add a line, whose mode is that of most of its routes."""
        line_id = line.get("id", "")
        modes: Counter[str] = Counter()
        for route in line.iter("transitRoute"):
            modes[(route.findtext("transportMode") or "").strip().lower() or "other"] += 1
            self._add_route(route, line_id)
        short = line.findtext("attributes/attribute[@name='gtfs_route_short_name']") or ""
        name = short.strip() or line.get("name", "").strip() or line_id
        self.routes.append((line_id, name, max(modes, key=modes.__getitem__, default="other")))

    def _add_route(self, route: "Element", line_id: str) -> None:
        stops = route.findall("routeProfile/stop")
        departures = route.findall("departures/departure")
        if len(stops) < 2 or not departures:
            return
        profile = len(self.profiles)
        self.profiles.append(f"route '{route.get('id')}' of line '{line_id}'")
        what = f"{self.name}, {self.profiles[-1]}"
        for stop in stops:
            arrival = _seconds(stop.get("arrivalOffset", ""), "arrivalOffset", what)
            departure = _seconds(stop.get("departureOffset", ""), "departureOffset", what)
            if stop is stops[0] and np.isnan(arrival) and np.isnan(departure):
                departure = 0.0
            allowed = [stop.get(name, "").lower() != "false" for name in ("allowBoarding", "allowAlighting")]
            self.calls.append((profile, stop.get("refId", "").strip(), arrival, departure, *allowed))
        for one in departures:
            if np.isnan(time := _seconds(one.get("departureTime", ""), "departureTime", what)):
                raise InputError(f"{what}: departure '{one.get('id')}' has no departureTime")
            self.departures.append((one.get("id") or f"{line_id}@{clock(time)}", len(self.routes), profile, time))


def _seconds(value: str, name: str, what: str) -> float:
    """Return an attribute that is HH:MM:SS, HH:MM or seconds, or NaN if there is none."""
    value = value.strip()
    if value in ("", "undefined"):
        return np.nan
    sign = -1 if value.startswith("-") else 1  # a route's offsets may count from before midnight
    if time := _TIME.fullmatch(value.removeprefix("-")):
        return sign * float(round(3600 * int(time[1]) + 60 * int(time[2]) + float(time[3] or 0)))
    if re.fullmatch(r"-?\d+(\.\d*)?", value):
        return float(round(float(value)))
    raise InputError(f"{what}: {name} '{value}' is not a time such as 08:05:00")


def _stops(
    facilities: list[list[str]], systems: list[str | None], near: tuple[float, float] | None, name: str
) -> tuple[pd.DataFrame, pd.Series]:
    """Return the stops, and each facility's row among them. Facilities that differ only in their link are one stop."""
    table = pd.DataFrame(facilities, range(1, len(facilities) + 1), ["id", "name", "x", "y", "station"])
    what = f"{name}, transitStops"
    refuse(table["id"].duplicated(), table["id"], what, "is a duplicate")
    x, y = (numbers(table[axis], what, _POINTS).to_numpy() for axis in "xy")
    table["lon"], table["lat"] = _in_degrees(x, y, [system for system in systems if system], near, name)
    plain = table["id"].str.replace(LINK_SUFFIX, "", regex=True)
    alike = (table.groupby(plain)[["name", "x", "y"]].transform("nunique") == 1).all(axis=1)
    table["stop"] = plain.where(alike, table["id"])
    table["name"] = table["name"].mask(table["name"] == "", table["stop"])
    stops = table.drop_duplicates("stop")[["stop", "name", "lon", "lat", "station"]].reset_index(drop=True)
    return stops, pd.Series(pd.factorize(table["stop"])[0], table["id"])


def _in_degrees(
    x: np.ndarray, y: np.ndarray, systems: list[str], near: tuple[float, float] | None, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions by whichever of the `systems` first puts some near the city, or else by the first."""
    readings = []
    for system in systems:
        try:
            readings.append(to_degrees(system)(x, y))
        except InputError:  # a name that only the file's author knows
            if system == systems[-1] and not readings:
                raise
    if not systems and not is_too_wide_for_degrees(x, y):
        readings.append((x, y))
    readings = [(lon, lat) for lon, lat in readings if on_the_globe(lon, lat).all()]
    if not readings:
        cause = f"are not in {' or '.join(systems)}" if systems else "are not in degrees, and it names no projection"
        raise InputError(f"{name}: its stops {cause}. Name theirs with --crs, such as EPSG:25832.")
    for lon, lat in readings:
        if near is None or metres_between(np.column_stack([lon, lat]), np.array(near)).min() <= _NEAR:
            return lon, lat
    return readings[0]


def _transfers(relations: list[list[str]], stop_of: pd.Series, name: str) -> pd.DataFrame:
    """Return the least times of changes. Of several between the facilities of two stops, the longest holds."""
    table = pd.DataFrame(relations, range(1, len(relations) + 1), ["fromStop", "toStop", "transferTime"], "str")
    times = table["transferTime"]
    transfers = pd.DataFrame(
        {
            "from_stop": table["fromStop"].map(stop_of),
            "to_stop": table["toStop"].map(stop_of),
            "seconds": [_seconds(value, "transferTime", f"{name}, minimalTransferTimes") for value in times],
        }
    )
    transfers = transfers.dropna().astype({"from_stop": int, "to_stop": int, "seconds": float})
    return transfers.groupby(["from_stop", "to_stop"], as_index=False).max()

"""Trips from MATSim's plans, read a person at a time.

A plan's steps are activities and legs in turn. A trip is all the legs between two real activities; those in between,
such as `pt interaction`, are only stages of it.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice, pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.formats import format_of, xml_elements
from hyperpool.loaders.files.projection import to_degrees
from hyperpool.loaders.files.tables import BROKEN
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.projections import declared_crs, fitting_crs
from hyperpool.loaders.trips.layouts import LINKS, OF_PERSONS, POSITIONS, ROLES, TRANSIT_COLUMNS
from hyperpool.loaders.trips.times import as_clock

_COLUMNS = ["id", "time", *POSITIONS, "person", "mode", "origin_activity", "destination_activity", *TRANSIT_COLUMNS]
_FACILITIES = ("origin facility", "destination facility")  # only until their places have been looked up
_TRIPS_AT_ONCE = 50_000
_FREIGHT = re.compile(r"freight|goods|truck|lkw", re.IGNORECASE)
_LEFT_OUT = "trips carry freight, and were left out. Any --where on subpopulation lets them in"
_RANKS = ("walk", "bike", "taxi", "drt", "ride", "car_passenger", "motorcycle", "truck", "car")
_SPEEDS = {"walk": 0.65, "bike": 3.2}  # m/s as the crow flies
_MOTOR_SPEED = 30 / 3.6
_DEGREE = 111_195  # metres
_ESTIMATED = "trips follow an activity that has only a duration, so their times rest on estimated travel times"
Place = Callable[[Element], tuple[float, float] | None]


def crs_of_plans(path: Path, given: str | None, network: Network | None) -> str | None:
    """Return the `given` coordinate system, unless only the one that the file declares puts it on the network.

    One `--crs` serves all of a run's files, so it may be meant for another.
    """
    declared = declared_crs(path)
    if not (given and declared and network) or given == declared:
        return given or declared
    activities = (one for one in xml_elements(path, "person") if one.tag in ("activity", "act"))
    places = pd.DataFrame([[one.get("x"), one.get("y")] for one in islice(activities, 1000)], columns=["x", "y"])
    x, y = (pd.to_numeric(places[axis], errors="coerce").to_numpy(float) for axis in "xy")
    return fitting_crs([given, declared], x, y, network)


def plan_parts(path: Path, links: pd.DataFrame | None, with_freight: bool) -> Iterator[pd.DataFrame]:
    """Yield at least one table, with a row for each trip between two real activities of a selected plan.

    A person's attributes are columns too. `links` has the positions of those activities that name only a link.
    """
    reader = _Reader(path.name, links, with_freight)
    facilities = cache(partial(_facilities_beside, path))
    done = 0
    columns = dict.fromkeys(_COLUMNS)
    rows = (row for one in xml_elements(path, "person") if one.tag == "person" for row in reader.trips(one))
    while (batch := list(islice(rows, _TRIPS_AT_ONCE))) or not done:
        columns |= dict.fromkeys(name for row in batch for name in row)
        numbers = pd.RangeIndex(done + 1, done + 1 + len(batch))
        part = pd.DataFrame(batch, numbers, list(columns), dtype="str").fillna("")
        if _FACILITIES[0] in part:
            part = _at_facilities(part, facilities(), declared_crs(path))
        part[BROKEN] = False
        part.attrs = {"decimal": "."}
        if not done and batch and not _has_places(part):
            raise InputError(
                f"{path.name}: its activities have no x and y, and no link. Put the file of their facilities beside "
                "it, or use the run's output_trips.csv."
            )
        if not done and len(batch) < _TRIPS_AT_ONCE:  # the whole file is read, and the caller may stop here
            reader.give_warnings()
        yield part
        if not (done := done + len(batch)):
            return
    reader.give_warnings()


def _only_facility(activity: Element) -> str:
    """Return the facility of an activity that has neither coordinates nor a link, and otherwise an empty text."""
    return "" if activity.get("x") or activity.get("link") else activity.get("facility", "")


def _facilities_beside(plans: Path) -> pd.DataFrame:
    """Return the `x`, `y` and `linkId` of each facility in the file beside the plans, with its system in `attrs`.

    Of several files, it takes the one that is named like the plans. The table is empty if there is none to take.
    """
    files = [one for one in sorted(plans.parent.glob("*.xml*")) if "<facilities>" in (format_of(one) or "")]
    stem = re.sub(r"(experienced_)?plans|population", "facilities", plans.name.partition(".xml")[0])
    files = [one for one in files if one.name.partition(".xml")[0] == stem][:1] or files
    if len(files) > 1:
        raise InputError(f"{plans.name}: its facilities may be those of {' or '.join(one.name for one in files)}")
    rows = []
    for file in files:
        warn(f"{plans.name}: activities that name only a facility were placed by {file.name}.")
        for one in xml_elements(file, "facility"):
            if one.tag == "facility":
                rows.append([one.get(name, "") for name in ("id", "x", "y", "linkId")])
    table = pd.DataFrame(rows, columns=["id", "x", "y", "linkId"], dtype="str").drop_duplicates("id").set_index("id")
    table.attrs = {"crs": declared_crs(files[0]) if files else None}
    return table


def _at_facilities(part: pd.DataFrame, facilities: pd.DataFrame, plans_crs: str | None) -> pd.DataFrame:
    """Return the trips with their facilities' places. If those declare a system, all positions come in degrees."""
    crs = facilities.attrs["crs"]
    for column, link, axes in zip(_FACILITIES, LINKS, (POSITIONS[:2], POSITIONS[2:]), strict=True):
        names = part.pop(column)
        found = facilities.reindex(names).set_axis(part.index).fillna("")
        part[link] = part[link].mask(names != "", found["linkId"])
        for axis, own in zip(axes, "xy", strict=True):
            part[axis] = part[axis].mask(names != "", found[own])
        for rows, system in ((names != "", crs), (names == "", plans_crs or crs)) if crs else ():
            rows &= part[axes[0]] != ""
            degrees = to_degrees(system)(
                *(pd.to_numeric(part[axis][rows], errors="coerce").to_numpy() for axis in axes)
            )
            for axis, values in zip(axes, degrees, strict=True):
                part.loc[rows, axis] = [f"{value:.7f}" for value in values]
    return part


def _has_places(part: pd.DataFrame) -> bool:
    """Say whether any trip has coordinates or a link for each of its ends."""
    points, links = (part.reindex(columns=list(way), fill_value="").to_numpy() != "" for way in (POSITIONS, LINKS))
    return bool((points.reshape(-1, 2, 2).all(axis=2) | links).all(axis=1).any())


class _Reader:
    """Turns persons into rows of trips, and counts what the user should be warned of."""

    def __init__(self, what: str, links: pd.DataFrame | None, with_freight: bool) -> None:
        self._what = what
        self._with_freight = with_freight
        self._warnings = Counter[str]()
        self._links = {} if links is None else dict(zip(links.index, map(tuple, links.to_numpy()), strict=True))
        self._groups = Counter[str]()

    def trips(self, person: Element) -> Iterator[dict[str, str]]:
        """Yield a row for each trip of the person's selected plan."""
        name = person.get("id", "")
        own = _attributes(person)
        steps = self._steps(person)
        real = [number for number, step in enumerate(steps) if step.tag != "leg" and not _is_stage(step)]
        try:
            ends = list(_end_times(steps, self._place, self._warnings))
        except ValueError as error:
            raise InputError(f"{self._what}, person {name}: has a time that is not HH:MM:SS ({error})") from None
        for number, (first, last) in enumerate(pairwise(real), 1):
            pair = (steps[first], steps[last])
            time = ends[first]
            legs = [step for step in steps[first:last] if step.tag == "leg"]
            mode = _main_mode(legs)
            group = own.get("subpopulation", "")
            if not self._with_freight and _FREIGHT.search(f"{group} {mode}"):
                self._warnings[_LEFT_OUT] += 1
                continue
            self._groups[group or "none"] += 1
            places = [activity.get(axis, "") for activity in pair for axis in "xy"]
            cells = [f"{name}_{number}", "" if time is None else as_clock(time), *places, name, mode]
            cells += [activity.get("type", "") for activity in pair] + _transit_times(legs)
            links = (
                {column: one.get("link", "") for column, one in zip(LINKS, pair, strict=True)} if "" in places else {}
            )
            facilities = {column: _only_facility(one) for column, one in zip(_FACILITIES, pair, strict=True)}
            row = dict(zip(_COLUMNS, cells, strict=True)) | links | own
            yield row | facilities if any(facilities.values()) else row

    def give_warnings(self) -> None:
        for warning, count in self._warnings.items():
            warn(f"{self._what}: {count:,} {warning}.")
        if len(self._groups) > 1 and not self._with_freight:
            groups = ", ".join(f"{name} ({count:,})" for name, count in self._groups.most_common(8))
            warn(
                f"{self._what}: the trips are of several subpopulations: {groups}. "
                "--where subpopulation=NAME keeps one."
            )

    def _steps(self, person: Element) -> list[Element]:
        """Return the activities and legs of the person's selected plan, or else of the first."""
        plans = person.findall("plan")
        selected = [plan for plan in plans if plan.get("selected", "").lower() in ("yes", "true")]
        if len(plans) > 1 and not selected:
            self._warnings["people have several plans and none that is selected, so the first was read"] += 1
        return [step for plan in (selected or plans)[:1] for step in plan if step.tag in ("activity", "act", "leg")]

    def _place(self, activity: Element) -> tuple[float, float] | None:
        """Return an activity's coordinates, or else those of its link, or None."""
        try:
            return float(activity.get("x", "")), float(activity.get("y", ""))
        except ValueError:
            return self._links.get(activity.get("link"))


def _attributes(person: Element) -> dict[str, str]:
    """Return a person's attributes. One that has the name of a trip's column gets the prefix `person_`."""
    own = {name: value for name, value in person.attrib.items() if name != "id"}
    for one in person.iterfind("attributes/attribute"):
        if "PersonVehicles" not in one.get("class", ""):
            own[one.get("name", "")] = (one.text or "").strip()
    taken = {*_COLUMNS, *LINKS, *ROLES} - {*OF_PERSONS, "wheelchairs"}
    return {f"person_{name}" if name in taken else name: value for name, value in own.items()}


def _end_times(steps: list[Element], place: Place, warnings: Counter[str]) -> Iterator[float | None]:
    """Yield when each step ends, if the plan tells. MATSim itself sends an agent off at the activity's `end_time`."""
    now: float | None = 0.0
    is_estimate = False
    for number, step in enumerate(steps):
        following = steps[number + 1] if number + 1 < len(steps) else Element("end")
        if step.tag == "leg":
            if (duration := _travel_time(step)) is None and number:
                duration = _estimated_seconds(step, place(steps[number - 1]), place(following))
                is_estimate = True
            now = None if now is None or duration is None else now + duration
        elif (stated := _first(_seconds(step, "end_time"), _seconds(following, "dep_time"))) is not None:
            now = stated
            is_estimate = False
        else:
            start = _seconds(step, "start_time")
            duration = _first(_seconds(step, "max_dur"), _seconds(step, "dur"))
            now = _first(start, now)
            is_estimate = is_estimate and start is None
            now = None if now is None or duration is None else now + duration
            if now is not None and is_estimate and following.tag == "leg" and not _is_stage(step):
                warnings[_ESTIMATED] += 1
        yield now


def _is_stage(activity: Element) -> bool:
    return bool(re.fullmatch(r".*[ _]interaction", activity.get("type", ""), re.IGNORECASE))


def _travel_time(leg: Element) -> float | None:
    route = leg.find("route")
    return _first(_seconds(leg, "trav_time"), None if route is None else _seconds(route, "trav_time"))


def _seconds(element: Element, name: str) -> float | None:
    """Return an attribute that is written in seconds or as HH:MM:SS, or None if it is not given."""
    if (written := element.get(name, "undefined").strip()) in ("undefined", ""):
        return None
    parts = [float(part) for part in written.split(":")]
    return parts[0] if len(parts) == 1 else sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))


def _main_mode(legs: list[Element]) -> str:
    """Return the highest-ranking mode of the legs. A journey meant for transit but walked all the way is a walk."""
    main = max((leg.get("mode", "") for leg in legs), key=_rank, default="")
    return "walk" if main.endswith("_walk") else main


def _transit_times(legs: list[Element]) -> list[str]:
    """Return the cells of `TRANSIT_COLUMNS`: the seconds in all, on board and waiting, and the transfers.

    They are empty unless the legs were routed and ride transit.
    """
    times = [_travel_time(leg) if leg.find("route") is not None else None for leg in legs]
    if _rank(_main_mode(legs)) < len(_RANKS) or None in times:
        return [""] * 4
    whole = riding = waiting = boardings = 0.0
    for leg, seconds in zip(legs, times, strict=True):
        whole += seconds or 0
        if _rank(leg.get("mode", "")) > _RANKS.index("bike"):
            stated = re.search(r'"boardingTime":"([0-9:]+)"', leg.findtext("route", ""))
            leaves = _seconds(leg, "dep_time")
            boards = _seconds(Element("route", time=stated[1]), "time") if stated else None
            wait = 0 if boards is None or leaves is None else min(max(boards - leaves, 0), seconds or 0)
            riding = riding + (seconds or 0) - wait
            waiting = waiting + wait
            boardings = boardings + 1
    return [f"{value:g}" for value in (whole, riding, waiting, boardings - 1)]


def _rank(mode: str) -> int:
    if mode.endswith("_walk") or mode in ("", "undefined", "other"):
        return -1
    mode = "drt" if mode.startswith("drt") else "bike" if mode == "bicycle" else mode
    return _RANKS.index(mode) if mode in _RANKS else len(_RANKS)


def _estimated_seconds(
    leg: Element, start: tuple[float, float] | None, end: tuple[float, float] | None
) -> float | None:
    """Return a leg's time from the straight line between its ends, which are both in degrees or both in metres."""
    if start is None or end is None:
        return None
    in_degrees = [abs(x) <= 180 and abs(y) <= 90 for x, y in (start, end)]
    if in_degrees[0] != in_degrees[1]:
        return None
    east, north = end[0] - start[0], end[1] - start[1]
    metres = (
        _DEGREE * math.hypot(east * math.cos(math.radians(start[1])), north)
        if all(in_degrees)
        else math.hypot(east, north)
    )
    return round(metres / _SPEEDS.get(_main_mode([leg]), _MOTOR_SPEED))


def _first(*times: float | None) -> float | None:
    return next((time for time in times if time is not None), None)

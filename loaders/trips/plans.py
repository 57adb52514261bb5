"""Trips from MATSim's plans, a person at a time."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.tables import BROKEN
from hyperpool.loaders.files.text import open_bytes
from hyperpool.loaders.trips.layouts import POSITIONS
from hyperpool.loaders.trips.times import as_clock

_COLUMNS = ["id", "time", *POSITIONS, "person", "mode", "origin_activity", "destination_activity"]
_COLUMNS += [
    "duration",
    "transitTime",
    "waitingTime",
    "transfers",
]  # of a planned journey by transit, as ExMAS has them
_TRIPS_AT_ONCE = 50_000
_NO_SYSTEM = ("", "atlantis")
# Of a trip's legs, the one whose mode comes last here gives the main mode. Any other mode counts as a kind of transit.
_MINOR_MODES = ("non_network_walk", "access_walk", "egress_walk", "walk", "bike", "ride", "car_passenger", "car")
_STAGE = re.compile(r".*[ _]interaction", re.IGNORECASE)


def is_plans(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_bytes(path) as file:
        start = file.read(4096).replace(b"\0", b"")  # UTF-16 too
    return bool(re.match(rb"(?s)\W{0,4}?\s*(?:<[?!].*?>\s*)*<(population|plans)[\s>]", start))


def declared_system(path: Path) -> str | None:
    """Return the coordinate system that the file names before its first person."""
    for element in _elements(path):
        if element.tag == "person":
            break
        if element.get("name") == "coordinateReferenceSystem":
            return None if (name := (element.text or "").strip()).lower() in _NO_SYSTEM else name
    return None


def plan_parts(path: Path) -> Iterator[pd.DataFrame]:
    """Yield at least one table, with a row for each trip between two real activities of a selected plan."""
    doubts, done = Counter[str](), 0
    people = (element for element in _elements(path) if element.tag == "person")
    rows = (row for person in people for row in _trips(person, path.name, doubts))
    while (batch := list(islice(rows, _TRIPS_AT_ONCE))) or not done:
        part = pd.DataFrame(batch, pd.RangeIndex(done + 1, done + 1 + len(batch)), _COLUMNS, dtype="str")
        part[BROKEN], part.attrs = False, {"decimal": "."}
        if not done and batch and (part[list(POSITIONS)] == "").any(axis=1).all():
            raise InputError(f"{path.name}: its activities have no x and y. Use the run's output_trips.csv instead.")
        yield part
        if not (done := done + len(batch)):
            return
    for doubt, count in doubts.items():
        warn(f"{path.name}: {count:,} {doubt}.")


def _elements(path: Path) -> Iterator[Element]:
    """Yield each element as it ends, and forget each person afterwards."""
    with open_bytes(path) as file:
        try:
            events = ElementTree.iterparse(file, ("start", "end"))
            root = next(events)[1]
            for event, element in events:
                if event == "end":
                    yield element
                    if element.tag == "person":
                        root.clear()
        except (ElementTree.ParseError, ValueError, LookupError) as error:
            raise InputError(f"{path.name}: cannot be read as MATSim's plans ({error})") from error


def _trips(person: Element, what: str, doubts: Counter[str]) -> Iterator[list[str]]:
    plans, name = person.findall("plan"), person.get("id", "")
    selected = [plan for plan in plans if plan.get("selected", "").lower() in ("yes", "true")]
    if len(plans) > 1 and not selected:
        doubts["people have several plans and none that is selected, so the first was read"] += 1
    steps = [step for plan in (selected or plans)[:1] for step in plan if step.tag in ("activity", "act", "leg")]
    real = [n for n, step in enumerate(steps) if step.tag != "leg" and not _STAGE.fullmatch(step.get("type", ""))]
    try:
        ends = list(_ends(steps))
    except ValueError as error:
        raise InputError(f"{what}, person {name}: has a time that is not HH:MM:SS ({error})") from None
    for number, (first, last) in enumerate(pairwise(real), 1):
        origin, destination, time = steps[first], steps[last], ends[first]
        legs = [step for step in steps[first:last] if step.tag == "leg"]
        places = [activity.get(axis, "") for activity in (origin, destination) for axis in "xy"]
        kinds = origin.get("type", ""), destination.get("type", "")
        clock = "" if time is None else as_clock(time)
        yield [f"{name}_{number}", clock, *places, name, _main_mode(legs), *kinds, *_by_transit(legs)]


def _ends(steps: list[Element]) -> Iterator[float | None]:
    """Yield when each step ends, if the plan tells. A leg's own departure, which a simulation writes, comes first."""
    now: float | None = 0.0
    for step, following in pairwise([*steps, Element("end")]):
        if step.tag == "leg":
            route = step.find("route")
            start, stated = now, None
            duration = _first(_seconds(step, "trav_time"), None if route is None else _seconds(route, "trav_time"))
        else:
            start = _first(_seconds(step, "start_time"), now)
            stated = _first(_seconds(following, "dep_time"), _seconds(step, "end_time"))
            duration = _first(_seconds(step, "max_dur"), _seconds(step, "dur"))
        yield (now := _first(stated, None if start is None or duration is None else start + duration))


def _first(*times: float | None) -> float | None:
    return next((time for time in times if time is not None), None)


def _seconds(element: Element, name: str) -> float | None:
    if (written := element.get(name, "undefined").strip()) in ("undefined", ""):
        return None
    parts = [float(part) for part in written.split(":")]
    return parts[0] if len(parts) == 1 else sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))


def _main_mode(legs: list[Element]) -> str:
    """A journey that was meant for transit, but is walked all the way, is a walk."""
    modes = [leg.get("mode", "").replace("transit_walk", "walk") for leg in legs]
    main = max(modes, key=lambda mode: _MINOR_MODES.index(mode) if mode in _MINOR_MODES else 99, default="")
    return "walk" if main.endswith("_walk") else main


def _by_transit(legs: list[Element]) -> list[str]:
    """Return the seconds in all, on board and waiting, and the transfers, if the legs were routed and ride transit."""
    whole = riding = waiting = boardings = 0.0
    for leg in legs:
        route = leg.find("route")
        if route is None or (seconds := _first(_seconds(leg, "trav_time"), _seconds(route, "trav_time"))) is None:
            return [""] * 4
        whole += seconds
        if _main_mode([leg]) not in _MINOR_MODES:
            stated, leaves = re.search(r'"boardingTime":"([0-9:]+)"', route.text or ""), _seconds(leg, "dep_time")
            boards = _seconds(Element("route", time=stated[1]), "time") if stated else None
            wait = 0 if boards is None or leaves is None else min(max(boards - leaves, 0), seconds)
            riding, waiting, boardings = riding + seconds - wait, waiting + wait, boardings + 1
    return [f"{value:g}" if boardings else "" for value in (whole, riding, waiting, boardings - 1)]

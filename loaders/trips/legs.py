"""What the steps of one of MATSim's plans say: when each ends, and how a trip's legs are made."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element

# MATSim's ranks for a trip's main mode, the lowest first. Any other mode counts as a kind of transit, above these.
_RANKS = ("walk", "bike", "taxi", "drt", "ride", "car_passenger", "motorcycle", "truck", "car")
_SPEEDS = {"walk": 0.65, "bike": 3.2}  # m/s as the crow flies
_MOTOR_SPEED = 30 / 3.6
_DEGREE = 111_195  # metres
ESTIMATED = "trips follow an activity that has only a duration, so their times rest on estimated travel times"
Place = Callable[[Element], tuple[float, float] | None]


def ends_of(steps: list[Element], place: Place, doubts: Counter[str]) -> Iterator[float | None]:
    """Yield when each step ends, if the plan tells. MATSim itself sends an agent off at the activity's `end_time`."""
    now: float | None = 0.0
    is_estimate = False
    for number, step in enumerate(steps):
        following = steps[number + 1] if number + 1 < len(steps) else Element("end")
        if step.tag == "leg":
            if (duration := travel_time(step)) is None and number:
                duration, is_estimate = _estimated(step, place(steps[number - 1]), place(following)), True
            now = None if now is None or duration is None else now + duration
        elif (stated := _first(seconds_of(step, "end_time"), seconds_of(following, "dep_time"))) is not None:
            now, is_estimate = stated, False
        else:
            start, duration = (
                seconds_of(step, "start_time"),
                _first(seconds_of(step, "max_dur"), seconds_of(step, "dur")),
            )
            now, is_estimate = _first(start, now), is_estimate and start is None
            now = None if now is None or duration is None else now + duration
            if now is not None and is_estimate and following.tag == "leg" and not is_stage(step):
                doubts[ESTIMATED] += 1
        yield now


def is_stage(activity: Element) -> bool:
    return bool(re.fullmatch(r".*[ _]interaction", activity.get("type", ""), re.IGNORECASE))


def travel_time(leg: Element) -> float | None:
    route = leg.find("route")
    return _first(seconds_of(leg, "trav_time"), None if route is None else seconds_of(route, "trav_time"))


def seconds_of(element: Element, name: str) -> float | None:
    if (written := element.get(name, "undefined").strip()) in ("undefined", ""):
        return None
    parts = [float(part) for part in written.split(":")]
    return parts[0] if len(parts) == 1 else sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))


def main_mode(legs: list[Element]) -> str:
    """A journey that was meant for transit, but is walked all the way, is a walk."""
    main = max((leg.get("mode", "") for leg in legs), key=_rank, default="")
    return "walk" if main.endswith("_walk") else main


def by_transit(legs: list[Element]) -> list[str]:
    """Return the seconds in all, on board and waiting, and the transfers, if the legs were routed and ride transit."""
    times = [travel_time(leg) if leg.find("route") is not None else None for leg in legs]
    if _rank(main_mode(legs)) < len(_RANKS) or None in times:
        return [""] * 4
    whole = riding = waiting = boardings = 0.0
    for leg, seconds in zip(legs, times, strict=True):
        whole += seconds or 0
        if _rank(leg.get("mode", "")) > _RANKS.index("bike"):
            stated, leaves = (
                re.search(r'"boardingTime":"([0-9:]+)"', leg.findtext("route", "")),
                seconds_of(leg, "dep_time"),
            )
            boards = seconds_of(Element("route", time=stated[1]), "time") if stated else None
            wait = 0 if boards is None or leaves is None else min(max(boards - leaves, 0), seconds or 0)
            riding, waiting, boardings = riding + (seconds or 0) - wait, waiting + wait, boardings + 1
    return [f"{value:g}" for value in (whole, riding, waiting, boardings - 1)]


def _rank(mode: str) -> int:
    if mode.endswith("_walk") or mode in ("", "undefined", "other"):
        return -1
    mode = "drt" if mode.startswith("drt") else "bike" if mode == "bicycle" else mode
    return _RANKS.index(mode) if mode in _RANKS else len(_RANKS)


def _estimated(leg: Element, start: tuple[float, float] | None, end: tuple[float, float] | None) -> float | None:
    """Positions are degrees, or else metres."""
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
    return round(metres / _SPEEDS.get(main_mode([leg]), _MOTOR_SPEED))


def _first(*times: float | None) -> float | None:
    return next((time for time in times if time is not None), None)

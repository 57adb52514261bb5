"""Trips from MATSim's plans, a person at a time."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.formats import PLANS, format_of, xml_elements
from hyperpool.loaders.files.tables import BROKEN
from hyperpool.loaders.trips.layouts import LINKS, POSITIONS, ROLES
from hyperpool.loaders.trips.legs import by_transit, ends_of, is_stage, main_mode
from hyperpool.loaders.trips.times import as_clock

OF_A_JOURNEY = ("duration", "transitTime", "waitingTime", "transfers")  # by transit, as ExMAS has them
_COLUMNS = ["id", "time", *POSITIONS, "person", "mode", "origin_activity", "destination_activity", *OF_A_JOURNEY]
_TRIPS_AT_ONCE = 50_000
_NO_SYSTEM = ("", "atlantis")
_FREIGHT = re.compile(r"freight|goods|truck|lkw", re.IGNORECASE)
_LEFT_OUT = "trips carry freight, and were left out. Any --where on subpopulation lets them in"


def is_plans(path: Path) -> bool:
    return format_of(path) == PLANS


def declared_system(path: Path) -> str | None:
    """Return the coordinate system that the file names before its first person."""
    for element in xml_elements(path, "person"):
        if element.tag == "person":
            break
        if element.get("name") == "coordinateReferenceSystem":
            return None if (name := (element.text or "").strip()).lower() in _NO_SYSTEM else name
    return None


def plan_parts(path: Path, links: pd.DataFrame | None, with_freight: bool) -> Iterator[pd.DataFrame]:
    """Yield at least one table, with a row for each trip between two real activities of a selected plan.

    A person's attributes are columns too. `links` has the positions of those activities that name only a link.
    """
    reader, done, columns = _Reader(path.name, links, with_freight), 0, dict.fromkeys(_COLUMNS)
    rows = (row for one in xml_elements(path, "person") if one.tag == "person" for row in reader.trips(one))
    while (batch := list(islice(rows, _TRIPS_AT_ONCE))) or not done:
        columns |= dict.fromkeys(name for row in batch for name in row)
        numbers = pd.RangeIndex(done + 1, done + 1 + len(batch))
        part = pd.DataFrame(batch, numbers, list(columns), dtype="str").fillna("")
        part[BROKEN], part.attrs = False, {"decimal": "."}
        if (
            not done
            and batch
            and all(
                (part.reindex(columns=list(way), fill_value="") == "").any(axis=1).all() for way in (POSITIONS, LINKS)
            )
        ):
            raise InputError(
                f"{path.name}: its activities have no x and y, and no link. Use the run's output_trips.csv."
            )
        if not done:
            reader.say(finished=len(batch) < _TRIPS_AT_ONCE)
        yield part
        if not (done := done + len(batch)):
            return
    reader.say(finished=True)


class _Reader:
    def __init__(self, what: str, links: pd.DataFrame | None, with_freight: bool) -> None:
        self._what, self._with_freight, self._doubts = what, with_freight, Counter[str]()
        self._links = {} if links is None else dict(zip(links.index, map(tuple, links.to_numpy()), strict=True))
        self._groups = Counter[str]()

    def trips(self, person: Element) -> Iterator[dict[str, str]]:
        name, own, steps = person.get("id", ""), _attributes(person), self._steps(person)
        real = [number for number, step in enumerate(steps) if step.tag != "leg" and not is_stage(step)]
        try:
            ends = list(ends_of(steps, self._place, self._doubts))
        except ValueError as error:
            raise InputError(f"{self._what}, person {name}: has a time that is not HH:MM:SS ({error})") from None
        for number, (first, last) in enumerate(pairwise(real), 1):
            pair, time = (steps[first], steps[last]), ends[first]
            legs = [step for step in steps[first:last] if step.tag == "leg"]
            mode, group = main_mode(legs), own.get("subpopulation", "")
            if not self._with_freight and _FREIGHT.search(f"{group} {mode}"):
                self._doubts[_LEFT_OUT] += 1
                continue
            self._groups[group or "none"] += 1
            places = [activity.get(axis, "") for activity in pair for axis in "xy"]
            cells = [f"{name}_{number}", "" if time is None else as_clock(time), *places, name, mode]
            cells += [activity.get("type", "") for activity in pair] + by_transit(legs)
            links = (
                {column: one.get("link", "") for column, one in zip(LINKS, pair, strict=True)} if "" in places else {}
            )
            yield dict(zip(_COLUMNS, cells, strict=True)) | links | own

    def say(self, finished: bool) -> None:
        for doubt, count in self._doubts.items() if finished else ():
            warn(f"{self._what}: {count:,} {doubt}.")
        if finished and len(self._groups) > 1 and not self._with_freight:
            groups = ", ".join(f"{name} ({count:,})" for name, count in self._groups.most_common(8))
            warn(
                f"{self._what}: the trips are of several subpopulations: {groups}. --where subpopulation=NAME keeps "
                "one."
            )

    def _steps(self, person: Element) -> list[Element]:
        plans = person.findall("plan")
        selected = [plan for plan in plans if plan.get("selected", "").lower() in ("yes", "true")]
        if len(plans) > 1 and not selected:
            self._doubts["people have several plans and none that is selected, so the first was read"] += 1
        return [step for plan in (selected or plans)[:1] for step in plan if step.tag in ("activity", "act", "leg")]

    def _place(self, activity: Element) -> tuple[float, float] | None:
        try:
            return float(activity.get("x", "")), float(activity.get("y", ""))
        except ValueError:
            return self._links.get(activity.get("link"))


def _attributes(person: Element) -> dict[str, str]:
    """One that has the name of a trip's column gains `person_`."""
    own = {name: value for name, value in person.attrib.items() if name != "id"}
    for one in person.iterfind("attributes/attribute"):
        if "PersonVehicles" not in one.get("class", ""):
            own[one.get("name", "")] = (one.text or "").strip()
    taken = {*_COLUMNS, *LINKS, *ROLES} - {"has_car", "wheelchairs"}
    return {f"person_{name}" if name in taken else name: value for name, value in own.items()}

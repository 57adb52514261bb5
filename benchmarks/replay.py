"""Letting SUMO drive an exported day, and setting what it did beside the plan. The tests use this too."""

import os
import shutil
import subprocess
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from hyperpool import ServiceResult


@dataclass(frozen=True)
class Replay:
    """What SUMO did with a plan. Times are those of the plan's clock."""

    stops: pd.DataFrame  # the plan's calls other than turns, with the `started` and `ended` of those that were made
    riders: pd.DataFrame  # the plan's riders, with whether each `arrived`, and the seconds that they `walked`
    km_error: float  # a share of the plan's km
    teleports: int
    said: str  # SUMO's warnings

    @property
    def missed_stops(self) -> int:
        """How many stops were not made, or were made with other people getting on or off."""
        stops = self.stops
        return int(((stops["boarded"] != stops["boarding"]) | (stops["alighted"] != stops["alighting"])).sum())

    @property
    def arrived(self) -> int:
        """How many riders arrived, with all of their party."""
        return int(self.riders["arrived"].sum())

    @property
    def longest_walk_error(self) -> float:
        """The most seconds by which a rider's walks differ from the plan's. A slow walker would hold up a van."""
        riders = self.riders
        return float((riders["walked"] - riders["access_time"] - riders["egress_time"]).abs().max())

    @property
    def lateness(self) -> pd.Series:
        """The seconds by which each stop with riders was late: in setting them down, or in leaving with them.

        An early stop counts as 0, and one that was never made as infinitely late.
        """
        stops = self.stops[self.stops["boarding"] + self.stops["alighting"] > 0]
        down = (stops["started"] + stops["dwell"] - stops["arrival"]).where(stops["alighting"] > 0, 0)
        away = (stops["ended"] - stops["departure"]).where(stops["boarding"] > 0, 0)
        return pd.concat([down, away], axis=1).max(axis=1, skipna=False).clip(lower=0).fillna(np.inf)


def program(name: str) -> str | None:
    """Return the path of one of SUMO's programs, which may lie beside Python's own scripts."""
    return shutil.which(name, path=os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")]))


def replay(result: ServiceResult, folder: Path) -> Replay:
    """Build and drive the export in `folder`, with nothing but its own two configurations."""
    _run("netconvert", folder / "day.netccfg")
    said = _run("sumo", folder / "day.sumocfg")
    vans, people, stops, trips, statistics = (
        ElementTree.parse(folder / f"{name}.xml").getroot()
        for name in ("vans.rou", "riders.rou", "stops.out", "trips.out", "statistics.out")
    )
    km = sum(float(trip.attrib["routeLength"]) for trip in trips.iter("tripinfo")) / 1000
    planned = result.calls["distance"].sum() / 1000
    teleports = int(next(statistics.iter("teleports")).attrib["total"])
    error = abs(km - planned) / planned if planned else km
    return Replay(_stops(result, vans, stops), _riders(result, people, trips), error, teleports, said)


def _run(name: str, configuration: Path) -> str:
    done = subprocess.run([program(name) or name, "-c", configuration], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{name} failed on {configuration}:\n{done.stderr}")
    return done.stderr


def _stops(result: ServiceResult, vans: ElementTree.Element, made: ElementTree.Element) -> pd.DataFrame:
    offset = next((float(own.attrib["value"]) for own in vans.iterfind("*/param[@key='time_offset']")), 0)
    names = {"started": "started", "ended": "ended", "loadedPersons": "boarded", "unloadedPersons": "alighted"}
    table = pd.DataFrame([stop.attrib for stop in made], columns=["tripId", *names]).astype(float)
    table = table.set_index(table.pop("tripId").astype(int)).rename(columns=names)
    table[["started", "ended"]] += offset
    dwells = {int(stop.attrib["tripId"]): float(stop.get("duration", 0)) for stop in vans.iter("stop")}
    calls = result.calls.join(table).assign(dwell=pd.Series(dwells, dtype=float))
    return calls[calls["purpose"] != "turn"] if "purpose" in calls else calls


def _riders(result: ServiceResult, people: ElementTree.Element, trips: ElementTree.Element) -> pd.DataFrame:
    """Return the riders, with whether all of a party `arrived` by van, and the seconds that one of it `walked`."""
    trip_of = {person.get("id"): next(person.iter("param")).get("value") for person in people.iter("person")}
    rows = [
        (trip_of[person.get("id")], sum(float(walk.attrib["duration"]) for walk in person.iter("walk")))
        for person in trips.iter("personinfo")
        if person.find("ride") is not None and all(float(stage.attrib["arrival"]) >= 0 for stage in person)
    ]
    walks = pd.DataFrame(rows, columns=["trip", "walked"]).groupby("trip")["walked"]
    riders = result.riders
    party = riders.get("party", 1)
    return riders.assign(arrived=riders["trip"].map(walks.size()) >= party, walked=riders["trip"].map(walks.max()))

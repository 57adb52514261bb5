"""The least change of a request's own limits that would let it take one of the places in a vehicle."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.explaining.places import SLACK
from hyperpool.explaining.subject import Subject, as_settings, listed, rounded_up
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips.days import read_period, written_period
from hyperpool.parameters import Parameters

LIMITS = ("max_delay", "max_lateness", "max_ride", "fare", "seats", "wheelchair_places", "max_walk", "shift")


@dataclass
class Change:
    """Dotted parameters, and the `edits` of cells in the files of trips or vehicles that no parameter reaches."""

    parameters: dict[str, Any] = field(default_factory=dict)
    edits: list[dict[str, Any]] = field(default_factory=list)
    for_a_made_fleet: dict[str, int] = field(default_factory=dict)
    _in_words: list[str] = field(default_factory=list)

    def edit(self, table: str, row: str, column: str, value: float, written: str | None = None) -> None:
        self.edits.append({"table": table, "id": row, "column": column, "value": value})
        self._in_words.append(f"{column}={written or value} for {table.removesuffix('s')} {row}")

    def or_for_a_made_fleet(self, key: str, value: int) -> None:
        """Add the parameter that does the last edit's work where `--vehicles N` made the fleet."""
        self.for_a_made_fleet[key] = value
        self._in_words[-1] += f" ({key}={value}, with --vehicles N)"

    def __str__(self) -> str:
        return listed([*as_settings(self.parameters), *self._in_words], most=20)


def fare_of(wish: pd.Series, parameters: Parameters) -> float:
    service = parameters.service
    return float(wish["fare_factor"] * (service.base_fare + service.fare_per_km * wish["distance"] / 1000))


def lower_fare(wish: pd.Series, parameters: Parameters, cut: float) -> dict[str, float]:
    """Return the parameters that take so much off a fare: off its base, and then off its rate."""
    service = parameters.service
    cut /= wish["fare_factor"]
    if cut <= service.base_fare:
        return {"service.base_fare": abs(rounded_up(cut - service.base_fare, 2))}
    per_km = service.fare_per_km - (cut - service.base_fare) / (wish["distance"] / 1000)
    return {"service.base_fare": 0.0, "service.fare_per_km": abs(rounded_up(min(-per_km, 0), 3))}


def longer_hours(hours: str, earlier: float, later: float) -> str:
    """Return the hours of service with so many more seconds at each end, in whole minutes."""
    start, length = read_period(hours)
    earlier, later = (60 * rounded_up(max(seconds, 0) / 60) for seconds in (earlier, later))
    if length + earlier + later >= DAY:
        return "00:00-24:00"
    return written_period((start - earlier) % DAY, length + earlier + later)


class Limits:
    """Sets the `places` against one request's limits, under `parameters` that already let it ask.

    A place's `offset` is the request's delay: how much later they leave home, or if they arrive by a time, how much
    earlier they arrive.
    """

    def __init__(
        self, subject: Subject, parameters: Parameters, wish: pd.Series, vehicles: pd.DataFrame, places: pd.DataFrame
    ) -> None:
        self._subject = subject
        self._parameters = parameters
        self._wish = wish
        self._vehicles = vehicles
        self._places = at = {name: values.to_numpy() for name, values in places.items()}
        self._walk = at["access_time"] + at["egress_time"]
        self._on_time = wish["time"] + at["access_time"] - (self._walk + at["on_board"]) * wish["arrive_by"]
        self._sign = -1 if wish["arrive_by"] else 1
        ready = wish["asked"] + at["access_time"] + wish["chairs"] * parameters.service.wheelchair_dwell
        self._low, self._high = self._offsets(np.maximum(at["earliest"], ready), at["latest"])
        if wish["arrive_by"]:
            self._low = self._low.clip(min=0)
        self._shift = self._offsets(at["shift_opens"], at["shift_closes"])
        self._longest_shift = self._offsets(
            at["shift_opens"] - vehicles["off_before"].to_numpy()[at["vehicle"]],
            at["shift_closes"] + vehicles["off_after"].to_numpy()[at["vehicle"]],
        )
        self._lateness = self._walk + at["on_board"] - wish["direct_time"]  # at an offset of 0
        self._per_second = wish["value_of_time"] / 3600
        self._fare = fare_of(wish, parameters)
        felt = wish["sharing"] * at["on_board"] + parameters.behaviour.walking * self._walk
        self._left = wish["budget"] - self._fare - self._per_second * felt  # money, at an offset of 0

    def alternatives(self) -> list[dict[str, Any]]:
        """Return a place that needs no change; or one for each limit that would do alone; or one that needs several."""
        if found := self._best(()):
            return [found]
        if single := [found for limit in LIMITS if (found := self._best((limit,)))]:
            return single
        for freed in (LIMITS[:2], LIMITS[:4], LIMITS[:6], LIMITS):
            if found := self._best(freed):
                return [found]
        return []

    def _offsets(self, earliest: np.ndarray, latest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, last = earliest - self._on_time, latest - self._on_time
        return (first, last) if self._sign > 0 else (-last, -first)

    def _best(self, freed: tuple[str, ...]) -> dict[str, Any] | None:
        """Return the place that asks least of the first of the `freed` limits, and keeps all that are not freed."""
        wish = self._wish
        left = self._left + self._fare * ("fare" in freed)
        spare = left / self._per_second / self._parameters.behaviour.delay
        spare = spare if "max_delay" in freed else np.minimum(spare, wish["max_delay"])
        low, high = np.maximum(self._low, -spare), np.minimum(self._high, spare)
        if "max_lateness" not in freed:
            high = np.minimum(high, wish["max_lateness"] - self._lateness)
        shift = self._longest_shift if "shift" in freed else self._shift
        low, high = np.maximum(low, shift[0]), np.minimum(high, shift[1])
        aim: Any = 0.0
        if freed == ("shift",):
            aim = np.clip(0, np.minimum(*self._shift), np.maximum(*self._shift))
        offset = np.minimum(np.maximum(-np.inf if freed == ("max_lateness",) else aim, low), high)
        offset = np.nan_to_num(offset, neginf=0, posinf=0)
        excess = self._excess(offset)
        fits = low <= high + SLACK
        for limit in ("max_ride", "seats", "wheelchair_places", "max_walk"):
            fits &= (limit in freed) | (excess[limit] <= SLACK)
        if not len(rows := np.flatnonzero(fits)):
            return None
        asked = [excess[limit][rows].clip(min=0).round(6) for limit in reversed(freed)]
        best = rows[np.lexsort((self._places["extra_driving"][rows], *asked))[0]]
        return self._described(best, float(offset[best]), {limit: float(own[best]) for limit, own in excess.items()})

    def _excess(self, offset: np.ndarray) -> dict[str, np.ndarray]:
        """Return by how much each place passes each limit."""
        at, wish = self._places, self._wish
        has = self._vehicles.reindex(columns=["seats", "wheelchair_places"]).fillna(0).to_numpy(float)[at["vehicle"]]
        return {
            "max_delay": np.abs(offset) - wish["max_delay"],
            "max_lateness": offset + self._lateness - wish["max_lateness"],
            "max_ride": at["on_board"] - wish["max_ride"],
            "fare": self._per_second * self._parameters.behaviour.delay * np.abs(offset) - self._left,
            "seats": at["seats"] - has[:, 0],
            "wheelchair_places": at["wheelchair_places"] - has[:, 1],
            "max_walk": np.maximum(at["access_time"], at["egress_time"]) - wish["max_walk"],
            "shift": (self._shift[0] - offset).clip(min=0) + (offset - self._shift[1]).clip(min=0),
        }

    def _described(self, row: int, offset: float, excess: dict[str, float]) -> dict[str, Any]:
        place = {name: values[row].item() for name, values in self._places.items()}
        vehicle = self._vehicles.iloc[place["vehicle"]]
        pickup = float(self._on_time[row] + self._sign * offset)
        excess = {limit: amount for limit, amount in excess.items() if amount > SLACK}
        change = Change()
        for limit, amount in excess.items():
            if limit == "shift":
                self._lengthen(change, vehicle, place["shift_opens"] - pickup, pickup - place["shift_closes"])
            else:
                self._raise(change, limit, amount, vehicle, place)
        nodes = self._subject.network.nodes["id"]
        return {
            "vehicle": vehicle["vehicle"],
            **{end: nodes.iloc[place[end]] for end in ("pickup_node", "dropoff_node")},
            "pickup_time": pickup,
            "dropoff_time": pickup + place["on_board"],
            "delay": offset,
            **{name: place[name] for name in ("access_time", "egress_time", "extra_driving")},
            "excess": excess,
            "change": change.parameters | change.for_a_made_fleet,
            "edits": change.edits,
            "words": str(change),
        }

    def _raise(self, change: Change, limit: str, amount: float, vehicle: pd.Series, place: dict[str, Any]) -> None:
        wish, service = self._wish, self._parameters.service
        if limit == "fare":
            change.parameters |= lower_fare(wish, self._parameters, amount)
        elif limit in ("seats", "wheelchair_places"):
            fleet = self._vehicles
            change.edit("vehicles", vehicle["vehicle"], limit, int(place[limit]))
            # A result does not say whether `--vehicles N` made its fleet. If it may have, both are named.
            if fleet["vehicle"].str.fullmatch(r"v\d+(/\d+)?").all() and (fleet["seats"] == service.seats).all():
                change.or_for_a_made_fleet(f"service.{limit}", int(place[limit]))
        elif limit == "max_ride":
            change.parameters["service.max_ride"] = rounded_up((service.max_ride or 0) + amount)
        elif pd.notna(wish.get(f"own_{limit}")):
            change.edit("trips", wish["trip"], limit, rounded_up(wish[limit] + amount))
        else:
            section = "network" if limit == "max_walk" else "service"
            change.parameters[f"{section}.{limit}"] = rounded_up(wish[limit] + amount)

    def _lengthen(self, change: Change, vehicle: pd.Series, earlier: float, later: float) -> None:
        if vehicle["keeps_the_hours"]:
            change.parameters["service.hours"] = longer_hours(self._parameters.service.hours or "", earlier, later)
            return
        for column, more, sign in (("start", earlier, -1), ("end", later, 1)):
            if more > SLACK:
                time = sign * rounded_up(sign * vehicle[column] + more)
                change.edit("vehicles", vehicle["vehicle"], column, time, self._subject.clock(time))

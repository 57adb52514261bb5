"""Annealing one line's stops and timetable, for the travellers whom no other line serves."""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.compiled import kernel, routine, step
from hyperpool.roads.hubs import drive_from
from hyperpool.search.lines.records import (
    FEWEST_RUNS,
    LINE,
    LONGEST_HEADWAY,
    MINUTE,
    MOST_STOPS,
    SHORTEST_HEADWAY,
    City,
)
from hyperpool.search.model.records import NEVER, TOLERANCE, Record

_PER_STOP = 2.0  # seconds, so that a stop which serves nobody goes
_LONGEST_LEG = 1e6  # seconds; past this there is no road


class Scratch(NamedTuple):
    lines: np.ndarray  # the current one, and a trial
    best: np.ndarray  # by trip: the least felt time up to boarding so far, less that of the time before it on board
    seen: np.ndarray  # the trips whose `best` is set


def improved(
    city: City, line: np.ndarray, worth: np.ndarray, moves: int, temperature: float, seed: int
) -> tuple[np.ndarray, float, np.ndarray]:
    """Return the best line met, its riders' `worth` less its driving, and all who would ride it. A line is one row."""
    scratch, best = (
        Scratch(np.zeros(2, LINE), np.full(len(worth), NEVER), np.zeros(len(worth) + 1, np.int32)),
        line.copy(),
    )
    rides = np.zeros(len(worth), bool)
    return best, _anneal(city, best, worth, moves, temperature, seed, scratch, rides), rides


@kernel
def _anneal(
    city: City,
    best: np.ndarray,
    worth: np.ndarray,
    moves: int,
    temperature: float,
    seed: int,
    scratch: Scratch,
    rides: np.ndarray,
) -> float:
    np.random.seed(seed)
    lines = scratch.lines
    _thin(city, best[0])
    if not _set_offsets(city, best[0]):
        return -NEVER
    lines[0] = best[0]
    most = value = _value(city, lines[0], worth, scratch, rides[:0])
    for move in range(moves):
        lines[1] = lines[0]
        if np.random.random() < 0.25:
            _change_timetable(lines[1])
        elif not (_change_stops(city, lines[1]) and _set_offsets(city, lines[1])):
            continue
        else:
            _keep_time(lines[0], lines[1])
        trial = _value(city, lines[1], worth, scratch, rides[:0])
        if trial > value + temperature * (1 - move / moves) * np.log(1 - np.random.random()):
            lines[0], value = lines[1], trial
            if value > most:
                best[0], most = lines[0], value
    _value(city, best[0], worth, scratch, rides)
    return most


@routine
def _value(city: City, line: Record, worth: np.ndarray, scratch: Scratch, rides: np.ndarray) -> float:
    """A traveller's cost is one part that depends on where they board and one on where they alight, so one pass does.

    Unless `rides` is empty, mark in it everybody who would ride, whatever they are worth.
    """
    total, seen, best, per_headway = 0.0, 0, scratch.best, 1 / line.headway
    for stop in range(line.stops):
        node, offset, off, on = line.node[stop], line.offset[stop], city.alighters, city.boarders
        for entry in range(np.uint64(off.trips.starts[node]), np.uint64(off.trips.starts[node + 1])):
            trip = np.uint32(off.trips.values[entry])
            if best[trip] < NEVER:
                rider = city.riders[trip]
                if best[trip] + rider.sharing * offset + city.walking * off.seconds[entry] <= rider.budget + TOLERANCE:
                    total, best[trip] = total + worth[trip], 2 * NEVER  # counted once
                    if len(rides):
                        rides[trip] = True
        for entry in range(np.uint64(on.trips.starts[node]), np.uint64(on.trips.starts[node + 1])):
            trip = np.uint32(on.trips.values[entry])
            if (worth[trip] == 0 and len(rides) == 0) or best[trip] > NEVER:
                continue
            wanted = city.riders[trip].time + on.seconds[entry] - offset - line.first
            delay = abs(wanted - line.headway * min(max(np.rint(wanted * per_headway), 0), line.runs - 1))
            if delay <= city.max_delay:
                scratch.seen[seen] = trip
                seen += best[trip] == NEVER
                felt = city.delay * delay + city.walking * on.seconds[entry] - city.riders[trip].sharing * offset
                best[trip] = min(best[trip], felt)
    for trip in scratch.seen[:seen]:
        best[trip] = NEVER
    return total - line.runs * line.offset[line.stops - 1] - _PER_STOP * line.stops


@step
def _far_enough(city: City, one: int, other: int) -> bool:
    east, north = city.places[one, 0] - city.places[other, 0], city.places[one, 1] - city.places[other, 1]
    return (
        east**2 + north**2 >= city.spacing**2
        and city.shortest_leg <= drive_from(city.drives, one, other) < _LONGEST_LEG
    )


@routine
def _thin(city: City, line: Record) -> None:
    """Drop the stops that come too soon after the one before, and those that the line has made already."""
    kept = 1
    for stop in range(1, line.stops):
        wanted = _far_enough(city, line.node[kept - 1], line.node[stop])
        for earlier in range(kept):
            wanted &= line.node[earlier] != line.node[stop]
        line.node[kept] = line.node[stop]
        kept += wanted
    line.stops = kept


@routine
def _set_offsets(city: City, line: Record) -> bool:
    now = line.offset[0] = 0.0
    for stop in range(1, line.stops):
        now += drive_from(city.drives, line.node[stop - 1], line.node[stop])
        line.offset[stop] = np.rint(now)
    return line.stops > 1


@routine
def _change_stops(city: City, line: Record) -> bool:
    """Move, drop or add a stop, shift a few together, or trim an end. Stops that are then too close go."""
    kind, stop = np.random.random(), int(np.random.random() * line.stops)
    if kind < 0.35:
        line.node[stop] = _near(city, line.node[stop], 0.25)
    elif kind < 0.5:
        way = _near(city, line.node[stop], 0.15)
        east, north = (
            city.places[way, 0] - city.places[line.node[stop], 0],
            city.places[way, 1] - city.places[line.node[stop], 1],
        )
        for shifted in range(stop, min(stop + 2 + int(np.random.random() * 6), line.stops)):
            line.node[shifted] = _shifted(city, line.node[shifted], east, north)
    elif kind < 0.65:
        count = 1 + int(np.random.random() ** 3 * 4)
        stop = stop if kind < 0.58 else 0 if kind < 0.615 else max(line.stops - count, 0)
        count = min(count, line.stops - stop)
        for later in range(stop, line.stops - count):
            line.node[later] = line.node[later + count]
        line.stops -= count
    elif line.stops < MOST_STOPS:
        stop = stop if kind < 0.85 else 0 if kind < 0.925 else line.stops
        beside = line.node[min(stop, line.stops - 1)]
        for later in range(line.stops, stop, -1):
            line.node[later] = line.node[later - 1]
        line.node[stop], line.stops = _near(city, beside, 1.0), line.stops + 1
    if line.stops < 2:
        return False
    _thin(city, line)
    return True


@step
def _near(city: City, node: int, reach: float) -> int:
    return city.nearby[node, int(np.random.random() * max(reach * city.nearby.shape[1], min(4, city.nearby.shape[1])))]


@step
def _shifted(city: City, node: int, east: float, north: float) -> int:
    best, least = node, NEVER
    for other in city.nearby[node, :25]:
        away = (city.places[other, 0] - city.places[node, 0] - east) ** 2
        away += (city.places[other, 1] - city.places[node, 1] - north) ** 2
        if away < least:
            best, least = other, away
    return best


@step
def _keep_time(old: Record, new: Record) -> None:
    """After a change at its head, the line still passes its middle when it did."""
    middle = old.stops // 2
    for stop in range(new.stops):
        if new.node[stop] == old.node[middle]:
            new.first += MINUTE * int(np.rint((old.offset[middle] - new.offset[stop]) / MINUTE))


@routine
def _change_timetable(line: Record) -> None:
    kind, sign = np.random.random(), 1 if np.random.random() < 0.5 else -1
    if kind < 0.35:
        line.first += sign * MINUTE * (1 + int(np.random.random() ** 3 * 8))
    elif kind < 0.6:  # a run more or less, at either end
        change = max(sign, FEWEST_RUNS - line.runs)
        line.runs, line.first = line.runs + change, line.first - change * line.headway * (np.random.random() < 0.5)
    else:  # another headway, about the same middle, with as many runs or over as long
        span = line.headway * line.runs
        middle = line.first + (span - line.headway) / 2
        headway = line.headway + sign * MINUTE * (1 + int(np.random.random() ** 2 * line.headway / MINUTE / 2))
        line.headway = min(max(headway, SHORTEST_HEADWAY), LONGEST_HEADWAY)
        if kind < 0.8:
            line.runs = max(int(span / line.headway + np.random.random()), FEWEST_RUNS)
        line.first = MINUTE * int(np.floor((middle - line.headway * (line.runs - 1) / 2) / MINUTE + np.random.random()))

"""From a run's largest rides to candidate lines, and SCIP's choice among those."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from hyperpool.kernels import ragged
from hyperpool.matching.prices import Columns
from hyperpool.matching.scip import cover
from hyperpool.progress import Advance, Watch
from hyperpool.roads.hubs import drives_among
from hyperpool.roads.routing import Roads
from hyperpool.search.annealing.driver import Cooling, Epoch, anneal_replicas
from hyperpool.search.chains.nodes import number_nodes
from hyperpool.search.lines.improvement import improved
from hyperpool.search.lines.records import FEWEST_RUNS, LINE, MINUTE, MOST_STOPS, RIDER, City, Walkers
from hyperpool.search.model.travellers import SHUTTLE, Travellers
from hyperpool.search.stops.catchments import DESTINATION, ORIGIN, Catchments

_REPLICAS = 2  # searches from different draws, whatever the number of threads
_ROUNDS, _MOVES = 24, 2_500  # each round gives each line so many moves, and a rival as many
_HOT, _COLD = 0.8, 0.1  # temperatures, in mean private rides
_FIRST_TRIES = 12  # rides that each line is first sought among
_NEARBY = 100  # stops that one can move to
_LATE_ROUNDS = 6  # whose lines are candidates
_NODES = 30

Route = tuple[np.ndarray, float]  # a ride's nodes, and its departure


class Design(NamedTuple):
    lines: np.ndarray  # their nodes are rows of the network
    candidates: int
    bound: float  # seconds: no choice among the candidates saves more


class _Found(NamedTuple):
    line: np.ndarray
    value: float
    rides: np.ndarray


def design(roads: Roads, travellers: Travellers, routes: list[Route], count: int, watch: Watch) -> Design:
    with watch.phase("line paths") as advance:
        nodes, catchments = number_nodes(roads, travellers)
        if len(stops := np.unique(catchments.stops.values)) < 2:
            return Design(np.zeros(0, LINE), 0, 0.0)
        city = _city(roads, travellers, nodes, catchments, advance)
        nearest = KDTree(city.places[stops])
        seeds = [_as_line(stops[nearest.query(roads.places[way])[1]], departure) for way, departure in routes]
    with watch.phase("line search") as advance:
        searches = [_LineSearch(city, travellers, seeds, min(count, len(travellers)), n) for n in range(_REPLICAS)]
        bests = anneal_replicas(searches, Cooling(_ROUNDS, _HOT, _COLD), advance)
        ends = [(best, search.met) for best, search in zip(bests, searches, strict=True)]
    with watch.phase("line choice"):
        ends.sort(key=lambda end: -_saving(end[0], travellers.direct))
        pool = {_name(found.line): found for best, met in ends for found in (*best, *met)}
        if not pool:
            return Design(np.zeros(0, LINE), 0, 0.0)
        found = list(pool.values())
        riders = [np.flatnonzero(one.rides) for one in found]
        trips = ragged.from_sizes(np.array(list(map(len, riders))), np.concatenate(riders))
        columns = Columns(trips, np.array([_driving(one) for one in found]))
        start = np.arange(len({_name(one.line) for one in ends[0][0]}))
        answer = cover(columns, travellers.direct, count, start, _NODES)
    chosen = sorted((found[column] for column in answer.chosen), key=lambda one: -one.rides.sum())
    lines = np.concatenate([np.zeros(0, LINE), *(one.line for one in _paying(chosen, travellers.direct))], dtype=LINE)
    lines["node"] = nodes[lines["node"]]
    return Design(lines, len(found), answer.bound)


def _city(roads: Roads, travellers: Travellers, nodes: np.ndarray, catchments: Catchments, advance: Advance) -> City:
    parameters, everyone, riders = travellers.parameters, np.arange(len(travellers)), np.zeros(len(travellers), RIDER)
    riders["time"], riders["sharing"] = travellers.time, travellers.sharing(SHUTTLE, everyone)
    riders["budget"] = (travellers.private_cost - travellers.cost(SHUTTLE, everyone)) * 3600 / travellers.value_of_time

    def walkers(end: int) -> Walkers:
        starts, place = catchments.stops.starts, catchments.place[end]
        sizes = np.diff(starts)[place]
        entries = ragged.spans(starts[place], sizes)
        node = catchments.stops.values[entries]
        seconds = catchments.walks[entries][np.argsort(node, kind="stable")]
        return Walkers(ragged.from_pairs(node, np.repeat(everyone, sizes), len(nodes)), seconds)

    places, stops = roads.places[nodes], np.unique(catchments.stops.values)
    nearby = stops[KDTree(places[stops]).query(places, list(range(2, min(_NEARBY + 1, len(stops)) + 1)))[1]]
    spacing, flat = parameters.lines.stop_spacing, parameters.network.speeds == "flat"
    # A run takes a whole second or more from stop to stop. The map's projection is true to within a hundredth.
    apart = max(spacing / roads.flat_speed * flat + parameters.network.dwell, 1.0), 0.0 if flat else 1.01 * spacing
    weights = parameters.behaviour.delay, parameters.behaviour.walking, float(travellers.max_delay)
    drives = drives_among(roads, nodes, advance)
    return City(riders, walkers(ORIGIN), walkers(DESTINATION), drives, places, nearby, *apart, *weights)


def _as_line(nodes: np.ndarray, departure: float) -> np.ndarray:
    line, nodes = np.zeros(1, LINE), nodes[np.linspace(0, len(nodes) - 1, min(len(nodes), MOST_STOPS)).astype(int)]
    line["stops"], line["node"][0, : len(nodes)] = len(nodes), nodes
    line["headway"], line["runs"] = 8 * MINUTE, FEWEST_RUNS
    line["first"] = MINUTE * round(departure / MINUTE) - line["headway"]
    return line


def _joined(city: City, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Follow one line to where it comes nearest the other, and then that."""
    head, tail = (line["node"][0, : line["stops"][0]] for line in (one, other))
    apart = np.linalg.norm(city.places[head][:, None] - city.places[tail], axis=2)
    leave, join = np.unravel_index(apart.argmin(), apart.shape)
    line = _as_line(np.r_[head[: leave + 1], tail[join:]], 0)
    line[["first", "headway", "runs"]] = one[["first", "headway", "runs"]]
    return line


class _LineSearch:
    """One replica, in which each line in turn adapts to the others. Its plan is those of its lines that pay."""

    def __init__(self, city: City, travellers: Travellers, seeds: list[np.ndarray], count: int, number: int) -> None:
        self._city, self._direct, self._seeds, self._count = city, travellers.direct, seeds, count
        self._random, trips = np.random.default_rng([travellers.parameters.seed, 6, number]), len(travellers)
        self._moves = int(_MOVES * min(1, (2_000 / trips) ** 0.5, (10 / count) ** 0.5, trips / 200 + 0.1))
        self._lines: list[_Found] = []
        self.met: list[_Found] = []  # other candidates

    def start(self) -> list[_Found]:
        for _ in range(self._count):
            self._lines.append(self._fresh(self._lines, _FIRST_TRIES))
        return _paying(self._lines, self._direct)

    def sweep(self, epoch: Epoch) -> list[_Found]:
        lines, left = self._lines, _ROUNDS - epoch.number
        for place in range(self._count):
            others = lines[:place] + lines[place + 1 :]
            own = self._improve(lines[place].line, others, 1, epoch.temperature)
            rivals = [self._fresh(others, 5)] if left > 2 and (place + epoch.number) % 2 else []
            lines[place] = max([own, *rivals], key=lambda found: found.value)
            self.met += [found for found in (own, *rivals) if found.value > 0 and left <= _LATE_ROUNDS]
        return _paying(lines, self._direct)

    def is_better(self, one: list[_Found], other: list[_Found]) -> bool:
        return _saving(one, self._direct) > _saving(other, self._direct)

    def _improve(self, line: np.ndarray, others: list[_Found], share: float, heat: float) -> _Found:
        worth, seed = self._direct * ~_served(others, len(self._direct)), int(self._random.integers(2**31))
        return _Found(*improved(self._city, line, worth, int(share * self._moves), heat * self._direct.mean(), seed))

    def _fresh(self, others: list[_Found], tries: int) -> _Found:
        seeds, random = self._seeds, self._random
        starts = [seeds[place] for place in random.integers(len(seeds), size=tries)]
        starts[::3] = [_joined(self._city, line, seeds[random.integers(len(seeds))]) for line in starts[::3]]
        best = max((self._improve(line, others, 0.08, _COLD) for line in starts), key=lambda found: found.value)
        return self._improve(best.line, others, 1, _HOT)


def _served(lines: list[_Found], trips: int) -> np.ndarray:
    return np.any([np.zeros(trips, bool), *(found.rides for found in lines)], axis=0)


def _driving(found: _Found) -> float:
    line = found.line[0]
    return float(line["runs"] * line["offset"][line["stops"] - 1])


def _saving(lines: list[_Found], direct: np.ndarray) -> float:
    return float(direct[_served(lines, len(direct))].sum()) - sum(map(_driving, lines))


def _paying(lines: list[_Found], direct: np.ndarray) -> list[_Found]:
    """Leave out, the worst first, each line without which the others save as much."""
    while lines:
        fewer = max((lines[:n] + lines[n + 1 :] for n in range(len(lines))), key=partial(_saving, direct=direct))
        if _saving(fewer, direct) < _saving(lines, direct) - 1e-6:
            break
        lines = fewer
    return list(lines)


def _name(line: np.ndarray) -> tuple[int, ...]:
    return *line[["first", "headway", "runs"]][0].tolist(), *line["node"][0, : line["stops"][0]].tolist()

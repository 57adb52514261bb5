"""What `search.effort` buys. Everything is counted in work, never in seconds, so that runs repeat exactly."""

from dataclasses import dataclass
from typing import NamedTuple


class TemperatureFactors(NamedTuple):
    """Factors on the usual temperatures at which a local search begins and ends."""

    first: float = 1.0
    last: float = 1.0


@dataclass(frozen=True)
class Effort:
    """The amounts of work that one value of `search.effort` stands for."""

    width: int  # rides kept per first pick-up and degree in a guided extension
    rounds: int  # of extension and pricing, in a small run
    stop_groups: int  # per trip: groups tried for stop-to-stop before that search turns guided
    moves: tuple[int, int, int]  # per trip: ruin-and-recreate moves at each shared level, if it is guided
    starting_moves: int  # per trip, if it is not: they only give the solver a start
    sweeps: tuple[int, int, int]  # at each shared level: passes of the solver over neighbourhoods that cover the trips
    # With none at all, the last level still gets one, over narrow neighbourhoods.
    nodes: int  # branch-and-bound nodes for one whole matching
    columns: int  # rides given to the solver for one whole matching
    shuttle_moves: int  # per trip
    service_moves: int  # per trip
    dispatch_moves: tuple[int, int]  # per request on demand: to make room for it, and to improve the duties after it
    seam_passes: int  # over a day that was pooled in windows
    heat: tuple[TemperatureFactors, TemperatureFactors, TemperatureFactors] = (
        TemperatureFactors(),
        TemperatureFactors(),
        TemperatureFactors(),
    )  # at each shared level; many moves pay for a colder end


class Schedule(NamedTuple):
    """How long one annealing is, where it begins and how hot it runs."""

    moves: float  # per trip, from hot to cold
    begin: float = 0.0  # the share of that way to skip, for rides that have been searched before
    heat: TemperatureFactors = TemperatureFactors()


def work_multiplier(trips: int) -> int:
    """Return how many times the usual work per trip a guided search may do: small runs can afford more."""
    return max(min(1_500 // trips, 5), 1)


def shuttle_moves(effort: Effort, trips: int) -> float:
    """Return the moves per trip. Few trips can afford more of them, and depend more on luck."""
    return effort.shuttle_moves * max((1_000 / trips) ** 0.5, 300 / trips, 0.85)


def service_moves(effort: Effort, trips: int, walking: bool) -> float:
    """Return the moves per trip. Few trips can afford more, and a move that chooses stops takes four times as long."""
    trips = max(trips, 1)
    return effort.service_moves * max(
        min(max(2_000 / trips, 1), 4 if walking else 25) * (0.4 if walking else 1), 200 / trips
    )


EFFORTS = {
    "quick": Effort(
        width=3,
        rounds=1,
        stop_groups=15,
        moves=(38, 22, 75),
        starting_moves=8,
        sweeps=(0, 0, 0),
        nodes=20,
        columns=2_000,
        shuttle_moves=24,
        service_moves=20,
        dispatch_moves=(4, 8),
        seam_passes=1,
    ),
    "normal": Effort(
        width=6,
        rounds=3,
        stop_groups=40,
        moves=(330, 170, 420),
        starting_moves=66,
        sweeps=(1, 1, 2),
        nodes=200,
        columns=5_000,
        shuttle_moves=125,
        service_moves=150,
        dispatch_moves=(8, 60),
        seam_passes=2,
    ),
    "thorough": Effort(
        width=20,
        rounds=4,
        stop_groups=120,
        moves=(4_400, 2_800, 3_400),
        starting_moves=880,
        sweeps=(4, 4, 6),
        nodes=2_000,
        columns=15_000,
        shuttle_moves=750,
        service_moves=1_200,
        dispatch_moves=(40, 300),
        seam_passes=4,
        heat=(TemperatureFactors(0.4, 0.4), TemperatureFactors(1.5, 0.4), TemperatureFactors()),
    ),
}

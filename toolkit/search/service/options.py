"""The few stops worth trying for one end of a trip, between two nodes of a duty."""

import numpy as np

from hyperpool.kernels.compiled import routine, step
from hyperpool.roads.hubs import Drives
from hyperpool.search.chains.legs import legs_around
from hyperpool.search.chains.openings import opening_for
from hyperpool.search.model.records import NEVER, Record
from hyperpool.search.service.plan import Plan
from hyperpool.search.service.records import Problem

_LUCK = 0.1  # the chance of also trying any one of their stops


@routine
def list_options(problem: Problem, plan: Plan, trip: int, end: int, previous: int, following: int, row: int) -> int:
    """Write the options to that row of the plan's, with their drives before any pace. Return how many there are."""
    options, catchments, count = plan.options[row], problem.catchments, 0
    place = catchments.place[end, trip]
    opening = opening_for(catchments, problem.drives, plan.openings, place, previous, following)
    for tier in range(opening.count):
        option = options[count]
        option.node, option.walk = opening.node[tier], opening.walk[tier]
        option.before, option.after = opening.before[tier], opening.after[tier]
        count += 1
    first, last, lucky = catchments.stops.starts[place], catchments.stops.starts[place + 1], previous
    if np.random.random() < _LUCK:
        lucky = catchments.stops.values[first + int(np.random.random() * (last - first))]
    for number, node in enumerate((previous, following, lucky)):
        if plan.walks[end, node] < NEVER and (number == 0 or node != previous):
            set_option(problem.drives, options[count], previous, node, following, plan.walks[end, node])
            count += 1
    return count


@step
def set_option(drives: Drives, option: Record, previous: int, node: int, following: int, walk: float) -> None:
    option.node, option.walk = node, walk
    option.before, option.after = legs_around(drives, previous, node, following)


@step
def options_for(problem: Problem, plan: Plan, trip: int, end: int, previous: int, following: int, row: int) -> int:
    request = problem.requests[trip]
    if not request.fixed[end]:
        return list_options(problem, plan, trip, end, previous, following, row)
    set_option(problem.drives, plan.options[row, 0], previous, request.door[end], following, request.walk[end])
    return 1

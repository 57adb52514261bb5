"""Set partitioning and covering with SCIP."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from hyperpool.kernels import ragged
from hyperpool.matching.prices import Columns


class Answer(NamedTuple):
    chosen: np.ndarray  # columns
    bound: float  # on the columns given


def partition(
    columns: Columns, start: np.ndarray, gap: float, nodes: int | None, seconds: float, stop: Event | None = None
) -> Answer:
    """Cover once, at least cost, each trip that the columns in `start` cover. No other trip may appear."""
    model = Model()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)  # the start is better than what they find
    model.setParams(
        {
            "limits/gap": gap,
            "limits/totalnodes": -1 if nodes is None else nodes,
            "limits/time": min(seconds, 1e20),
            "misc/catchctrlc": False,
            "misc/usesymmetry": 0,
            "conflict/enable": False,
            "separating/clique/freq": 0,  # these two cuts, at the root only, close most of the gap
            "separating/zerohalf/freq": 0,
            "branching/relpscost/maxreliable": 1,
            "branching/relpscost/sbiterofs": 2000,
            "branching/relpscost/initcand": 10,
        }
    )
    taken = [model.addVar(vtype="B", obj=cost) for cost in columns.costs.tolist()]
    serving: dict[int, list] = {}
    for variable, trips in zip(taken, np.split(columns.trips.values, columns.trips.starts[1:-1]), strict=True):
        for trip in trips.tolist():
            serving.setdefault(trip, []).append(variable)
    for variables in serving.values():
        model.addCons(quicksum(variables) == 1)
    solution = model.createSol()
    for column in start:
        model.setSolVal(solution, taken[column], 1)
    model.addSol(solution)
    _optimize(model, stop or Event())
    if model.getNSols() == 0:
        return Answer(start, -np.inf)
    best = model.getBestSol()
    chosen = np.flatnonzero([model.getSolVal(best, variable) > 0.5 for variable in taken])
    better = columns.costs[chosen].sum() < columns.costs[start].sum() - 1e-9
    return Answer(chosen if better else start, model.getDualbound())


def cover(columns: Columns, worth: np.ndarray, most: int, start: np.ndarray, nodes: int) -> Answer:
    """Choose at most `most` columns, for the greatest `worth` of the trips in any of them, less their costs."""
    model = Model()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams({"limits/totalnodes": nodes, "limits/gap": 1e-3, "misc/catchctrlc": False})
    model.setParams({"branching/relpscost/maxreliable": 1, "branching/relpscost/initcand": 5})
    taken = [model.addVar(vtype="B", obj=-cost) for cost in columns.costs.tolist()]
    model.addCons(quicksum(taken) <= most)
    by_trip, alike = (
        ragged.from_pairs(columns.trips.values, ragged.rows_of(columns.trips), len(worth)),
        Counter[tuple](),
    )
    for trip, serving in enumerate(np.split(by_trip.values, by_trip.starts[1:-1])):
        alike[tuple(serving.tolist())] += worth[trip]  # trips that the same columns serve count as one
    alike.pop((), None)
    served = {serving: model.addVar(ub=1, obj=value) for serving, value in alike.items()}
    for group, variable in served.items():
        model.addCons(variable <= quicksum(taken[column] for column in group))
    model.setMaximize()
    solution, first = model.createSol(), set(start.tolist())
    for variable in [*(taken[column] for column in first), *(served[group] for group in served if first & set(group))]:
        model.setSolVal(solution, variable, 1)
    model.addSol(solution)
    _optimize(model, Event())
    return Answer(np.flatnonzero([model.getVal(variable) > 0.5 for variable in taken]), model.getDualbound())


def _optimize(model: Model, stop: Event) -> None:
    """Solve on another thread, so that this one hears Ctrl-C, or `stop` if it is not the main one."""
    with ThreadPoolExecutor(1) as solver:
        solving = solver.submit(model.optimizeNogil)
        try:
            while not (wait([solving], 0.05).done or stop.is_set()):
                pass
        finally:
            while not solving.done():  # SCIP forgets a request that comes before it has begun
                model.interruptSolve()
                wait([solving], 0.02)
        solving.result()

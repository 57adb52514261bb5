"""Set partitioning with SCIP."""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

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

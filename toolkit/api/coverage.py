"""The matching as a cvxpy problem, for researchers who want another objective or more constraints."""

import math
import uuid
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from hyperpool.errors import HyperpoolError, InputError, extra
from hyperpool.parameters import KINDS
from hyperpool.results.assembly import assemble
from hyperpool.results.pooling.catalogue import Catalogue
from hyperpool.results.record import Gap
from hyperpool.results.result import Result, ResultSource, opened
from hyperpool.search.model.objective import profit


class Coverage:
    """Serve each trip exactly once with the rides that a run kept, as `store.rides` says.

    `rides` has a row for each ride that `level` may use, by default the run's last: at the shuttle level, those
    that cost nobody more than the hyper level did. `chosen` is a boolean variable with an entry for each, and
    `constraints` is the list that `solve` starts from.
    """

    def __init__(self, result: ResultSource, level: str | None = None) -> None:
        self._cvxpy = extra("cvxpy")
        self._result = opened(result)
        self._level = self._result.level(level)
        result = self._result
        offered = {"private", *result.parameters.matching.kinds} & set(KINDS[: KINDS.index(self._level) + 1])
        usable = result.candidates["kind"].isin(offered)
        if self._level == "shuttle":
            usable &= ~result.candidates["ride"].isin(_dearer_than_hyper(result))
        self.rides: pd.DataFrame = result.candidates[usable].reset_index(drop=True)
        self.rides["profit"] = profit(self.rides, result.parameters)
        seats = result.candidate_travellers[result.candidate_travellers["ride"].isin(self.rides["ride"])]
        cells = (
            pd.Index(result.trips["id"]).get_indexer(seats["trip"]),
            pd.Index(self.rides["ride"]).get_indexer(seats["ride"]),
        )
        self._serves = csr_array((np.ones(len(seats)), cells), shape=(len(result.trips), len(self.rides)))
        self.chosen: Any = self._cvxpy.Variable(len(self.rides), boolean=True)
        self.constraints: list[Any] = [self._serves @ self.chosen == 1]

    def total(self, values: str | ArrayLike) -> Any:
        """Return the sum over the chosen rides of a column of `rides`, or of any one value per ride."""
        if isinstance(values, str) and values not in self.rides:
            raise InputError(f"rides have no column '{values}' (they have: {', '.join(self.rides)})")
        return np.asarray(self.rides[values] if isinstance(values, str) else values, float) @ self.chosen

    def solve(
        self, objective: Any = None, constraints: Iterable[Any] = (), *, gap: float = 0.001, time_limit: float = 300
    ) -> Result:
        """Solve with SCIP, by default for the run's own objective. The answer becomes the result's last level."""
        cvxpy = self._cvxpy
        if objective is None:
            name = self._result.parameters.matching.objective
            objective = cvxpy.Maximize(self.total(name)) if name == "profit" else self.total(name)
        if isinstance(objective, cvxpy.Expression):
            objective = cvxpy.Minimize(objective)
        problem = cvxpy.Problem(objective, [*self.constraints, *constraints])
        self.chosen.value = None
        model = self._run_scip(problem, gap, time_limit)
        # cvxpy skips a constraint that no ride appears in, so its word is not enough
        if self.chosen.value is None or not all(np.max(c.violation()) < 1e-3 for c in problem.constraints):
            raise HyperpoolError(
                "no choice of these rides meets the constraints. Relax them, or pool with store.rides=all."
            )
        taken = self.chosen.value > 0.5
        if (self._serves @ taken != 1).any():
            raise HyperpoolError("the constraints no longer serve each trip exactly once")
        return self._with(self.rides["ride"][taken].to_numpy(), float(problem.value), model.getGap())

    def _run_scip(self, problem: Any, gap: float, time_limit: float) -> Any:
        """Take cvxpy's steps one by one, because its `solve` gives several endings the same error."""
        cvxpy = self._cvxpy
        if not (gap >= 0 and time_limit > 0):
            raise InputError("gap must be 0 or more, and time_limit above 0")
        try:
            data, chain, inverse = problem.get_problem_data(cvxpy.SCIP)
        except (cvxpy.SolverError, cvxpy.DCPError, ValueError) as error:
            cause = f"it takes linear and convex quadratic or second-order cone terms, with finite numbers ({error})"
            raise InputError(f"SCIP cannot take this objective or these constraints: {cause}") from error
        limits = {"limits/gap": min(gap, 1e20), "limits/time": min(time_limit, 1e20)}
        solution = chain.solve_via_data(problem, data, solver_opts={"scip_params": limits})
        status = solution["scip_status"]
        model = solution["model"]
        if status == "userinterrupt":
            raise KeyboardInterrupt
        if status == "inforunbd" and problem.objective.variables():  # with no objective, only one of the two can be
            self._run_scip(cvxpy.Problem(cvxpy.Minimize(0), problem.constraints), gap, time_limit)
            status = "infeasible" if self.chosen.value is None else "unbounded"
        if status == "unbounded":
            raise InputError("the objective is unbounded: a variable of your own can improve it without end")
        if status not in ("infeasible", "inforunbd") and not model.getNSols():
            ending = f"within {time_limit:g} s" if status == "timelimit" else f"before it stopped ({status})"
            raise HyperpoolError(f"SCIP found no matching {ending}")
        if model.getNSols():
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # it stopped at a gap, which we report
                problem.unpack_results(solution, chain, inverse)
        return model

    def _with(self, rides: np.ndarray, value: float, gap: float) -> Result:
        old = self._result
        levels = KINDS[: KINDS.index(self._level) + 1]
        chosen = {str(level): old.rides["ride"][old.rides["level"] == level].to_numpy() for level in levels}
        before = old.record
        kinds = [kind for kind in levels if kind in old.parameters.matching.kinds]
        is_complete = old.parameters.store.rides == "all" and all(before.exhaustive[kind] for kind in kinds)
        reached = Gap(
            gap=gap if math.isfinite(gap) else None,
            against="all" if is_complete else "pool",
            objective=value,
            bound=None,
        )
        searched = [kind for kind in before.exhaustive if kind != "shuttle" or kind in levels]
        run = before.changed(
            id=uuid.uuid4().hex,
            name=f"{before.name}-cvxpy",
            stored=False,
            matched_by="cvxpy",
            gaps={level: before.gaps[level] for level in levels} | {self._level: reached},
            attractive_rides={kind: before.attractive_rides[kind] for kind in searched},
            exhaustive={kind: before.exhaustive[kind] for kind in searched},
            proofs={},
            **dict.fromkeys(("fleet", "transit", "lines", "scenario")),
        ).to_json()
        kept = Catalogue(old.candidates, old.candidate_travellers, old.bundles, old.shares)
        return replace(assemble(old.network, old.trips, kept, chosen | {self._level: rides}, run), dropped=old.dropped)


def _dearer_than_hyper(result: Result) -> pd.Series:
    seats = result.candidate_travellers
    people = result.travellers
    hyper = seats[seats["ride"].isin(people["ride"][people["level"] == "hyper"])].set_index("trip")["cost"]
    return seats["ride"][seats["cost"] > seats["trip"].map(hyper) + 1e-6]

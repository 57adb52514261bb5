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
from hyperpool.results.catalogue import Catalogue
from hyperpool.results.result import Result, ResultSource, opened


class Coverage:
    """Serve each trip exactly once with the rides that a run kept, as `store.rides` says.

    `rides` has a row for each ride that `level` may use, by default the run's last: at the shuttle level, those
    that cost nobody more than the hyper level did. `chosen` is a boolean variable with an entry for each, and
    `constraints` is the list that `solve` starts from.
    """

    def __init__(self, result: ResultSource, level: str | None = None) -> None:
        self._cvxpy, self._result = extra("cvxpy"), opened(result)
        self._level, result = self._result.level(level), self._result
        offered = {"private", *result.parameters.matching.kinds} & set(KINDS[: KINDS.index(self._level) + 1])
        usable = result.candidates["kind"].isin(offered)
        if self._level == "shuttle":
            usable &= ~result.candidates["ride"].isin(_dearer_than_hyper(result))
        self.rides: pd.DataFrame = result.candidates[usable].reset_index(drop=True)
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
            objective = self.total(self._result.parameters.matching.objective)
        if isinstance(objective, cvxpy.Expression):
            objective = cvxpy.Minimize(objective)
        problem = cvxpy.Problem(objective, [*self.constraints, *constraints])
        self.chosen.value = None
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings(
                    "ignore", "Solution may be inaccurate"
                )  # it stopped at a gap, which is reported
                problem.solve(solver=cvxpy.SCIP, scip_params={"limits/gap": gap, "limits/time": time_limit})
        except cvxpy.SolverError as error:
            raise HyperpoolError(f"SCIP found no matching within {time_limit:g} s ({error})") from error
        # cvxpy skips a constraint that no ride appears in, so its word is not enough
        if self.chosen.value is None or not all(np.max(c.violation()) < 1e-3 for c in problem.constraints):
            raise HyperpoolError(
                "no choice of these rides meets the constraints. Relax them, or pool with store.rides=all."
            )
        taken = self.chosen.value > 0.5
        if (self._serves @ taken != 1).any():
            raise HyperpoolError("the constraints no longer serve each trip exactly once")
        reached = problem.solver_stats.extra_stats["model"].getGap()
        return self._with(self.rides["ride"][taken].to_numpy(), float(problem.value), reached)

    def _with(self, rides: np.ndarray, value: float, gap: float) -> Result:
        old, levels = self._result, KINDS[: KINDS.index(self._level) + 1]
        chosen = {str(level): old.rides["ride"][old.rides["level"] == level].to_numpy() for level in levels}
        run = {key: item for key, item in old.run.items() if key not in ("fleet", "transit", "scenario")}
        complete = old.parameters.store.rides == "all" and run["gaps"][self._level]["against"] == "all"
        reached = {"gap": gap if math.isfinite(gap) else None, "against": "all" if complete else "pool"}
        run["gaps"] = {level: run["gaps"][level] for level in levels} | {
            self._level: reached | {"objective": value, "bound": None}
        }
        for key in ("attractive_rides", "exhaustive"):
            run[key] = {kind: told for kind, told in run[key].items() if kind != "shuttle" or kind in levels}
        run |= {"id": uuid.uuid4().hex, "name": f"{run['name']}-cvxpy", "stored": False, "matched_by": "cvxpy"}
        kept = Catalogue(old.candidates, old.candidate_travellers, old.bundles, old.shares)
        return replace(assemble(old.network, old.trips, kept, chosen | {self._level: rides}, run), dropped=old.dropped)


def _dearer_than_hyper(result: Result) -> pd.Series:
    seats, people = result.candidate_travellers, result.travellers
    hyper = seats[seats["ride"].isin(people["ride"][people["level"] == "hyper"])].set_index("trip")["cost"]
    return seats["ride"][seats["cost"] > seats["trip"].map(hyper) + 1e-6]

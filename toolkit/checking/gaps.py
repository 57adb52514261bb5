"""What `run.json` says of how far each level's matching may be from the best."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hyperpool.checking.faults import MONEY
from hyperpool.checking.saved import SavedResult
from hyperpool.parameters import KINDS


def check_the_gaps(saved: SavedResult, rides: pd.DataFrame, found: list[str]) -> None:
    for level, gap in saved.gaps.items():
        is_users_own = saved.has_own_matching and level == list(saved.gaps)[-1]
        wrong = list(_of_the_claim(saved, level, gap["against"]))
        if not is_users_own:  # whose objective may be anything
            wrong += _of_the_figures(saved, level, gap, rides[rides["level"] == level])
        found += [f"run.json: gaps.{level}.{fault}" for fault in wrong]


def kinds_offered(saved: SavedResult, level: str) -> list[str]:
    """Return the kinds of ride that a level may choose."""
    kinds: list[str] = list(KINDS)
    return [kind for kind in kinds[: kinds.index(level) + 1] if kind in ("private", *saved.parameters.matching.kinds)]


def cost_of_a_second(saved: SavedResult) -> float:
    """Return the money that the objective `profit` counts for a second of driving. Free driving still breaks ties."""
    return max(saved.parameters.matching.cost_per_hour, 0.001) / 3600


def levels_whose_proof_is_gone(saved: SavedResult) -> list[str]:
    """Return the levels whose gaps a result of `Coverage` took over from a proved pooling, without its prices."""
    if not (saved.has_own_matching and saved.parameters.search.prove):
        return []
    earlier = list(saved.gaps)[:-1]
    return [level for level in earlier if saved.gaps[level]["against"] == "all" and not _is_exhaustive(saved, level)]


def differ(one: float, other: float) -> bool:
    """Say whether two totals differ by more than rounding."""
    return not abs(one - other) <= MONEY + 1e-9 * abs(other)


def _is_exhaustive(saved: SavedResult, level: str) -> bool:
    return all(saved.exhaustive[kind] for kind in kinds_offered(saved, level))


def _of_the_claim(saved: SavedResult, level: str, against: str) -> Iterator[str]:
    if level in saved.proofs:
        if against != "all":
            yield f'against is "{against}", but a level with a proof is measured against "all".'
    elif against == "all" and not _is_exhaustive(saved, level) and level not in levels_whose_proof_is_gone(saved):
        yield 'against is "all", but the search was not exhaustive and the level has no proof.'


def _of_the_figures(saved: SavedResult, level: str, gap: dict[str, Any], rides: pd.DataFrame) -> Iterator[str]:
    name = saved.parameters.matching.objective
    sign = -1 if name == "profit" else 1  # so that less is better
    total = (rides["fare"] - cost_of_a_second(saved) * rides["vehicle_time"] if sign < 0 else rides[name]).sum()
    objective, bound = gap.get("objective"), gap.get("bound")
    if objective is not None and differ(objective, total):
        yield f"objective is {objective:.10g}, but the chosen rides give {total:.10g}."
    if objective is None or bound is None or gap["gap"] is None:
        if gap["against"] != "nothing":
            yield f'against is "{gap["against"]}", but its objective, its bound or its gap is missing.'
        return
    if sign * bound > sign * objective and differ(bound, objective):
        yield f"bound is {bound:.10g}, but the chosen rides do better, with {objective:.10g}."
    right = max(sign * (objective - bound) / max(abs(objective), 1e-9), 0)
    if not abs(gap["gap"] - right) <= 1e-8 * max(right, 1):
        yield f"gap is {gap['gap']:.10g}, but its objective and its bound give {right:.10g}."
    if level in saved.proofs:
        proved = saved.proofs[level]["bound"]
        is_the_solvers = _is_exhaustive(saved, level) and sign * bound > sign * proved
        if differ(bound, proved) and not is_the_solvers:
            yield f"bound is {bound:.10g}, but the proof's is {proved:.10g}."

"""A logit of today's modes by maximum likelihood, and the chance that somebody leaves theirs for a service.

A mode with the cost c has the weight exp(−μ·(c + k + a·km + b·ln km)). An infinite cost means that it is not open.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize
from scipy.special import log_softmax, logsumexp

from hyperpool.context import check_cancelled
from hyperpool.parameters.choice import USUAL_SCALE

TERMS = ("constants", "per_km", "per_log_km")  # as `choice` names them
MODELS = ("constants", "and km", "and its logarithm")  # each has one more of the terms
LEAST_KM = 0.01  # so that every trip has a logarithm
_CLEARLY = 2.0  # standard errors
_LEAST_TRIPS = 50  # below which standard errors are no guide
_LEAST_USERS = 30  # trips of a mode, below which it gets no terms for distance
_LEAST_PERSONS = 100  # below which clustered errors tend to be too small
_MOST_COMPARED = 60_000  # trips, on which the models are compared
_BANDS = 5
_COLLAPSED = 0.1  # of the plain variance
_RIDGE = 1e-6  # keeps the estimates finite where the modes can be told apart perfectly
_AT_ONCE = 20_000  # trips


class Choices(NamedTuple):
    """Trips with their modes. The `weights` say how much of the population each stands for."""

    costs: pd.DataFrame  # a column for each of two or more modes
    modes: pd.Series
    km: np.ndarray
    persons: np.ndarray  # numbered from 0
    weights: np.ndarray

    def only(self, rows: np.ndarray) -> "Choices":
        return Choices(self.costs[rows], self.modes[rows], self.km[rows], self.persons[rows], self.weights[rows])


class LogitFit(NamedTuple):
    scale: float
    scale_error: float  # a standard one; NaN if the scale was not estimated
    terms: pd.DataFrame  # `term`, `mode`, `estimate` in money, and `standard_error`, which is NaN for the base mode
    km_range: tuple[float, float]
    rejected: tuple[float, float] | None  # a scale that is not clearly above 0, and its standard error
    log_likelihood: float
    by_shares_alone: float  # the log-likelihood of constants alone, among the modes that are open to each trip
    chances: pd.DataFrame  # by trip and mode
    models: pd.DataFrame  # on persons held back: each `model`, its `log_likelihood` a trip, `worst_share`, and `kept`

    def values_of(self, term: str) -> pd.Series:
        """Return one of the `TERMS` by mode. It is empty if that term was not kept."""
        return self.terms[self.terms["term"] == term].set_index("mode")["estimate"]


def fit_logit(
    choices: Choices, *, by_distance: bool = False, has_own_transit: bool = False, scale: float | None = None
) -> LogitFit:
    """Return the logit that best explains the chosen modes, with the `scale` if one is given.

    If it may go `by_distance`, it has those terms that do better on persons held back. They take up all that the costs
    vary by, unless each trip `has_own_transit`, so otherwise the scale stays that of the constants alone.

    Weights are scaled to a mean of 1, so they add no evidence. One person's trips are not independent evidence either,
    so standard errors are clustered by person.
    """
    users = choices.modes.value_counts()
    base = "car" if "car" in choices.costs else users.index[0]
    others = choices.costs.columns.drop(base)
    common = others[users.reindex(others, fill_value=0) >= _LEAST_USERS]
    columns = [(0, mode) for mode in others] + [(term, mode) for term in (1, 2) for mode in common]
    models = [[column for column in columns if column[0] <= last] for last in range(len(MODELS))]
    plain = _Likelihood(choices, models[0])
    found = plain.solved(scale)
    rejected = None
    if scale is None and not (found.has_a_clear_scale and len(choices.modes) >= _LEAST_TRIPS):
        rejected = (float(found.estimates[0]), found.scale_error)
        found = plain.solved(scale := USUAL_SCALE)
    scale_error = found.scale_error
    is_scale_free = scale is None and has_own_transit
    compared = _compared(choices, models if by_distance and len(common) else models[:1], scale, is_scale_free)
    model = plain
    if (kept := int(compared["kept"].argmax()) if len(compared) else 0) > 0:
        model = _Likelihood(choices, models[kept])
        if is_scale_free and (free := model.solved(None)).has_a_clear_scale:
            found = free
            scale_error = free.scale_error
        else:
            found = model.solved(float(found.estimates[0]))
    terms = pd.DataFrame([(TERMS[term], mode) for term, mode in models[kept]], columns=["term", "mode"])
    terms["estimate"], terms["standard_error"] = found.in_money()
    terms.loc[-1] = TERMS[0], base, 0.0, np.nan
    order = np.lexsort((choices.costs.columns.get_indexer(terms["mode"]), terms["term"].map(TERMS.index)))
    return LogitFit(
        float(found.estimates[0]),
        scale_error,
        terms.iloc[order].reset_index(drop=True),
        (float(choices.km.min()), float(choices.km.max())),
        rejected,
        float(model.log_likelihoods(found.estimates).sum()),
        float(plain.log_likelihoods(plain.estimates(0.0)).sum()),
        model.chances(found.estimates),
        compared,
    )


_Columns = list[tuple[int, str]]  # the place of a term among the `TERMS`, and its mode


def _compared(choices: Choices, models: list[_Columns], scale: float | None, is_scale_free: bool) -> pd.DataFrame:
    """Fit each model without every fourth person, and return how it does on those. With few trips, none is tried.

    A finer model is kept if it beats the one kept so far by more than the standard error of that gain.
    """
    table = pd.DataFrame(columns=["model", "log_likelihood", "worst_share", "kept"])
    choices = choices.only(choices.persons // 4 % -(-len(choices.km) // _MOST_COMPARED) == 0)
    is_held = choices.persons % 4 == 3
    if len(models) == 1 or min(is_held.sum(), (~is_held).sum()) < _LEAST_TRIPS:
        return table
    fitted = choices.only(~is_held)
    held = choices.only(is_held)
    held = held._replace(km=held.km.clip(fitted.km.min(), fitted.km.max()))
    by_person = []
    kept = 0
    for place, columns in enumerate(models):
        estimates = _Likelihood(fitted, columns).estimates(scale)
        scale = None if is_scale_free else float(estimates[0])
        tested = _Likelihood(held, columns)
        by_person.append(pd.Series(tested.log_likelihoods(estimates)).groupby(held.persons).sum())
        gains = by_person[place] - by_person[kept]
        kept = place if gains.mean() > gains.sem() else kept
        worst = _worst_share(held, tested.chances(estimates))
        table.loc[place] = MODELS[place], by_person[place].sum() / len(held.km), worst, False
    return table.astype({"log_likelihood": float, "worst_share": float}).assign(kept=table.index == kept)


def _worst_share(choices: Choices, chances: pd.DataFrame) -> float:
    """Return the most by which the `chances` miss a mode's share, in five bands of distance with as many trips each."""
    bands = np.nan_to_num(pd.qcut(choices.km, _BANDS, False, duplicates="drop"))
    chosen = pd.get_dummies(choices.modes, dtype=float).reindex(columns=chances.columns, fill_value=0)
    misses = (chances - chosen).mul(choices.weights, axis=0).groupby(bands).sum()
    return float(misses.div(pd.Series(choices.weights).groupby(bands).sum(), axis=0).abs().max(axis=None))


class _Solution(NamedTuple):
    """The estimates of μ and of μ times each term, and their covariances. An error is the largest that those give."""

    estimates: np.ndarray
    covariances: list[np.ndarray]

    @property
    def scale_error(self) -> float:
        return float(np.sqrt(max(covariance[0, 0] for covariance in self.covariances))) or np.nan

    @property
    def has_a_clear_scale(self) -> bool:
        return bool(_CLEARLY * self.scale_error < self.estimates[0] <= 100)

    def in_money(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the terms and their standard errors."""
        scale = self.estimates[0]
        terms = self.estimates[1:] / scale
        slopes = np.column_stack([-terms, np.eye(len(terms))]) / scale
        return terms, np.sqrt(np.max([np.diag(slopes @ own @ slopes.T) for own in self.covariances], axis=0))


class _Likelihood:
    """The log-likelihood. It is concave in μ and in μ times each term, so those are what is estimated."""

    def __init__(self, choices: Choices, columns: _Columns) -> None:
        self._choices = choices
        self._chosen = choices.costs.columns.get_indexer(choices.modes)
        self._weights = choices.weights / choices.weights.mean()
        self._is_open = np.isfinite(choices.costs.to_numpy())
        self._costs = np.where(self._is_open, choices.costs, 0)
        km = choices.km.clip(min=LEAST_KM)
        self._values = np.column_stack([np.ones(len(km)), km, np.log(km)])
        self._terms = [term for term, _ in columns]
        self._modes = np.eye(self._costs.shape[1])[:, choices.costs.columns.get_indexer([mode for _, mode in columns])]

    def _log_chances(self, estimates: np.ndarray) -> np.ndarray:
        added = self._values @ (np.eye(len(TERMS))[:, self._terms] * estimates[1:]) @ self._modes.T
        return log_softmax(np.where(self._is_open, -estimates[0] * self._costs - added, -np.inf), axis=1)

    def chances(self, estimates: np.ndarray) -> pd.DataFrame:
        costs = self._choices.costs
        return pd.DataFrame(np.exp(self._log_chances(estimates)), costs.index, costs.columns)

    def log_likelihoods(self, estimates: np.ndarray) -> np.ndarray:
        """Return each trip's, weighted."""
        return self._weights * self._log_chances(estimates)[np.arange(len(self._chosen)), self._chosen]

    def estimates(self, scale: float | None) -> np.ndarray:
        """Return the most likely estimates. With a `scale`, only the terms are free."""
        fixed = [] if scale is None else [scale]
        free = slice(len(fixed), None)

        def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
            check_cancelled()
            estimates = np.r_[fixed, values]
            slope = _RIDGE * values - self._scores(estimates)[:, free].sum(axis=0)
            return _RIDGE * values @ values / 2 - self.log_likelihoods(estimates).sum(), slope

        def curvature(values: np.ndarray) -> np.ndarray:
            return self._curvature(np.r_[fixed, values])[free, free]

        start = np.zeros(1 + len(self._terms))[free]
        return np.r_[fixed, minimize(loss, start, method="trust-exact", jac=True, hess=curvature).x]

    def solved(self, scale: float | None) -> _Solution:
        """Return the estimates with their covariance clustered by person, and the plain one too if that may be safer.

        The clustered one shrinks to nothing with few persons, or where the costs tell the modes apart perfectly.
        """
        estimates = self.estimates(scale)
        free = slice(0 if scale is None else 1, None)
        plain = np.zeros((len(estimates), len(estimates)))
        plain[free, free] = np.linalg.inv(self._curvature(estimates)[free, free])
        scores = pd.DataFrame(self._scores(estimates)).groupby(self._choices.persons).sum().to_numpy()
        clustered = plain @ scores.T @ scores @ plain * len(scores) / max(len(scores) - 1, 1)
        has_collapsed = (np.diag(clustered) < _COLLAPSED * np.diag(plain)).any()
        return _Solution(
            estimates, [clustered, plain] if len(scores) < _LEAST_PERSONS or has_collapsed else [clustered]
        )

    def _scores(self, estimates: np.ndarray) -> np.ndarray:
        """Return the slope of each trip's weighted log-likelihood."""
        misses = np.exp(self._log_chances(estimates))
        misses[np.arange(len(misses)), self._chosen] -= 1
        by_term = misses @ self._modes * self._values[:, self._terms]
        return self._weights[:, None] * np.column_stack([(misses * self._costs).sum(axis=1), by_term])

    def _curvature(self, estimates: np.ndarray) -> np.ndarray:
        return sum(self._curvatures(estimates), _RIDGE * np.eye(len(estimates)))

    def _curvatures(self, estimates: np.ndarray) -> Iterator[np.ndarray]:
        """Yield that of a few trips at a time: the covariance, over each trip's modes, of what the estimates weigh."""
        every = np.exp(self._log_chances(estimates))
        for start in range(0, len(every), _AT_ONCE):
            rows = slice(start, start + _AT_ONCE)
            chances = every[rows]
            weighed = np.dstack([self._costs[rows], self._values[rows][:, None, self._terms] * self._modes])
            weighed -= np.einsum("tm,tmp->tp", chances, weighed)[:, None]
            weighed = (np.sqrt(self._weights[rows, None] * chances)[..., None] * weighed).reshape(-1, len(estimates))
            yield weighed.T @ weighed


def inclusive_cost(costs: np.ndarray, scale: float) -> np.ndarray:
    """Return, for each row, the one cost whose weight is the sum of theirs."""
    return -logsumexp(-scale * costs, axis=1) / scale


def chance_to_ask(
    today: np.ndarray, transit: np.ndarray, service: np.ndarray, by_transit: np.ndarray, scale: float, nest: float
) -> np.ndarray:
    """Return 1 − stay, from the inclusive cost of `today`'s modes and those of transit and the service, with constants.

    The service joins transit in a nest. Those who go `by_transit` may also leave it within that nest.
    """
    log_transit, log_service = -scale * (transit - today), -scale * (service - today)  # as shares of today's weight
    log_nest = np.logaddexp(log_transit / nest, log_service / nest)
    with np.errstate(over="ignore"):
        stay = 1 / (1 - np.exp(log_transit) + np.exp(nest * log_nest))
    return (1 - stay * np.where(by_transit, np.exp(log_transit / nest - log_nest) ** (1 - nest), 1)).clip(0, 1)


def surplus(today: np.ndarray, transit: np.ndarray, service: np.ndarray, scale: float, nest: float) -> np.ndarray:
    """Return what the service adds to the expected best utility, in money. The costs are as in `chance_to_ask`."""
    log_transit, log_service = -scale * (transit - today), -scale * (service - today)
    log_nest = nest * np.logaddexp(log_transit / nest, log_service / nest)
    with np.errstate(divide="ignore"):
        log_others = np.log(-np.expm1(np.minimum(log_transit, 0)))
    return np.logaddexp(log_others, log_nest).clip(min=0) / scale


def constant_for(mean_chance: Callable[[float], float], uptake: float, scale: float) -> float:
    """Return the service's constant at which the `mean_chance` to ask is the uptake."""
    reach = 10 / scale
    while mean_chance(reach) > uptake or mean_chance(-reach) < uptake:
        reach *= 2
    return float(brentq(lambda constant: mean_chance(constant) - uptake, -reach, reach, xtol=1e-9))

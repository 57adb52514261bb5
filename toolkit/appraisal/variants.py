"""What an appraisal varies: three cases of demand, and five assumptions, both one at a time and all at once."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import qmc

from hyperpool.parameters import Parameters, is_stated
from hyperpool.parameters.service import NEEDED_SLACK
from hyperpool.results.premises import FITTED, drives_source, vehicle_type
from hyperpool.travellers.choosing import with_uptake
from hyperpool.travellers.expectation import ExpectedRide

CASES = LOW, CENTRAL, HIGH = "low", "central", "high"
ASSUMPTIONS = ("speeds", "value_of_time", "dwell", "cost_per_hour", "cost_of_driving")
OF_UPTAKE = (0.3, 1.0, 3.0)
REAL_COSTS = (39, 77, 149)  # dollars a vehicle hour of US operators in 2024: the 10th percentile, the median, the 90th
_OF_BOOKINGS = (0.75, 1.0, 1.5)


class Variant(NamedTuple):
    """A case of demand, perhaps with one `assumption` moved to a `value`. For a joint draw, `case` names that."""

    case: str
    parameters: Parameters
    scale: float
    assumption: str = ""
    value: float | None = None
    expected: ExpectedRide | None = None  # the ride that people expect at first, if a run like it has shown that

    def name(self, vehicles: int) -> str:
        moved = f"_{self.assumption}={self.value:g}" if self.assumption else ""
        return f"{self.case}_vehicles={vehicles}{moved}"


def as_uptakes(uptakes: Sequence[float], parameters: Parameters) -> list[float]:
    """Return the uptakes that were stated, from the lowest, once each is known to be a share."""
    return [float(with_uptake(parameters, share).choice.uptake or 0) for share in sorted(uptakes)]


def around(uptake: float) -> list[float]:
    """Return the low, central and high uptakes that go with a central one."""
    return [float(f"{min(part * uptake, (1 + uptake) / 2):.6g}") for part in OF_UPTAKE]


def cases_of(parameters: Parameters, scale: float, uptakes: Sequence[float], source: str = "stated") -> list[Variant]:
    """Return the low, central and high cases, with those three `uptakes` unless the trips are bookings."""
    if parameters.choice.model == "all":
        return [Variant(case, parameters, scale * part) for case, part in zip(CASES, _OF_BOOKINGS, strict=True)]
    return [
        Variant(case, with_uptake(parameters, own, source), scale) for case, own in zip(CASES, uptakes, strict=True)
    ]


def is_cost_stated(parameters: Parameters, types: Sequence[str]) -> bool:
    """Say whether the user has given a cost per hour for any of these types of vehicle."""
    return any(is_stated(parameters, f"fleet.{name}.per_hour") for name in types)


def with_real_costs(parameters: Parameters, types: Sequence[str]) -> Parameters:
    """Return the parameters in which those types cost what real operators pay for an hour, km included."""
    changes: dict[str, float] = {f"fleet.{name}.per_hour": REAL_COSTS[1] for name in types}
    by_km = (f"fleet.{name}.per_km" for name in types)
    return parameters.replace(changes | {key: 0 for key in by_km if not is_stated(parameters, key)})


def with_needed_slack(parameters: Parameters) -> Parameters:
    """Return the parameters with the slack that plans need in order to keep time, unless the user has given one."""
    return parameters if is_stated(parameters, "service.slack") else parameters.replace({"service.slack": NEEDED_SLACK})


class Assumptions:
    """The low, central and high value of each assumption for a design, whose vehicles are of those `types`.

    Stops take longer than planners think, so that range leans up.
    """

    def __init__(self, parameters: Parameters, types: Sequence[str], is_cost_stated: bool) -> None:
        self._types = types or [vehicle_type(parameters)]
        self._rate = rate = dict(parameters.fleet)[self._types[0]].per_hour
        dwell = parameters.service.dwell
        self.ranges: dict[str, tuple[float, ...]] = {
            "speeds": (0.85, 1, 1.15) if drives_source(parameters) == FITTED else (0.7, 1, 1.2),
            "value_of_time": (0.5, 1, 1.5),
            "dwell": (dwell / 2, dwell, min(dwell + 60, 3600)),
            "cost_per_hour": (0.8 * rate, rate, 1.25 * rate or 24.0) if is_cost_stated else REAL_COSTS,
            "cost_of_driving": (0.5, 1, 2.0),
        }

    def moves(self, central: Variant) -> Iterator[Variant]:
        """Yield the central case with each assumption moved down and then up."""
        for assumption, (low, _, high) in self.ranges.items():
            for value in (round(low, 6), round(high, 6)):
                moved = self.applied(central.parameters, {assumption: value})
                yield central._replace(parameters=moved, assumption=assumption, value=value)

    def drawn(
        self, cases: Sequence[Variant], quantiles: Mapping[str, float], name: str
    ) -> tuple[Variant, dict[str, float]]:
        """Return the variant at those `quantiles` of demand and of each assumption, and the values that it has."""
        values = {assumption: round(between(own, quantiles[assumption]), 6) for assumption, own in self.ranges.items()}
        central = cases[CASES.index(CENTRAL)]
        parameters = self.applied(central.parameters, values)
        at = quantiles["demand"]
        if central.expected is None:
            scale = round(between([case.scale for case in cases], at), 6)
            return Variant(name, parameters, scale), {
                "demand": round(scale / central.scale, 6),
                "uptake": np.nan,
            } | values
        uptake = float(f"{between([case.parameters.choice.uptake or 0 for case in cases], at):.6g}")
        constant = np.interp(at, (0, 0.5, 1), [case.parameters.choice.service_constant or 0 for case in cases])
        choice = parameters.choice.model_copy(update={"uptake": uptake, "service_constant": round(float(constant), 6)})
        rides = np.array([case.expected for case in cases], float).T
        expected = ExpectedRide(*(round(float(np.interp(at, (0, 0.5, 1), own)), 6) for own in rides))
        variant = Variant(name, parameters.model_copy(update={"choice": choice}), central.scale, expected=expected)
        return variant, {
            "demand": round(uptake / (central.parameters.choice.uptake or 1), 6),
            "uptake": uptake,
        } | values

    def applied(self, parameters: Parameters, values: Mapping[str, float]) -> Parameters:
        changes = dict[str, Any]()
        for assumption, value in values.items():
            changes |= self._changes(parameters, assumption, value)
        return parameters.replace(changes)

    def _changes(self, parameters: Parameters, assumption: str, value: float) -> dict[str, Any]:
        if assumption == "speeds":
            factors = parameters.network.hourly_speed_factors or (1,) * 24
            return {"network.hourly_speed_factors": [value * own for own in factors]}
        if assumption == "dwell":
            return {"service.dwell": value}
        if assumption == "cost_per_hour":
            rates = {name: dict(parameters.fleet)[name].per_hour for name in self._types}
            in_step = {name: value * (own / self._rate) if self._rate else value + own for name, own in rates.items()}
            return {f"fleet.{name}.per_hour": own for name, own in in_step.items()}
        if assumption == "cost_of_driving":
            return {f"modes.car.{name}": value * cost for name, cost in parameters.modes.car}
        changes: dict[str, Any] = {"behaviour.value_of_time_factor": value * parameters.behaviour.value_of_time_factor}
        if line := parameters.choice.transit_line:  # all of transit's cost but its fare is time
            fares = parameters.transit.base_fare, parameters.transit.fare_per_km
            changes["choice.transit_line"] = [
                fare + value * (cost - fare) for cost, fare in zip(line, fares, strict=True)
            ]
        return changes


def quantiles_of(draws: int, seed: int) -> pd.DataFrame:
    """Return a Latin hypercube over demand and the assumptions, with a row for each draw, from 1."""
    columns = ["demand", *ASSUMPTIONS]
    cube = qmc.LatinHypercube(len(columns), optimization="random-cd", seed=np.random.default_rng([seed, 15]))
    return pd.DataFrame(cube.random(draws), range(1, draws + 1), columns)


def between(values: Sequence[float], quantile: float) -> float:
    """Return the low value at a quantile of 0, the central one at a half and the high one at 1.

    Between them it grows by a constant factor, or by a constant amount if one of them is 0.
    """
    if min(values) <= 0:
        return float(np.interp(quantile, (0, 0.5, 1), values))
    return float(np.exp(np.interp(quantile, (0, 0.5, 1), np.log(values))))

"""Who asks for a ride under the logit, given the ride that people expect."""

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.fitting.logit import chance_to_ask, constant_for, inclusive_cost, surplus
from hyperpool.parameters import Parameters
from hyperpool.travellers.alternatives import for_distance, with_constants
from hyperpool.travellers.expectation import ExpectedRide
from hyperpool.travellers.market import PricedTrips

ILLUSTRATIVE_UPTAKE = 0.01


def with_uptake(parameters: Parameters, uptake: float | None, source: str = "stated") -> Parameters:
    """Return the parameters as `--uptake` changes them."""
    if uptake is None:
        return parameters
    if not 0 < uptake < 1:
        raise InputError(f"--uptake is a share above 0 and below 1, such as 0.01 for 1%, and not {uptake:g}")
    choice = {"model": "logit", "uptake": uptake, "service_constant": None}
    return parameters.replace({"choice": choice, "calibration.uptake_is": source})


def at_the_reference_fare(parameters: Parameters) -> Parameters:
    """Return the parameters with the fare at which their uptake holds. Passes and hubs then bring no discount."""
    choice = parameters.choice
    fares = {"base_fare": choice.uptake_base_fare, "fare_per_km": choice.uptake_fare_per_km}
    service = parameters.service.model_copy(update=fares | {"feeder_fare": 1.0, "pass_fare": 1.0})
    return parameters.model_copy(update={"service": service})


class Choosers:
    """The trips of a sample, with the `costs` of their alternatives once any lines are withdrawn."""

    def __init__(self, sample: PricedTrips, costs: pd.DataFrame, by_transit: np.ndarray) -> None:
        """`by_transit` is each trip's chance to go by transit then. Without a withdrawal, it is 0 or 1."""
        self._sample = sample
        self._choice = sample.job.parameters.choice
        km = sample.market.travellers.distance / 1000
        costs = with_constants(costs, self._choice, km)
        self._for_distance = for_distance("transit", self._choice, km)  # the service takes transit's terms
        self._today = inclusive_cost(costs.to_numpy(), self._choice.scale)
        self._transit = costs["transit"].to_numpy() if "transit" in costs else np.full(len(costs), np.inf)
        self._by_transit = by_transit

    def solved(self, parameters: Parameters) -> Parameters:
        """Return the parameters with a service constant: their own, or the one that gives their uptake at this fare."""
        if parameters.choice.service_constant is not None:
            return parameters
        if not (may_book := self._sample.may_book).any():
            raise InputError(
                "no trip may book, so there is no uptake to solve for. Check --area, service.hours and service.modes."
            )
        uptake = parameters.choice.uptake or ILLUSTRATIVE_UPTAKE
        cost = self._cost(ExpectedRide.at_first(parameters))
        constant = constant_for(lambda more: self._chances(cost + more)[may_book].mean(), uptake, self._choice.scale)
        source = parameters.calibration.uptake_is if parameters.choice.uptake else "illustrative"
        choice = {"uptake": uptake, "service_constant": round(constant, 6)}
        return parameters.replace({"choice": choice, "calibration.uptake_is": source})

    def share_that_asks(self, expected: ExpectedRide, constant: float) -> float:
        """Return the mean chance to ask of the trips that may book, or 0 if none may."""
        chances = self._chances(self._cost(expected) + constant)[self._sample.may_book]
        return float(chances.mean()) if len(chances) else 0.0

    def benefits(self, columns: pd.DataFrame, before: np.ndarray, carried: float) -> pd.DataFrame:
        """Return the change in each trip's expected best utility, in money, if it may book or has lost a line.

        `before` is its inclusive cost with every line running. The van's part counts for the share that is `carried`.
        """
        choice = self._choice
        may_book = self._sample.may_book
        by_van = surplus(
            self._today, self._transit, columns["choice_cost_service"].to_numpy(), choice.scale, choice.nest
        )
        table = pd.DataFrame({"trip": self._sample.job.demand.table["id"], "may_book": may_book})
        table = table.assign(choice_cost_before=before, **columns)
        table["benefit"] = before - self._today + carried * by_van * may_book
        return table[may_book | (before != self._today)].reset_index(drop=True)

    def columns(self, expected: ExpectedRide, constant: float) -> pd.DataFrame:
        """Return the three costs, with their constants, from which each trip's chance to ask comes."""
        return pd.DataFrame(
            {
                "choice_cost_today": self._today,
                "choice_cost_transit": np.where(np.isfinite(self._transit), self._transit, np.nan),
                "choice_cost_service": self._cost(expected) + constant,
            }
        )

    def chances(self, columns: pd.DataFrame, rows: np.ndarray, by_transit: np.ndarray) -> np.ndarray:
        """Return the chance to ask of those `rows` of the `columns`, if they go `by_transit` or do not."""
        cost = columns["choice_cost_service"].to_numpy()[rows]
        choice = self._choice
        return chance_to_ask(self._today[rows], self._transit[rows], cost, by_transit, choice.scale, choice.nest)

    def _cost(self, expected: ExpectedRide) -> np.ndarray:
        direct = expected.costs(self._sample.market)
        cost = self._sample.feeders.cheapest(direct, expected)[0] if self._sample.feeders else direct
        return cost + self._for_distance

    def _chances(self, cost: np.ndarray) -> np.ndarray:
        """Return each trip's chance to ask, before it is drawn whether it keeps to transit."""
        choice = self._choice
        of_transit, of_others = (
            chance_to_ask(self._today, self._transit, cost, np.full(len(cost), mode), choice.scale, choice.nest)
            for mode in (True, False)
        )
        return self._by_transit * of_transit + (1 - self._by_transit) * of_others

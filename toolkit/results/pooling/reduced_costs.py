"""Each ride's reduced cost: what it adds to the objective, less the prices of its travellers."""

import numpy as np
import pandas as pd

from hyperpool.search.model.objective import per_second_driven, ride_costs
from hyperpool.search.model.travellers import PRIVATE
from hyperpool.search.pipeline import Outcome


def whose_prices(outcome: Outcome) -> dict[str, str]:
    """Return the fields of the record's `ReducedCosts`."""
    return {"prices": "proof" if outcome.proofs else "search", "level": list(outcome.proofs or outcome.levels)[-1]}


def reduced_costs(outcome: Outcome, rides: pd.DataFrame, seats: pd.DataFrame, trip_ids: pd.Index) -> pd.Series:
    """Return the reduced cost of each of the `rides`, whose travellers are in `seats`."""
    travellers = outcome.travellers
    parameters = travellers.parameters
    prices = _prices(outcome)
    if parameters.matching.objective == "profit":  # the search counts the private fares, which `ride_costs` leaves out
        prices = prices - travellers.fare(PRIVATE, np.arange(len(travellers))) / per_second_driven(parameters)
    worth = np.bincount(seats["ride"], prices[trip_ids.get_indexer(seats["trip"])])
    return ride_costs(rides, parameters) - worth[rides["ride"]]


def _prices(outcome: Outcome) -> np.ndarray:
    if outcome.proofs:
        return list(outcome.proofs.values())[-1].prices
    offered = set(outcome.travellers.parameters.matching.kinds) - {"private"}
    if any(len(found.rides) for kind, found in outcome.found.items() if kind in offered):
        return outcome.prices
    return outcome.found["private"].rides["cost"]  # with nothing to match, the search worked out no prices

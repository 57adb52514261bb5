"""What a service is worth to each trip under the logit."""

import numpy as np
import pandas as pd

from hyperpool.checking.faults import Faults
from hyperpool.checking.saved import BENEFITS, SavedResult

_COSTS = ["choice_cost_today", "choice_cost_transit", "choice_cost_service"]
_ROUNDING = 1e-6  # of money


def check_the_benefits(saved: SavedResult, requests: pd.DataFrame, found: list[str]) -> None:
    """Check each trip's benefit against its costs, those against `requests.csv`, and the sum in `service.csv`."""
    table = saved.table(BENEFITS)
    faults = Faults(found, BENEFITS, table, "trip")
    if faults.report_if(table["trip"].duplicated(), "a trip is there twice"):
        return
    loss = table["choice_cost_today"] - table["choice_cost_before"]
    faults.report_if(loss < -_ROUNDING, "a withdrawal makes a trip cheaper")
    faults.report_if((loss > _ROUNDING) & (not saved.withdrawn), "a trip loses though no line is withdrawn")
    faults.report_if(~table["may_book"] & (loss == 0), "a trip neither may book nor loses a line")
    benefit = _share_carried(saved, requests) * _gain_from_the_van(saved, table) * table["may_book"] - loss
    faults.equal("benefit", benefit, _ROUNDING)
    Faults(found, "service.csv", saved.table("service.csv")).equal("benefit", benefit.sum() * saved.scale)
    if abs((may_book := table["may_book"].sum() * saved.scale) - saved.may_book) > _ROUNDING:
        found.append(f"{BENEFITS}: {may_book:,.10g} trips may book, but run.json has {saved.may_book:,.10g}.")
    if saved.has_every_trip:
        faults.report_if(~table["trip"].isin(requests["trip"]), "a trip is not in requests.csv")
    _check_against_the_requests(saved, table.set_index("trip"), requests, found)


def _share_carried(saved: SavedResult, requests: pd.DataFrame) -> float:
    """Return the share of those who ask that ride. If nobody asks, any vehicle would do."""
    riders = requests["vehicle"].count()
    asking = riders + (requests["reason"] == "no vehicle").sum()
    return riders / asking if asking else float(len(saved.table("vehicles.csv")) > 0)


def _gain_from_the_van(saved: SavedResult, table: pd.DataFrame) -> np.ndarray:
    """Return `(ln E_after - ln E_today) / μ`. Each weight is a share of `E_today`, which is therefore 1."""
    choice = saved.parameters.choice
    today, *costs = table[_COSTS].fillna(np.inf).to_numpy(np.longdouble).T
    transit, service = (-choice.scale * (cost - today) for cost in costs)  # the logarithms of their weights
    nest = np.exp(choice.nest * np.logaddexp(transit / choice.nest, service / choice.nest))
    return (np.log1p(nest - np.exp(transit)) / choice.scale).astype(float)


def _check_against_the_requests(
    saved: SavedResult, benefits: pd.DataFrame, requests: pd.DataFrame, found: list[str]
) -> None:
    """Check that whoever may book has a row, with the costs from which they chose. A copy has its trip's."""
    faults = Faults(found, BENEFITS, requests, "trip")
    sources = saved.sources(benefits.index)
    own = benefits.reindex(sources).set_axis(requests.index)
    may_book = own["may_book"].eq(True)
    asks = requests["vehicle"].notna() | (requests["reason"] == "no vehicle")
    # A copy has its own time and place, so it may be barred although its trip is not, or the other way round.
    is_wrong = (sources == requests["trip"]) & (may_book == (requests["reason"] == "not allowed"))
    faults.report_if(is_wrong | (asks & ~may_book), "who may book is not as in requests.csv")
    for column in _COSTS:
        is_same = np.isclose(own[column].astype(float), saved.trips[column], rtol=0, atol=1e-5, equal_nan=True)
        faults.report_if(own["may_book"].notna() & ~is_same, f"{column} is not that of requests.csv")

"""What people do once lines are withdrawn. A journey without those lines is taken as it is."""

import numpy as np
import pandas as pd

from hyperpool.checking.faults import SECONDS, Faults
from hyperpool.checking.saved import SavedResult
from hyperpool.parameters import MODES

_STRANDED = 1800  # seconds on foot


def check_the_losses(saved: SavedResult, requests: pd.DataFrame, costs: pd.DataFrame, faults: Faults) -> None:
    """Check who is worse off, and their mode, cost and km. `costs` has each trip's by mode, and its `walk_time`."""
    loses = requests["worse_off"].astype(bool)
    is_cut_off = requests["connection_lost"].astype(bool)
    mode = requests["mode_after"]
    faults.report_if(loses & (requests["mode"] != "transit"), "somebody is worse off who does not take transit")
    faults.report_if(is_cut_off & ~loses, "somebody loses their connection and is not worse off")
    faults.report_if((loses & ~is_cut_off) != (requests["transit_loss"] >= 0), "transit_loss is wrong")
    routes = " > " + requests["routes_today"].astype(object).fillna("") + " > "
    takes_one = np.any([routes.str.contains(f" > {line} > ", regex=False) for line in saved.withdrawn], axis=0)
    faults.report_if(loses != takes_one, "worse_off does not agree with routes_today")
    is_wrong = ~mode.isin(MODES) | (~loses & (mode != requests["mode"])) | (is_cut_off & (mode == "transit"))
    faults.report_if(is_wrong, "mode_after is wrong")
    keeps_to_transit = loses & (mode == "transit")
    by_transit = requests["cost_today"] + requests["value_of_time"] / 3600 * requests["transit_loss"]
    others = [name for name in MODES if name != "transit"]
    cost = np.select([mode == name for name in others], [costs[name] for name in others], by_transit)
    fare = requests["transit_fare_after"].clip(lower=0).where(keeps_to_transit, 0)
    right = {
        "cost_after": requests["cost_today"].mask(loses, cost),
        "km_after": requests["distance"] / 1000 * mode.isin(["taxi", "car"]),
        "transit_fare_after": requests["transit_fare_today"].mask(loses, fare),
    }
    faults.all_equal(right)
    _check_the_stranded(saved, requests, costs["walk_time"], faults)


def _check_the_stranded(saved: SavedResult, requests: pd.DataFrame, walk_time: pd.Series, faults: Faults) -> None:
    """Check who is stranded. Somebody who neither drives nor is plainly without a car may be, or may not."""
    has_no_car = saved.persons["cannot_drive"]
    drives = requests["mode_after"] == "car"
    faults.report_if(requests["worse_off"] & drives & has_no_car, "somebody takes up driving who has no car")
    has_only_a_walk = requests["connection_lost"] & requests["vehicle"].isna() & ~drives
    may_be = has_only_a_walk & (walk_time > _STRANDED - SECONDS)
    must_be = has_only_a_walk & (walk_time > _STRANDED + SECONDS) & has_no_car
    faults.report_if(np.where(requests["stranded"], ~may_be, must_be), "stranded is wrong")


def totals_of_the_losses(requests: pd.DataFrame) -> dict[str, float]:
    """Return the counts of those who lose, and the driving that is taken up, by their names in `service.csv`."""
    rides = requests["vehicle"].notna()
    return {
        **{name: requests[name].sum() for name in ("worse_off", "connection_lost", "stranded")},
        "worse_off_riders": requests["worse_off"][rides].sum(),
        "km_taken_up": (requests["km_after"] - requests["km_today"])[~rides].sum(),
    }

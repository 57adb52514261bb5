"""A study of services: each scenario's fleet, and what the summary shows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.results.words import counted
from hyperpool.runs.service.serving import Offer
from hyperpool.studies.findings import groups
from hyperpool.studies.scenarios import VEHICLES, Scenario

SERVICE_MEASURES = {
    "riders": "Riders",
    "subsidy_per_rider": "Subsidy (money a rider)",
    "net_km": "Net driving (km added)",
}
_SHOWN = {
    "riders": ("riders", ",.0f"),
    "subsidy_per_rider": ("subsidy a rider", "z,.2f"),
    "subsidy": ("in all", "z,.0f"),
}
_SHOWN |= {"net_km": ("net km", "+z,.0f")}


def smaller(offer: Offer, scenario: Scenario) -> Offer:
    """A file's fleet is cut to its first rows."""
    if (count := scenario.values.get(VEHICLES)) is None:
        return offer
    if isinstance(offer.vehicles, int):
        return replace(offer, vehicles=count)
    if count > len(offer.vehicles):
        raise InputError(f"--vary vehicles asks for {count:,}, but the fleet's file has {len(offer.vehicles):,}")
    return replace(offer, vehicles=offer.vehicles[:count])


def service_means(summary: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return a row per scenario. It is `unbeaten` if no other is as good on all three measures, and better on one."""
    summary = summary.assign(subsidy=summary["cost"] - summary["revenue"])
    means = pd.DataFrame({name or "base": runs[list(_SHOWN)].mean() for name, runs in groups(summary, keys)}).T
    scores = (means[list(SERVICE_MEASURES)] * [-1, 1, 1]).fillna(np.inf).to_numpy()
    return means.assign(
        unbeaten=[not ((scores <= own).all(axis=1) & (scores < own).any(axis=1)).any() for own in scores]
    )


def service_averages(summary: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    means = service_means(summary, keys)
    cells = {
        name: ["-" if pd.isna(value) else f"{value:{form}}" for value in means[key]]
        for key, (name, form) in _SHOWN.items()
    }
    return pd.DataFrame(cells | {"unbeaten": np.where(means["unbeaten"], "yes", "")}, means.index)


def service_findings(summary: pd.DataFrame, keys: list[str]) -> str:
    means = service_means(summary, keys)
    return (
        f"Driving falls in {(means['net_km'] < 0).sum():,} of {counted(len(means), 'scenario')}. A "
        "scenario is unbeaten if no "
        "other is as good on riders, subsidy a rider and net km, and better on one. Subsidies "
        "leave drivers' waits unpaid, "
        "and the default costs are illustrative."
    )

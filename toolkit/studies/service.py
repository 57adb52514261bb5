"""A study of services: each scenario's fleet, and what the summary shows."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.inputs.offer import Offer
from hyperpool.results.record import Study
from hyperpool.results.service.costs import totals_of
from hyperpool.results.service.groups import counts_by
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.words import counted, money, share
from hyperpool.studies.findings import groups
from hyperpool.studies.intervals import plus_or_minus
from hyperpool.studies.scenarios import VEHICLES, Scenario

SERVICE_MEASURES = {"riders": "Riders", "public_cost": "Public cost", "net_km": "Net driving (km added)"}
_OF_A_WITHDRAWAL = {"worse_off": "Trips worse off by transit", "stranded": "Trips stranded"}
_SHOWN = {
    "paid_hours": ("paid hours", ",.0f"),
    "operating_cost": ("operating cost", ",.0f"),
    "subsidy": ("subsidy", "z,.0f"),
    "bus_cost_saved": ("saved on lines", ",.0f"),
    "public_cost": ("public cost", "z,.0f"),
    "riders": ("riders", ",.0f"),
    "feeder_riders": ("by a hub", ",.0f"),
    "served_share": ("share carried", ".0%"),
    "standing": ("hours standing", ".0%"),
    "net_km": ("net km", "+z,.0f"),
    "worse_off": ("worse off", ",.0f"),
    "stranded": ("stranded", ",.0f"),
}


def smaller(offer: Offer, scenario: Scenario) -> Offer:
    """Return the offer with as many vehicles as the scenario has. A file's fleet is cut to its first vehicles."""
    if (count := scenario.values.get(VEHICLES)) is None:
        return offer
    if isinstance(offer.vehicles, int):
        return replace(offer, vehicles=count)
    numbers, names = pd.factorize(offer.vehicles["vehicle"])
    if count > len(names):
        raise InputError(f"--vary vehicles asks for {count:,}, but the fleet's file has {len(names):,}")
    return replace(offer, vehicles=offer.vehicles[numbers < count])


def with_leading_totals(summary: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Return the summary with paid hours and public costs. For a study of 1.2.0, they are worked out from its runs."""
    if "paid_hours" in summary:
        return summary
    totals = pd.concat([totals_of(ServiceResult.open(folder / name)) for name in summary["folder"]], ignore_index=True)
    return summary.join(totals.drop(columns=summary.columns, errors="ignore"))


def service_measures(summary: pd.DataFrame) -> dict[str, str]:
    """Return the title of each measure by which scenarios are judged. More is better only of the riders.

    A withdrawal saves money and km, so it would beat every other scenario if those who lose by it did not count.
    """
    return SERVICE_MEASURES | (_OF_A_WITHDRAWAL if "worse_off" in summary else {})


def service_means(summary: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return a row per scenario. It is `optimal` in Pareto's sense if no other beats it on `service_measures`."""
    summary = _with_standing(summary)
    shown = [key for key in _SHOWN if key in summary]
    means = pd.DataFrame({name or "base": runs[shown].mean() for name, runs in groups(summary, keys)}).T
    scores = means[list(service_measures(summary))].assign(riders=-means["riders"]).to_numpy()
    return means.assign(
        optimal=[not ((scores <= own).all(axis=1) & (scores < own).any(axis=1)).any() for own in scores]
    )


def _with_standing(summary: pd.DataFrame) -> pd.DataFrame:
    return summary.assign(standing=(1 - summary["vehicle_hours"] / summary["paid_hours"]).clip(lower=0))


def service_averages(summary: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return text cells with each scenario's means over its replications, and their confidence intervals."""

    def cell(values: pd.Series, form: str) -> str:
        if pd.isna(mean := values.mean()):
            return "-"
        return (share(mean) if form == ".0%" else f"{mean:{form}}") + plus_or_minus(values, form)

    means = service_means(summary, keys)
    scenarios = dict(groups(_with_standing(summary), keys)).values()
    cells = {
        name: [cell(runs[key], form) for runs in scenarios] for key, (name, form) in _SHOWN.items() if key in means
    }
    marks = {} if means["optimal"].all() else {"Pareto-optimal": np.where(means["optimal"], "yes", "")}
    return pd.DataFrame(cells | marks, means.index)


def service_findings(summary: pd.DataFrame, study: Study) -> list[str]:
    keys = list(study.vary)
    currency = study.currency
    means = service_means(summary, keys)
    costs = means["public_cost"]
    shares = means["served_share"].dropna()
    said = [*study.premises, f"The public cost is {_range(*(money(x, currency) for x in _ends(costs)))}."]
    if (days := summary["days"]).max() > 1:
        said.append(
            f"The trips cover {_range(*(f'{count:,.0f}' for count in _ends(days)))} days. These figures are for all of "
            "them together, and public_cost_per_year rests on their mean day."
        )
    if len(shares):
        said.append(f"Of those who would ride, {_range(*map(share, _ends(shares)))} are carried.")
    said.append(f"Driving falls in {(means['net_km'] < 0).sum():,} of {counted(len(means), 'scenario')}.")
    said += _about_transit(means, currency)
    if keys == [VEHICLES]:
        said += _what_more_vehicles_buy(summary, currency)
    judged = "riders, public cost" + (
        ", net km, the worse off and the stranded" if "worse_off" in means else " and net km"
    )
    if not means["optimal"].all():
        said.append(f"A scenario is Pareto-optimal if no other is as good on {judged}, and better on one.")
    elif len(means) > 1:
        said.append(f"No scenario beats another on {judged} at once: choosing is a trade-off.")
    return [*said, "Drivers are paid whether or not anybody rides, and the default costs are illustrative."]


def _about_transit(means: pd.DataFrame, currency: str | None) -> list[str]:
    """Return the range of the riders by a hub, and of what withdrawing lines saves and whom it costs."""

    def counts(values: pd.Series) -> str:
        return _range(*(f"{count:,.0f}" for count in _ends(values)))

    said = []
    if "feeder_riders" in means:
        said.append(f"Of the riders, {counts(means['feeder_riders'])} change between a van and transit at a hub.")
    if "worse_off" in means and len(cuts := means[(means["bus_cost_saved"] > 0) | (means["worse_off"] > 0)]):
        saved = _range(*(money(amount, currency) for amount in _ends(cuts["bus_cost_saved"])))
        said += [
            f"Where lines are withdrawn, the trips by transit that are worse off number {counts(cuts['worse_off'])}, "
            f"and the stranded {counts(cuts['stranded'])}.",
            f"Those lines' timetabled hours save {saved}. The public cost is net of that, and net km of their km.",
        ]
    return said


def _ends(values: pd.Series) -> tuple[float, float]:
    return values.min(), values.max()


def _range(low: str, high: str) -> str:
    return low if low == high else f"from {low} to {high}"


def _what_more_vehicles_buy(summary: pd.DataFrame, currency: str | None) -> list[str]:
    means = summary.groupby(VEHICLES)[["riders", "public_cost"]].mean()
    said = []
    for (fewer, before), (more, after) in pairwise(means.iterrows()):
        riders, cost = after - before
        each = f", or {money(cost / riders, currency, 2)} for each rider added" if riders >= 1 and cost > 0 else ""
        said.append(
            f"From {fewer:,} to {more:,} vehicles, riders change by {riders:+z,.0f} and the public cost "
            f"{'rises' if cost >= 0 else 'falls'} by {money(abs(cost), currency)}{each}."
        )
    return said


def groups_of_runs(summary: pd.DataFrame, folder: Path, columns: tuple[str, ...]) -> pd.DataFrame:
    """Return a row for each run, each of the `columns` that `--by` names, and each of its groups."""
    tables = []
    for name, scenario in zip(summary["folder"], summary["scenario"], strict=True):
        result = ServiceResult.open(folder / name)
        for column in columns:
            counts = counts_by(result, column)[["trips", "asking", "riders"]].rename_axis("group").reset_index()
            tables.append(
                pd.DataFrame({"scenario": scenario, "folder": name, "column": column}, counts.index).join(counts)
            )
    return pd.concat(tables, ignore_index=True)


def riders_by_group(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Text cells for each column of `groups_of_runs`: the mean riders, and their share of those who would ride."""
    cells = {}
    for column, own in table.groupby("column", sort=False):
        means = own.groupby(["group", "scenario"], sort=False)[["riders", "asking"]].mean()
        words = [
            f"{riders:,.0f}" + (f" ({share(riders / asking)})" if asking else "") for riders, asking in means.values
        ]
        wide = pd.Series(words, means.index).unstack(fill_value="-")
        cells[str(column)] = wide.loc[own["group"].unique(), own["scenario"].unique()]
    return cells

"""One design's joint draws, and its row of `designs.csv`."""

from typing import Any

import numpy as np
import pandas as pd

from hyperpool.checking.faults import Faults
from hyperpool.checking.layout import FIGURES_OF_A_DESIGN
from hyperpool.checking.saved import SavedResult
from hyperpool.checking.variants import ASSUMPTIONS, Variants

_NEAR_THE_BEST = 0.01  # where no fleet meets the standard, one may carry this much less than the largest
_ROUNDING = 1e-5
_A_DAY = ("asking", "riders", "net_km", "net_co2_kg", "riders_who_cannot_drive", "worse_off", "stranded")
_A_YEAR = {
    "operating_cost_per_year": "operating_cost",
    "fares_per_year": "revenue",
    "transit_fares_lost_per_year": "transit_fares_lost",
    "bus_cost_saved_per_year": "bus_cost_saved",
    "public_cost_per_year": "public_cost",
    "benefit_per_year": "benefit",
}
_OF_A_WITHDRAWAL = {"bus_cost_saved": 0.0, "worse_off": 0.0, "stranded": 0.0}


def check_a_design(saved: SavedResult, found: list[str]) -> None:
    """Check that every run has its variant's values, and that `draws.csv` and `designs.csv` follow from the runs."""
    variants = Variants(saved)
    variants.check_the_cases_and_moves(found)
    if not _are_complete(saved, found):
        return
    draws = saved.table("draws.csv")
    faults = Faults(found, "draws.csv", draws, "draw")
    _check_the_hypercube(variants, draws, faults, found)
    _check_the_values(variants, draws, faults, found)
    _check_the_fleets(saved, draws, faults)
    drawn = pd.DataFrame([_figures(saved, [saved.inner(name)]) for name in draws["folder"]])
    faults.all_equal(dict(drawn.items()), _ROUNDING)
    _check_the_row(variants, drawn, found)


def _are_complete(saved: SavedResult, found: list[str]) -> bool:
    before = len(found)
    name = saved.designs[0].name
    draws = saved.table("draws.csv")
    tried = saved.table("draw_runs.csv")
    if list(saved.table("designs.csv")["design"]) != [name]:
        found.append(f"designs.csv: has not just one row, for the design {name}.")
    if list(draws["draw"]) != list(range(1, saved.draws + 1)) or (draws["design"] != name).any():
        found.append(f"draws.csv: has not one row for each of the {saved.draws:,} draws of the design {name}.")
    elif set(tried["case"]) != set(_cases_of(draws)) or tried.duplicated(["case", "vehicles"]).any():
        found.append("draw_runs.csv: a draw is missing or unknown, or has a fleet twice.")
    else:
        is_its_own = draws["folder"].map(tried.set_index("folder")["case"]) == _cases_of(draws)
        Faults(found, "draws.csv", draws, "draw").report_if(~is_its_own, "its run is none of those in draw_runs.csv")
        _check_that_all_are_listed(saved, tried, found)
    return len(found) == before


def _cases_of(draws: pd.DataFrame) -> pd.Series:
    return "draw=" + draws["draw"].astype(str)


def _check_that_all_are_listed(saved: SavedResult, tried: pd.DataFrame, found: list[str]) -> None:
    """Check that the folder has no further run of a draw. One with other values is left from another appraisal."""
    for case, names in tried.groupby("case")["folder"]:
        for record in sorted(saved.folder.glob(f"{case}_vehicles=*/run.json")):
            name = record.parent.name
            if name not in set(names) and saved.inner(name).settings == saved.inner(names.iloc[0]).settings:
                found.append(f"draw_runs.csv: lacks the run {name}.")


def quantiles_of(variants: Variants) -> dict[str, np.ndarray]:
    """Return, for demand and each assumption, the least and the greatest quantile that each draw may be at."""
    draws = variants.saved.table("draws.csv")
    return {name: span.quantiles(draws[name]) for name, span in variants.spans.items()}


def _check_the_hypercube(variants: Variants, draws: pd.DataFrame, faults: Faults, found: list[str]) -> None:
    """Check that when a span is cut into as many equally likely parts as there are draws, each part has one."""
    edges = np.linspace(0, 1, len(draws) + 1)
    for name, quantiles in quantiles_of(variants).items():
        low, _, high = variants.spans[name]
        is_inside = draws[name].between(low * (1 - _ROUNDING) - 1e-6, high * (1 + _ROUNDING) + 1e-6)
        least, most = np.sort(quantiles)
        if faults.report_if(~is_inside, f"{name} is outside its range"):
            continue
        if ((most < edges[:-1]) | (least > edges[1:])).any():
            found.append(f"draws.csv: the draws of {name} are not those of a Latin hypercube.")


def _check_the_values(variants: Variants, draws: pd.DataFrame, faults: Faults, found: list[str]) -> None:
    """Check that every fleet of a draw was run with that draw's values, constant and seed."""
    saved = variants.saved
    demand = variants.demand
    changes: list[dict[str, Any]] = [variants.settings_for(own) for own in draws[ASSUMPTIONS].to_dict("records")]
    if variants.are_bookings:
        faults.equal("uptake", np.nan)
        for own, factor in zip(changes, draws["demand"], strict=True):
            own["scale"] = float(factor * saved.scale)
    else:
        faults.equal("demand", draws["uptake"] / demand["choice.uptake"]["central"], _ROUNDING)
        constants = constants_of_the_draws(saved)
        least, most = quantiles_of(variants)["uptake"]
        bounds = np.interp([least, np.clip(0.5, least, most), most], (0, 0.5, 1), demand["choice.service_constant"])
        is_between = (constants >= bounds.min(axis=0) - _ROUNDING) & (constants <= bounds.max(axis=0) + _ROUNDING)
        faults.report_if(~is_between, "the service constant is not that of the draw's uptake")
        for own, uptake, constant in zip(changes, draws["uptake"], constants, strict=True):
            own |= {"scale": saved.scale, "choice.uptake": uptake, "choice.service_constant": constant}
    tried = saved.table("draw_runs.csv")
    by_case = dict(zip(_cases_of(draws), changes, strict=True))
    of_the_runs = Faults(found, "draw_runs.csv", tried, "folder")
    variants.check_the_runs(tried, [by_case[case] for case in tried["case"]], of_the_runs)
    of_the_runs.report_if(tried.groupby("case")["replication"].transform("nunique") > 1, "a draw has several seeds")


def constants_of_the_draws(saved: SavedResult) -> np.ndarray:
    """Return the service constant of each draw's run, or NaN where it has none."""
    runs = map(saved.inner, saved.table("draws.csv")["folder"])
    return np.array([run.settings["choice.service_constant"] for run in runs], float)


def _check_the_fleets(saved: SavedResult, draws: pd.DataFrame, faults: Faults) -> None:
    """Check that each draw has the fewest vehicles that were shown to meet the standard, or else the design's own."""
    tried = saved.table("draw_runs.csv").fillna({"served_share": 1}).sort_values("vehicles")
    chosen = tried.set_index("folder").loc[draws["folder"]].set_axis(draws.index)
    meets = chosen["served_share"] >= saved.standard
    faults.report_if(meets != draws["meets_standard"], "meets_standard is wrong")
    if (fixed := saved.designs[0].vehicles) is not None:
        faults.report_if(chosen["vehicles"] != fixed, "the fleet is not the one that the design fixes")
        return
    fleets = [tried[tried["case"] == case].set_index("vehicles")["served_share"] for case in chosen["case"]]
    enough = np.minimum(chosen["served_share"], saved.standard)
    fewest = [shares.index[shares >= share].min() for shares, share in zip(fleets, enough, strict=True)]
    faults.report_if(fewest != chosen["vehicles"], "fewer vehicles would do")
    is_shown = [size == 1 or size - 1 in shares.index for shares, size in zip(fleets, chosen["vehicles"], strict=True)]
    faults.report_if(~np.array(is_shown), "one vehicle fewer was not shown to fall short")
    best, of_the_largest = np.array([(shares.max(), shares.iloc[-1]) for shares in fleets]).T
    faults.report_if(~meets & (best >= saved.standard), "another fleet meets the standard")
    is_far = chosen["served_share"] < of_the_largest - _NEAR_THE_BEST - 1e-9
    faults.report_if(~meets & is_far, "a larger fleet comes much nearer to the standard")


def _figures(saved: SavedResult, runs: list[SavedResult]) -> dict[str, float]:
    """Return the figures of `designs.csv` in the mean of some runs. Those that name no year are for one day."""
    means = _OF_A_WITHDRAWAL | pd.concat([run.table("service.csv") for run in runs]).astype(float).mean().to_dict()
    days_a_year = saved.parameters.service.days
    figures = {name: means[name] for name in ("vehicles", "served_share", "riders_per_hour")}
    figures |= {name: means.get(name, np.nan) / means["days"] for name in _A_DAY}
    figures |= {name: means.get(total, np.nan) / means["days"] * days_a_year for name, total in _A_YEAR.items()}
    figures["public_cost_per_rider"] = means["public_cost"] / (means["riders"] or np.nan)
    figures["trips_per_resident"] = figures["riders"] * days_a_year / (saved.designs[0].residents or np.nan)
    return {name: figures[name] for name in FIGURES_OF_A_DESIGN}


def _check_the_row(variants: Variants, drawn: pd.DataFrame, found: list[str]) -> None:
    saved = variants.saved
    row = saved.table("designs.csv")
    faults = Faults(found, "designs.csv", row, "design")
    central = _figures(saved, variants.central)
    faults.all_equal(central, _ROUNDING)
    for name, values in drawn.items():
        low, high = np.percentile(values.dropna(), [10, 90]) if values.notna().any() else (np.nan, np.nan)
        faults.all_equal({f"{name}_low": low, f"{name}_high": high}, _ROUNDING)
    residents = saved.designs[0].residents
    faults.equal("residents", np.nan if residents is None else residents)
    faults.report_if(row["meets_standard"] == (central["served_share"] < saved.standard), "meets_standard is wrong")
    faults.all_equal(of_those_who_may_book(variants.central[0]), 0.01)


def of_those_who_may_book(run: SavedResult) -> dict[str, float]:
    """Return `may_book` and `km_today` for one day, as far as the run has kept the trips from which they follow."""
    days = run.table("service.csv")["days"][0]
    if not run.has_every_trip:
        return {"may_book": run.may_book / days} if run.parameters.choice.model == "logit" else {}
    requests = run.table("requests.csv")
    own = requests[(requests["reason"] != "not allowed") & ~run.is_copy]
    return {"may_book": len(own) * run.scale / days, "km_today": own["km_today"].sum() * run.scale / days}

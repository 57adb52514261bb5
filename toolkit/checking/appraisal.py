"""An appraisal's own tables, which must follow from its runs, and the calibration that it made."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.checking.designs import check_a_design
from hyperpool.checking.faults import SECONDS, Faults
from hyperpool.checking.saved import SavedResult
from hyperpool.checking.variants import ASSUMPTIONS, CASES
from hyperpool.parameters import flatten
from hyperpool.parameters.service import NEEDED_SLACK
from hyperpool.parameters.travel import FILED_TIME

_PLACE = ["case", "assumption", "value", "vehicles"]
_BLANK = {"assumption": "", "value": -1.0}
_TERMS = ("choice.constants.", "choice.per_km.", "choice.per_log_km.")
_SEEDS = [1, 2, 3]
_USUAL_SPREAD = 0.25
_LATE = 300  # seconds
_DRAWS = 20  # of the traffic


def check_an_appraisal(saved: SavedResult, found: list[str]) -> None:
    """Check that a design's tables have every case, move and draw, each with the figures of its runs."""
    runs, table = (
        saved.table(name).astype({"assumption": object}).fillna(_BLANK) for name in ("runs.csv", "appraisal.csv")
    )
    fleets = saved.table("fleets.csv").assign(**_BLANK)
    if not _are_complete(runs, table, fleets, found):
        return
    means = runs.groupby(_PLACE).mean(numeric_only=True)
    means["public_cost_per_rider"] = means["public_cost"] / means["riders"].where(means["riders"] > 0)
    for name, rows in (("appraisal.csv", table), ("fleets.csv", fleets)):
        right = means.reindex(pd.MultiIndex.from_frame(rows[_PLACE]))
        Faults(found, name, rows, "case", "vehicles").all_equal(dict(right.items()))
    _check_the_fleets(saved, table, fleets, Faults(found, "appraisal.csv", table, "case", "vehicles"))
    central = runs.merge(table.loc[[CASES.index("central")], _PLACE])
    _check_the_punctuality(saved, [saved.inner(name) for name in central["folder"]], found)
    if saved.is_after_1_3_1 or saved.designs:
        check_a_design(saved, found)


def _are_complete(runs: pd.DataFrame, table: pd.DataFrame, fleets: pd.DataFrame, found: list[str]) -> bool:
    def places(rows: pd.DataFrame) -> list[tuple[object, ...]]:
        return sorted(rows[_PLACE].itertuples(index=False, name=None))

    before = len(found)
    if any(sorted(own) != _SEEDS for _, own in runs.groupby(_PLACE)["replication"]):
        found.append(f"runs.csv: a fleet or a move has not one run for each of {len(_SEEDS)} seeds.")
    tried = runs.drop_duplicates(_PLACE)
    moves = tried[tried["assumption"] != ""]
    sides = moves["assumption"].value_counts()
    if not set(sides.index) >= set(ASSUMPTIONS) or (sides != 2).any():
        found.append("runs.csv: an assumption is not moved both ways.")
    if places(fleets) != places(tried[tried["assumption"] == ""]):
        found.append("fleets.csv: its fleets are not those of runs.csv.")
    cases = table[: len(CASES)]
    if list(cases["case"]) != CASES or not set(places(cases)) <= set(places(tried[tried["assumption"] == ""])):
        found.append("appraisal.csv: it does not begin with the low, the central and the high case of runs.csv.")
    if places(table[table["assumption"] != ""]) != places(moves) or len(table) > len(CASES) + len(moves):
        found.append("appraisal.csv: its moves of the assumptions are not those of runs.csv.")
    return len(found) == before


def _check_the_fleets(saved: SavedResult, table: pd.DataFrame, fleets: pd.DataFrame, faults: Faults) -> None:
    """Check that one vehicle fewer than a case's fleet falls short, and that each move has the central fleet."""
    standard = saved.standard
    shares = fleets.set_index(["case", "vehicles"])["served_share"].fillna(1)
    meets = table["served_share"].fillna(1) >= standard
    is_case = table["assumption"] == ""
    fewer = shares.reindex(list(zip(table["case"], table["vehicles"] - 1, strict=True))).to_numpy()
    faults.report_if(meets != table["meets_standard"], "meets_standard is wrong")
    if saved.designs and (fixed := saved.designs[0].vehicles) is not None:
        faults.report_if(table["vehicles"] != fixed, "the fleet is not the one that the design fixes")
        return
    faults.report_if(
        is_case & meets & (table["vehicles"] > 1) & ~(fewer < standard), "one vehicle fewer was not shown to fall short"
    )
    # More fleets are tried around the central one once it is settled, and the moves show which that was.
    could_meet = table["case"].map(shares.groupby("case").max()) >= standard
    faults.report_if((table["case"] != "central") & could_meet & ~meets, "another fleet meets the standard")
    central = table["vehicles"][CASES.index("central")]
    faults.report_if(~is_case & (table["vehicles"] != central), "a move has not the central case's fleet")


def _check_the_punctuality(saved: SavedResult, central: list[SavedResult], found: list[str]) -> None:
    table = saved.table("punctuality.csv")
    if list(table["event"]) != ["pickup", "arrival"]:
        return found.append("punctuality.csv: its rows are not pickup and arrival.")
    spread = saved.parameters.calibration.spread
    spread = _USUAL_SPREAD if spread is None else spread
    drawn = [_lateness(run, spread) for run in central]
    _check_the_missed(saved, central, drawn, found)
    late = pd.DataFrame(np.concatenate(drawn))
    faults = Faults(found, "punctuality.csv", table, "event")
    faults.all_equal({"late_share": (late > _LATE).mean(), "spread": spread}, 1e-4)
    faults.all_equal({"median": late.median(), "p90": late.quantile(0.9)}, SECONDS)


def _check_the_missed(
    saved: SavedResult, central: list[SavedResult], drawn: list[np.ndarray], found: list[str]
) -> None:
    """Check the share of rides to a hub that arrive after their connection has left. `drawn` is each run's lateness."""
    missed = list[bool]()
    for run, late in zip(central, drawn, strict=True):
        if run.hubs:
            riders = run.table("requests.csv").dropna(subset="vehicle")
            spare = (riders["connection"] - riders["dropoff_time"]).to_numpy(float)
            is_missed = late[:, 1].reshape(-1, _DRAWS) > spare[:, None]
            missed.extend(is_missed[(riders["hub_end"] == "dropoff").to_numpy()].ravel())
    recorded = pd.DataFrame({"missed_share": [saved.missed_share]}, dtype=float)
    Faults(found, "run.json", recorded).equal("missed_share", np.mean(missed) if missed else np.nan, 1e-4)


def _lateness(run: SavedResult, spread: float) -> np.ndarray:
    """Return the seconds by which the pick-up and the arrival are late, for each rider and each seeded draw of traffic.

    A vehicle may make up time in a planned wait, but leaves no wait and no pick-up early.
    """
    calls = run.table("calls.csv")
    factors = np.random.default_rng([run.parameters.seed, 9]).lognormal(0, spread, (len(calls), _DRAWS))
    factors *= min((1 + NEEDED_SLACK) / (1 + run.parameters.service.slack), 1)
    comes = {}
    leaves = {}
    behind = np.zeros(_DRAWS)
    set_out = 0.0
    for call, factor in zip(calls.to_dict("records"), factors, strict=True):
        place = call["vehicle"], call["sequence"]
        drive = max(call["arrival"] - set_out - run.parameters.service.dwell, 0)
        behind = comes[place] = behind + drive * (factor - 1) if call["sequence"] else np.zeros(_DRAWS)
        if (wait := call["departure"] - call["arrival"]) > 0 or call["boarding"]:
            behind = np.maximum(behind - wait, 0)
        leaves[place] = behind
        set_out = call["departure"]
    riders = run.table("requests.csv")[["vehicle", "pickup_call", "dropoff_call"]].dropna().to_numpy()
    return np.reshape([np.column_stack([leaves[van, on], comes[van, off]]) for van, on, off in riders], (-1, 2))


def calibration_of(appraisal: SavedResult) -> Path | None:
    """Return the folder of the calibration that an appraisal should have, or None if it may have been given its fit.

    The folder of one that was given its fit may still hold the calibration of an earlier appraisal. A design's folder
    in a project's has none of its own.
    """
    if appraisal.is_part:
        return None
    folder = appraisal.folder / "calibration"
    parameters = appraisal.parameters
    is_unfitted = not parameters.calibration.fitted and not parameters.choice.constants
    if not (folder / "run.json").is_file():
        return folder if is_unfitted or (folder / "config.toml").exists() else None
    own, used = (dict(flatten(saved.parameters.model_dump())) for saved in (SavedResult(folder), appraisal))
    fitted = [key for key in own if key.startswith(parameters.calibration.fitted or ())]
    fitted += ["calibration.fitted", "calibration.spread", "network.speed_file"]
    return folder if all(own[key] == used.get(key) for key in fitted) else None


def check_a_calibration(saved: SavedResult, found: list[str]) -> None:
    """Check that a calibration's files agree with its parameters. The fit itself is not made again."""
    values = dict(flatten(saved.parameters.model_dump(mode="json")))
    written = dict(flatten(tomllib.loads((saved.folder / "config.toml").read_text(encoding="utf-8"))))
    for key, value in written.items():
        if key != "network.speed_file" and values.get(key) not in (value, None if value == "none" else value):
            found.append(f"config.toml: {key} is not that of run.json.")
    if saved.has("drive_times.csv") and saved.table("drive_times.csv")["kept"].sum() != 1:
        found.append("drive_times.csv: not exactly one model is kept.")
    if saved.has("mode_choice.csv"):
        estimates = saved.table("mode_choice.csv")
        keys = [key for key in values if key == "choice.scale" or key.startswith(_TERMS)]
        if sorted(estimates["key"]) != sorted(keys):
            found.append("mode_choice.csv: its keys are not those that were fitted.")
        else:
            Faults(found, "mode_choice.csv", estimates, "key").equal("estimate", estimates["key"].map(values))
    if saved.has("speeds.csv"):
        _check_the_speeds(saved, found)


def _check_the_speeds(calibration: SavedResult, found: list[str]) -> None:
    """Check that the roads' times are those with which the appraisal's runs drove."""
    appraisal = SavedResult(calibration.folder.parent)
    edges = SavedResult(appraisal.folder / appraisal.table("runs.csv")["folder"][0]).table("network_edges.parquet")
    speeds = calibration.table("speeds.csv")
    if len(speeds) != len(edges):
        return found.append("speeds.csv: its roads are not those of the runs.")
    Faults(found, "speeds.csv", speeds, "u", "v").repeats(edges[["u", "v"]].assign(travel_time=edges[FILED_TIME]))

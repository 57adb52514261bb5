"""What a calibration found: in words, as tables and as the files that other commands read."""

import html
import json
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.calibration.fits import ALREADY_FITTED, NO_DURATIONS, SPEED_FILE, FittedChoices, FittedDrives
from hyperpool.fitting.drive_times import BEFORE, BY_ROAD, LEAST_FOR_DETAIL, ONE_FACTOR
from hyperpool.loaders.networks import FILED_TIME
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.demand import no_dropped_rows
from hyperpool.parameters import Parameters, flatten, stated_in
from hyperpool.parameters.choice import USUAL_SCALE
from hyperpool.results import folder as files
from hyperpool.results.record import CalibrationRecord
from hyperpool.results.words import counted, share

CONFIG = "config.toml"
_ERRORS = "drive_times.csv"
_ESTIMATES = "mode_choice.csv"
_MODELS = "mode_models.csv"
_DROPPED = "dropped.csv"
_LARGE_MISS = 0.1  # in a mode's share


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """`parameters` are the fit, as every call takes them, and `sentences` say what was and was not fitted.

    `errors` has a row for each model of drive times: its median error and ratio on the trips held back, and whether it
    is `kept`. `estimates` has a row for each `key` of the logit, with its `estimate` and `standard_error`. Either may
    be empty. `doubts` are what whoever quotes a result with this fit should know.
    """

    parameters: Parameters
    sentences: list[str]
    doubts: list[str]
    notes: list[str]
    errors: pd.DataFrame
    estimates: pd.DataFrame
    dropped: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Calibration: {', '.join(self.parameters.calibration.fitted or ['nothing'])} fitted>"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(said)}</p>" for said in (*self.sentences, *self.notes))

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> "Calibration":
        """Read a saved calibration. Its `parameters` name the speeds in that folder, even if it has been moved."""
        path = files.as_folder(folder)
        record = files.read_record(path, CalibrationRecord)
        parameters = record.settings
        if SPEED_FILE in record.files:
            travel = parameters.network.model_copy(update={"speed_file": str(path.absolute() / SPEED_FILE)})
            parameters = parameters.model_copy(update={"network": travel})
        empty = {_ERRORS: _errors(""), _ESTIMATES: _estimates(""), _DROPPED: no_dropped_rows()}
        tables = (files.read_table(path, name, record) if name in record.files else empty[name] for name in empty)
        return Calibration(parameters, record.findings, record.doubts, record.notes, *tables)


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationWithFits(Calibration):
    """A calibration that was just made. It still has the fits themselves, which its page draws."""

    network: Network
    drives: FittedDrives | str  # or why they were not fitted
    choices: FittedChoices | str
    cautions: list[str]  # about the trips and the timetable; the `sentences` begin with them

    @classmethod
    def of(
        cls,
        parameters: Parameters,
        notes: list[str],
        network: Network,
        drives: FittedDrives | str,
        choices: FittedChoices | str,
        dropped: pd.DataFrame,
        cautions: list[str],
    ) -> "CalibrationWithFits":
        """Return what was found. The `cautions` come before all else."""
        sentences = [*cautions, *about_drives(drives), *about_choices(choices), *about_uptake(parameters)]
        tables = _errors(drives), _estimates(choices), dropped
        return cls(
            parameters,
            sentences,
            [*cautions, *_doubts(drives, choices)],
            notes,
            *tables,
            network,
            drives,
            choices,
            cautions,
        )


def _doubts(drives: FittedDrives | str, choices: FittedChoices | str) -> list[str]:
    said = about_drives(drives) if isinstance(drives, str) and drives not in (NO_DURATIONS, ALREADY_FITTED) else []
    if isinstance(choices, FittedChoices) and not choices.is_generated:
        if choices.fit.rejected:
            said.append(_about_the_scale(choices))
        said += about_the_worst_miss(choices)
    return said


def _errors(drives: FittedDrives | str) -> pd.DataFrame:
    rows = []
    if isinstance(drives, FittedDrives):
        fit = drives.fit
        rows = [
            (name, fit.median_error(name), 1 + np.median(fit.errors(name)), name == fit.chosen) for name in fit.models
        ]
    return pd.DataFrame(rows, columns=["model", "median_error", "median_ratio", "kept"])


def _estimates(choices: FittedChoices | str) -> pd.DataFrame:
    rows = []
    if isinstance(choices, FittedChoices):
        fit = choices.fit
        rows = [("choice.scale", fit.scale, fit.scale_error)]
        rows += [(f"choice.{term}.{mode}", value, error) for term, mode, value, error in fit.terms.to_numpy()]
    return pd.DataFrame(rows, columns=["key", "estimate", "standard_error"])


def about_drives(drives: FittedDrives | str) -> list[str]:
    if isinstance(drives, str):
        return [f"Drive times were not fitted: {drives}."]
    fit = drives.fit
    (low, high) = drives.fit.interval
    said = [
        f"{counted(len(fit.held_back), 'drive')} took {1 / fit.factor:.2f} times as long as was assumed "
        f"({1 / high:.2f} to {1 / low:.2f}, with a confidence of 95%).",
        f"On the {fit.held_back.sum():,} held back, the median error goes from {share(fit.median_error(BEFORE), 1)} to "
        f"{share(fit.median_error(fit.chosen), 1)}, with "
        f"{'one factor on all speeds' if fit.chosen == ONE_FACTOR else f'times {fit.chosen}'}.",
    ]
    if len(fit.held_back) < LEAST_FOR_DETAIL:
        said.append(f"That is a rough fit: times by hour or by road need {LEAST_FOR_DETAIL} trips or more.")
    elif fit.chosen == BY_ROAD:
        said.append(
            f"The trips take {share((fit.trips_by_road > 0).mean())} of the roads, and the others follow their "
            "neighbours."
        )
    if len(hours := np.unique(fit.observed.hours)) < 24:
        said.append(f"They start in {len(hours)} of the day's 24 hours, and say nothing of the others.")
    if left_out := drives.durations.left_out:
        said.append(f"Left out: {'; '.join(f'{why} ({count:,})' for why, count in left_out.items())}.")
    return said


def about_choices(choices: FittedChoices | str) -> list[str]:
    if isinstance(choices, str):
        return [f"The choice of mode was not fitted: {choices}."]
    fit = choices.fit
    if choices.is_generated:
        return [
            f"The logit is not fitted to any observation. It only finds again the rules that drew these "
            f"{len(choices.modes):,} trips, with a scale of {fit.scale:.3g}."
        ]
    return [
        f"{share(choices.explained)} of the trips use the mode that the plain costs call cheapest (car passengers left "
        "out).",
        _about_the_scale(choices),
        f"Its log-likelihood is {fit.log_likelihood:,.0f}, against {fit.by_shares_alone:,.0f} by the modes' shares "
        "alone.",
        *_about_the_distances(choices),
        *about_the_worst_miss(choices),
    ]


def _about_the_distances(choices: FittedChoices) -> list[str]:
    """Return a sentence on how the terms for distance did on the persons held back, if they were tried."""
    models = choices.fit.models
    if models.empty:
        return []
    before, after = (100 * own["worst_share"].iloc[0] for own in (models, models[models["kept"]]))
    miss = "worst miss of a mode's share, in five bands of distance,"
    if models["kept"].iloc[0]:
        return [f"On the persons held back, terms for distance did no better. The {miss} is {before:.1f} points."]
    terms = "a km and its logarithm" if models["kept"].iloc[-1] else "a km"
    return [f"On the persons held back, costs for {terms} take the {miss} from {before:.1f} to {after:.1f} points."]


def _about_the_scale(choices: FittedChoices) -> str:
    fit = choices.fit
    trips = counted(len(choices.modes), "trip")
    if not fit.rejected:
        return f"A logit of {trips} has a scale of {fit.scale:.3g}, with a standard error of {fit.scale_error:.2g}."
    return (
        f"{trips} do not show clearly that a higher cost puts people off a mode (a scale of {fit.rejected[0]:.2g}, "
        f"with a standard error of {fit.rejected[1]:.2g}). So the scale is taken as {USUAL_SCALE}, and only the "
        "constants are fitted."
    )


def about_the_worst_miss(choices: FittedChoices) -> list[str]:
    """Return a sentence on the band of distance that the logit fits worst, if it clearly misses one.

    The standard errors cannot show this: they are small for any large file, however wrong the model's form.
    """
    bands = choices.by_distance()
    misses = (bands["fitted"] - bands["observed"]).abs()
    if not (clear := misses[(misses > _LARGE_MISS) & (misses > 3 * bands["error"]) & (bands["error"] > 0)]).size:
        return []
    worst = bands.loc[clear.idxmax()]
    return [
        f"The logit fits some distances poorly: around {worst['km']:.1f} km it gives `{worst['mode']}` "
        f"{share(worst['fitted'])} of the trips, where {share(worst['observed'])} use it."
    ]


def about_uptake(parameters: Parameters) -> list[str]:
    choice = parameters.choice
    if choice.model != "logit":
        return []
    if choice.uptake is None or choice.service_constant is None:
        return [
            "Today's trips cannot tell how many would like a new service. State that with --uptake, or --riders and "
            "--vehicles."
        ]
    return [f"An uptake of {100 * choice.uptake:.3g}% gives the service a constant of {choice.service_constant:z.2f}."]


def error_cells(found: Calibration) -> pd.DataFrame:
    errors = found.errors.set_index("model")
    cells = {"median error": errors["median_error"].map(lambda part: share(part, 1))}
    cells |= {
        "median ratio": errors["median_ratio"].map("{:.2f}".format),
        "kept": errors["kept"].map({True: "yes", False: ""}),
    }
    return pd.DataFrame(cells)


def estimate_cells(found: Calibration) -> pd.DataFrame:
    estimates = found.estimates.set_index("key").rename(columns={"standard_error": "standard error"})
    return estimates.map(lambda value: "fixed" if pd.isna(value) else f"{value:z,.3f}")


def files_of(found: CalibrationWithFits) -> dict[str, str | pd.DataFrame]:
    """Return the folder's files by name. The fit holds only with its settings, so all that are not defaults go too."""
    usual = dict(flatten(Parameters().model_dump()))
    usual |= {key: None for key in stated_in(found.parameters) if key.startswith("fleet.")}  # an appraisal asks which
    settings = {key: value for key, value in flatten(found.parameters.model_dump()) if value != usual.get(key)}
    contents: dict[str, str | pd.DataFrame] = {}
    if "network.speed_file" in settings:
        settings["network.speed_file"] = SPEED_FILE
        contents[SPEED_FILE] = found.network.edges[["u", "v"]].assign(travel_time=found.network.edges[FILED_TIME])
    tables = {_ERRORS: found.errors, _ESTIMATES: found.estimates, _DROPPED: found.dropped}
    if isinstance(found.choices, FittedChoices):
        tables[_MODELS] = found.choices.fit.models
    return contents | {CONFIG: _as_toml(settings)} | {name: table for name, table in tables.items() if len(table)}


def _as_toml(settings: dict[str, Any]) -> str:
    """Return the settings as TOML. It has no null, so a limit that is turned off is the word none."""
    lines = ["# Written by `hyperpool calibrate`. Pass it to any command as --config."]
    for key, value in settings.items():
        parts = (
            part if part.isidentifier() and part.isascii() else json.dumps(part, ensure_ascii=False)
            for part in key.split(".")
        )
        lines.append(f"{'.'.join(parts)} = {json.dumps('none' if value is None else value, ensure_ascii=False)}")
    return "\n".join([*lines, ""])

"""Confidence intervals of a study's means over its replications, by Student's t."""

import math

import pandas as pd

from hyperpool.results.words import number

MEANS = "means.csv"
CONFIDENCE = 0.95
_FEW = 5  # replications, under which an interval is wide and leans on the figures being normal


def margin(values: pd.Series) -> float:
    """Return half the width of the interval around the values' mean. It is NaN unless there are two of them."""
    from scipy.special import stdtrit  # the quantile of Student's t, without the second that scipy.stats takes to load

    known = values.dropna().astype(float)
    if len(known) < 2:
        return math.nan
    return 0.0 if known.nunique() == 1 else float(stdtrit(len(known) - 1, (1 + CONFIDENCE) / 2) * known.sem())


def plus_or_minus(values: pd.Series, form: str) -> str:
    """Return what follows a mean that is written in the format `form`, which is nothing if it has no interval."""
    if math.isnan(half := margin(values)):
        return ""
    form = form.lstrip("+z")
    return f" ± {number(100 * half, f'{form[:-1]}f') if form.endswith('%') else number(half, form)}"


def about_the_intervals(summary: pd.DataFrame, keys: list[str]) -> str:
    """Return sentences on what the intervals in the table of means are, or on why it has none."""
    runs = summary.drop_duplicates("folder")
    counts = runs.groupby(keys, dropna=False).size() if keys else pd.Series([len(runs)])
    fewest, most = counts.min(), counts.max()
    if most < 2:
        return "One replication gives no confidence interval. --replications 10 shows how much is chance."
    said = [
        f"After ± is the {CONFIDENCE:.0%} confidence interval of the mean of "
        f"{most if fewest == most else f'{fewest} to {most}'} replications, in points for a percentage.",
        "It covers only what the seed redraws, and no error in the trips, the parameters or the model.",
    ]
    if fewest < _FEW:
        said.append(f"With fewer than {_FEW} replications it is rough.")
    return " ".join([*said, "± 0 means that the replications agreed, and not that a figure is certain."])


def means_of(summary: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return a row for each scenario and level, with each figure's mean and its interval's `_low` and `_high`."""
    by = list(dict.fromkeys(name for name in ("scenario", *keys, "level") if name in summary))
    figures = summary.drop(columns=[*by, "replication"]).select_dtypes("number").columns
    rows = []
    for _, runs in summary.groupby(by, sort=False, dropna=False):
        row = {name: runs[name].iloc[0] for name in by} | {"replications": len(runs)}
        for name in figures:
            mean, half = runs[name].mean(), margin(runs[name])
            row |= {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half}
        rows.append(row)
    return pd.DataFrame(rows, columns=None if rows else [*by, "replications"])

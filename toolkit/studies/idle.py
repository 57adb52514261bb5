"""Notes on what a study varied or set in vain, so that nobody takes equal rows for a finding."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hyperpool.runs.idle import Cause, idle_settings, why_idle
from hyperpool.studies.scenarios import Scenario

Causes = Sequence[tuple[Scenario, list[Cause]]]  # each scenario, with what is idle in it


def idle_in_all(causes: Causes) -> list[str]:
    """Return notes on the keys that are varied or set, and can affect no scenario."""
    if not causes:
        return []
    notes = []
    for key in causes[0][0].values:
        whys = dict.fromkeys(why_idle(key, own) for _, own in causes)
        notes += [] if None in whys else [f"Varying {key} changes nothing: {why}." for why in whys]
    first, *others = (idle_settings(scenario.parameters, own, scenario.values) for scenario, own in causes)
    return notes + [note for note in first if all(note in own for own in others)]


def without_effect(summary: pd.DataFrame, keys: list[str], notes: list[str]) -> Iterator[str]:
    """Yield a note on each key that might have mattered, and so has none of the `notes`, but moved no figure."""
    for key in keys if len(summary) else ():
        if summary[key].nunique(dropna=False) < 2 or any(note.startswith(f"Varying {key} ") for note in notes):
            continue
        others = [name for name in (*keys, "replication", "level") if name != key and name in summary]
        figures = summary.drop(columns=[key, *others]).select_dtypes("number").astype(float)
        firsts = figures.groupby([summary[name] for name in others], dropna=False).transform("first")
        if np.allclose(figures, firsts, rtol=1e-12, atol=0, equal_nan=True):
            yield f"Varying {key} changed no figure. Either it does not bind at these values, or nothing here reads it."

"""Pooling a grid of scenarios."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.parameters import ParameterSource, as_parameters
from hyperpool.progress import Progress, Watch
from hyperpool.results import folder as files
from hyperpool.runs.sources import City, Inputs, Location, TripSource
from hyperpool.studies.scenarios import scenarios
from hyperpool.studies.sweeping import run_study
from hyperpool.studies.windows import check_window


def sweep(
    city: City,
    trips: TripSource,
    vary: Mapping[str, Sequence[Any]],
    parameters: ParameterSource = None,
    *,
    out: Location,
    replications: int = 1,
    stops: pd.DataFrame | Location | None = None,
    rules: Location | Sequence[Location] = (),
    window: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> pd.DataFrame:
    """Pool every combination of the values in `vary`, whose keys are dotted parameters or `sample`.

    Each run becomes a result folder in `out`, unless it is there already from the same inputs. Return the summary,
    which has a row per scenario, replication and level. If a run fails, the others finish before the error is raised.
    The other arguments are those of `pool`.
    """
    folder, watch, inputs = Path(out), Watch(progress), Inputs(city, trips, stops, rules)
    grid = scenarios(vary, replications, as_parameters(parameters), inputs.trips.sample)
    check_window(window)
    files.check_writable(folder, ("summary.csv",), "study")
    return run_study(inputs, grid, folder, window, workers, scheduler, watch)

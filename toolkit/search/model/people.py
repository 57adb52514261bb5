"""What is drawn for each traveller: their class, their tastes and the noise in their costs."""

from hashlib import blake2b

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from hyperpool.parameters import KINDS, Parameters


def with_tastes(trips: pd.DataFrame, parameters: Parameters, persons: pd.Series | None = None) -> pd.DataFrame:
    """Return the trips with everybody's value of time and, if there are classes, their `class` and `own_sharing`.

    What a trip brings goes before what is drawn for it. With `persons`, each one's trips share their draws.
    """
    behaviour = parameters.behaviour
    ids = trips["id"] if persons is None else persons
    seed = parameters.seed
    mean, spread = np.array(behaviour.value_of_time), np.array(behaviour.value_of_time_sd)
    if behaviour.classes:
        classes = pd.DataFrame({name: dict(one) for name, one in sorted(behaviour.classes.items())}, dtype=float).T
        bounds = (classes["share"].cumsum() / classes["share"].sum()).to_numpy()
        own = classes.iloc[np.searchsorted(bounds, _uniform(ids, seed, "class"))]
        mean = own["value_of_time"].to_numpy()
        spread = own["value_of_time_sd"].to_numpy()
        drawn = _positive(own["sharing"].to_numpy(), own["sharing_sd"].to_numpy(), _uniform(ids, seed, "sharing"))
        sharing = trips.get("own_sharing", pd.Series(np.nan, trips.index)).fillna(pd.Series(drawn, trips.index))
        trips = trips.drop(columns="class_input", errors="ignore") if "class" in trips else trips
        trips = trips.rename(columns={"class": "class_input"}).assign(own_sharing=sharing, **{"class": own.index})
    drawn = _positive(mean, spread, _uniform(ids, seed, "value of time"))
    values = np.where(trips["value_of_time"].isna(), drawn, trips["value_of_time"])
    return trips.assign(value_of_time=values * behaviour.value_of_time_factor)


def mean_value_of_time(parameters: Parameters) -> float:
    """Return the mean of the values of time that are drawn, before `behaviour.value_of_time_factor`."""
    behaviour = parameters.behaviour
    if not (classes := list((behaviour.classes or {}).values())):
        return behaviour.value_of_time
    return float(np.average([one.value_of_time for one in classes], weights=[one.share for one in classes]))


def noise(trips: pd.DataFrame, parameters: Parameters) -> np.ndarray:
    """Return the random term of the cost, by trip and kind."""
    if not parameters.behaviour.noise:
        return np.zeros((len(trips), len(KINDS)))
    draws = [ndtri(_uniform(trips["id"], parameters.seed, kind)) for kind in KINDS]
    return parameters.behaviour.noise * np.column_stack(draws)


def _positive(mean: np.ndarray, spread: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """Return normal draws, cut off below at a hundredth of their mean."""
    with np.errstate(divide="ignore"):
        floor = ndtr(-0.99 * mean / spread)
    return mean + spread * ndtri(floor + (1 - floor) * uniform)


def _uniform(ids: pd.Series, seed: int, stream: str) -> np.ndarray:
    """Return a draw from each trip's id, so that a traveller is the same person in any sample, window or scenario."""
    digests = b"".join(blake2b(f"{seed}/{stream}/{trip}".encode(), digest_size=4).digest() for trip in ids)
    return (np.frombuffer(digests, "<u4") + 0.5) / 2**32

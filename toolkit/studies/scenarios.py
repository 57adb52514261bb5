"""The grid of a study: each combination of the varied values, in each replication."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hyperpool.errors import InputError
from hyperpool.loaders.trips.vehicles import MOST_VEHICLES
from hyperpool.parameters import Parameters, flatten

SAMPLE, VEHICLES = COUNTS = "sample", "vehicles"
AREA = "area"
MOST_RUNS = 10_000


class Scenario(NamedTuple):
    name: str  # of its folder
    values: dict[str, Any]
    replication: int
    parameters: Parameters
    sample: int | None


def scenarios(
    vary: Mapping[str, Sequence[Any]], replications: int, parameters: Parameters, sample: int | None
) -> list[Scenario]:
    grid = {key.strip().lower(): values for key, values in vary.items()}
    withdraws = bool(parameters.transit.withdraw) or "transit.withdraw" in grid
    for key, listed in grid.items():
        if isinstance(listed, str) or not hasattr(listed, "__len__") or len(listed) == 0:
            raise InputError(f"--vary {key} needs a list of values")
        grid[key] = list(dict.fromkeys(_checked(key, value, parameters, withdraws) for value in listed))
    if not 1 <= replications * math.prod(map(len, grid.values())) <= MOST_RUNS:
        raise InputError(f"a study has 1 to {MOST_RUNS:,} runs: its scenarios times --replications")
    found = []
    for combination, replication in product(product(*grid.values()), range(1, replications + 1)):
        values = dict(zip(grid, combination, strict=True))
        own = parameters.replace({key: value for key, value in values.items() if key not in (*COUNTS, AREA)})
        own = own.replace({"seed": seed_of(own.seed, replication)})
        found.append(Scenario(_name(values, replication), values, replication, own, values.get(SAMPLE, sample)))
    return _named_apart(found)


def _named_apart(grid: list[Scenario]) -> list[Scenario]:
    """Values that differ only in signs or letter case, such as two currencies, must not share a folder."""
    counts = Counter(scenario.name.casefold() for scenario in grid)
    for place, scenario in enumerate(grid):
        if counts[scenario.name.casefold()] > 1:
            digest = hashlib.sha256(repr(scenario.values).encode()).hexdigest()[:8]
            grid[place] = scenario._replace(name=f"{scenario.name.rpartition('_')[0]}-{digest}_r{scenario.replication}")
    return grid


def _checked(key: str, value: Any, parameters: Parameters, withdraws: bool) -> Any:
    """Return the value in the one form that names it, so that 1 and 1.0 are the same scenario."""
    value = value.item() if isinstance(value, np.generic) else value
    if key == AREA:
        return None if value is None else str(value)
    if key in COUNTS:
        most = f", up to {MOST_VEHICLES:,}" if key == VEHICLES else ""
        least = 0 if key == VEHICLES and withdraws else 1  # no vehicles show the cut alone
        if not isinstance(value, int) or value < least or (key == VEHICLES and value > MOST_VEHICLES):
            raise InputError(f"--vary {key} takes whole numbers of {least} or more{most}, not {value!r}")
        return value
    value = dict(flatten(parameters.replace({key: value}).model_dump())).get(key, value)
    if not isinstance(value, tuple):
        return value
    return "+".join(re.sub(r"([,+])", r"\\\1", str(item)) for item in value) or "none"


def seed_of(seed: int, replication: int) -> int:
    """Return a replication's seed. The first keeps the given one, and so is the run that `pool` makes."""
    return seed if replication == 1 else int(np.random.SeedSequence([seed, replication]).generate_state(1)[0])


def _name(values: dict[str, Any], replication: int) -> str:
    short = values | ({AREA: Path(values[AREA]).stem} if values.get(AREA) else {})
    words = [f"{key.rpartition('.')[2]}={value}" for key, value in short.items()]
    name = re.sub(r"[^\w=.+-]", "", "_".join(words))
    if len(name) > 100:
        name = f"{name[:80]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return f"{name}_r{replication}".lstrip("_")

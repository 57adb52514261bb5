"""What a first pass over a file with counts settles: each row's whole trips, their period, and whether they fit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.trips.copies import read_counts, rounded
from hyperpool.loaders.trips.parts import parts_of
from hyperpool.loaders.trips.periods import common_step
from hyperpool.loaders.trips.selection import Selection
from hyperpool.loaders.trips.times import TimeColumn, Times
from hyperpool.loaders.trips.trip_file import Trips

_PROBES = 16  # moments of a row's period, which tell how much of it lies between --from and --to


class Expansion(NamedTuple):
    counts: np.ndarray  # of each of the file's rows
    spread: float  # seconds
    expected: float  # trips between --from and --to
    note: str


def plan_expansion(
    trips: Trips,
    column: str,
    selection: Selection,
    clock: TimeColumn,
    time_cells: Callable[[pd.DataFrame], pd.Series],
    spread: float | None,
    seed: int,
) -> Expansion:
    found = []
    for part in parts_of(trips):
        if len(part):
            kept = selection.keeps(part)
            found.append((read_counts(part, column, kept, trips), kept, clock.read(time_cells(part)).wall))
    exact, chosen, walls = map(np.concatenate, zip(*found, strict=True))
    selection.verdict()
    counts = rounded(exact, chosen, seed, trips.name)
    if not (total := counts[chosen].sum()):
        raise InputError(f"{trips.name}: {column} adds up to {exact[chosen].sum():g}, so there are no trips")
    seconds = common_step(walls[chosen]) if spread is None else spread
    moments = (walls[chosen] + seconds * (probe + 0.5) / _PROBES for probe in range(_PROBES))
    shares = sum(clock.between(Times(wall, wall), trips.start, trips.end) / _PROBES for wall in moments)
    note = f"By {column}, {chosen.sum():,} rows stand for {total:,} trips."
    if (exact[chosen] % 1).any():
        note += " Fractions were rounded up or down by the seed, keeping the total."
    if seconds and spread is None:
        note += f" They are spread over the {seconds / 60:g} minutes from their row's time. --spread sets that."
    if counts[chosen].max() > 1:
        if not seconds:
            note += " A row's trips start together, so the saving is overstated. Try --spread MINUTES."
        if not trips.zones:
            note += " The trips of a row share both ends. If those stand for zones, pass their shapes with --zones."
    return Expansion(counts, seconds, float((counts[chosen] * shares).sum()), note)

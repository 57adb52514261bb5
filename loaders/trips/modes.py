"""Today's mode of a trip, in the words of MATSim, ActivitySim, DaySim and travel surveys."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from hyperpool.loaders.files.cells import by_distinct_cells, code, missing, parse_ids
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.trips.layouts import own_column

SHARED_CAR = "shared car"  # a car with several people in it, of whom this one may or may not drive
_WORDS = {  # of values in lower case, without spaces or punctuation
    "taxi": r"taxi(cab)?|cab|tnc(single|shared)?|uber|lyft|ridehail(ing)?|ridesourcing|paidrideshare|drt|privatehire",
    "car": r"car|auto|sov|(car|auto|carvan)?driver|drive|driving|dr[io]vealone(free|pay|toll)?|carasdriver|privatecar",
    "car_passenger": r"(car|auto|carvan)?(as)?passenger|ride|carpax",
    SHARED_CAR: r"shared(ride)?[23](plus)?(free|pay|toll)?|hov[23]?(plus)?|sr[23]|carpool",
    "transit": r"pt|(public)?transit|publictransport(ation)?|(school|local|city|express)?bus|coach|tram|streetcar|train"
    r"|(light|heavy|commuter)?rail|subway|metro|underground|ferry|parkandride|kissandride"
    r"|(walk|drive|pnr|knr|tnc)(to)?(loc|lrf|exp|hvy|com|prm|mix|transit)",
    "walk": r"(transit|access|egress|nonnetwork)?walk(ed|ing)?|(on)?foot|pedestrian",
    "bike": r"e?bike|e?bicycle|(pedal)?cycle|cycling|biking|bikeshare",
}
_DAYSIM = {"1": "walk", "2": "bike", "3": "car", "4": SHARED_CAR, "5": SHARED_CAR, "9": "taxi"}
_DAYSIM |= dict.fromkeys("678", "transit")


def read_modes(cells: pd.Series, trips: pd.DataFrame, names: Mapping[str, str]) -> pd.Series:
    """Return each cell's mode: empty where the cell is, and NaN where it is not understood.

    `names` are the user's own. Numbers are DaySim's only beside its column `dorp`, which also tells who drives.
    """
    driver = next((trips[name].set_axis(cells.index) for name in trips if key(name) == "dorp"), None)
    known = {code(value): mode for value, mode in ({**(_DAYSIM if driver is not None else {}), **names}).items()}
    modes = pd.Series(_reader(tuple(known.items()))(cells), cells.index, object)
    if driver is not None:
        told = parse_ids(driver).map({"1": "car", "2": "car_passenger"}).astype(object)
        modes = modes.mask((modes == SHARED_CAR) & told.notna(), told)
    return modes


@lru_cache(maxsize=8)
def _reader(names: tuple[tuple[str, str], ...]) -> Callable[[pd.Series], np.ndarray]:
    """Return a function from cells to modes, which knows these pairs of a `code` and its mode too."""
    known = dict(names)

    def meaning(value: str) -> str | None:
        usual = (mode for mode, words in _WORDS.items() if re.fullmatch(words, key(value)))
        return known.get(code(value)) or next(usual, None)

    def read(cells: pd.Series) -> pd.Series:
        values = parse_ids(cells)
        return values.map({value: meaning(value) for value in values.unique()}).astype(object).mask(missing(cells), "")

    return by_distinct_cells(read)


def mode_column(trips: pd.DataFrame, chosen: Mapping[str, str]) -> pd.Series | None:
    """Return the column of today's modes, or None if the trips have none."""
    return own_column(trips, "mode", chosen)


def without_a_mode(trips: pd.DataFrame, chosen: Mapping[str, str]) -> int:
    """Return how many trips name no mode."""
    return len(trips) if (column := mode_column(trips, chosen)) is None else int(missing(column).sum())


def about_modes(trips: pd.DataFrame, chosen: Mapping[str, str]) -> list[str]:
    """Return a note for a pooling, if some of its trips are not driven today."""
    if (column := mode_column(trips, chosen)) is None:
        return []
    if not (count := (~read_modes(column, trips, {}).isin(["", "car", "taxi"])).sum()):
        return []
    return [
        f"{count:,} of {len(trips):,} trips have a {column.name} other than car or taxi, but a pooling treats every "
        "trip as a private ride, so it overstates the driving saved. "
        f"Keep the others with --where {column.name}=VALUE, or let `hyperpool service` count today's modes."
    ]

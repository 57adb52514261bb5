"""What the trips say of those who make them: their age, and whether they have a car, a licence or a pass for transit.

Each function returns a number for each trip, which is NaN where that is not known. `chosen` has the roles' columns.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hyperpool.loaders.files.cells import by_distinct_cells, missing, parse_ids, parse_numbers, refuse, text, truths
from hyperpool.loaders.trips.layouts import own_column
from hyperpool.loaders.trips.modes import mode_column, read_modes

DRIVING_AGE = 16  # whoever is younger has no licence, unless the trips say that they do
_OLDEST = 120
_CAR_WORDS = {"always": 1, "all": 1, "sometimes": 1, "some": 1, "never": 0, "none": 0}  # MATSim's and eqasim's
_PASS_WORDS = {"none": 0, "full": 1}
_BAND = r"^(\d+)\s*(?:-|–|_|to|bis|à)\s*(\d+)"
_OPEN_BAND = r"^(?:>=?|≥|over)\s*(\d+)|^(\d+)\s*(?:\+|plus|and over|or (?:over|older|more)|years?$)"
_BELOW = r"^(?:<=?|≤|under|below)\s*(\d+)"
_CHILD = 14
_MOST_CHILD_DRIVERS = 0.2  # of those who drive; with more, the ages are the codes of age groups


def ages(trips: pd.DataFrame, chosen: Mapping[str, str]) -> np.ndarray:
    """Return the ages in years. A band such as `18-24` stands for its middle, and `65+` for its start."""
    years = _written_ages(trips, chosen)
    return np.full(len(trips), np.nan) if _are_codes(years, trips, chosen) else years


def licences(trips: pd.DataFrame, chosen: Mapping[str, str]) -> np.ndarray:
    """Return 1 for those who have a driving licence, and 0 for those who have none or are too young for one."""
    held = _yes_or_no(trips, "has_licence", chosen)
    return np.where(np.isnan(held) & (ages(trips, chosen) < DRIVING_AGE), 0, held)


def passes(trips: pd.DataFrame, chosen: Mapping[str, str]) -> np.ndarray:
    """Return 1 for those who have a pass for transit, and 0 for those who have none."""
    return _yes_or_no(trips, "has_pass", chosen)


def cars(trips: pd.DataFrame, chosen: Mapping[str, str], leniently: bool = False) -> np.ndarray:
    """Return 0 for those who have no car. What is not understood is refused, unless it is read `leniently`."""
    if (column := own_column(trips, "has_car", chosen)) is None:
        return np.full(len(trips), np.nan)
    plain = _cars(column)
    if leniently or not np.isnan(plain).any():
        return plain
    words = text(column).str.lower()
    found = pd.Series(plain, column.index).fillna(parse_numbers(column, "the trips"))
    fault = "is not yes or no. To ignore the column, pass --column has_car=none"
    refuse(found.isna() & ~words.isin(["", "na", "n/a", "nan", "null"]), column, "the trips", fault)
    return found.to_numpy()


def cannot_drive(trips: pd.DataFrame, chosen: Mapping[str, str], leniently: bool = False) -> np.ndarray:
    """Mark the trips of those who are known to lack a car or a licence."""
    return (cars(trips, chosen, leniently) == 0) | (licences(trips, chosen) == 0)


def about_persons(trips: pd.DataFrame, chosen: Mapping[str, str]) -> list[str]:
    """Return a note on each of these columns that has cells which are not understood."""
    years = _written_ages(trips, chosen)
    read = {"age": years} | {role: _yes_or_no(trips, role, chosen) for role in ("has_licence", "has_pass")}
    notes = []
    for role, values in read.items():
        if (column := own_column(trips, role, chosen)) is None:
            continue
        if role == "age" and _are_codes(years, trips, chosen):
            notes.append(
                f"{column.name} is not used as the age: by it, children would drive many of the cars, so it seems to "
                "hold the codes of age groups. Everybody may book. Write ages in years to apply service.min_age."
            )
        elif (unread := np.isnan(values) & ~missing(column).to_numpy()).any():
            meant = "an age in years" if role == "age" else "yes or no"
            notes.append(
                f"In {unread.sum():,} of {len(trips):,} trips, {column.name} is not {meant}, such as "
                f"'{parse_ids(column)[unread].iloc[0][:40]}'. It is taken as unknown there."
            )
    return notes


def _written_ages(trips: pd.DataFrame, chosen: Mapping[str, str]) -> np.ndarray:
    if (column := own_column(trips, "age", chosen)) is None:
        return np.full(len(trips), np.nan)
    return _years(column)


@by_distinct_cells
def _years(cells: pd.Series) -> pd.Series:
    words = parse_ids(cells).str.lower().str.replace(",", ".")
    years = pd.to_numeric(words, errors="coerce").astype(float)
    for pattern, share in ((_BAND, 1), (_OPEN_BAND, 1), (_BELOW, 0.5)):
        years = years.fillna(share * words.str.extract(pattern).astype(float).mean(axis=1))
    return years.where(years.between(0, _OLDEST))


def _are_codes(years: np.ndarray, trips: pd.DataFrame, chosen: Mapping[str, str]) -> bool:
    """Say whether the ages must be codes: nobody is grown up for long, and yet many of the children drive."""
    if not (years < _CHILD).any() or np.nanmax(years) > 2 * _CHILD or (modes := mode_column(trips, chosen)) is None:
        return False
    of_drivers = years[(read_modes(modes, trips, {}) == "car").to_numpy() & ~np.isnan(years)]
    return len(of_drivers) >= 10 and (of_drivers < _CHILD).mean() > _MOST_CHILD_DRIVERS


def _yes_or_no(trips: pd.DataFrame, role: str, chosen: Mapping[str, str]) -> np.ndarray:
    if (column := own_column(trips, role, chosen)) is None:
        return np.full(len(trips), np.nan)
    return _answers(column)


@by_distinct_cells
def _answers(cells: pd.Series) -> pd.Series:
    return truths(cells).fillna(parse_ids(cells).str.lower().map(_PASS_WORDS).astype(float))


@by_distinct_cells
def _cars(cells: pd.Series) -> pd.Series:
    """Of the numbers, only 0 matters."""
    words = text(cells).str.lower()
    found = truths(cells).fillna(words.map(_CAR_WORDS).astype(float))
    return found.fillna(pd.to_numeric(words.str.replace(",", "."), errors="coerce").astype(float))

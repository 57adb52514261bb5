"""Whose trip is each, and which row of the file does it come from?

A row with a weight, or under `--scale`, becomes many trips. In a run those belong to different people, each with
draws of their own. In a fit they are still one observation, made by one respondent.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from hyperpool.loaders.files.cells import missing, parse_ids, truths
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.layouts import COPY_NUMBER, COPY_ROW, own_column

COPY_OF = "copy_of"  # the column with the id of the trip that `--scale` made a copy from
MOST_TRIPS_A_DAY = 30  # of one person


def rows_of(demand: Demand) -> pd.Series:
    """Return a name for the row of the file that each trip comes from, through any copies."""
    trips = demand.table
    if COPY_ROW in trips:
        return "row " + parse_ids(trips[COPY_ROW]).set_axis(trips.index)
    if COPY_OF in trips:
        return trips["id"].where(missing(trips[COPY_OF]).to_numpy(), parse_ids(trips[COPY_OF]).to_numpy())
    return trips["id"]


def one_trip_a_row(demand: Demand) -> tuple[Demand, np.ndarray]:
    """Return the first trip of each row of the file, and how many trips that row has."""
    rows = rows_of(demand)
    is_first = ~rows.duplicated().to_numpy()
    table = demand.table[is_first].reset_index(drop=True)
    first = replace(demand, table=table, rows=demand.rows[is_first], added=len(table) - demand.counts["kept"])
    return first, rows[is_first].map(rows.value_counts()).to_numpy(float)


def respondents_of(demand: Demand) -> pd.Series:
    """Return a name for the person of the file whose row each trip comes from. A row that names none is its own."""
    return _known_persons(demand).fillna(rows_of(demand))


def persons_of(demand: Demand) -> pd.Series:
    """Return a name for the person who makes each trip in a run. A trip that names none is a person of its own.

    The second copies of a respondent's rows are the trips of a second person, and so on.
    """
    trips = demand.table
    names = _known_persons(demand)
    if COPY_NUMBER in trips:
        numbers = parse_ids(trips[COPY_NUMBER]).set_axis(trips.index)
        names = names.where(numbers == "1", names + "\ncopy " + numbers)
    return names.fillna(trips["id"])


def are_generated(demand: Demand) -> bool:
    """Say whether any of the trips were made from residents, and not observed."""
    column = own_column(demand.table, "generated", demand.carried)
    return column is not None and bool((truths(column.drop_duplicates()) == 1).any())


def about_placeholders(demand: Demand) -> list[str]:
    """Return a note if an id of a person makes more trips than anybody can."""
    names = _written_persons(demand)
    if not len(counts := _placeholders(demand, names)):
        return []
    column = own_column(demand.table, "person", demand.carried)
    assert column is not None
    written = parse_ids(column)[(names == counts.index[0]).to_numpy()].iloc[0]
    others = f", and {len(counts) - 1:,} other ids make over {MOST_TRIPS_A_DAY} too" if len(counts) > 1 else ""
    return [
        f"{column.name} '{written}' makes {counts.iloc[0]:,} trips in a day{others}. That is more than one person "
        "can, so each of those trips is taken as another person's. If persons are numbered within their households, "
        "pass --column household=NAME."
    ]


def _written_persons(demand: Demand) -> pd.Series:
    """Return each trip's person as the file has it, with their household if there is one, or else NaN."""
    trips = demand.table
    if (persons := own_column(trips, "person", demand.carried)) is None:
        return pd.Series(index=trips.index, dtype="str")
    names = "person " + parse_ids(persons)
    if (households := own_column(trips, "household", demand.carried)) is not None:
        names += "\nhousehold " + parse_ids(households)
    return names.mask(missing(persons)).set_axis(trips.index)


def _known_persons(demand: Demand) -> pd.Series:
    names = _written_persons(demand)
    return names.mask(names.isin(_placeholders(demand, names).index))


def _placeholders(demand: Demand, names: pd.Series) -> pd.Series:
    """Return the most rows in one day of each name that has too many, from the largest."""
    if names.count() <= MOST_TRIPS_A_DAY:
        return pd.Series(dtype=int)
    rows = pd.DataFrame({"name": names, "day": demand.days, "row": rows_of(demand)}).drop_duplicates()
    most = rows.groupby(["name", "day"]).size().groupby("name").max()
    return most[most > MOST_TRIPS_A_DAY].sort_values(ascending=False, kind="stable")

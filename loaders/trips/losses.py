"""The trips that cannot be served, and when they are too many to go on."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files import cells
from hyperpool.loaders.trips.copies import file_rows, numbered
from hyperpool.loaders.trips.demand import no_dropped_rows
from hyperpool.loaders.trips.ends import OFF_THE_MAP
from hyperpool.loaders.trips.trip_file import Trips

MISSHAPEN, NO_TIME = "broken row: more or fewer cells than the header", "broken row: no time"


def ids_of(part: pd.DataFrame, columns: Mapping[str, str]) -> pd.Series:
    return numbered(part.index, cells.parse_ids(part[columns["id"]]) if "id" in columns else None).rename("id")


class Losses:
    def __init__(self, trips: Trips, columns: Mapping[str, str], why_off_the_map: Callable[[], str]) -> None:
        self._trips, self._columns, self._why_off_the_map = trips, columns, why_off_the_map
        self._dropped = [no_dropped_rows()]
        self._examples: dict[str, str] = {}

    def __len__(self) -> int:
        return sum(map(len, self._dropped))

    def sound(self, part: pd.DataFrame, faults: dict[str, np.ndarray]) -> np.ndarray:
        """Drop each faulty row for its first fault, and mark the others."""
        sound = np.ones(len(part), bool)
        for reason, faulty in faults.items():
            if (new := faulty & sound).any():
                rows, numbers = part[new], file_rows(part.index[new])
                self._dropped.append(
                    pd.DataFrame({"row": numbers, "id": ids_of(rows, self._columns), "reason": reason})
                )
                shown = ", ".join(f"{name}={rows[name].iloc[0]}" for name in self._columns.values())
                self._examples.setdefault(reason, f"Row {numbers[0]} has {shown[:300]}.")
                sound &= ~new
        return sound

    def name_by_row(self) -> None:
        for dropped in self._dropped[1:]:
            dropped["id"] = numbered(dropped.index)

    def table(self) -> pd.DataFrame:
        return pd.concat(self._dropped).sort_values("row", ignore_index=True, kind="stable")

    def check(self, examined: int, in_period: int) -> None:
        every = pd.concat(self._dropped, ignore_index=True)["reason"]
        unread = every.isin([MISSHAPEN, NO_TIME])
        for reasons, among in ((every[unread], examined), (every[~unread], in_period)):
            if len(reasons) > self._trips.max_dropped * among or len(reasons) == among > 0:
                reason = reasons.mode()[0]
                cause = self._why_off_the_map() if reason == OFF_THE_MAP else self._examples[reason]
                way_on = " To pool the rest, pass --max-dropped 1." if len(reasons) < among else ""
                raise InputError(
                    f"{self._trips.name}: {len(reasons):,} of {among:,} trips are unusable ({reason}). {cause}{way_on}"
                )

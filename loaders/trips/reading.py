"""Reading trip requests a part at a time, keeping only the rows that are wanted and can be served."""

from contextlib import closing
from itertools import chain

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files import cells
from hyperpool.loaders.files.tables import BROKEN
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import road_matrix, within
from hyperpool.loaders.trips import precision
from hyperpool.loaders.trips.demand import Demand, in_sample, no_dropped_rows
from hyperpool.loaders.trips.digits import spelled_out
from hyperpool.loaders.trips.ends import OFF_THE_MAP, Ends
from hyperpool.loaders.trips.layouts import (
    ENDS,
    OWN,
    POSITIONS,
    find_columns,
    known_dialect,
    pickup_column,
)
from hyperpool.loaders.trips.parts import on_disk, parts_of
from hyperpool.loaders.trips.times import TimeColumn, Times, as_clock
from hyperpool.loaders.trips.trip_file import Trips

MOST_TRIPS = 1_000_000
_MISSHAPEN, _NO_TIME = "broken row: more or fewer cells than the header", "broken row: no time"
_OURS = ("id", "origin", "destination", "time", "value_of_time", "party", *OWN.values())


def read_trips(trips: Trips, network: Network, seed: int = 0) -> Demand:
    with on_disk(trips) as trips:
        parts = parts_of(trips)
        first = next(parts)
        if first.empty:
            raise InputError(f"{trips.name}: there are no trips")
        reading = _Reading(first, trips, network, seed)
        for part in chain([first], parts):
            reading.take(part)
        return reading.finish()


def named_nodes(trips: Trips) -> set[str]:
    """Return the ids that the trips give for their ends, if they give any."""
    found: set[str] = set()
    with on_disk(trips) as trips, closing(parts_of(trips)) as parts:
        for part in parts:
            columns = find_columns(part, trips.columns, trips.name)
            if trips.zones or not set(ENDS) <= set(columns):
                break
            found.update(*(cells.parse_ids(part[columns[end]]) for end in ENDS))
    return found


class _Reading:
    def __init__(self, first: pd.DataFrame, trips: Trips, network: Network, seed: int) -> None:
        self._trips, self._network, self._seed, self._attrs = trips, network, seed, first.attrs
        self._columns = columns = find_columns(first, trips.columns, trips.name)
        self._ends = Ends(first, columns, trips, network, seed)
        self._roads = road_matrix(network)
        self._component = connected_components(self._roads, connection="strong")[1]
        self._pickups = pickup_column(first, columns, trips.columns)
        self._spelled = spelled_out(first[columns["time"]], trips.time_unit, trips.name)
        if not cells.text(self._spelled(first[columns["time"]])).str.match("[0-9]{1,2}:").any():
            columns.pop("date", None)  # the times need no date, so that column is the user's own
        later = (self._time_cells(part) for part in parts_of(trips))
        dialect = known_dialect(trips.dialect, columns["time"], network)
        self._clock = TimeColumn(chain([self._time_cells(first)], later), trips.name, dialect)
        self._raw: list[pd.DataFrame] = []
        self._kept: list[pd.DataFrame] = []
        self._dropped = [no_dropped_rows()]
        self._examples: dict[str, str] = {}
        self._rows = self._in_period = 0
        self._span = (np.inf, -np.inf)

    def take(self, part: pd.DataFrame) -> None:
        self._rows += len(part)
        times = self._clock.read(self._time_cells(part))
        self._span = (np.nanmin(np.r_[times.wall, self._span[0]]), np.nanmax(np.r_[times.wall, self._span[1]]))
        wanted = self._sound(part, {_MISSHAPEN: part[BROKEN].to_numpy(), _NO_TIME: np.isnan(times.wall)})
        wanted &= self._clock.between(times, self._trips.start, self._trips.end)
        if not wanted.any():
            return
        self._in_period += int(wanted.sum())
        part = part[wanted]
        found, faults = self._read(part, Times(times.wall[wanted], times.instant[wanted]))
        found = found[self._sound(part, faults)]
        if self._trips.min_distance:
            origin, destination = (found[end].to_numpy() for end in ENDS)
            found = found[~within(self._roads, origin, destination, self._trips.min_distance)]
        self._kept.append(found)
        self._raw.append(part.loc[found.index])
        if self._trips.sample:
            kept = pd.concat(self._kept)
            chosen = in_sample(kept.index, self._trips.sample, self._seed)
            self._kept, self._raw = [kept[chosen]], [pd.concat(self._raw)[chosen]]
        if sum(map(len, self._kept)) > MOST_TRIPS:
            raise InputError(f"{self._trips.name}: has over {MOST_TRIPS:,} trips. Use --from and --to, or --sample.")

    def finish(self) -> Demand:
        self._check_losses(pd.concat(self._dropped, ignore_index=True))
        kept, raw, ids = pd.concat(self._kept), pd.concat(self._raw), self._network.nodes["id"].to_numpy()
        notes = self._distinct_ids(kept) + self._doubts(kept, raw)
        line = self._clock.timeline(Times(kept.pop("wall").to_numpy(), kept.pop("instant").to_numpy()))
        table = kept.assign(origin=ids[kept["origin"]], destination=ids[kept["destination"]], time=line.seconds)
        table, notes = table[[name for name in _OURS if name in table]], line.notes + notes
        raw.attrs = self._attrs
        used = {self._columns.get(role) for role in _OURS if role not in ENDS or self._ends.by_node}
        used |= {self._columns.get(role) for role in OWN}
        for name in raw.columns.drop(BROKEN):
            if name not in _OURS or name not in used:
                table[f"{name}_input" if name in _OURS else name] = cells.plain_values(raw[name], self._trips.dialect)
        if (self._trips.sample or 0) > len(table):
            notes.append(f"--sample asks for {self._trips.sample:,} trips, but there are only {len(table):,}.")
        dropped = pd.concat(self._dropped).sort_values("row", ignore_index=True)
        table.attrs, filtered = {}, self._rows - len(table) - len(dropped)
        account = (dropped, filtered, line.origin, line.timezone, tuple(notes))
        return Demand(table.reset_index(drop=True), table.index, *account)

    def _distinct_ids(self, kept: pd.DataFrame) -> list[str]:
        """A column that was only guessed to name the trips may name persons, or count each one's trips."""
        guessed = self._columns.get("id") != "id" and "id" not in self._trips.columns
        repeats = kept.duplicated() if guessed else kept["id"].duplicated()
        cells.refuse(repeats, kept["id"], self._trips.name, "is a duplicate. To number the rows, pass --column id=none")
        if kept["id"].is_unique:
            return []
        kept["id"] = kept.index.astype("str")
        for dropped in self._dropped:
            dropped["id"] = dropped["row"].astype("str")
        return [f"Values of {self._columns.pop('id')} repeat, so the trips' ids are their row numbers."]

    def _doubts(self, kept: pd.DataFrame, raw: pd.DataFrame) -> list[str]:
        notes = precision.about_times(kept["wall"].to_numpy())
        if not self._trips.zones:
            positions = raw[[self._columns[role] for role in POSITIONS]] if self._ends.roles == POSITIONS else None
            notes = precision.about_places(kept, positions, len(self._network.nodes)) + notes
        if self._pickups:
            notes.append(
                f"The desired departure is {self._columns['time']}, and {self._pickups} only where that is empty. "
                "--column time=NAME changes it."
            )
        if len(moved := self._ends.moved[self._ends.moved.index.isin(kept.index)]):
            notes.append(
                f"{len(moved):,} trip ends lie beside a long road, far from any junction. Each was moved to that "
                f"road's nearer end, by up to {moved.max():,.0f} m."
            )
        return notes

    def _time_cells(self, part: pd.DataFrame) -> pd.Series:
        times = part[self._columns["time"]]
        if self._pickups and (blank := cells.missing(times)).any():
            times = cells.text(times).mask(blank, cells.text(part[self._pickups]))
        times = self._spelled(times)
        if "date" not in self._columns:
            return times
        days = cells.text(part[self._columns["date"]]).str.replace("[ T]00:00:00$", "", regex=True)
        return days + " " + cells.text(times)

    def _ids(self, part: pd.DataFrame) -> pd.Series:
        ids = part[self._columns["id"]] if "id" in self._columns else part.index.to_series()
        return cells.parse_ids(ids).rename("id")

    def _read(self, part: pd.DataFrame, times: Times) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
        origin, destination, faults = self._ends.place(part)
        found = pd.DataFrame({"id": self._ids(part), "origin": origin, "destination": destination, **times._asdict()})
        faults["broken row: no id"] = (found["id"] == "").to_numpy()
        faults["time repeated or skipped by daylight saving: give it an offset"] = np.isnan(times.instant)
        found["value_of_time"] = np.nan
        for role in ("value_of_time", "party"):
            if role in self._columns:
                column = part[self._columns[role]]
                found[role] = values = cells.parse_numbers(column, self._trips.name, self._trips.dialect)
                usable = values.between(0, 10_000) & (values % 1 == 0) if role == "party" else values > 0
                faults[f"broken row: impossible {role}"] = (~usable & ~cells.missing(column)).to_numpy()
        if self._columns.get("value_of_time") == "VoT" and found["value_of_time"].median() < 0.5:
            found["value_of_time"] = (found["value_of_time"] * 3600).round(9)  # ExMAS's is per second
        for role in filter(self._columns.__contains__, OWN):
            column = part[self._columns[role]]
            found[OWN[role]] = values = cells.parse_numbers(column, self._trips.name, self._trips.dialect)
            usable, what = (values > 0, "a weight above 0") if role == "sharing" else (values >= 0, "0 seconds or more")
            cells.refuse(~usable & ~cells.missing(column), column, self._trips.name, f"is not {what}")
        if "party" in found:
            found["party"] = found["party"].fillna(1).clip(1, 10_000).astype(int)  # meters write 0 for unknown
        faults["both ends on one node"] = origin == destination
        apart = (self._component[origin] != self._component[destination]) & (origin >= 0) & (destination >= 0)
        apart[apart] = ~within(self._roads, origin[apart], destination[apart], np.inf)
        return found, faults | {"no path": apart}

    def _sound(self, part: pd.DataFrame, faults: dict[str, np.ndarray]) -> np.ndarray:
        """Drop each faulty row for its first fault, and mark the others."""
        sound = np.ones(len(part), bool)
        for reason, faulty in faults.items():
            if (new := faulty & sound).any():
                rows = part[new]
                self._dropped.append(pd.DataFrame({"row": rows.index, "id": self._ids(rows), "reason": reason}))
                shown = ", ".join(f"{name}={rows[name].iloc[0]}" for name in self._columns.values())
                self._examples.setdefault(reason, f"Row {rows.index[0]} has {shown[:300]}.")
                sound &= ~new
        return sound

    def _check_losses(self, dropped: pd.DataFrame) -> None:
        unread, name = dropped["reason"].isin([_MISSHAPEN, _NO_TIME]), self._trips.name
        for reasons, among in ((dropped["reason"][unread], self._rows), (dropped["reason"][~unread], self._in_period)):
            if len(reasons) > self._trips.max_dropped * among or len(reasons) == among > 0:
                reason = reasons.mode()[0]
                cause = self._ends.why_off_the_map() if reason == OFF_THE_MAP else self._examples[reason]
                way_on = " To pool the rest, pass --max-dropped 1." * (len(reasons) < among)
                raise InputError(
                    f"{name}: {len(reasons):,} of {among:,} trips are unusable ({reason}). {cause}{way_on}"
                )
        if not self._in_period:
            first, last = (pd.Timestamp(t, unit="s") if self._clock.dated else as_clock(t) for t in self._span)
            raise InputError(f"{name}: no trip lies between --from and --to. The trips run from {first} to {last}.")
        if not sum(map(len, self._kept)):
            raise InputError(f"{name}: no trip is as long as --min-distance, {self._trips.min_distance:g} m")

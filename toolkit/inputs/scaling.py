"""A sample in which each trip stands for several. The first copy is the trip itself, and the others lie near it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.inputs.people import COPY_OF, persons_of
from hyperpool.kernels import ragged
from hyperpool.loaders.files.cells import parse_ids
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import connected_part
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.layouts import ENDS
from hyperpool.loaders.trips.trip_file import MOST_SCALE
from hyperpool.parameters import Travel
from hyperpool.roads.routing import Roads

COPY_SHIFT = "copy_shift"  # the column with the seconds by which the copy is later
_WALK = 300.0  # the most metres by which a copy's end is moved
_SHIFT = 900.0  # the most seconds by which its time is
_EXISTS, _TIME, _PLACE, ASKS, KEEPS_TO_TRANSIT, OTHER_MODE = range(6)  # the streams of random draws


class Copies(NamedTuple):
    trips: np.ndarray  # rows of the sample
    numbers: np.ndarray  # from 0, which is the trip itself


class People:
    """The seeded draws of each copy of each person, which are the same at any scale and in any scenario."""

    def __init__(self, demand: Demand, seed: int) -> None:
        self._keys = pd.util.hash_array(persons_of(demand).to_numpy(object))
        self._seed = seed

    def draws(self, copies: Copies, stream: int, about: np.ndarray | None = None) -> np.ndarray:
        """Return a number from 0 to 1 for each copy. `about` tells a person's draws of one stream apart."""
        mixed = self._keys[copies.trips] + np.random.default_rng([self._seed, 7, stream]).integers(
            2**63, dtype=np.uint64
        )
        for part in (copies.numbers, *([] if about is None else [about])):
            mixed = pd.util.hash_array(pd.util.hash_array(mixed) + part.astype(np.uint64))
        return (mixed >> np.uint64(11)) / 2.0**53

    def copies(self, scale: float, is_wanted: Callable[[Copies], np.ndarray] | None = None) -> Copies:
        """Return all copies in the trips' order, or those that `is_wanted` marks.

        A scale of 1.5 gives half of the persons a second copy.
        """
        rows = np.arange(len(self._keys))
        parts = []
        for number in range(int(np.ceil(scale))):
            copies = Copies(rows, np.full(len(rows), number))
            kept = np.ones(len(rows), bool) if is_wanted is None else is_wanted(copies)
            if (part := scale - number) < 1:
                draws, person = np.unique(self.draws(copies, _EXISTS), return_inverse=True)
                kept &= person < max(round(part * len(draws)), number == 0)
            parts.append(rows[kept])
        trips = np.concatenate(parts)
        numbers = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        order = np.argsort(trips, kind="stable")
        return Copies(trips[order], numbers[order])


def check_the_size(trips: int, scale: float, most: int) -> None:
    if trips * scale > most:
        raise InputError(
            f"--scale {scale:g} makes {trips * scale:,.0f} trips, and the limit is {most:,}. Use --from and --to."
        )


def about_the_scale(trips: int, scale: float) -> str:
    return (
        f"Each of the {trips:,} trips stands for {scale:g}, which makes about {trips * scale:,.0f}. A copy's ends are "
        f"within a walk of {_WALK:g} m of its trip's, and its time within {_SHIFT / 60:g} minutes."
    )


def copied(demand: Demand, copies: Copies, people: People, network: Network, zones: np.ndarray | None = None) -> Demand:
    """Return the demand of the `copies`. An end is moved only to a junction that has the same value in `zones`."""
    table = demand.table.iloc[copies.trips].reset_index(drop=True)
    is_copy = copies.numbers > 0
    ends = _moved_ends(table, copies, people, network, zones)
    is_moved = is_copy & (ends[0] != ends[1])
    for name, nodes in zip(ENDS, ends, strict=True):
        table[name] = table[name].mask(is_moved, network.nodes["id"].to_numpy()[nodes])
    shifts = np.where(is_copy, _shifts(demand, copies, people), 0)
    table[COPY_OF] = table["id"].where(is_copy, table.get(COPY_OF, np.nan)).astype(table["id"].dtype)
    table[COPY_SHIFT] = shifts + table.get(COPY_SHIFT, 0)
    table["time"] += shifts
    for name in {"id", demand.roles.get("person", "id")} & set(table):
        table[name] = _numbered(table[name], copies.numbers)
    keys = demand.rows.to_numpy()[copies.trips]  # a count's own copies are numbered above the file's row
    keys = keys % 2**32 + (((keys >> 32) * MOST_SCALE + copies.numbers) << 32)
    return replace(demand, table=table, rows=pd.Index(keys), added=demand.added + len(table) - len(demand.table))


def _numbered(names: pd.Series, numbers: np.ndarray) -> pd.Series:
    """Return the names with each copy's number added, as in 7+2."""
    text = parse_ids(names)
    mark = "+"
    while text.str.contains(mark, regex=False).any():  # so that no copy takes another's name
        mark += "+"
    return text.mask(numbers > 0, text + mark + pd.Series(numbers + 1).astype("str")).mask(text == "")


def _shifts(demand: Demand, copies: Copies, people: People) -> np.ndarray:
    """Return the seconds by which each copy is later than its trip.

    A person's trips move together. A time past the day's first or last is mirrored, or demand would thin out.
    """
    times = demand.table["time"].groupby(demand.days)
    first, last, own = (
        part.to_numpy(float)[copies.trips] for part in (times.transform("min"), times.transform("max"), times.obj)
    )
    span = np.maximum(last - first, 1e-9)
    moved = own + np.round(_SHIFT * (2 * people.draws(copies, _TIME) - 1))
    return (last - np.abs((moved - first) % (2 * span) - span) - own).round(3) + 0.0


def _moved_ends(
    table: pd.DataFrame, copies: Copies, people: People, network: Network, zones: np.ndarray | None
) -> np.ndarray:
    """Return each copy's origin and destination, as junctions. A person's home stays one place in all their trips."""
    roads = Roads(network, Travel(walk_speed=1))
    is_joined = np.zeros(len(network.nodes), bool)
    is_joined[connected_part(network)] = True
    zones = np.zeros(len(is_joined), int) if zones is None else zones
    ends = np.array([roads.ids.get_indexer(table[end]) for end in ENDS])
    doors, door = np.unique(ends, return_inverse=True)
    pairs = []
    for batch, metres in roads.walks_from(doors, np.full(len(doors), _WALK)):
        near = np.isfinite(metres) & is_joined & (zones == zones[doors[batch], None])
        near[np.arange(len(near)), doors[batch]] = True
        pairs.append(np.argwhere(near) + np.array([batch.start, 0]))
    rows, nodes = np.concatenate(pairs).T
    choices = ragged.from_pairs(rows, nodes, len(doors))
    door = door.reshape(ends.shape)
    draws = np.array([people.draws(copies, _PLACE, own) for own in ends])
    moved = choices.values[choices.starts[door] + (draws * np.diff(choices.starts)[door]).astype(int)]
    return np.where(is_joined[ends].all(axis=0), moved, ends)

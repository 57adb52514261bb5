"""The travellers of a run, and what a ride costs them."""

from dataclasses import dataclass
from hashlib import blake2b

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from hyperpool.kernels.ragged import Ragged, from_pairs
from hyperpool.parameters import KINDS, Parameters
from hyperpool.search.model.records import NEVER

PRIVATE, DOOR_TO_DOOR, STOP_TO_STOP, HYPER, SHUTTLE = range(5)
Values = np.ndarray | float


@dataclass(frozen=True)
class Travellers:
    """One entry per trip. Nodes are rows of the network, times are seconds and distances metres."""

    parameters: Parameters
    origin: np.ndarray
    destination: np.ndarray
    time: np.ndarray
    value_of_time: np.ndarray  # per hour
    direct: np.ndarray  # seconds in a private ride
    distance: np.ndarray
    seats: np.ndarray
    noise: np.ndarray  # money, by trip and kind

    def __len__(self) -> int:
        return len(self.time)

    def fare(self, kind: np.ndarray | int, trip: np.ndarray) -> np.ndarray:
        fares = self.parameters.fares
        discounts = np.array([0, *(getattr(fares, f"{name}_discount") for name in KINDS[1:])])
        return fares.per_km * self.distance[trip] / 1000 * (1 - discounts[kind])

    def sharing(self, kind: np.ndarray | int) -> np.ndarray:
        behaviour = self.parameters.behaviour
        return np.array([1, behaviour.sharing, behaviour.sharing, behaviour.hyper_sharing, behaviour.shuttle_sharing])[
            kind
        ]

    def cost(
        self, kind: np.ndarray | int, trip: np.ndarray, on_board: Values = 0, delay: Values = 0, walk: Values = 0
    ) -> np.ndarray:
        """Return the money cost to `trip` of a ride of `kind` with these seconds on board, of delay and on foot."""
        behaviour = self.parameters.behaviour
        felt = self.sharing(kind) * on_board + behaviour.delay * np.abs(delay) + behaviour.walking * walk
        return self.fare(kind, trip) + self.noise[trip, kind] + self.value_of_time[trip] / 3600 * felt

    @property
    def max_delay(self) -> float:
        seconds = self.parameters.behaviour.max_delay
        return NEVER if seconds is None else seconds

    @property
    def keys(self) -> np.ndarray:
        """A random number for each. Their sum names a set of travellers."""
        return np.random.default_rng(0).integers(2**64, size=len(self), dtype=np.uint64)

    def keys_of(self, trips: Ragged) -> np.ndarray:
        return np.add.reduceat(self.keys[trips.values], trips.starts[:-1])

    @property
    def private_cost(self) -> np.ndarray:
        return self.cost(PRIVATE, np.arange(len(self)), self.direct)


def travellers_of(
    trips: pd.DataFrame, parameters: Parameters, nodes: pd.Index, direct: np.ndarray, distance: np.ndarray
) -> Travellers:
    return Travellers(
        parameters,
        nodes.get_indexer(trips["origin"]),
        nodes.get_indexer(trips["destination"]),
        trips["time"].to_numpy(float),
        values_of_time(trips, parameters),
        direct,
        distance,
        seats=trips["party"].to_numpy(np.int32) if "party" in trips else np.ones(len(trips), np.int32),
        noise=noise(trips, parameters),
    )


def kept_apart(pairs: np.ndarray, count: int) -> Ragged:
    """Return, for each of `count` trips and in order, those that it is paired with."""
    both_ways = np.sort(np.r_[pairs @ np.array([count, 1]), pairs @ np.array([1, count])])
    return from_pairs(*np.divmod(both_ways, count), count)


def values_of_time(trips: pd.DataFrame, parameters: Parameters) -> np.ndarray:
    """Return the trips' own values of time, with a seeded positive normal draw where they bring none."""
    mean, spread = parameters.behaviour.value_of_time, parameters.behaviour.value_of_time_sd
    floor = ndtr(-0.99 * mean / spread) if spread else 0
    drawn = mean + spread * ndtri(floor + (1 - floor) * _uniform(trips["id"], parameters.seed, "value of time"))
    return np.where(trips["value_of_time"].isna(), drawn, trips["value_of_time"])


def noise(trips: pd.DataFrame, parameters: Parameters) -> np.ndarray:
    """Return the random term of the cost, by trip and kind."""
    draws = [ndtri(_uniform(trips["id"], parameters.seed, kind)) for kind in KINDS]
    return parameters.behaviour.noise * np.column_stack(draws)


def _uniform(ids: pd.Series, seed: int, stream: str) -> np.ndarray:
    """Draw from each trip's id, so that a traveller stays the same person in any sample, window or scenario."""
    digests = b"".join(blake2b(f"{seed}/{stream}/{trip}".encode(), digest_size=4).digest() for trip in ids)
    return (np.frombuffer(digests, "<u4") + 0.5) / 2**32

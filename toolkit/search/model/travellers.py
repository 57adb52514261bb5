"""The travellers of a run, and what a ride costs them."""

from dataclasses import dataclass
from hashlib import blake2b

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from hyperpool.parameters import KINDS, Parameters
from hyperpool.search.model.records import NEVER

PRIVATE, DOOR_TO_DOOR, STOP_TO_STOP, HYPER = range(4)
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
        discounts = np.array([0, fares.door_to_door_discount, fares.stop_to_stop_discount, fares.hyper_discount])
        return fares.per_km * self.distance[trip] / 1000 * (1 - discounts[kind])

    def sharing(self, kind: np.ndarray | int) -> np.ndarray:
        behaviour = self.parameters.behaviour
        return np.array([1, behaviour.sharing, behaviour.sharing, behaviour.hyper_sharing])[kind]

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
    def private_cost(self) -> np.ndarray:
        return self.cost(PRIVATE, np.arange(len(self)), self.direct)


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

"""The search for the fewest vehicles that carry a share of those who ask. Each try is a whole day's service."""

import math
from dataclasses import dataclass, field

from hyperpool.loaders.trips.vehicles import MOST_VEHICLES

_NEAR_THE_BEST = 0.01  # where the standard is out of reach, a share that is this close to the best will do
_LEVEL = 0.02  # a much larger fleet that carries less than this part more has levelled off
_MUCH_LARGER = 4  # vehicles more, and also twice as many. One van more may add little by chance.
_SMALL = 8  # vehicles, of which one fewer is a large part


@dataclass
class FleetSearch:
    """Proposes fleets until it knows the fewest vehicles that meet the `standard`.

    It takes the share that is carried to grow with the fleet, so it shows only that one vehicle fewer falls short.
    """

    standard: float
    first: int
    is_close: bool = False  # whether the first fleet is likely to be within a few vehicles of the answer
    is_fixed: bool = False  # whether it is the only one
    is_rough: bool = False  # whether a small fleet that only just meets the standard is taken with no try of a smaller
    shares: dict[int, float] = field(default_factory=dict)
    is_out_of_reach: bool = False
    _best: float = 0.0  # the share when that became clear

    def tell(self, vehicles: int, share: float, asking: float, ceiling: float) -> None:
        """Take the `share` that a fleet carried. None can carry more than the `ceiling`, as no vehicle suits some."""
        earlier = dict(self.shares)
        self.shares[vehicles] = share
        if self.is_fixed or self.is_out_of_reach or max(self.shares.values()) >= self.standard:
            return
        much_smaller = min(vehicles / 2, vehicles - _MUCH_LARGER)
        before = max((own for size, own in earlier.items() if size <= much_smaller), default=None)
        is_level = before is not None and share - before <= min(_LEVEL * share, (self.standard - share) / 2)
        is_at_the_ceiling = ceiling < self.standard and share >= ceiling - _NEAR_THE_BEST / 2
        self.is_out_of_reach = is_level or is_at_the_ceiling or vehicles >= min(asking, MOST_VEHICLES)
        self._best = max(self.shares.values())

    @property
    def target(self) -> float:
        return self._best - _NEAR_THE_BEST if self.is_out_of_reach and not self.is_met else self.standard

    @property
    def is_met(self) -> bool:
        return max(self.shares.values(), default=0) >= self.standard

    @property
    def vehicles(self) -> int:
        if self.is_fixed:
            return self.first
        return min(size for size, share in self.shares.items() if share >= self.target)

    def next(self) -> int | None:
        """Return the fleet to try, or None once the answer is known."""
        if not self.shares:
            return self.first
        if self.is_fixed:
            return None
        is_near = self.is_close and len(self.shares) <= 2
        if max(self.shares.values()) < self.target:
            size = max(self.shares)
            growth = (self.target / max(self.shares[size], 0.05)) ** 1.5
            least = 1.01 if is_near else 1.2 if len(self.shares) < 3 + 2 * self.is_close else 2
            return min(math.ceil(size * min(max(growth, least), 3)), MOST_VEHICLES)
        enough = self.vehicles
        too_few = max((size for size in self.shares if size < enough), default=0)
        if too_few == enough - 1:
            return None
        if self.is_rough and enough <= _SMALL and self.shares[enough] < (1 + self.target) / 2:
            return None
        if not too_few and is_near:
            return enough - max(round(enough * (0.15 if self.shares[enough] > (3 + self.target) / 4 else 0.04)), 1)
        if not too_few:
            return max(math.floor(enough * (0.6 if self.shares[enough] > (3 + self.target) / 4 else 0.85)), 1)
        low, wanted, high = map(_turned_away, (self.shares[too_few], self.target, self.shares[enough]))
        guess = too_few + (enough - too_few) * min(max((low - wanted) / max(low - high, 1e-9), 0.2), 0.8)
        return min(max(math.ceil(guess), too_few + 1), enough - 1)


def _turned_away(share: float) -> float:
    """Return the share that is not carried, on a scale on which it falls about evenly with each vehicle."""
    return math.sqrt(max(1 - share, 0))

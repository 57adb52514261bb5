"""Column generation: prices from the rides at hand, then the rides that those prices overvalue, and so on."""

from typing import NamedTuple

import numpy as np

from hyperpool.context import RunContext
from hyperpool.matching.prices import highest_prices
from hyperpool.progress import Advance, part_of
from hyperpool.search.model import rides as ride_arrays
from hyperpool.search.model.records import NEVER, World
from hyperpool.search.proof.passes import Pricer, Terms

_WIDTHS = (6, 6, 12, 12, 24, 48, 100, 200, 400)  # of the narrow passes, which find most rides at little cost
_MOST_PASSES = 6
_NEAR_ENOUGH = 1e-4  # of the relaxation, which no prices can exceed
# A pass is made at prices somewhat above the best, so that the rides that it lists also cover the next best prices.
_NARROW_MARGIN, _MARGIN = 1.03, 1.01
_ALLOWANCE = 1_000.0  # seconds
_LISTED = 1_000  # rides per first pick-up


class Proof(NamedTuple):
    """No attractive ride of a level is worth more than its cost at these `prices`, so their sum is a bound."""

    prices: np.ndarray
    relaxation: float  # about the most that any prices could prove
    passes: int
    visited: int


class Prover:
    """Raises the bound of one level. `proof` is the best so far, and stays so if the work is interrupted."""

    def __init__(self, world: World, pool: np.ndarray, pricers: list[Pricer], context: RunContext) -> None:
        """The `pool` must hold every ride of the level that none of the `pricers` searches."""
        self._world = world
        self._pricers = pricers
        self._context = context
        self._alone = world.units["alone"][: world.trips].copy()
        self._passes = self._visited = 0
        self.pool = ride_arrays.cheapest(pool, *(pricer.last.rides for pricer in pricers if pricer.last))
        self.proof: Proof | None = None

    def run(self, start: np.ndarray, advance: Advance) -> None:
        """Work from these prices until the bound meets the relaxation, or the passes or the time run out."""
        prices = self._bound(self._prices(start, self._alone, 10))
        for done, width in enumerate(_WIDTHS):
            before = prices.sum()
            for pricer in self._pricers:
                if not self._pass(pricer, prices * _NARROW_MARGIN, Terms(width, _ALLOWANCE, 100), lambda _: None):
                    return
            prices = self._prices(prices, self._alone, 8)
            advance(0.1 * (done + 1) / len(_WIDTHS))
            if width > 20 and prices.sum() > before * (1 - _NEAR_ENOUGH):
                break
        for done in range(_MOST_PASSES):
            if self.proof and self.proof.prices.sum() >= prices.sum() * (1 - _NEAR_ENOUGH):
                return
            due = [one for one in self._pricers if not (one.last and (prices <= one.last.ceiling).all())]
            for place, pricer in enumerate(due):
                told = part_of(lambda share: advance(1 - 0.9 * 0.6 ** (share * _MOST_PASSES)), done, _MOST_PASSES)
                terms = Terms(NEVER, _ALLOWANCE, _LISTED)
                if not self._pass(pricer, prices * _MARGIN, terms, part_of(told, place, len(due))):
                    return
            self._passes += bool(due)
            prices = self._bound(self._prices(prices, self._alone, 30))

    def _pass(self, pricer: Pricer, prices: np.ndarray, terms: Terms, advance: Advance) -> bool:
        """Add the rides that a pass finds to the pool. Return whether there was time for it."""
        found = None if self._context.out_of_time() else pricer.run(np.minimum(prices, self._alone), terms, advance)
        if found is None:
            return False
        self._visited += found.visited
        self.pool = ride_arrays.cheapest(self.pool, found.rides)
        return True

    def _bound(self, best: np.ndarray) -> np.ndarray:
        """Keep the proof that the last complete passes give, if it is the best. Return the `best` prices."""
        ceilings = [pricer.last.ceiling for pricer in self._pricers if pricer.last]
        if len(ceilings) == len(self._pricers):
            ceiling = np.minimum.reduce([self._alone, *ceilings])
            prices = best if (best <= ceiling).all() else self._prices(best, ceiling, 30)
            if self.proof and self.proof.prices.sum() > prices.sum():
                prices = self.proof.prices
            self.proof = Proof(prices, float(max(best.sum(), prices.sum())), self._passes, self._visited)
        return best

    def _prices(self, start: np.ndarray, ceiling: np.ndarray, rounds: int) -> np.ndarray:
        return highest_prices(ride_arrays.columns_of(self._world, self.pool), start, ceiling, rounds)

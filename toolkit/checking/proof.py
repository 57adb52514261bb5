"""The certificate of `search.prove`: prices at which no attractive ride is worth more than it costs.

Any matching serves each trip once, so it then costs at least the sum of the prices.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
from pyarrow import parquet

from hyperpool.checking.attractive import AttractiveRides, Rides, private_seats
from hyperpool.checking.faults import Faults
from hyperpool.checking.gaps import cost_of_a_second, differ, kinds_offered, levels_whose_proof_is_gone
from hyperpool.checking.saved import KEPT_APART, PRICES, SavedResult
from hyperpool.checking.stop_orders import TooLarge
from hyperpool.parameters import KINDS

_LEVELS = KINDS[1:-1]
_ROUNDING = 1e-5  # seconds by which a ride may be worth more than its cost
_MOST_REMEMBERED = 10_000
# By the digest of a run.json, the rides that were listed for each level, so that the notes need not list them again.
_listed: dict[str, dict[str, int]] = {}


def check_the_proof(saved: SavedResult, found: list[str]) -> None:
    """Check the prices against their sums, against the stored rides and, if they can be listed, against all rides."""
    if not _are_laid_out(saved, found):
        return
    table = saved.table(PRICES).set_index(["level", "trip"])["price"]
    prices = {level: table[level][saved.trips.index].to_numpy(float) for level in saved.proofs}
    for level, own in prices.items():
        total = own.sum()
        if saved.parameters.matching.objective == "profit":
            total = _private_fares(saved).sum() - total * cost_of_a_second(saved)
        if differ(bound := saved.proofs[level]["bound"], total):
            found.append(f"{PRICES}: the {level} prices give a bound of {total:.10g}, but run.json has {bound:.10g}.")
    _check_the_stored_rides(saved, prices, found)
    if len(_listed) >= _MOST_REMEMBERED:
        _listed.clear()
    counts = {}
    for level, rides in _rides_by_level(saved):
        counts[level] = _count(saved, rides)
        _check_all_rides(saved, level, prices[level], rides, found)
    _listed[saved.digest("run.json")] = counts


def notes_on_the_proof(saved: SavedResult) -> Iterator[str]:
    """Say, for each level of a sound pooling that claims a proof, which rides its prices were tested against."""
    for level in levels_whose_proof_is_gone(saved):
        yield (
            f"Not verified: the bound of the {_in_words(level)} level. Its proof is in the pooling that this result "
            "was made from."
        )
    if not saved.proofs:
        return
    counts = _listed.get(saved.digest("run.json"))
    if counts is None:
        counts = {level: _count(saved, rides) for level, rides in _rides_by_level(saved)}
    for level in saved.proofs:
        if level in counts:
            yield (
                f"The proof of the {_in_words(level)} level holds: all {counts[level]:,} attractive rides were "
                "enumerated, and none is worth more than its cost."
            )
        else:
            yield (
                f"The proof of the {_in_words(level)} level is only partly verified: the run is too large to enumerate "
                "all attractive rides, so only the stored rides were tested against the prices."
            )


def _in_words(level: str) -> str:
    return level.replace("_", "-")


def _are_laid_out(saved: SavedResult, found: list[str]) -> bool:
    """Return whether each proved level has one price for each trip, and the pairs kept apart are those on record."""
    before = len(found)
    table = saved.table(PRICES)
    if not set(saved.proofs) <= set(saved.gaps) & set(_LEVELS):
        found.append("run.json: proofs names a level that cannot have one.")
    if saved.parameters.matching.objective == "traveller_cost" or saved.speed_factor is None:
        found.append("run.json: has proofs, but a pooling in windows or for traveller_cost can have none.")
    if set(table["level"]) != set(saved.proofs):
        found.append(f"{PRICES}: its levels are not those of the proofs in run.json.")
    for level, trips in table.groupby("level", sort=False)["trip"]:
        if len(trips) != len(saved.trips) or set(trips) != set(saved.trips.index):
            found.append(f"{PRICES}: at the level {level}, trips are missing, unknown or there twice.")
    is_sound = np.isfinite(table["price"].astype(float)) & (table["price"] >= 0)
    Faults(found, PRICES, table, "level", "trip").report_if(~is_sound, "a price is missing, infinite or negative")
    if saved.proofs and saved.pairs_kept_apart:
        pairs = saved.table(KEPT_APART)[["trip", "other_trip"]]
        if len(pairs) != saved.pairs_kept_apart or not pairs.isin(set(saved.trips.index)).all(axis=None):
            found.append(f"{KEPT_APART}: pairs are missing, or their trips are unknown.")
    return len(found) == before


def _private_fares(saved: SavedResult) -> np.ndarray:
    return saved.parameters.fares.per_km * private_seats(saved)["distance"].to_numpy(float) / 1000


def _discounts(saved: SavedResult, kind: str) -> np.ndarray:
    """Return what each trip's discount adds to the cost of a ride of `kind`, in seconds. Only profit counts it."""
    is_counted = saved.parameters.matching.objective == "profit" and kind != "private"
    share = getattr(saved.parameters.fares, f"{kind}_discount") if is_counted else 0
    return share * _private_fares(saved) / cost_of_a_second(saved)


def _is_overpriced(worth: np.ndarray, cost: np.ndarray) -> np.ndarray:
    return ~(worth <= cost + _ROUNDING + 1e-11 * np.abs(cost))


def _check_the_stored_rides(saved: SavedResult, prices: dict[str, np.ndarray], found: list[str]) -> None:
    rides = pd.read_parquet(saved.folder / "candidates.parquet", columns=["ride", "kind", "vehicle_time"])
    ids = pd.Index(rides["ride"])
    kinds = pd.Index(KINDS).get_indexer(rides["kind"])
    discounts = np.array([_discounts(saved, kind) for kind in KINDS])
    cost = rides["vehicle_time"].to_numpy(float, copy=True)
    worth = {level: np.zeros(len(rides)) for level in prices}
    with parquet.ParquetFile(saved.folder / "candidate_travellers.parquet") as file:
        for batch in file.iter_batches(500_000, columns=["ride", "trip"]):
            saved.check_cancelled()
            seats = batch.to_pandas()
            ride, trip = ids.get_indexer(seats["ride"]), saved.trips.index.get_indexer(seats["trip"])
            if (ride < 0).any() or (trip < 0).any():
                return found.append("candidate_travellers.parquet: some of its rides or trips are unknown.")
            cost += np.bincount(ride, discounts[kinds[ride], trip], len(rides))
            for level, own in prices.items():
                worth[level] += np.bincount(ride, own[trip], len(rides))
    for level in prices:
        is_wrong = rides["kind"].isin(kinds_offered(saved, level)) & _is_overpriced(worth[level], cost)
        what = f"the {level} prices make a ride of candidates.parquet worth more than its cost"
        Faults(found, PRICES, rides, "ride").report_if(is_wrong, what)


def _rides_by_level(saved: SavedResult) -> Iterator[tuple[str, dict[str, list[Rides]]]]:
    """Yield each proved level with all the shared rides that it may choose, by kind, until those are too many."""
    last = max(saved.proofs, key=list(saved.gaps).index)
    needed = kinds_offered(saved, last)[-1]
    rides: dict[str, list[Rides]] = {}
    with suppress(TooLarge):
        attractive = AttractiveRides(saved)
        is_needed = needed != "private"  # a kind that is not on offer is still what the next has to beat
        for level in _LEVELS:
            rides[level] = attractive.of_kind(level) if is_needed else []
            is_needed &= level != needed
            if level in saved.proofs:
                yield level, {kind: rides[kind] for kind in kinds_offered(saved, level)[1:]}


def _count(saved: SavedResult, rides: dict[str, list[Rides]]) -> int:
    """Return the number of these shared rides and of the private ones."""
    return len(saved.trips) + sum(len(part.seconds) for parts in rides.values() for part in parts)


def _check_all_rides(
    saved: SavedResult, level: str, prices: np.ndarray, shared: dict[str, list[Rides]], found: list[str]
) -> None:
    private = Rides(np.arange(len(prices))[:, None], private_seats(saved)["private_time"].to_numpy(float))
    for kind, parts in ({"private": [private]} | shared).items():
        discounts = _discounts(saved, kind)
        count, example = 0, ""
        for trips, seconds in parts:
            worth, discount = (np.append(values, 0)[trips].sum(axis=1) for values in (prices, discounts))
            cost = seconds + discount
            count += len(rows := np.flatnonzero(_is_overpriced(worth, cost)))
            if len(rows) and not example:
                row = rows[np.argmax((worth - cost)[rows])]
                names = ", ".join(saved.trips.index[trips[row][trips[row] >= 0]])
                example = f"That of the trips {names} is worth {worth[row]:.10g}, and costs {cost[row]:.10g}."
        if count:
            rides = f"an attractive {kind} ride" if count == 1 else f"each of {count:,} attractive {kind} rides"
            found.append(f"{PRICES}: the {level} prices make {rides} worth more than its cost. {example}")

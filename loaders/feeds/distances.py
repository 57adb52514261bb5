"""How far a vehicle goes between its stops: along its shape where that is sound, and otherwise in a straight line."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hyperpool.loaders.feeds.schedule import first_calls

_RADIUS = 6_371_009  # metres
_ON_THE_SHAPE = 150  # metres, within which a stop is taken to lie on a shape
_DETOUR = (5, 5000)  # a shape is astray where it is longer than this many straight lines, and this many metres
_FOR_SHORTNESS = 0.01  # where a shape passes a run's end twice, a km less of it outweighs being 10 m further off
_MOST_PAIRS = 20_000_000  # of stops and pieces of a shape


def metres_between(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the great-circle distances between places, whose last axis is longitude and latitude."""
    one = np.radians(one)
    other = np.radians(other)
    sines = np.sin((other - one) / 2) ** 2
    chord = sines[..., 1] + np.cos(one[..., 1]) * np.cos(other[..., 1]) * sines[..., 0]
    return np.asarray(2 * _RADIUS * np.arcsin(np.sqrt(chord.clip(max=1))))


def measure(calls: pd.DataFrame, stops: pd.DataFrame, shapes: Mapping[int, np.ndarray]) -> tuple[np.ndarray, float]:
    """Return each call's metres since its profile's first, and the share of all metres that are straight lines.

    The calls are in order. `shapes` has the points of those profiles that have any, in one array for each shape.
    """
    places = stops[["lon", "lat"]].to_numpy()
    stop = calls["stop"].to_numpy()
    profile = calls["profile"].to_numpy()
    starts = np.flatnonzero(first_calls(profile))
    metres = np.zeros(len(calls))
    straight = 0.0
    total = 0.0
    known: dict[tuple[int, bytes], tuple[np.ndarray, float]] = {}
    for start, end in zip(starts, [*starts[1:], len(calls)], strict=False):
        shape = shapes.get(profile[start])
        pattern = (id(shape), stop[start:end].tobytes())
        if pattern not in known:
            known[pattern] = _measured(places[stop[start:end]], shape)
        metres[start:end] = known[pattern][0]
        straight += known[pattern][1]
        total += metres[end - 1]
    return metres, straight / total if total else 0.0


def about_straight_lines(share: float, name: str) -> list[str]:
    """Return a note if a good share of a feed's distances are straight lines."""
    if share < 0.2:
        return []
    part = "" if share > 0.995 else f" for {share:.0%} of its km"
    return [f"{name} has no usable shapes{part}, so its distances are straight lines between stops, and too short."]


def _measured(places: np.ndarray, shape: np.ndarray | None) -> tuple[np.ndarray, float]:
    """Return the metres from the first of the places to each, and how many of them all are straight lines."""
    hops = metres_between(places[:-1], places[1:])
    sound = np.zeros(len(hops), bool)
    if shape is not None and len(shape) > 1 and len(shape) * len(places) <= _MOST_PAIRS:
        along, off = _placed(places, shape)
        driven = np.diff(along)
        sound = (np.maximum(off[:-1], off[1:]) <= _ON_THE_SHAPE) & (driven <= _DETOUR[0] * hops + _DETOUR[1])
        sound &= driven >= hops - off[:-1] - off[1:] - 1
        hops = np.where(sound, driven.clip(min=0), hops)
    return np.r_[0, hops.cumsum()].round(1), float(hops[~sound].sum())


def _placed(places: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how far along the shape each place is, and how far off it.

    A shape may pass a place twice, so the nearest point will not do. Of all ways to put the places on its pieces in
    their order, dynamic programming finds the one that leaves them least far off in sum.
    """
    scale = np.radians(_RADIUS) * np.array([np.cos(np.radians(places[0, 1])), 1])
    x, y = ((shape - places[0]) * scale).T
    own_x, own_y = ((places - places[0]) * scale).T
    dx = np.diff(x)
    dy = np.diff(y)
    east = own_x[:, None] - x[:-1]
    north = own_y[:, None] - y[:-1]
    part = ((east * dx + north * dy) / np.maximum(dx**2 + dy**2, 1e-9)).clip(0, 1)
    off = np.sqrt((east - part * dx) ** 2 + (north - part * dy) ** 2)
    lengths = metres_between(shape[:-1], shape[1:])
    before = lengths.cumsum() - lengths

    cost = np.minimum(off, 2 * _ON_THE_SHAPE)  # one stray stop must not drag the others off
    cost[0] -= _FOR_SHORTNESS * before.clip(max=_ON_THE_SHAPE / _FOR_SHORTNESS)
    cost[-1] += _FOR_SHORTNESS * (before - before[-1]).clip(min=-_ON_THE_SHAPE / _FOR_SHORTNESS)
    backwards = (part[:-1] - part[1:]).clip(min=0) * lengths  # the price of sharing a piece with the next place
    for row in range(len(places) - 1):
        least = cost[row] + backwards[row]
        least[1:] = np.minimum(least[1:], np.minimum.accumulate(cost[row, :-1]))
        cost[row + 1] += least
    pieces = np.full(len(places), cost[-1].argmin())
    for row in reversed(range(len(places) - 1)):
        latest = pieces[row + 1]
        cost[row, latest] += backwards[row, latest]
        pieces[row] = cost[row, : latest + 1].argmin()
    rows = np.arange(len(places))
    return before[pieces] + part[rows, pieces] * lengths[pieces], off[rows, pieces]

"""Finding the lines and hubs that a user names, by id or by name.

What is spelt exactly comes first. Then case, accents and punctuation are forgiven, and last an id that several feeds
share may lack its feed's name. `id:` before a word says that it is an id, and not a name.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.feeds.distances import metres_between
from hyperpool.loaders.feeds.matsim import LINK_SUFFIX
from hyperpool.loaders.feeds.timetable import Timetable

_WIDEST_HUB = 500  # metres between two platforms that are one hub only by their name
_MOST_LISTED = 12
_AS_ID = "id:"
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


@lru_cache(maxsize=2)
def line_names(timetable: Timetable) -> pd.Series:
    """Return each route's name. Where two share one it gains the mode, as in `D (bus)`, or else the id."""
    routes = timetable.routes
    names = routes["name"].astype("str")
    detail = routes["mode"].mask(routes.duplicated(["name", "mode"], keep=False), routes["route"]).astype("str")
    return names.mask(names.duplicated(keep=False), names + " (" + detail + ")")


def routes_named(timetable: Timetable, names: Iterable[str]) -> np.ndarray:
    """Return the rows of the routes, each once. Raise for a name that fits none or several, or a line with no run."""
    routes = timetable.routes
    labels = line_names(timetable)
    running = np.isin(np.arange(len(routes)), timetable.runs["route"])
    found = []
    for name in names:
        rows = _matches(name, [routes["route"]], [routes["name"], labels])
        if not len(rows):
            advice = _nearest(name, labels, routes["route"])
            raise InputError(f"transit.withdraw: the timetable has no line '{name}'. {advice}")
        if len(rows) > 1:
            choices = [
                f"{_typed_id(routes['route'].iloc[row], routes['name'][routes.index != routes.index[row]])} "
                f"({routes['mode'].iloc[row]} {routes['name'].iloc[row]}{'' if running[row] else ', not on that day'})"
                for row in rows
            ]
            raise InputError(f"transit.withdraw: '{name}' fits {len(rows)} lines. Name them by id: {_listed(choices)}.")
        if not running[rows[0]]:
            raise InputError(
                f"transit.withdraw: line '{name}' does not run on that day. Leave it out, or choose another --date."
            )
        found.append(rows[0])
    return np.array(list(dict.fromkeys(found)), np.int64)


def hubs_named(timetable: Timetable, names: Iterable[str]) -> list[tuple[str, np.ndarray]]:
    """Return each hub once, with a name of its own and the rows of those of its platforms at which something calls.

    Raise for a name that fits no stop, that fits stops far apart, or at which nothing calls.
    """
    stops = timetable.stops.reset_index(drop=True).fillna({"station": ""}).astype({"station": "str"})
    calls = timetable.stop_times
    served = np.isin(np.arange(len(stops)), calls["stop"][calls["boards"] | calls["alights"]].unique())
    hubs: dict[tuple[int, ...], tuple[str, str]] = {}
    for name in names:
        title, rows = _hub(name, stops, served)
        if not served[rows].any():
            raise InputError(
                f"service.hubs: nothing calls at '{name}' on that day. {_served_nearby(stops, rows[0], served)}"
            )
        hubs.setdefault(tuple(rows[served[rows]]), (title, name))
    titles = [title for title, _ in hubs.values()]
    return [
        (title if titles.count(title) == 1 or name == title else f"{title} ({name})", np.array(rows, np.int64))
        for rows, (title, name) in hubs.items()
    ]


def _hub(name: str, stops: pd.DataFrame, served: np.ndarray) -> tuple[str, np.ndarray]:
    """Return the timetable's name for a hub, and the rows of all its platforms."""
    ids = [stops["stop"], stops["station"]]
    named = _matches(name, ids, [stops["name"]])
    if not len(named):  # a MATSim facility is known by its stop
        named = _matches(re.sub(LINK_SUFFIX, "", name), ids, [])
    if not len(named):
        advice = _nearest(name, stops["name"], stops["stop"])
        raise InputError(f"service.hubs: the timetable has no stop '{name}'. {advice}")
    places = stops[["lon", "lat"]].to_numpy(float)
    is_station = stops["stop"].isin(stops["station"]).to_numpy()
    title = str(stops["name"].iloc[named[is_station[named].argmax()]])
    if _folded(title) == _folded(name):  # another feed may spell the same place in capitals
        alike = np.flatnonzero(stops["name"].map(_folded) == _folded(name))
        near = metres_between(places[alike, None], places[named]).max(axis=1) <= _WIDEST_HUB
        named = np.union1d(named, alike[near])
    rows = np.union1d(named, np.flatnonzero(stops["station"].isin(stops["stop"].iloc[named])))
    rows = rows[~is_station[rows] | served[rows]] if (~is_station[rows]).any() else rows
    platforms = stops.iloc[rows]
    wholes = platforms["station"].mask(platforms["station"] == "", platforms["stop"])
    widest = max(metres_between(places[row], places[rows]).max() for row in rows)
    if widest > _WIDEST_HUB and wholes.nunique() > 1:
        choices = [
            f"{_typed_id(whole, stops['name'][stops['stop'] != whole])} "
            f"({stops['name'][row]} at {places[row, 1]:.4f}, {places[row, 0]:.4f})"
            for row, whole in wholes.drop_duplicates().items()
        ]
        raise InputError(
            f"service.hubs: '{name}' fits stops that lie up to {widest:,.0f} m apart. "
            f"Name those that you mean by id: {_listed(choices)}."
        )
    return title, rows


def _matches(name: str, ids: Sequence[pd.Series], names: Sequence[pd.Series]) -> np.ndarray:
    """Return the rows that a word fits, by the strictest way of matching that finds any."""
    word = unicodedata.normalize("NFC", name.strip())
    if not word:
        return np.zeros(0, np.int64)
    folded = _folded(word)
    ways = [
        lambda: [column == word for column in (*ids, *names)],
        lambda: [column == word.removeprefix(_AS_ID) for column in ids],
        lambda: (
            [column.str.lower() == word.lower() for column in ids] + [column.map(_folded) == folded for column in names]
        ),
        lambda: [_shared_id(column, word.removeprefix(_AS_ID)) for column in ids],
    ]
    found = (np.flatnonzero(np.any([marks.to_numpy(bool) for marks in way()], axis=0)) for way in ways)
    return next((rows for rows in found if len(rows)), np.zeros(0, np.int64))


def _shared_id(ids: pd.Series, plain: str) -> pd.Series:
    """Mark the ids that are `plain` with a feed's name before it. Only an id of several feeds gains one."""
    marks = ids.str.replace("^[^:]*:", "", regex=True) == plain
    return marks & (ids[marks].nunique() > 1)


def _folded(name: str) -> str:
    """Return a name without case and accents, and with a space for any punctuation but a plus."""
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold())).translate(_PLAIN_LETTERS)
    return " ".join(re.sub(r"[-‐–—_.,;:/()'’\"]", " ", letters).split()) or name


def _nearest(name: str, labels: pd.Series, ids: pd.Series) -> str:
    """Return a sentence with the names that are most like one that is unknown."""
    word = _folded(name)
    for whole in labels:
        pieces = [piece.strip() for piece in re.split("[,+]", whole)]
        if pieces[1:] and word in map(_folded, pieces):
            return f"A comma or a plus in a name takes a backslash before it, as in '{_typed(whole)}'."
    spelling = {_folded(label): label for label in labels}
    containing = sorted((other for other in spelling if f" {word} " in f" {other} "), key=len)
    near = [spelling[other] for other in dict.fromkeys([*containing[:3], *get_close_matches(word, spelling, 4, 0.5)])]
    near = [*ids[ids.str.endswith(f":{name}")][:3], *near] or get_close_matches(name, list(ids), 3, 0.8)
    if near:
        return f"The nearest are: {_listed([_typed(other) for other in near])}."
    return f"It has: {_listed([_typed(other) for other in sorted(spelling.values())])}."


def _served_nearby(stops: pd.DataFrame, row: int, served: np.ndarray) -> str:
    """Return a sentence with the nearest stops at which something calls."""
    places = stops[["lon", "lat"]].to_numpy(float)
    others = stops.assign(metres=metres_between(places[row], places))[served]
    others = others.sort_values("metres").drop_duplicates("name").head(3)
    nearby = [f"{_typed(name)} ({metres:,.0f} m)" for name, metres in others[["name", "metres"]].to_numpy()]
    return "Choose another --date" + (f", or a stop nearby: {_listed(nearby)}." if nearby else ".")


def _typed(name: str) -> str:
    """Return a name as it is typed in a list of names."""
    return re.sub("([,+])", r"\\\1", name)


def _typed_id(own: str, other_names: pd.Series) -> str:
    """Return an id as it is typed, with `id:` before it if it is also the name of something else."""
    return _typed(_AS_ID + own if (other_names == own).any() else own)


def _listed(choices: list[str]) -> str:
    more = f"; and {len(choices) - _MOST_LISTED:,} more" if len(choices) > _MOST_LISTED else ""
    return "; ".join(choices[:_MOST_LISTED]) + more

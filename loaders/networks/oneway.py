"""What the values of `oneway` mean. Makers use the same letters differently, so a column is judged as a whole."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from hyperpool.loaders.errors import warn
from hyperpool.loaders.files.cells import missing, text
from hyperpool.loaders.networks.access import NO, YES, Tags, listed, word

ONEWAY_TAGS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")  # the first that is given decides
ALONG, AGAINST, BOTH, CLOSED, UNSAID = "yes", "-1", "no", "reversible", ""

_WORDS = {
    **dict.fromkeys((*YES, "ft", "forward"), ALONG),
    **dict.fromkeys(("-1", "reverse", "reversed", "tf", "backward"), AGAINST),
    **dict.fromkeys((*NO, "b", "both", "alternating"), BOTH),
    "reversible": CLOSED,  # it changes with the time of day
    "": UNSAID,
}
_GEOFABRIK = {"f": ALONG, "t": AGAINST}
_ESRI = {"n": CLOSED, "": BOTH, "nv": CLOSED, "tw": BOTH}  # the last two are New York's
_LION = {"w": ALONG, "a": AGAINST, "t": BOTH, "p": CLOSED}  # New York's: with, against, two-way and pedestrian
_PGROUTING = {"0": UNSAID, "unknown": UNSAID, "2": BOTH, "3": CLOSED}
_ADVICE = "Write yes (along the line), -1 (against it) or no (both ways)."


def read_column(cells: pd.Series, maker: str | None = None) -> pd.Series:
    """Return each cell's meaning. `maker` is whose table the other columns show it to be."""
    values = text(cells).str.lower().mask(missing(cells), "").str.replace(r"^(-?[0-9])[.,]0+$", r"\1", regex=True)
    counts = {str(value): count for value, count in values.value_counts().items()}
    found, meanings = set(counts) - {""}, dict(_WORDS)

    def guessed(doubtful: set[str], taken: str) -> None:
        if held := {value: counts[value] for value in found & doubtful}:
            warn(f"{cells.name} has {listed(held)}, which makers use differently. {taken}. {_ADVICE}")

    if found <= set(_LION) and (found & {"w", "a"} or cells.name == "trafdir"):
        meanings |= _LION
    elif "b" in found or maker == "geofabrik":
        meanings |= _GEOFABRIK
    else:
        guessed({"t", "f"}, "T was taken as true and F as false")
    if found & {"ft", "tf"}:
        meanings |= _ESRI
        guessed({"n"} if "y" in found else set(), "Beside FT or TF, N was taken as closed")
    elif found == {"n"} and "" in counts:
        guessed({"n"}, "N was taken as two-way, and not as closed")
    if maker == "pgrouting":
        meanings |= _PGROUTING
    elif "2" in found and found <= {"-1", "0", "1", "2", "3"}:
        meanings |= _PGROUTING
        guessed({"2", "3"}, "As in pgRouting, 2 was taken as two-way and 3 as closed")
    meanings |= {value: _merged(value) for value in found if value.startswith("[") and _merged(value)}
    note_unknown(str(cells.name), {value: counts[value] for value in found - set(meanings)})
    return values.map(meanings).fillna(UNSAID).astype(object)


def read_way(tags: Tags, unknown: Counter[str]) -> tuple[bool, bool]:
    """Say whether cars may go along an OpenStreetMap way, and against it. Values without a meaning are counted."""
    values = [value for name in ONEWAY_TAGS if (value := word(tags, name))]
    unknown.update(value for value in values if value not in _WORDS)
    sense = next((_WORDS[value] for value in values if value in _WORDS), ALONG if implied(tags) else BOTH)
    return sense in (ALONG, BOTH), sense in (AGAINST, BOTH)


def implied(tags: Tags) -> bool:
    return word(tags, "junction") in ("roundabout", "circular") or word(tags, "highway") == "motorway"


def note_unknown(name: str, counts: Mapping[str, int]) -> None:
    if counts:
        warn(f"{name} has values that are not understood, and were taken as empty: {listed(counts)}. {_ADVICE}")


def _merged(value: str) -> str:
    """osmnx lists the values of the ways that it merged. One part that is one-way makes the whole so."""
    senses = {_WORDS.get(part.strip("'\" ")) for part in value.strip("[]").split(",")}
    return UNSAID if not senses <= {ALONG, BOTH} else ALONG if ALONG in senses else BOTH

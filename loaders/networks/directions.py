"""From rows that may each stand for a two-way street to one row for each direction."""

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import warn
from hyperpool.loaders.files.cells import missing, text
from hyperpool.loaders.networks.access import NO

DIRECTION_COLUMNS = ("oneway", "junction")
_BOTH, _BACKWARDS = {*NO, "b", "both", "alternating"}, {"-1", "-1.0", "reverse", "tf"}


def directed(roads: pd.DataFrame) -> pd.DataFrame:
    """Add the reverse of each two-way row that lacks one.

    Where streets have a row each, an empty `oneway` means what it does in OpenStreetMap. Where they have one for each
    direction, the rows are taken as they stand.
    """
    if "oneway" not in roads:
        return roads
    roads, tags = roads.copy(), roads.reindex(columns=["oneway", "junction", "highway"])
    oneway, junction, highway = (text(tags[name]).str.lower() for name in tags)
    blank = missing(tags["oneway"]) & ~junction.isin(["roundabout", "circular"]) & (highway != "motorway")
    both, lone = oneway.isin(_BOTH), ~has_reverse(roads)
    telling = both if both.any() else blank
    if 2 * (telling & lone).sum() > telling.sum() and (both.any() or not blank.all()):
        backwards = oneway.isin(_BACKWARDS)
        roads.loc[backwards, ["u", "v"]] = roads.loc[backwards, ["v", "u"]].to_numpy()
        both, lone = both | blank, ~has_reverse(roads, "length")  # two streets may join the same two junctions
        if not oneway.isin(_BOTH).any():
            warn(
                f"{blank.sum():,} roads have an empty oneway, and were taken as two-way. Write yes where they are not."
            )
    return pd.concat([roads, roads[both & lone].rename(columns={"u": "v", "v": "u"})], ignore_index=True)


def has_reverse(roads: pd.DataFrame, *also: str) -> np.ndarray:
    forth, back = (pd.MultiIndex.from_frame(roads[[*ends, *also]]) for ends in ("uv", "vu"))
    return forth.isin(back)

"""The rules of `transfers.txt`, as least times and bans between two stops."""

import numpy as np
import pandas as pd

from hyperpool.loaders.feeds.gtfs_tables import Feed, amounts, rows_of

_SIDES = ("from", "to")
_LEAST_TIME = 2
_BARRED = 3
_IN_SEAT = 4


def read_transfers(
    feed: Feed, stops: pd.DataFrame, routes: pd.DataFrame, trips: pd.DataFrame, calls: pd.DataFrame
) -> pd.DataFrame:
    """Return a `Timetable`'s transfers, and note the rules that it cannot hold.

    A station's rule holds for its platforms, unless they have their own. A rule for given routes or trips holds only
    where no others call at its stops, because a pair of stops has one rule for all.
    """
    if not feed.has("transfers.txt"):
        return pd.DataFrame({"from_stop": 0, "to_stop": 0, "seconds": 0.0}, index=[])
    what = feed.what("transfers.txt")
    ids = [f"{side}_{kind}_id" for side in _SIDES for kind in ("stop", "route", "trip")]
    table = feed.table("transfers.txt", ["transfer_type"], [*ids, "min_transfer_time"])
    kind = amounts(table["transfer_type"], what, blank=0, most=5)
    least = amounts(table["min_transfer_time"], what, blank=np.nan)
    table["seconds"] = np.select([kind == _BARRED, kind == _LEAST_TIME], [np.inf, least], np.nan)
    if seated := (kind == _IN_SEAT).sum():
        feed.notes.append(f"{what}: {seated:,} rules let people stay seated between trips. That counts as a change.")
    rules = table[kind < _IN_SEAT].rename_axis("row").reset_index()

    pairs = rules.assign(rank=0)
    for side in _SIDES:
        pairs = _with_platforms(pairs, side, stops)
    if len(lost := rules["row"][rules["seconds"].notna() & ~rules["row"].isin(pairs["row"])]):
        feed.notes.append(
            f"{what}: {len(lost):,} rules, the first in row {lost.iloc[0]}, name a stop that is not in stops.txt, "
            "and are left out."
        )

    stop = calls["stop"].to_numpy()
    pairs = pairs[pairs["from_stop"].isin(stop) & pairs["to_stop"].isin(stop)].copy()
    trip = calls["profile"].to_numpy()
    holds = np.ones(len(pairs), bool)
    for what_calls, known, caller, rank in (
        ("route", routes["route"], trips["route"].to_numpy()[trip], 4),
        ("trip", trips["trip_id"], trip, 12),
    ):
        callers = pd.Series(caller).groupby(stop).agg(["min", "max"])
        only = callers["min"].where(callers["min"] == callers["max"])
        for side in _SIDES:
            named = pairs[f"{side}_{what_calls}_id"]
            is_only = only.loc[pairs[f"{side}_stop"]].to_numpy() == rows_of(named, pd.Index(known))
            holds &= (named == "").to_numpy() | is_only
            pairs["rank"] += np.where(named == "", 0, rank)
    general = pd.MultiIndex.from_frame(pairs.loc[holds & pairs["seconds"].notna(), ["from_stop", "to_stop"]])
    matters = pairs["seconds"].notna() | pd.MultiIndex.from_frame(pairs[["from_stop", "to_stop"]]).isin(general)
    if unheld := pairs["row"][~holds & matters].nunique():
        feed.notes.append(
            f"{what}: {unheld:,} rules are for only some of the routes or trips at their stops, and are not honoured. "
            "Those changes take as long as any other there."
        )
    # The most specific rule wins, and then the strictest. One that sets no time lifts a less specific one.
    pairs = pairs[holds].sort_values(["from_stop", "to_stop", "rank", "seconds"], na_position="first")
    pairs = pairs.drop_duplicates(["from_stop", "to_stop"], keep="last")
    return pairs[["from_stop", "to_stop", "seconds"]].dropna().reset_index(drop=True)


def _with_platforms(rules: pd.DataFrame, side: str, stops: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each stop that one side of a rule stands for. Its `rank` rises if it is named itself."""
    children = stops["station"][stops["station"] != ""]
    meanings = pd.DataFrame(
        {
            "id": pd.concat([stops["stop"], children], ignore_index=True),
            f"{side}_stop": np.r_[stops.index, children.index],
            "own": np.repeat([1, 0], [len(stops), len(children)]),
        }
    )
    known = pd.Index(meanings["id"].unique())
    meanings["id"] = known.get_indexer(meanings["id"])
    found = rules.assign(id=rows_of(rules[f"{side}_stop_id"], known)).merge(meanings, on="id")
    return found.assign(rank=found["rank"] + found["own"]).drop(columns=["id", "own"])

"""Who prefers their ride to transit."""

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.results.result import Result
from hyperpool.results.words import label
from hyperpool.timetables.journeys import NO_CONNECTION, NOT_ROUTED, WALKABLE, about_the_coverage

OUTCOMES = (
    "shared ride beats transit",
    "shared ride fills a gap",
    "transit or walking is better",
    "rides alone",
    "not routed",
)


def outcomes(result: Result) -> pd.DataFrame:
    """Return the travellers at each level, with `found`, `prefers` and one of the `OUTCOMES`."""
    if "transit" not in result.extras:
        raise InputError("this result has no transit journeys yet; run `hyperpool transit` on it")
    people = result.travellers[["level", "trip", "kind", "origin", "destination", "cost"]]
    journeys = result.extras["transit"].set_index("trip").loc[people["trip"]].set_index(people.index)
    prefers = people["cost"] < journeys["cost"]
    shared = people["kind"] != "private"
    gap = journeys["reason"] == NO_CONNECTION
    outcome = np.select([shared & prefers, shared & gap, ~prefers & ~gap], OUTCOMES[:3], OUTCOMES[3])
    outcome = np.where(journeys["reason"].isin(NOT_ROUTED), OUTCOMES[4], outcome)
    return people.assign(found=journeys["found"], prefers=prefers, outcome=outcome)


def preferences(result: Result) -> pd.DataFrame:
    """Text cells by kind and level: of the travellers who have a connection, those whose ride costs less."""
    people = outcomes(result).query("found")
    levels = result.kpis["level"]

    def cell(level: str, kinds: list[str]) -> str:
        own = people["prefers"][(people["level"] == level) & people["kind"].isin(kinds)]
        return f"{own.sum():,} of {len(own):,}" if len(own) else "-"

    rows = {label(kind): [kind] for kind in levels} | {"all": list(levels)}
    return pd.DataFrame({label(level): {name: cell(level, kinds) for name, kinds in rows.items()} for level in levels})


def transit_in_words(result: Result) -> str:
    """Return how many have a connection and prefer their ride to it, after any caution about the timetable."""
    journeys = result.extras["transit"]
    people = result.travellers[result.travellers["level"] == result.level()]
    cheaper = (people["cost"].to_numpy() < journeys["cost"]).sum()
    routed = (journeys["found"] | journeys["reason"].isin([NO_CONNECTION, WALKABLE])).sum()
    others = len(journeys) - routed
    sentences = about_the_coverage(journeys["reason"])
    if withdrawn := result.parameters.transit.withdraw:
        sentences.append(f"These lines are withdrawn, and no journey uses them: {', '.join(withdrawn)}.")
    sentences.append(
        f"{journeys['found'].sum():,} of {routed:,} travellers have a connection by public transport. At the "
        f"{label(result.level())} level, {cheaper:,} of them prefer their ride to it."
    )
    if others:
        sentences.append(f"Another {others:,} could not be routed, or brought no data.")
    return " ".join(sentences)

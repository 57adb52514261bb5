"""A pooling's comparison with public transport, in words."""

from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.words import label


def transit_in_words(result: Pooling) -> str:
    journeys, people = result.extras["transit"], result.travellers[result.travellers["level"] == result.level()]
    cheaper = (people["cost"].to_numpy() < journeys["cost"]).sum()
    routed = (journeys["found"] | journeys["reason"].isin(["no connection", "walking is better"])).sum()
    others = len(journeys) - routed
    return (
        f"{journeys['found'].sum():,} of {routed:,} travellers have a connection by public transport. At the "
        f"{label(result.level())} level, {cheaper:,} of them prefer their ride to it."
    ) + (f" Another {others:,} could not be routed, or brought no data." if others else "")

"""How an appraisal writes its figures: rounded, with their ranges, and for one day."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from hyperpool.appraisal.findings import Findings
from hyperpool.appraisal.variants import CENTRAL
from hyperpool.results.premises import fare_in_words
from hyperpool.results.service.hubs import joined
from hyperpool.results.service.withdrawal import lines_in_words, withdrawn_names
from hyperpool.results.words import money, share

Writer = Callable[[float], str]
FEW_CASES = 10  # a figure that rests on fewer rides, or on fewer of the sample's trips that lose, is largely luck


class Range(NamedTuple):
    """A figure in the central case, and its 10th and 90th percentile over the draws."""

    low: float
    central: float
    high: float

    @property
    def spans_zero(self) -> bool:
        return self.low < 0 < self.high

    def text(self, written: Writer) -> str:
        low, high = written(self.low), written(self.high)
        return low if low == high else f"{low} to {high}"


def central(found: Findings) -> pd.Series:
    """Return a design's row of `designs.csv`."""
    return found.row.iloc[0]


def range_of(found: Findings, column: str) -> Range:
    """Return a figure of `designs.csv` with its range."""
    row = central(found)
    return Range(row[f"{column}_low"], row[column], row[f"{column}_high"])


def by_the_day(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of cases and moves with its sums divided by the number of days."""
    sums = ("asking", "riders", "net_km", "net_co2_kg", "paid_hours", "operating_cost")
    return table.assign(**{name: table[name] / table["days"] for name in sums})


def central_day(found: Findings) -> pd.Series:
    """Return the central case's totals for one day, as the mean of its seeds. Only sums mean anything here."""
    totals = pd.concat([result.totals for result in found.central]).mean()
    return totals / totals["days"]


def riders_of(found: Findings) -> pd.DataFrame:
    """Return the central case's riders, of all its seeds."""
    return pd.concat([result.riders for result in found.central], ignore_index=True)


def has_vans(found: Findings) -> bool:
    return found.design.fixed != 0


def are_bookings(found: Findings) -> bool:
    return found.parameters.choice.model == "all"


def standard_of(found: Findings) -> str:
    """Return the share of those who ask that a fleet is to carry, as a percentage."""
    return percent(found.searches[CENTRAL].standard)


def withdrawn(found: Findings) -> str:
    """Return the withdrawn lines in words, or nothing if there are none."""
    names = withdrawn_names(found.central[0])
    return lines_in_words(names) if names else ""


def km_withdrawn(found: Findings) -> float:
    """Return the km a day that the withdrawn lines no longer run. They are the same in every draw."""
    return float(central_day(found)["bus_km_saved"]) if withdrawn(found) else 0.0


def km_of_cars_and_vans(found: Findings) -> Range:
    """Return the change in driving without the withdrawn lines' km."""
    return Range(*(km + km_withdrawn(found) for km in range_of(found, "net_km")))


def fare_of(found: Findings) -> str:
    """Return what riders pay. A design that runs only to and from hubs never charges the fare of a direct ride."""
    service = found.parameters.service
    only_feeds = bool(service.hubs) and not service.direct
    factor = service.feeder_fare if only_feeds else 1
    fares = {"base_fare": service.base_fare * factor, "fare_per_km": service.fare_per_km * factor}
    if not any(fares.values()):
        return "nothing beyond the transit ticket" if only_feeds else "nothing"
    fare = fare_in_words(found.parameters.replace({"service": fares | {"feeder_fare": 1}}))
    if only_feeds:
        return f"{fare}, on top of the transit ticket"
    if not service.hubs or service.feeder_fare == 1:
        return fare
    part = f"{percent(service.feeder_fare)} of that" if service.feeder_fare else "only the transit ticket"
    return f"{fare}, but {part} if they change to or from transit at a hub"


def rounded(value: float) -> float:
    """Return a value to two significant figures."""
    return float(f"{value:.2g}")


def roughly(value: float, sign: str = "") -> str:
    """Write a value to two significant figures. With a `sign` of +, a positive one has its sign too."""
    if pd.isna(value):
        return "-"
    value = rounded(value)
    digits = 0 if abs(value) >= 10 or value % 1 == 0 else 1
    return f"{value:{sign if value else ''}z,.{digits}f}".replace("-", "−")


def people(count: float) -> str:
    """Write a mean number of people or trips as `roughly` does, but with no fraction of one."""
    if 0 < count <= 0.5:
        return "under 1"
    return roughly(round(count) if count < 10 else count)


def more_or_less(km: float) -> str:
    return f"{roughly(abs(km))} km {'more' if km > 0 else 'less'}"


def signed(value: float) -> str:
    return roughly(value, "+")


def finely(value: float, sign: str = "") -> str:
    """Write a rate as `roughly` does, but keep two digits of one that is under 1."""
    if pd.isna(value) or abs(value) >= 0.995 or not value:
        return roughly(value, sign)
    return f"{value:{sign}z.2f}".replace("-", "−")


def whole(value: float) -> str:
    return f"{value:,.0f}"


def rough_money(value: float, currency: str | None) -> str:
    if pd.isna(value):
        return "-"
    return money(rounded(value), currency, 2 if 0 < abs(rounded(value)) < 10 else 0).replace("-", "−")


def percent(part: float, digits: int = 3) -> str:
    """Write a share as a percentage with at most so many significant digits."""
    return f"{float(f'{100 * part:.{digits}g}'):,g}%"


def carried(part: float, standard: float) -> str:
    """Write the share that is carried, with as many decimals as show that it is short of the standard, if it is."""
    digits = next((n for n in range(4) if part >= standard or round(100 * part, n) < round(100 * standard, 9)), 4)
    return share(part, digits)


def named(names: Iterable[str]) -> str:
    """Write the names of designs in quotation marks, since a name may be any words."""
    return joined([f"“{name}”" for name in names])


def for_designs(sentences: Mapping[str, Iterable[str]]) -> list[str]:
    """Return each design's sentences. One that holds for several comes once, and names them unless it holds for all."""
    holders: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in dict.fromkeys(own):
            holders.setdefault(sentence, []).append(name)
    return [said if len(names) == len(sentences) else f"{named(names)}: {said}" for said, names in holders.items()]

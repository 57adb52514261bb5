"""An answer about one traveller or two: its sentences, and its figures as plain data."""

from dataclasses import dataclass, field
from typing import Any

from hyperpool.results.words import paragraphs


@dataclass(frozen=True, repr=False)
class Explanation:
    """A few sentences, which `str` joins, and their figures. `dataclasses.asdict` of it can be written as JSON.

    Times are seconds from the run's time origin, and ids are text.
    """

    verdict: str  # a word or two for programs, such as `no partner`
    sentences: list[str]
    rides: dict[str, dict[str, Any]] = field(default_factory=dict)  # by trip, for those asked about who have one
    figures: dict[str, Any] = field(default_factory=dict)
    change: dict[str, Any] = field(default_factory=dict)  # the first that the sentences name, as dotted parameters
    alternatives: list[dict[str, Any]] = field(default_factory=list)  # partners, or places in a vehicle

    def __str__(self) -> str:
        return " ".join(self.sentences)

    def __repr__(self) -> str:
        return f"<Explanation: {self}>"

    def _repr_html_(self) -> str:
        return paragraphs(self.sentences)

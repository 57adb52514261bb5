"""Every query that Hyperpool sends, as a commented file."""

from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent


@cache
def text(name: str) -> str:
    """Return the query in `name`.cypher, where `name` is a path below this folder."""
    return (FOLDER / f"{name}.cypher").read_text(encoding="utf-8")

"""How the summaries of every kind of run write things."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from hyperpool.parameters import flatten


def label(kind: str) -> str:
    return kind.replace("_", "-")


def settings(run: Mapping[str, Any]) -> pd.DataFrame:
    values = {key: ", ".join(map(str, v)) if isinstance(v, list) else str(v) for key, v in flatten(run["parameters"])}
    return pd.Series(values, name="value").to_frame()


def share(part: float) -> str:
    """Write a share as a percentage, which rounding turns into neither all nor none."""
    return "over 99%" if 0.995 <= part < 1 else "under 1%" if 0 < part <= 0.005 else f"{part:.0%}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * bool(count != 1)}"


def duration(seconds: float) -> str:
    """Write a span of time as people do: 45 s, 3 min 20 s, or 2 h 05 min."""
    sign, whole = "-" * (round(seconds) < 0), abs(round(seconds))
    if whole >= 3600:
        return "{}{:,} h {:02} min".format(sign, *divmod(round(whole / 60), 60))
    minutes, rest = divmod(whole, 60)
    return sign + " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))

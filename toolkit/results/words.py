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

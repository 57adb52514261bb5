"""Table rows as property maps."""

from typing import Any

import pandas as pd


def rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return plain Python values. A missing cell becomes None, which Neo4j stores as no property."""
    columns = [table[name].astype(object).where(table[name].notna(), None).tolist() for name in table]
    return [dict(zip(table.columns, values, strict=True)) for values in zip(*columns, strict=True)]

"""Who rides and who is left out, by today's mode or by any column of the trips, as text cells."""

import pandas as pd

from hyperpool.loaders.files.cells import parse_ids
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.words import share

_MOST_GROUPS = 20
_CUTS = {"at this fare": 0, "25% off": 0.25, "50% off": 0.5, "75% off": 0.75, "free": 1}


def by_column(result: ServiceTables, column: str) -> pd.DataFrame:
    """Many different numbers are cut into fifths, and of many other values the rarest go together."""
    requests = result.requests
    values = requests["mode"] if column == "mode" else result.trips[column]
    if values.dtype.kind in "iuf" and values.nunique() > _MOST_GROUPS:
        fifths = values.groupby(pd.qcut(values, 5, labels=False, duplicates="drop"))
        names = fifths.transform("min").map("{:,.6g}".format) + " to " + fifths.transform("max").map("{:,.6g}".format)
    else:
        names = parse_ids(values).where(values.isin(values.value_counts().index[:_MOST_GROUPS]), "(others)")
    names, rows = names.mask(values.isna(), "(empty)"), {}
    for name in names[values.sort_values(kind="stable").index].unique():
        own = requests[names == name]
        gains = own["gain"].dropna()
        row = {"trips": f"{len(own):,}", "riders": f"{len(gains):,}", "share": share(len(gains) / len(own))}
        row["gain each"] = f"{gains.mean():,.2f}" if len(gains) else "-"
        rows[name] = row | {
            why: f"{(own['reason'] == why).sum():,}" for why in sorted(requests["reason"].dropna().unique())
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def cuts_needed(result: ServiceTables) -> pd.Series:
    """Return the share of the fare that must go for a direct ride to cost each traveller no more than today."""
    requests, service = result.requests, result.parameters.service
    excess = (requests["direct_cost"] - requests["cost_today"] - 1e-9).clip(lower=0)
    return (excess / (service.base_fare + service.fare_per_km * requests["distance"] / 1000)).fillna(0)


def fare_cuts(result: ServiceTables) -> pd.DataFrame:
    """The share of each mode's travellers for whom a direct ride would be worth taking."""
    cuts = cuts_needed(result).groupby(result.requests["mode"])
    rows = {mode: {name: share((own <= cut).mean()) for name, cut in _CUTS.items()} for mode, own in cuts}
    return pd.DataFrame.from_dict(rows, orient="index")

"""A comparison of two poolings, services or appraisals, as tables of text for the terminal and the page."""

import pandas as pd

from hyperpool.parameters import KINDS
from hyperpool.planning.comparison import BY_A_HUB, POOLING_INDICATORS, RIDES, SERVICE, Comparison
from hyperpool.planning.comparison_of_appraisals import INDICATORS, OF_A_WITHDRAWAL
from hyperpool.results.service.summary import PARTIAL_COSTS, indicators_among
from hyperpool.results.words import label, number

_OF_A_SERVICE = {
    "gain": ("riders' gain over today", ",.0f"),
    "wait_mean": ("mean wait (s)", ",.0f"),
    "walk_mean": ("mean walk (s)", ",.0f"),
    "detour_mean": ("mean detour (s)", "z,.0f"),
}
_RIDING = {"both": "ride in both", "gained": "gained a ride", "lost": "lost a ride", "neither": "ride in neither"}

_RANGES = (
    "A range runs from the 10th to the 90th percentile of the joint draws, and the central figure can lie outside it."
)
_PAIRED = (
    "A change is B less A. Its range is of the differences within each draw. Ahead means more riders, fares, savings "
    "or benefit, and fewer vehicles, less cost or driving, or fewer who lose. A tie counts for neither."
)


def differing(comparison: Comparison, design: str | None = None) -> pd.DataFrame:
    """Return the parameters that differ, with their values in A and in B. Of appraisals, they are one `design`'s."""
    table = comparison.parameters
    table = table if design is None else table[table["design"] == design]
    return table.set_index("key")[["a", "b"]].set_axis(["A", "B"], axis=1)


def of_a_design(comparison: Comparison, design: str) -> dict[str, pd.DataFrame]:
    """Return a table of one pair of designs' figures with their ranges, and one of the changes, by their titles."""
    table = comparison.indicators[comparison.indicators["design"] == design].set_index("indicator")
    table = table.dropna(subset=["a", "b"], how="all")
    if not table.loc[OF_A_WITHDRAWAL, ["a", "b"]].any(axis=None):
        table = table.drop(OF_A_WITHDRAWAL)
    figures = {}
    changes = {}
    for key, row in table.iterrows():
        title = INDICATORS[str(key)].title
        figures[title] = [cell for side in "ab" for cell in _with_its_range(row, side)]
        ahead = ["-" if pd.isna(row["draws"]) else f"{row[f'{side}_ahead']:.0f} of {row['draws']:.0f}" for side in "ab"]
        changes[title] = [*_with_its_range(row, "change", "+"), *ahead]
    both = pd.DataFrame(figures, ["A", "A's range", "B", "B's range"]).T
    change = pd.DataFrame(changes, ["change", "its range", "A ahead", "B ahead"]).T
    return {"The figures": both, "From A to B": change if table["draws"].notna().any() else change[["change"]]}


def how_to_read(comparison: Comparison) -> list[str]:
    """Return the sentences that explain the tables of `of_a_design`, if those rest on shared draws."""
    return [_RANGES, _PAIRED] if comparison.indicators["draws"].notna().any() else []


def _with_its_range(row: pd.Series, column: str, sign: str = "") -> tuple[str, str]:
    """Return an indicator's value and its range, each to three significant figures or to a tenth of a per cent."""

    def written(value: float) -> str:
        if pd.isna(value):
            return "-"
        if row.name == "served_share":
            return number(value, f"{sign}.1%")
        rough = float(f"{round(value, 2):.3g}")
        return f"{rough:{sign},.12g}" if rough else "0"

    low = written(row[f"{column}_low"])
    high = written(row[f"{column}_high"])
    return written(row[column]), low if low == high else f"{low} to {high}"


def side_by_side(comparison: Comparison, level: str = SERVICE) -> pd.DataFrame:
    """Return a row for each indicator of one level, or of the services: its value in A and in B, and the change."""
    table = comparison.indicators[comparison.indicators["level"] == level].set_index("indicator")[["a", "b", "change"]]
    rows = {}
    if comparison.kind == "service":
        modes = {key: (key.replace("_", " "), ",.0f") for key in table.index if key.startswith("riders_from_")}
        for key, (name, form) in (indicators_among(table.index) | _OF_A_SERVICE | modes | PARTIAL_COSTS).items():
            if key in table.index and (key != "gain" or comparison.has_gains):
                cells = zip(table.loc[key], (form, form, "+z" + form.lstrip("+z")), strict=True)
                rows[name] = ["-" if pd.isna(value) else f"{value:{own}}" for value, own in cells]
    else:
        for key, a, b, change in table.itertuples():
            name, form = POOLING_INDICATORS[key]
            rows[name] = [number(a, form), number(b, form), number(change, f"+{form}")]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["A", "B", "change"])


def winners(comparison: Comparison) -> pd.DataFrame:
    """Return a column for each level, which counts those who gained and lost, and adds up how much."""
    columns = {}
    for level, own in comparison.travellers.groupby("level", sort=False):
        if comparison.kind == "service":
            count, amount = "{} money", "money {} in all"
            cells = {"in both runs": f"{len(own):,}"}
            cells |= {said: f"{(own['ride'] == key).sum():,}" for key, said in _RIDING.items()}
        else:
            count, amount = "{}", "{} in all"
            cells = {"in both": f"{len(own):,}", "changed service": f"{own['changed'].sum():,}"}
        for outcome in ("gained", "lost") if comparison.has_gains else ():
            gains = own["gain"][own["outcome"] == outcome]
            cells |= {count.format(outcome): f"{len(gains):,}", amount.format(outcome): f"{gains.abs().sum():,.2f}"}
        columns[label(str(level))] = cells
    return pd.DataFrame(columns)


def moves(comparison: Comparison) -> pd.DataFrame:
    """Count the travellers by their kind of ride at the last level, or their reason for none: A down, and B across."""
    people = _at_the_last_level(comparison)
    counts = pd.crosstab(people["kind_a"], people["kind_b"])
    order = {kind: place for place, kind in enumerate((*KINDS, RIDES, BY_A_HUB))}
    down, across = (sorted(kinds, key=lambda kind: order.get(kind, len(order))) for kinds in counts.axes)
    return counts.loc[down, across].map("{:,}".format).rename(index=label, columns=label)


def extremes(comparison: Comparison, most: int = 10) -> dict[str, pd.DataFrame]:
    """Return the travellers who `gained` most at the last level, and those who `lost` most."""
    if not comparison.has_gains:
        return {}
    people = _at_the_last_level(comparison).set_index("trip").sort_values("gain", kind="stable")
    cells = people[["kind_a", "kind_b"]].map(label).set_axis(["in A", "in B"], axis=1)
    cells["gain"] = people["gain"].map("{:+,.2f}".format)
    return {
        "gained": cells[people["outcome"] == "gained"][::-1][:most],
        "lost": cells[people["outcome"] == "lost"][:most],
    }


def _at_the_last_level(comparison: Comparison) -> pd.DataFrame:
    return comparison.travellers[comparison.travellers["level"] == comparison.indicators["level"].iloc[-1]]

"""What changed from one run to another."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.loaders.trips.times import CLOCK_ORIGIN
from hyperpool.parameters import KINDS, Parameters, flatten
from hyperpool.results.pooling.summary import INDICATORS, with_fleet
from hyperpool.results.words import label, number

SHOWN = INDICATORS | {"share_pooled": ("travellers pooled", ".1%"), "rides": ("rides", ",.0f")}
PEOPLE = ["level", "trip", "origin", "destination", "time", "value_of_time", "kind", "cost", "fare"]
LAST = "last"  # in place of a level: each run's own last, where those differ
_SAME = 0.005  # money


class Side(NamedTuple):
    run: dict[str, Any]
    kpis: pd.DataFrame
    travellers: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two runs, A and B. `gain` is how much less a trip costs in B, and `outcome` is `gained`, `lost` or `same`."""

    names: tuple[str, str]
    parameters: pd.DataFrame  # key, a, b
    indicators: pd.DataFrame  # level, indicator, a, b, change
    travellers: pd.DataFrame  # level, trip, kind_a, kind_b, cost_a, cost_b, fare_a, fare_b, gain, changed, outcome
    notes: list[str]
    kind: str = "pooling"  # of both runs


def compared(a: Side, b: Side) -> Comparison:
    a, b = (side._replace(kpis=with_fleet(side.kpis)) for side in (a, b))
    parameters = differences(settings_of(a.run), settings_of(b.run))
    pairs = {level: (level, level) for level in a.kpis["level"] if level in set(b.kpis["level"])}
    if (last := (a.kpis["level"].iloc[-1], b.kpis["level"].iloc[-1])) not in pairs.values():
        pairs[LAST] = last
    both, notes = trips_in_both(
        (a.run, b.run), *(side.travellers[side.travellers["level"] == "private"].set_index("trip") for side in (a, b))
    )
    if any(side.run["gaps"][side.kpis["level"].iloc[-1]]["against"] != "all" for side in (a, b)):
        notes.append("A guided search gives other rides even with another seed, so not every change is the policy's.")
    if ("fleet" in a.run) != ("fleet" in b.run):
        notes.append(f"Only {'A' if 'fleet' in a.run else 'B'} has a fleet. Run `hyperpool fleet` on the other too.")
    if LAST in pairs:
        notes.append(
            f"The runs end at different levels, so `last` sets A's {label(last[0])} against B's {label(last[1])}."
        )
    indicators = pd.concat(_indicators(a, b, name, levels) for name, levels in pairs.items())
    people = pd.concat(_people(a, b, both, name, levels) for name, levels in pairs.items())
    names = a.run["name"], b.run["name"]
    return Comparison(names, parameters, indicators.reset_index(drop=True), people.reset_index(drop=True), notes)


def differences(a: dict[str, str], b: dict[str, str]) -> pd.DataFrame:
    keys = [key for key in a | b if a.get(key) != b.get(key)]
    return pd.DataFrame([(key, a.get(key, "none"), b.get(key, "none")) for key in keys], columns=["key", "a", "b"])


def settings_of(run: dict[str, Any]) -> dict[str, str]:
    """A key that an older run lacks has its default."""
    values = dict(flatten(Parameters(**run["parameters"]).model_dump()))
    values |= {
        "--window": (run.get("windows") or {}).get("minutes"),
        "--rule: pairs": run.get("pairs_kept_apart") or None,
    }
    values["--stops: nodes"] = len(run["stops"]) if run.get("stops") else None
    words = {
        key: "+".join(map(str, v)) if isinstance(v, tuple) else str(v).removesuffix(".0") for key, v in values.items()
    }
    return {key: word for key, word in words.items() if word != "None"}


def trips_in_both(
    runs: tuple[dict[str, Any], dict[str, Any]], one: pd.DataFrame, other: pd.DataFrame
) -> tuple[pd.Index, list[str]]:
    """Ids are often row numbers, so a trip must also have the same time and, on one network, the same ends."""
    a, b = runs
    ids, notes = one.index.intersection(other.index, sort=False), []
    origins = [run["time_origin"] for run in runs]
    ahead = (
        0
        if {None, CLOCK_ORIGIN} & set(origins)
        else (pd.Timestamp(origins[1]) - pd.Timestamp(origins[0])).total_seconds()
    )
    same = (one["time"][ids] - other["time"][ids] - ahead).abs() < 1e-3
    if a["inputs"]["network"] == b["inputs"]["network"]:
        same &= (one.loc[ids, ["origin", "destination"]] == other.loc[ids, ["origin", "destination"]]).all(axis=1)
    else:
        notes.append("The runs are on different networks, so trips are matched by their ids and times alone.")
    ids = ids[same.to_numpy()]
    if len(ids) < max(len(one), len(other)):
        notes.append(
            f"The runs have different trips: {len(one):,} and {len(other):,}, of which {len(ids):,} are in both. The "
            "indicators cover all of each run's own, and travellers are compared only if they are in both."
        )
    if not np.allclose(one["value_of_time"][ids], other["value_of_time"][ids]):
        notes.append("Values of time differ, so a traveller's cost can change although their ride does not.")
    if a.get("stops") and b.get("stops") and a["stops"] != b["stops"]:
        notes.append("The runs had different stops.")
    if len(versions := {run["versions"]["hyperpool"] for run in runs}) > 1:
        notes.append(f"The runs come from different versions, {' and '.join(sorted(versions))}, whose searches differ.")
    return ids, notes


def _indicators(a: Side, b: Side, name: str, levels: tuple[str, str]) -> pd.DataFrame:
    keys = [key for key in SHOWN if key in a.kpis and key in b.kpis]
    one, other = (
        side.kpis.set_index("level").loc[level, keys].astype(float) for side, level in zip((a, b), levels, strict=True)
    )
    return pd.DataFrame({"level": name, "indicator": keys, "a": one, "b": other, "change": other - one})


def _people(a: Side, b: Side, ids: pd.Index, name: str, levels: tuple[str, str]) -> pd.DataFrame:
    one, other = (
        side.travellers[side.travellers["level"] == level].set_index("trip").loc[ids, ["kind", "cost", "fare"]]
        for side, level in zip((a, b), levels, strict=True)
    )
    return changes(one, other, name)


def changes(one: pd.DataFrame, other: pd.DataFrame, level: str) -> pd.DataFrame:
    """Each table has a `kind`, a `cost` and a `fare` for the same trips."""
    table = one.add_suffix("_a").join(other.add_suffix("_b")).sort_index(axis=1).rename_axis("trip").reset_index()
    table.insert(0, "level", level)
    gain = table["cost_a"] - table["cost_b"]
    outcome = np.select([gain > _SAME, gain < -_SAME], ["gained", "lost"], "same")
    return table.assign(gain=gain, changed=table["kind_a"] != table["kind_b"], outcome=outcome)


def side_by_side(comparison: Comparison, level: str) -> pd.DataFrame:
    """Text cells, as are the next two."""
    rows = {}
    own = comparison.indicators[comparison.indicators["level"] == level]
    for key, a, b in zip(own["indicator"], own["a"], own["b"], strict=True):
        name, form = SHOWN[key]
        rows[name] = [number(a, form), number(b, form), number(b - a, f"+{form}")]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["A", "B", "change"])


def winners(comparison: Comparison) -> pd.DataFrame:
    columns = {}
    for level, own in comparison.travellers.groupby("level", sort=False):
        cells = {"in both": f"{len(own):,}", "changed service": f"{own['changed'].sum():,}"}
        for outcome in ("gained", "lost"):
            gains = own["gain"][own["outcome"] == outcome]
            cells |= {outcome: f"{len(gains):,}", f"{outcome} in all": f"{gains.abs().sum():,.2f}"}
        columns[label(str(level))] = cells
    return pd.DataFrame(columns)


def moves(comparison: Comparison) -> pd.DataFrame:
    """At the last level: travellers by their kind of ride in A, down, and in B, across."""
    people = comparison.travellers[comparison.travellers["level"] == comparison.indicators["level"].iloc[-1]]
    counts = pd.crosstab(people["kind_a"], people["kind_b"])
    counts = counts.loc[[kind for kind in KINDS if kind in counts.index], [kind for kind in KINDS if kind in counts]]
    return counts.map("{:,}".format).rename(index=label, columns=label)

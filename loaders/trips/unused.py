"""Notes on columns that have no role, yet say how many trips a row is, how many ride, or whether anybody did."""

import re
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from hyperpool.loaders.files import cells
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.trips.trip_file import Trips

_MANY = "(n|no|nb|num|number|total)?(of)?"
_COUNT = re.compile(
    rf"{_MANY}(person|od|daily)?(count|trips|journeys|flows?|volume|demand|commuters|workers)|n|total|s000|freq(uency)?"
    r"|(trip|od|flow|ride)s?(count|total)|(trip|person|per|hh|household|sample|sampling|survey|final|day)*"
    r"(weight|wgt|wght|wt)(final|fin)?[0-9]*|wt(trd|per|hh)fin|.*expansion.*|.*exp(fac|factor|wt)|(scale|scaling)?factor"
)
_PARTY = re.compile(
    rf"{_MANY}(passengers?|pax|riders|seats|persons|people|travell?ers|participants)(count|booked|requested)?"
    r"|party|(party|group)size"
)
_STATUS = re.compile(r"(trip|request|ride|booking|order|reservation|job|final)?(status|outcome|disposition)(code)?")
_FAILED = "cancel|noshow|missed|denied|reject|declin|refus|unserved|unfulfil|notserved|notaccepted|unavailable|expired"
_MARK = re.compile(r"(is|was|trip|ride)?(cancel(l?ed|l?ation)?|noshow)(flag|time|timestamp|date|datetime|at|reason)?")
_SERVED = re.compile(r"(trip|ride)?(completed?|served|done|finished|performed|fulfilled|droppedoff|ok|success(ful)?)")
_NO = ["0", "false", "no", "n", "f"]
_SHOWN, _MOST_STATUSES = 8, 30


def about_columns(rows: pd.DataFrame, settled: Collection[str], listed: Collection[str], trips: Trips) -> list[str]:
    """`rows` has the unused columns of the kept rows. `--where` has named every value of the `listed` columns."""
    notes = []
    for name in map(str, rows.columns):
        if _COUNT.fullmatch(key(name)):
            notes += [] if "count" in settled else _about_count(name, _numbers(rows[name], trips))
        elif _PARTY.fullmatch(key(name)):
            notes += [] if "party" in settled else _about_party(name, _numbers(rows[name], trips))
        elif name not in listed:
            notes += (_about_mark if _MARK.fullmatch(key(name)) else _about_status)(name, rows[name])
    if trips.period and "count" not in settled and not any("--column count=" in note for note in notes):
        notes.append("Each row is one trip. If a column holds the size of each flow, pass --column count=NAME.")
    return notes


def _numbers(values: pd.Series, trips: Trips) -> pd.Series:
    """A note is no reason to refuse a doubtful decimal mark."""
    doubtless = replace(trips.dialect, decimal=trips.decimal or values.attrs.get("decimal") or ".")
    return cells.parse_numbers(values, trips.name, doubtless)


def _flag(flag: str, setting: str) -> str:
    return f"{flag} {setting}" if re.fullmatch(r"[\w=.-]+", setting) else f"{flag} '{setting}'"


def _about_count(name: str, values: pd.Series) -> list[str]:
    if not (others := int((values.dropna() != 1).sum())):
        return []
    return [
        f"{name} is not used, so each row is one trip. It is not 1 in {others:,} of the {len(values):,} rows kept, "
        f"and adds up to {values.sum():,.0f}. If it counts trips, pass {_flag('--column', f'count={name}')}; "
        "if not, --column count=none."
    ]


def _about_party(name: str, values: pd.Series) -> list[str]:
    if not (groups := int((values > 1).sum())):
        return []
    return [
        f"{name} is not used, so each trip takes one seat. It is over 1 in {groups:,} of the {len(values):,} rows "
        f"kept. Pass {_flag('--column', f'party={name}')} or --column party=none."
    ]


def _about_mark(name: str, values: pd.Series) -> list[str]:
    plain = cells.parse_ids(values)
    marked = ~cells.missing(values) & ~plain.str.lower().isin(_NO)
    if not marked.any():
        return []
    unmarked = "" if marked.all() else plain[~marked].mode()[0]
    return [
        f"{name} marks {marked.sum():,} of the {len(values):,} rows kept, which count as trips all the same. "
        f"To leave them out, pass {_flag('--where', f'{name}={unmarked}')}."
    ]


def _about_status(name: str, values: pd.Series) -> list[str]:
    named = bool(_STATUS.fullmatch(key(name)))
    if not named and (values.dtype.kind != "O" or values.nunique() > _MOST_STATUSES):
        return []
    counts = cells.parse_ids(values).value_counts()
    served = [value for value in counts.index if _SERVED.fullmatch(key(value))]
    failed = [value for value in counts.index if re.search(_FAILED, key(value))]
    doubtful = counts.drop(served) if named and len(counts) > 1 else counts[failed]
    if doubtful.empty or not (named or served or re.search("stat|result|outcome", key(name))):
        return []
    shown = ", ".join(f"'{value[:40]}' in {count:,}" for value, count in doubtful.iloc[:_SHOWN].items())
    setting = f"{name}={served[0]}" if served else f"{name}!={failed[0]}" if failed else f"{name}=VALUE"
    return [
        f"{name} is {shown}{' and more' if len(doubtful) > _SHOWN else ''} of the {len(values):,} rows kept, "
        f"which count as trips all the same. To keep only those that were made, pass {_flag('--where', setting)}."
    ]

"""A result's lines in words, and as text cells."""

import datetime

import pandas as pd

from hyperpool.loaders.trips.times import as_clock, time_zone
from hyperpool.results.lines.gtfs import feed_zero, stop_names
from hyperpool.results.pooling.tables import Pooling

_COLUMNS = {
    "riders": ("riders", ","),
    "saving": ("hours saved", ",.1f"),
    "test_saving": ("in the test", ",.1f"),
    "km": ("km", ".1f"),
    "stops": ("stops", ","),
    "runs": ("runs", ","),
    "most_on_board": ("most on board", ","),
    "vehicles": ("vehicles", ","),
}
_RUNS_SHOWN = 10


def in_words(result: Pooling) -> str:
    about, count = result.run["lines"], len(result.extras["lines"])
    if count == 0:
        return "No line was found that saves any driving: too few travellers share a way to fill three runs."
    said = (
        f"{count} line{'s carry' if count > 1 else ' carries'} {about['riders']:,} of {about['trips']:,} "
        f"travellers, saving {about['saving']:,.1f} vehicle hours against their private rides. "
    )
    if test := about["test"]:
        said += f"On the {test['trips']:,} test trips, the same runs carry {test['riders']:,} and save "
        said += f"{test['saving']:z,.1f} hours. "
    else:
        said += "Lines flatter themselves on the trips that they were fitted to; --test scores them on others. "
    return said + (
        f"They are the best found, and better ones may exist. SCIP's choice is within {about['gap']:.1%} of its bound "
        f"over the {about['candidates']:,} candidates."
    )


def overview(result: Pooling) -> pd.DataFrame:
    lines = result.extras["lines"].set_index("line")
    cells = {name: lines[key].map(f"{{:{form}}}".format) for key, (name, form) in _COLUMNS.items() if key in lines}
    cells["first"] = lines["first_departure"].map(lambda time: on_the_clock(result, time))
    cells["every (min)"] = (lines["headway"] // 60).astype("str")
    return pd.DataFrame(cells).rename(index=str)


def timetables(result: Pooling) -> dict[int, pd.DataFrame]:
    """A column for each run or, of many, for the first few and the last."""
    tables, names, stops = {}, stop_names(result), result.extras["line_stops"]
    for line in result.extras["lines"].itertuples():
        own = stops[stops["line"] == line.line]
        first = own["offset"].to_numpy() + line.first_departure
        runs = sorted({*range(min(line.runs, _RUNS_SHOWN)), line.runs - 1})
        times = {f"run {run + 1}": [on_the_clock(result, time) for time in first + run * line.headway] for run in runs}
        tables[line.line] = pd.DataFrame(times, index=names[own["node"]])
    return tables


def on_the_clock(result: Pooling, time: float) -> str:
    """Return the hours and minutes that the city's clocks show at a time of the run; past 24 on the next day."""
    about = result.run["lines"]
    day = datetime.date.fromisoformat(about["date"])
    instant = feed_zero(day, about["timezone"]) + about["ahead"] + time
    local = datetime.datetime.fromtimestamp(instant, time_zone(about["timezone"])).replace(tzinfo=None)
    return as_clock((local - datetime.datetime.combine(day, datetime.time())).total_seconds())[:-3]

"""A result's lines in words, and as text cells."""

import datetime

import pandas as pd

from hyperpool.loaders.trips.times import as_clock, time_zone
from hyperpool.results.lines.gtfs import feed_zero, stop_names
from hyperpool.results.lines.ways import record_of_lines, stops_of
from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.record import Lines
from hyperpool.results.words import share

_COLUMNS = {
    "riders": ("riders", ","),
    "saving": ("hours saved", ",.1f"),
    "test_saving": ("in the test", ",.1f"),
    "empty_hours": ("hours back empty", ",.1f"),
    "km": ("km", ".1f"),
    "detour": ("detour", ".2f"),
    "stops": ("stops", ","),
    "runs": ("runs", ","),
    "runs_each_way": ("runs each way", ","),
    "most_on_board": ("most on board", ","),
    "vehicles": ("vehicles", ","),
}
_RUNS_SHOWN = 10


def in_words(result: Pooling) -> str:
    about = record_of_lines(result)
    count = len(result.extras["lines"])
    if count == 0:
        return "No line was found that saves any driving: too few travellers share a way to fill three runs."
    test = about.test
    empty = about.empty_hours

    def less_the_way_back(saving: float) -> str:
        if about.both_ways:
            return ""
        if empty is None:
            why = ": from the end of a line, no road leads back" if about.has_no_way_back else ""
            return f" That leaves out the empty drive back after each run{why}."
        return f" Driving back empty after each run takes {empty:,.1f} hours, which leaves {saving - empty:z,.1f}."

    made = "designed for" if result.record.generated else "fitted to"
    fitted = "" if test else f"On the trips that {'they were' if count > 1 else 'it was'} {made}, "
    said = (
        f"{fitted}{count} line{'s carry' if count > 1 else ' carries'} {about.riders:,} of {about.trips:,} "
        f"travellers, saving {about.saving:,.1f} vehicle hours against their private rides."
        f"{less_the_way_back(about.saving)} "
    )
    if test:
        said += f"On the {test.trips:,} test trips, the same runs carry {test.riders:,} and save "
        said += f"{test.saving:z,.1f} hours.{less_the_way_back(test.saving)} "
    else:
        said += "Expect less on other trips; --test scores the same runs on those. "
    said += "Each line runs both ways, and both are counted. " if about.both_ways else ""
    seats = about.seats
    said += f"A run seats {seats:,}. " if seats else "A run takes all who come, with no limit of seats. "
    return said + (
        "They are the best found, and better ones may exist. SCIP's choice is within "
        f"{share(about.gap, 1)} of its bound "
        f"over the {about.candidates:,} candidates{', on an estimate of who gets a seat' if seats else ''}."
    )


def overview(result: Pooling) -> pd.DataFrame:
    """Return a row for each line."""
    about = record_of_lines(result)
    lines = result.extras["lines"].set_index("line")
    if about.both_ways:
        lines = lines.drop(columns="empty_hours").rename(columns={"runs": "runs_each_way"})
    cells = {
        name: lines[key].map(f"{{:{form}}}".format).where(lines[key].notna(), "unknown")
        for key, (name, form) in _COLUMNS.items()
        if key in lines
    }
    cells["first"] = lines["first_departure"].map(lambda time: _on_the_clock(about, time))
    cells["every (min)"] = (lines["headway"] // 60).astype("str")
    return pd.DataFrame(cells).rename(index=str)


def timetables(result: Pooling) -> dict[int, pd.DataFrame]:
    """Return each line's timetable, with the way back under the way out. Of many runs, the middle is left out."""
    about = record_of_lines(result)
    tables = {}
    names = stop_names(result)
    stops = stops_of(result)
    for line in result.extras["lines"].itertuples():
        own = stops[stops["line"] == line.line]
        first = own["offset"].to_numpy() + line.first_departure
        runs = sorted({*range(min(line.runs, _RUNS_SHOWN)), line.runs - 1})
        times = {f"run {run + 1}": [_on_the_clock(about, time) for time in first + run * line.headway] for run in runs}
        labels = names[own["node"]].to_numpy()
        if own["direction"].any():
            labels = own["direction"].map({0: "out: ", 1: "back: "}).to_numpy() + labels
        tables[line.line] = pd.DataFrame(times, index=labels)
    return tables


def _on_the_clock(about: Lines, time: float) -> str:
    """Return the hours and minutes that the city's clocks show at a time of the run; past 24 on the next day."""
    day = datetime.date.fromisoformat(about.date)
    instant = feed_zero(day, about.timezone) + about.ahead + time
    local = datetime.datetime.fromtimestamp(instant, time_zone(about.timezone)).replace(tzinfo=None)
    return as_clock((local - datetime.datetime.combine(day, datetime.time())).total_seconds())[:-3]

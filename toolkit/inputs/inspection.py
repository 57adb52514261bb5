"""What was read of a city, its trips and its fleet, as text in which a misread would show."""

import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from hyperpool.inputs.people import persons_of
from hyperpool.inputs.purposes import Purposes, shown_columns
from hyperpool.loaders.files.cells import missing, parse_ids, text
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.area import Area
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.layouts import CARRIED, LINKS, OWN, TRANSIT_COLUMNS, own_column
from hyperpool.loaders.trips.modes import read_modes
from hyperpool.loaders.trips.moments import on_their_own_day
from hyperpool.loaders.trips.persons import ages, cars, licences, passes
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, as_day_and_clock, clock_seconds
from hyperpool.parameters import Parameters
from hyperpool.results.words import share

_MOST_DAYS = 14
_MOST_SHIFTS = 12
_DAY = 86_400
_AGES = (18, 65)  # at which a group begins, besides `service.min_age`
_NOT_KNOWN = "not known"
_HOLDINGS: dict[str, tuple[str, Callable[[pd.DataFrame, Mapping[str, str]], np.ndarray]]] = {
    "has_car": ("car", partial(cars, leniently=True)),
    "has_licence": ("licence", licences),
    "has_pass": ("pass", passes),
}


@dataclass(frozen=True, eq=False)
class Inspection:
    """`sentences` and `notes` are text. `tables` has text cells by title, such as `Columns` and `Trips by hour`."""

    sentences: list[str]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def _repr_html_(self) -> str:
        words = "".join(f"<p>{html.escape(said)}</p>" for said in (*self.sentences, *self.notes))
        return words + "".join(f"<h4>{title}</h4>{cells.to_html()}" for title, cells in self.tables.items())


@dataclass(frozen=True, eq=False)
class MappedInputs:
    """What an inspection's map shows."""

    network: Network
    demand: Demand | None = None
    area: Area | None = None
    depots: list[str] = field(default_factory=list)
    stops: list[str] = field(default_factory=list)


def written(demand: Demand) -> Callable[[float], str]:
    """Return a function that writes a run's time as the local clock shows it, with its date if it has one."""
    origin = demand.time_origin

    def write(seconds: float) -> str:
        if np.isnan(seconds):
            return "-"
        clock = float(clock_seconds(np.array([seconds]), origin, demand.timezone)[0])
        if origin in (None, CLOCK_ORIGIN):
            return as_day_and_clock(clock)
        return f"{pd.Timestamp(origin) + pd.Timedelta(seconds=round(clock)):%d %b %Y %H:%M:%S}"

    return write


def columns_table(demand: Demand, network: Network, parameters: Parameters) -> pd.DataFrame:
    """Return text cells with each column's role, and its first values as they were written and as they were read."""
    roles = {name: role for role, name in demand.roles.items()}
    rows = {}
    for name in demand.written:
        role = roles.get(name) or _other_use(name, demand)
        if name not in roles and missing(demand.written[name]).all() and name not in demand.unused:
            continue  # a column that we make of MATSim's plans
        read = _as_read(role, demand, network, parameters) if name in roles else []
        rows[name] = {"role": role, "as written": _three(text(demand.written[name])), "as read": _three(read)}
    return pd.DataFrame.from_dict(rows, orient="index")


def _other_use(name: str, demand: Demand) -> str:
    """Return what a column that has no role was read for."""
    if name in shown_columns(demand):
        return "only shown"
    if name in demand.unused:
        return "not used"
    if name in LINKS:
        return "link"
    return "transit today" if key(name) in map(key, TRANSIT_COLUMNS) else "time or filter"


def _three(values: pd.Series | list[str]) -> str:
    return " | ".join(value[:40] or "(empty)" for value in list(values)[:3])


def _as_read(role: str, demand: Demand, network: Network, parameters: Parameters) -> list[str]:
    trips = demand.table[:3]
    if role in ("time", "date"):
        return list(map(written(demand), trips["time"]))
    if (end := role.partition("_")[0]) in ("origin", "destination"):
        places = network.nodes.set_index("id").loc[trips[end]]
        axis = role.partition("_")[2]
        return (
            [f"{value:.4f}°" for value in places[axis]] if axis in places else [f"node {node}" for node in places.index]
        )
    if role in ("asked", "asked_date", "arrival"):
        role = role.removesuffix("_date")
        if (column := own_column(demand.table, role, demand.carried)) is None:
            return []
        days = own_column(demand.table, "asked_date", demand.carried) if role == "asked" else None
        return list(
            map(written(demand), on_their_own_day(column, demand, "before" if role == "asked" else "after", days)[:3])
        )
    if role == "mode":
        return list(_modes(demand, parameters)[:3])
    if role == "age":
        return [_NOT_KNOWN if np.isnan(years) else f"{years:g}" for years in ages(demand.table, demand.carried)[:3]]
    if role in _HOLDINGS:
        return list(_in_words(_HOLDINGS[role][1](trips, demand.carried)))
    name = demand.roles[role] if role in CARRIED else OWN.get(role, role)
    return list(parse_ids(trips[name])) if name in trips else []


def _modes(demand: Demand, parameters: Parameters) -> pd.Series:
    modes = read_modes(demand.table[demand.roles["mode"]], demand.table, parameters.modes.names or {})
    is_unlicensed = (modes == "car") & (licences(demand.table, demand.carried) == 0)
    modes = modes.mask(is_unlicensed, "car_passenger, for want of a licence")
    return modes.fillna("not understood").replace("", f"{parameters.modes.today}, by default")


def modes_table(demand: Demand, parameters: Parameters) -> pd.DataFrame:
    cells = parse_ids(demand.table[demand.roles["mode"]]).replace("", "(empty)")
    counts = pd.DataFrame({"cell": cells.to_numpy(), "read as": _modes(demand, parameters).to_numpy()}).value_counts()
    return counts.map("{:,}".format).rename("trips").reset_index("read as").rename_axis(None)


def people_table(demand: Demand, parameters: Parameters) -> pd.DataFrame:
    """Return text cells that count the trips and the people by age, car, licence and pass, as far as those are read."""
    trips = demand.table
    groups = {}
    if "age" in demand.roles:
        groups["age"] = _age_groups(ages(trips, demand.carried), parameters.service.min_age)
    for role, (title, read) in _HOLDINGS.items():
        if role in demand.roles:
            groups[title] = _in_words(read(trips, demand.carried))
    if not groups:
        return pd.DataFrame()
    persons = pd.Series(pd.factorize(persons_of(demand))[0])
    rows = {
        f"{title}: {name}": {
            "people": f"{own.nunique():,}",
            "trips": f"{len(own):,}",
            "share of trips": share(len(own) / len(trips)),
        }
        for title, names in groups.items()
        for name, own in persons.groupby(names, observed=True)
    }
    cells = pd.DataFrame.from_dict(rows, orient="index")
    return cells if "person" in demand.roles else cells.drop(columns="people")


def _age_groups(years: np.ndarray, min_age: float) -> pd.Categorical:
    starts = sorted({min_age, *_AGES} - {0})
    between = (f"{low:g} to under {high:g}" for low, high in pairwise(starts))
    names = [f"under {starts[0]:g}", *between, f"{starts[-1]:g} or over", _NOT_KNOWN]
    return pd.Categorical(np.array(names)[np.where(np.isnan(years), -1, np.digitize(years, starts))], names)


def _in_words(held: np.ndarray) -> pd.Categorical:
    """Return numbers as yes, no for 0, or not known for NaN."""
    return pd.Categorical(np.select([held > 0, held == 0], ["yes", "no"], _NOT_KNOWN), ["yes", "no", _NOT_KNOWN])


def purposes_table(found: Purposes) -> pd.DataFrame:
    """Return text cells with each purpose's trips, their median length and their busiest hour."""
    rows = {
        purpose: {
            "trips": f"{len(own):,}",
            "share": share(len(own) / len(found.trips)),
            "median km, straight": f"{own['km'].median():,.1f}",
            "busiest hour": f"{own['hour'].mode()[0]:02}:00",
        }
        for purpose, own in found.trips.groupby("purpose", observed=True)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def times_tables(demand: Demand) -> Mapping[str, pd.DataFrame]:
    clock = pd.Series(demand.clock)
    days = (clock // _DAY).value_counts().sort_index()
    hours = (clock // 3600 % 24).value_counts().sort_index()
    if demand.time_origin in (None, CLOCK_ORIGIN):
        first = 0 if "date" in demand.roles else 1  # days that the file numbers keep their numbers
        names = [f"day {day + first:.0f}" for day in days.index]
    else:
        names = [f"{pd.Timestamp(demand.time_origin) + pd.Timedelta(days=day):%a %d %b %Y}" for day in days.index]
    by_day = days.set_axis(names)
    if len(days) > _MOST_DAYS:
        by_day = pd.concat(
            [by_day[:_MOST_DAYS], pd.Series({f"{len(days) - _MOST_DAYS:,} later days": days.iloc[_MOST_DAYS:].sum()})]
        )
    return {"Trips by day": _with_bars(by_day), "Trips by hour": _with_bars(hours.rename(index="{:02.0f}:00".format))}


def _with_bars(counts: pd.Series) -> pd.DataFrame:
    bars = ["█" * max(round(20 * count / counts.max()), 1) for count in counts]
    return pd.DataFrame({"trips": counts.map("{:,}".format), "": bars})


def shifts_table(fleet: pd.DataFrame, demand: Demand) -> pd.DataFrame:
    """Return text cells with a row for the vehicles that have the same shift, seats and type."""
    shown = [name for name in ("seats", "wheelchair_places", "type") if name in fleet]
    alike = fleet.groupby(["start", "end", *shown], dropna=False)["vehicle"].agg(["first", "size"]).reset_index()
    names = [
        name if size == 1 else f"{name} and {size - 1:,} more"
        for name, size in zip(alike["first"], alike["size"], strict=True)
    ]
    cells = {name: alike[name].map(written(demand)) for name in ("start", "end")}
    cells |= {name.replace("_", " "): alike[name].astype("str") for name in shown}
    table = pd.DataFrame(cells).set_axis(names)
    if len(table) > _MOST_SHIFTS:
        table = table[:_MOST_SHIFTS].reindex(
            [*names[:_MOST_SHIFTS], f"{len(table) - _MOST_SHIFTS:,} other shifts"], fill_value=""
        )
    return table

"""Who gains and who loses, as rates: in a table by group, and as shapes for a map."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from hyperpool.appraisal import wording
from hyperpool.appraisal.findings import ProjectFindings
from hyperpool.appraisal.groups import AGE, DISTRICT, DRIVING, EVERYBODY
from hyperpool.appraisal.wording import FEW_CASES, finely, roughly
from hyperpool.inputs.purposes import homes_of
from hyperpool.results.routes import Routes

_TITLES = {EVERYBODY: "", AGE: "Age", DRIVING: "Driving", DISTRICT: "District"}
_FEW_ROWS = 30  # of the trips' file: a group with fewer has rates that are mostly luck
_MODE = "mode"  # a benefit does not depend on the mode taken today, so by mode it would charge walkers for a lost bus
_FEW_IN_A_SQUARE = 5
_SLIGHT = 0.03  # of the largest rates: a square that loses less is not marked
_SQUARES = 18  # across the town, at most
_SIDES = (0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, 20, 50)  # km
_KM_PER_DEGREE = 111.195


class GroupRow(NamedTuple):
    by: str  # on the first row of each way of grouping
    group: str
    cells: list[str]


class GainsTable(NamedTuple):
    """The groups' denominators, and then each design's rates."""

    denominators: list[str]
    rates: dict[str, list[str]]  # the headings of each design's columns
    rows: list[GroupRow]
    key: str


class Places(NamedTuple):
    """Districts or squares, with a column of `rates` for each design."""

    shapes: np.ndarray  # in degrees
    names: list[str]  # of districts
    rates: pd.DataFrame
    is_losing: pd.DataFrame  # likewise
    is_luck: pd.DataFrame  # likewise: whether the rate rests on few cases
    unit: str
    caption: str


def with_rates(groups: pd.DataFrame, project: ProjectFindings) -> pd.DataFrame:
    """Return rows of `groups.csv` with the `benefit` of a person's year, or else of 100 trips, and the `losing`.

    Each rate has a column such as `losing_is_luck`, which says whether it rests on few rides or few trips that lose.
    """
    days = groups["design"].map({own.name: own.parameters.service.days for own in project.designs})
    base = groups["people"] if _has_persons(project) else groups["trips"] * days / 100
    benefit = (groups["benefit_per_year"] / base).mask(groups["by"] == _MODE)
    first = project.designs[0]
    rides = groups["riders"] * first.design.days * len(first.central)
    losers = groups["worse_off"] * first.design.days / max(project.grouping.scale, 1)
    return groups.assign(
        benefit=benefit,
        losing=1000 * groups["worse_off"] / groups["trips"],
        riders_per_1000_trips_is_luck=(rides > 0) & (rides < FEW_CASES),
        benefit_is_luck=(benefit < 0) & (losers < FEW_CASES),
        losing_is_luck=(losers > 0) & (losers < FEW_CASES),
    )


def _has_persons(project: ProjectFindings) -> bool:
    return bool(project.grouping.trips["person"].notna().any())


def _benefit_unit(project: ProjectFindings) -> str:
    currency = project.designs[0].parameters.currency
    return f"{f'in {currency} ' if currency else ''}{'a person a year' if _has_persons(project) else 'per 100 trips'}"


def gains_table(project: ProjectFindings, most_rows: int) -> GainsTable:
    """Return the rates of about so many groups. Of a long list, it keeps those with the most riders and losers."""
    groups = with_rates(project.groups, project)
    has_benefit = groups["benefit"].notna().any()
    currency = project.designs[0].parameters.currency
    benefit = " ".join(
        filter(None, ["benefit,", currency, "a year each" if _has_persons(project) else "per 100 trips"])
    )
    columns: dict[str, dict[str, str]] = {}
    for own in project.designs:
        columns[own.name] = {"riders_per_1000_trips": "rides per 1,000 trips"} if wording.has_vans(own) else {}
        columns[own.name] |= {"benefit": benefit} if has_benefit else {}
        columns[own.name] |= {"losing": "lose, per 1,000 trips"} if wording.withdrawn(own) else {}
    denominators = ({"people": "people who travel"} if _has_persons(project) else {}) | {"trips": "trips a day"}
    keys = ["by", "group"]
    stakes = (groups["riders"] + groups["worse_off"]).groupby([groups[key] for key in keys], sort=False).max()
    place = stakes.groupby("by", sort=False).rank(method="first", ascending=False)
    longest = max((size for size in range(3, most_rows) if (place <= size).sum() <= most_rows), default=3)
    shown = stakes.index[place <= longest][:most_rows]
    figures = groups.set_index([*keys, "design"]).to_dict("index")
    rows_in_the_file = project.designs[0].design.days / project.grouping.scale
    rows: list[GroupRow] = []
    for number, (by, group) in enumerate(shown):
        sizes = figures[by, group, project.designs[0].name]
        cells = [roughly(sizes[column]) for column in denominators]
        cells += [_rate(figures[by, group, name], column) for name, own in columns.items() for column in own]
        title = "" if number and shown[number - 1][0] == by else _TITLES.get(by, _in_words(by.removesuffix(" (--by)")))
        name = _in_words(group) if by in (EVERYBODY, _MODE) else group
        rows.append(GroupRow(title, f"{name} *" if sizes["trips"] * rows_in_the_file < _FEW_ROWS else name, cells))
    key = ["A group has all of its trips that were appraised, whether or not they may book."]
    key += ["“Rides” are by van."] if any(map(wording.has_vans, project.designs)) else []
    if has_benefit:
        key.append(
            f"“Benefit” is what the change is worth to them, {_benefit_unit(project)}, after fares, time and comfort."
        )
    if has_benefit and _MODE in stakes:
        key.append("It is the worth of people's choices, whichever they take today, so it is not split by mode.")
    if any(map(wording.withdrawn, project.designs)):
        key.append("“Lose” counts the trips by transit whose journey gets worse.")
    if ((groups["benefit"] < 0) & (groups["worse_off"] == 0)).any():
        key.append("A group with no such trip can still lose benefit, as it loses the choice of the line.")
    if AGE in stakes and not wording.are_bookings(project.designs[0]):
        ages = {own.parameters.service.min_age for own in project.designs}
        key += [f"Nobody under {min(ages):g} may book."] if min(ages) else []
    if any(text.endswith("*") for row in rows for text in (row.group, *row.cells)):
        key.append(
            f"* marks what is largely luck: a group of under {_FEW_ROWS} of the sample's trips, or a rate that rests "
            f"on under {FEW_CASES} that ride or lose."
        )
    if left_out := len(stakes) - len(shown):
        key.append(f"Left out for room: {left_out:,} groups with fewer riders and losers.")
    if missing := [words for by, words in ((AGE, "ages"), (DRIVING, "who can drive")) if by not in stakes]:
        key.append(f"The trips do not give {' or '.join(missing)}.")
    rates = {name: list(own.values()) for name, own in columns.items()}
    return GainsTable(list(denominators.values()), rates, rows, " ".join(key))


def _rate(figures: dict[Hashable, float], column: str) -> str:
    return finely(figures[column]) + ("*" if figures[f"{column}_is_luck"] else "")


def _in_words(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")


def places(project: ProjectFindings) -> Places:
    """Return the benefit in each district, or else in each square of a grid. Bookings have their rides instead."""
    if (districts := project.grouping.districts) is not None:
        groups = project.groups[project.groups["by"] == DISTRICT]
        shapes = dict(zip(districts.names, districts.shapes, strict=True))
        where = "district"
    else:
        groups, shapes, side = _in_squares(project)
        where = f"square of {side:g} km"
    groups = with_rates(groups, project)
    has_benefit = groups["benefit"].notna().any()
    column = "benefit" if has_benefit else "riders_per_1000_trips"
    rates, is_luck = (
        groups.pivot_table(values, "group", "design", dropna=False).reindex(
            index=list(shapes), columns=[own.name for own in project.designs]
        )
        for values in (column, f"{column}_is_luck")
    )
    unit = f"Benefit {_benefit_unit(project)}" if has_benefit else "Rides for each 1,000 trips"
    caption = (
        f"By the {where} in which people {'live or begin their day' if _has_persons(project) else 'live or set out'}."
    )
    slight = 0 if districts else _SLIGHT * np.nan_to_num(rates.abs().stack().quantile(0.98))
    if (is_losing := rates < -slight).any(axis=None):
        caption += " Hatched places lose." if districts else " Hatched places clearly lose."
    if districts and is_luck.eq(1).any(axis=None):
        caption += " A figure with * is largely luck."
    names = list(shapes) if districts else []
    return Places(np.array(list(shapes.values()), object), names, rates, is_losing, is_luck.eq(1), unit, caption)


def _in_squares(project: ProjectFindings) -> tuple[pd.DataFrame, dict[str, shapely.Polygon], float]:
    """Return rows like those of `groups.csv` for the squares that hold some trips, their shapes, and their side."""
    grouping = project.grouping
    demand = project.designs[0].design.whole_day.demand
    homes = homes_of(demand, project.network).reindex(demand.table.index).set_axis(demand.table["id"])
    points = Routes(project.network).places(grouping.trips["trip"].map(homes))
    km_per_degree = _KM_PER_DEGREE * np.array([np.cos(np.radians(points[:, 1].mean())), 1])
    reach = np.ptp(np.quantile(points, [0.02, 0.98], axis=0) * km_per_degree, axis=0).max()
    across = min(_SQUARES, max(np.sqrt(len(points) / _FEW_ROWS), 3))
    side = next((side for side in _SIDES if side * across >= reach), _SIDES[-1])
    step = side / km_per_degree
    corners, square, counts = np.unique(points // step, axis=0, return_inverse=True, return_counts=True)
    squares = grouping._replace(trips=grouping.trips[["trip", "person"]].assign(square=square))
    groups = pd.concat([squares.table(own.name, own.central) for own in project.designs], ignore_index=True)
    shapes = {
        str(number): shapely.box(*corner * step, *(corner + 1) * step)
        for number, corner in enumerate(corners)
        if counts[number] >= min(_FEW_IN_A_SQUARE, counts.max())
    }
    return groups, shapes, side

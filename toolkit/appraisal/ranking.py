"""Which of a project's designs does best on each of four measures, and in how many draws. It recommends none.

A design with no vans, or one that turns away too many, would win on cost and driving by carrying few. So only those
that meet the standard are ranked, and none wins a draw in which it misses the standard. The cost a rider is
ranked before any saving on withdrawn lines: net of that it may be negative, and would then improve with fewer riders.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.appraisal import wording
from hyperpool.appraisal.findings import ProjectFindings
from hyperpool.appraisal.groups import CANNOT_DRIVE, DRIVING
from hyperpool.appraisal.wording import named, people, roughly
from hyperpool.results.service.hubs import joined
from hyperpool.results.words import counted

RIDERS, COST, DRIVEN, CARLESS = "riders", "public_cost_per_rider", "net_km", "riders_who_cannot_drive"
MEASURES = {RIDERS: "riders", COST: "cost a rider", DRIVEN: "driving", CARLESS: "people who cannot drive"}
_LOWER_IS_BETTER = (COST, DRIVEN)


class Best(NamedTuple):
    """The designs that do best on a `measure` in the central case. There are several if they look the same, rounded."""

    measure: str
    designs: list[str]
    value: str
    draws: str  # which design does best in how many
    remark: str = ""
    caveat: str = ""  # without which a headline would mislead

    @property
    def sentence(self) -> str:
        if not self.designs:
            return f"On {self.measure}: {self.remark}"
        verb = "does best" if len(self.designs) == 1 else "are level"
        return f"On {self.measure}, {named(self.designs)} {verb}: {self.value}. {self.draws} {self.remark}".strip()


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `designs.csv` or `draws.csv` that can win, with the cost a rider that is ranked."""
    rows = table[table["meets_standard"].astype(bool) & (table["vehicles"] > 0)]
    return rows.assign(**{COST: before_the_saving(rows)})


def leaders(values: pd.Series, column: str) -> list[str]:
    """Return the index of each value that is the best of a measure."""
    values = values.dropna().astype(float)
    best = values.min() if column in _LOWER_IS_BETTER else values.max()
    return list(values.index[np.isclose(values, best)])


def wins(table: pd.DataFrame, draws: pd.DataFrame, column: str) -> tuple[pd.Series, int]:
    """Return the number of draws in which each ranked design alone does best, and the number that are tied."""
    names = ranked(table)["design"]
    rivals = ranked(draws[draws["design"].isin(names)]).set_index("design")
    first = [leaders(own[column], column) for _, own in rivals.groupby("draw")]
    alone = pd.Series([own[0] for own in first if len(own) == 1], dtype="str").value_counts()
    return alone.reindex(names, fill_value=0), sum(len(own) > 1 for own in first)


def forfeits(table: pd.DataFrame, draws: pd.DataFrame, column: str) -> pd.Series:
    """Return the number of draws that each ranked design would have won, had it not missed the standard in them."""
    rivals = draws[draws["design"].isin(ranked(table)["design"])]
    regardless = ranked(rivals.assign(meets_standard=True, misses=~rivals["meets_standard"].astype(bool)))
    lost = []
    for _, own in regardless.set_index("design").groupby("draw"):
        lost += [name for name in leaders(own[column], column) if own["misses"][name]]
    return pd.Series(lost, dtype="str").value_counts()


def best_designs(project: ProjectFindings) -> list[Best]:
    """Return who does best on each measure, or nothing if fewer than two designs can be ranked."""
    return [_best(project, column) for column in MEASURES] if len(ranked(project.table)) > 1 else []


def _best(project: ProjectFindings, column: str) -> Best:
    values = ranked(project.table).set_index("design")[column].astype(float)
    if values.isna().all():
        why = "the trips do not say who can drive." if column == CARLESS else "nobody rides."
        return Best(MEASURES[column], [], "", "", why)
    names = leaders(values.map(wording.rounded), column)
    value = values[names[0]]
    written = {
        RIDERS: f"{people(value)} a day",
        COST: wording.rough_money(value, project.designs[0].parameters.currency),
        DRIVEN: f"{wording.more_or_less(value)} a day than today",
        CARLESS: f"{people(value)} of their trips a day are by van",
    }
    caveat = " (it adds the least)" if column == DRIVEN and value > 0 and len(names) == 1 else ""
    riders = ranked(project.table).set_index("design")[RIDERS]
    if caveat and riders[names[0]] < riders.max() / 2:
        caveat = f" (it adds the least, but carries only {people(riders[names[0]])} a day)"
    if column == DRIVEN:
        caveat = _caveat_on_the_buses(project, names) or caveat
    if column == CARLESS and (_of_the_carless(project, "benefit_per_year").reindex(names) < 0).any():
        caveat = " (by their rides, though on balance they lose)"
    draws = _in_the_draws(project, column, names)
    return Best(MEASURES[column], names, written[column], draws, _about_the_buses(project, column, names), caveat)


def _caveat_on_the_buses(project: ProjectFindings, names: list[str]) -> str:
    """Return a caveat if a winner on driving would lose, or would add driving, without its withdrawn lines' km."""
    rivals = set(ranked(project.table)["design"])
    km = {own: wording.km_of_cars_and_vans(own).central for own in project.designs if own.name in rivals}
    if not (winners := [km[own] for own in km if own.name in names and wording.withdrawn(own)]):
        return ""
    if len(names) == 1 and winners[0] > min(km.values()):
        return " (only by the lines that it withdraws)"
    return " (though cars and vans drive more)" if max(winners) > 0 else ""


def _of_the_carless(project: ProjectFindings, column: str) -> pd.Series:
    """Return a column of `groups.csv` for those who cannot drive, by design."""
    groups = project.groups
    return groups[(groups["by"] == DRIVING) & (groups["group"] == CANNOT_DRIVE)].set_index("design")[column]


def _in_the_draws(project: ProjectFindings, column: str, names: list[str]) -> str:
    counts, tied = wins(project.table, project.draws, column)
    total = project.draws["draw"].nunique()
    others = counts.drop(names[0]).sort_values(ascending=False, kind="stable")
    parts = [f"{named([name])} in {count}" for name, count in others.items() if count or name in names]
    parts += [f"{tied} {'is' if tied == 1 else 'are'} tied"] if tied else []
    if missed := total - counts.sum() - tied:
        parts.append(f"none qualifies in {missed}")
    who = "It" if len(names) == 1 else named(names[:1])
    said = "; ".join([f"{who} is best in {counts[names[0]]} of {counted(total, 'draw')}", *parts]) + "."
    lost = forfeits(project.table, project.draws, column)
    for count, own in lost.groupby(lost, sort=False):
        said += f" {named(own.index)} would lead in {count} more but for turning away too many."
    return said


def before_the_saving(table: pd.DataFrame) -> pd.Series:
    """Return the public cost a rider of each row of `designs.csv` or `draws.csv`, had no bus been saved."""
    net = table["public_cost_per_year"].astype(float)
    saved = table["bus_cost_saved_per_year"].astype(float)
    return table[COST].astype(float) * (1 + saved / net).where(saved > 0, 1)


def _about_the_buses(project: ProjectFindings, column: str, names: list[str]) -> str:
    """Return what the withdrawn lines have to do with a win."""
    rivals = ranked(project.table)
    cutting = rivals["design"][rivals["bus_cost_saved_per_year"] > 0]
    if column == COST and len(cutting):
        net = project.table.set_index("design")[COST][cutting].astype(float).dropna()
        said = "That leaves out the saving on withdrawn lines."
        if net.empty:
            return said
        cost = wording.rough_money(net.min(), project.designs[0].parameters.currency)
        return f"{said} Net of it, {named([str(net.idxmin())])} {f'costs {cost}' if net.min() > 0 else 'saves money'}."
    if not (winners := [own for own in project.designs if own.name in names and wording.withdrawn(own)]):
        return ""
    if column == DRIVEN:
        where = f" in {named([winners[0].name])}" if len(names) > 1 else ""
        return (
            f"The withdrawn lines{where} ran {roughly(wording.km_withdrawn(winners[0]))} km. Cars and vans alone drive "
            f"{wording.more_or_less(wording.km_of_cars_and_vans(winners[0]).central)}."
        )
    if column == CARLESS and (losing := _of_the_carless(project, "worse_off").reindex(names).max()) > 0:
        return f"But {people(losing)} of their trips a day are worse off by the withdrawal."
    return ""


def summary(project: ProjectFindings) -> str:
    """Return the headline of several designs."""
    rivals = list(ranked(project.table)["design"])
    standard = wording.standard_of(project.designs[0])
    count = len(project.designs)
    if len(rivals) < 2:
        who = f"only {named(rivals)}" if rivals else "none"
        return f"Of the {count} designs, {who} carries {standard} of those who ask, so they are not ranked."
    measures: dict[tuple[str, ...], list[str]] = {}
    for best in best_designs(project):
        if best.designs:
            measures.setdefault(tuple(best.designs), []).append(best.measure + best.caveat)
    parts = [
        f"{named(names)} {'does best' if len(names) == 1 else 'are level'} on {joined(own)}"
        for names, own in measures.items()
    ]
    among = f"Of the {count} designs" if len(rivals) == count else f"Of the {len(rivals)} designs that can be ranked"
    return f"{among}, {'; '.join(parts)}."


def about_the_unranked(project: ProjectFindings) -> list[str]:
    """Return a sentence on each design that is left out of a ranking."""
    rivals = set(ranked(project.table)["design"])
    return [
        f"{named([own.name])} is not ranked, because it "
        + (f"carries under {wording.standard_of(own)} of those who ask." if wording.has_vans(own) else "has no vans.")
        for own in project.designs
        if len(rivals) > 1 and own.name not in rivals
    ]

"""What differs between two designs, or between the designs of two appraisals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.planning.comparison import Comparison, about_the_demand, differences, for_whom, settings_but_the_fleet
from hyperpool.results import folder as files
from hyperpool.results.record import AppraisalRecord, DesignRecord, ServiceRecord
from hyperpool.results.words import share


class Indicator(NamedTuple):
    title: str
    sign: int  # 1 if more is ahead, and -1 if less is
    total: str  # the column of `service.csv` that it comes from


INDICATORS = {
    "vehicles": Indicator("vehicles", -1, "vehicles"),
    "asking": Indicator("would ride a day", 1, "asking"),
    "riders": Indicator("riders a day", 1, "riders"),
    "riders_who_cannot_drive": Indicator("of whom cannot drive", 1, "riders_who_cannot_drive"),
    "served_share": Indicator("share carried", 1, "served_share"),
    "riders_per_hour": Indicator("riders a paid hour", 1, "riders_per_hour"),
    "operating_cost_per_year": Indicator("operating cost a year", -1, "operating_cost"),
    "fares_per_year": Indicator("fares a year", 1, "revenue"),
    "transit_fares_lost_per_year": Indicator("transit fares lost a year", -1, "transit_fares_lost"),
    "bus_cost_saved_per_year": Indicator("saved on lines a year", 1, "bus_cost_saved"),
    "public_cost_per_year": Indicator("public cost a year", -1, "public_cost"),
    "public_cost_per_rider": Indicator("public cost a rider", -1, "public_cost"),
    "net_km": Indicator("net km a day", -1, "net_km"),
    "net_co2_kg": Indicator("net CO2 a day (kg)", -1, "net_co2_kg"),
    "benefit_per_year": Indicator("benefit a year", 1, "benefit"),
    "worse_off": Indicator("trips worse off a day", -1, "worse_off"),
    "stranded": Indicator("trips stranded a day", -1, "stranded"),
}
OF_A_WITHDRAWAL = ["bus_cost_saved_per_year", "worse_off", "stranded"]
_SAME_SPANS = ["value_of_time", "cost_of_driving"]  # in any appraisal, so equal draws have equal values of these
_PLACE = ["case", "assumption", "value", "vehicles"]


@dataclass(frozen=True, eq=False)
class DesignSide:
    """What a comparison needs of a design."""

    name: str
    folder: Path
    record: AppraisalRecord
    run: ServiceRecord  # of its first central run
    run_folder: Path
    figures: pd.DataFrame  # by indicator: `central`, `low` and `high`
    draws: pd.DataFrame  # it is empty up to 1.3.1
    meets_standard: bool


class AppraisalSide(NamedTuple):
    """The designs on one side of a comparison, with the cautions that came with them."""

    name: str
    designs: list[DesignSide]
    cautions: list[str]


def appraisal_in(folder: Path, only: Sequence[str] = ()) -> AppraisalSide:
    """Read an appraisal, or one design's folder in a project's. With `only`, just the designs of those names."""
    record = files.read_record(folder, AppraisalRecord)
    own_name = folder.resolve().name
    listed = record.appraisal.designs or [DesignRecord(name=own_name, folder=".")]
    designs = [_design(own.name, folder / own.folder) for own in listed if not only or own.name in only]
    if len(designs) == 1 and designs[0].record.appraisal.is_part:
        return AppraisalSide(designs[0].name, designs, designs[0].record.appraisal.cautions)
    return AppraisalSide(record.appraisal.title or own_name, designs, record.appraisal.cautions)


def _design(name: str, folder: Path) -> DesignSide:
    record = files.read_record(folder, AppraisalRecord)
    table, runs = (files.read_table(folder, own, record) for own in ("appraisal.csv", "runs.csv"))
    central = table.query("case == 'central' and assumption.isna()")
    run_folder = folder / runs.merge(central[_PLACE])["folder"].iloc[0]
    run = files.read_record(run_folder, ServiceRecord)
    if "draws.csv" in record.files:
        draws = files.read_table(folder, "draws.csv", record)
        row = files.read_table(folder, "designs.csv", record).iloc[0]
        endings = {"central": "", "low": "_low", "high": "_high"}
        columns = {side: [row[key + ending] for key in INDICATORS] for side, ending in endings.items()}
        figures = pd.DataFrame(columns, list(INDICATORS), dtype=float)
    else:
        draws = pd.DataFrame()
        means = runs.groupby(_PLACE, dropna=False).mean(numeric_only=True).reset_index()
        each = _figures_of(table[_PLACE].merge(means), run.settings.service.days)
        figures = pd.DataFrame({"central": each.loc[central.index[0]], "low": each.min(), "high": each.max()})
    return DesignSide(name, folder, record, run, run_folder, figures, draws, bool(central["meets_standard"].iloc[0]))


def _figures_of(totals: pd.DataFrame, days_a_year: float) -> pd.DataFrame:
    """Return the indicators from rows of `service.csv`, for an appraisal that has no `designs.csv`."""
    table = pd.DataFrame({key: totals.get(own.total, np.nan) for key, own in INDICATORS.items()}, dtype=float)
    table = table.fillna(dict.fromkeys(OF_A_WITHDRAWAL, 0))
    for key in table.columns.drop(["vehicles", "served_share", "riders_per_hour"]):
        table[key] *= (days_a_year if key.endswith("_per_year") else 1) / totals["days"]
    table["public_cost_per_rider"] /= table["riders"].where(table["riders"] > 0)
    return table


def compared_appraisals(a: AppraisalSide, b: AppraisalSide) -> Comparison:
    """Return what differs from each design of `a` to its match in `b`."""
    pairs, unmatched = _pairs(a, b)
    parameters = {name: differences(*map(_settings_of, pair)) for name, pair in pairs.items()}
    indicators = {name: _indicators(*pair) for name, pair in pairs.items()}
    notes = dict[str, list[str]]()
    for name, pair in pairs.items():
        for note in _notes(*pair):
            notes.setdefault(note, []).append(name)
    about_the_pairs = [note if len(own) == len(pairs) else f"{', '.join(own)}: {note}" for note, own in notes.items()]
    all_notes = [*about_the_pairs, *unmatched, *for_whom(a.cautions, b.cautions)]
    names = (a.name, b.name)
    return Comparison(names, _stacked(parameters), _stacked(indicators), pd.DataFrame(), all_notes, "appraisal")


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["design"]).reset_index("design").reset_index(drop=True)


def _pairs(a: AppraisalSide, b: AppraisalSide) -> tuple[dict[str, tuple[DesignSide, DesignSide]], list[str]]:
    """Return the designs to compare by a name for each pair, and notes on those that have no match."""
    if len(a.designs) == len(b.designs) == 1:
        pair = a.designs[0], b.designs[0]
        return {" and ".join(dict.fromkeys(own.name for own in pair)): pair}, []
    in_b = {own.name: own for own in b.designs}
    if not (pairs := {own.name: (own, in_b[own.name]) for own in a.designs if own.name in in_b}):
        hints = " ".join(how_to_name(side) for side in (a, b) if len(side.designs) > 1)
        raise InputError(f"A and B have no design of the same name, so it is not clear what to compare. {hints}")
    notes = [
        f"Only {letter} has {', '.join(left_out)}, which {'is' if len(left_out) == 1 else 'are'} left out."
        for letter, side in (("A", a), ("B", b))
        if (left_out := [own.name for own in side.designs if own.name not in pairs])
    ]
    return pairs, notes


def how_to_name(side: AppraisalSide) -> str:
    """Return a sentence that gives the folder of each of a project's designs."""
    folders = (f"{own.folder}" + ("" if own.folder.name == own.name else f" ({own.name})") for own in side.designs)
    return f"Name one design of '{side.name}' by its folder: {', '.join(folders)}."


def _settings_of(design: DesignSide) -> dict[str, str]:
    appraisal = design.record.appraisal
    fixed = appraisal.designs[0].vehicles if appraisal.designs else None
    options = {
        "city": design.record.city,
        "trips read": f"{design.run.rows.rows:,}",
        "--scale": f"{design.run.scale:g}",
        "--serve": f"{appraisal.serve:g}",
        "--draws": f"{len(design.draws)}",
        "--vehicles": "none" if fixed is None else f"{fixed}",
    }
    return options | settings_but_the_fleet(design.run)


def _share_draws(a: DesignSide, b: DesignSide) -> bool:
    if a.draws.empty or len(a.draws) != len(b.draws):
        return False
    return np.allclose(a.draws[_SAME_SPANS], b.draws[_SAME_SPANS])


def _is_ever_free(design: DesignSide) -> bool:
    """Say whether the public cost is below 0 anywhere. Then fewer riders would make the cost a rider look better."""
    drawn = design.draws.get("public_cost_per_year", [])
    return min([*design.figures.loc["public_cost_per_year"], *drawn]) < 0


def _indicators(a: DesignSide, b: DesignSide) -> pd.DataFrame:
    """Return a row for each indicator. The range of the change, and who is ahead, need draws that both share."""
    table = pd.concat(
        [own.figures.set_axis([side, f"{side}_low", f"{side}_high"], axis=1) for side, own in (("a", a), ("b", b))],
        axis=1,
    )
    table["change"] = table["b"] - table["a"]
    paired = pd.DataFrame(np.nan, table.index, ["change_low", "change_high", "a_ahead", "b_ahead", "draws"])
    if _share_draws(a, b):
        changes = (b.draws[list(INDICATORS)] - a.draws[list(INDICATORS)]).astype(float)
        lead = changes.round(9) * [own.sign for own in INDICATORS.values()]
        if _is_ever_free(a) or _is_ever_free(b):
            lead["public_cost_per_rider"] = np.nan
        paired["change_low"] = changes.quantile(0.1)
        paired["change_high"] = changes.quantile(0.9)
        counts = pd.DataFrame({"a_ahead": (lead < 0).sum(), "b_ahead": (lead > 0).sum(), "draws": lead.count()})
        paired[list(counts)] = counts[counts["draws"] > 0]
    return table.join(paired).rename_axis("indicator").reset_index()


def _notes(a: DesignSide, b: DesignSide) -> Iterator[str]:
    """Yield whatever limits the comparison of two designs."""
    remedy = "Make them designs of one project, which then share a constant."
    yield from about_the_demand(a.run.settings, b.run.settings, remedy)
    if (a.run.inputs.network, a.run.rows.rows, a.run.scale) != (b.run.inputs.network, b.run.rows.rows, b.run.scale):
        yield "A and B have different roads, trips or scales, so not every difference is the design's."
    if len({a.run.settings.currency, b.run.settings.currency} - {None, ""}) > 1:
        yield "A and B name different currencies, and no money is converted."
    one, other = (own.run.service.area for own in (a, b))
    if one and other and one.file == other.file and one.digest != other.digest:
        yield "The two areas have the same file name, but hold different junctions."
    if len(versions := {a.record.version, b.record.version}) > 1:
        yield f"They come from different versions, {' and '.join(sorted(versions))}, whose methods differ."
    yield from for_whom(list(_doubts(a)), list(_doubts(b)))
    if not (a.draws.empty or b.draws.empty or _share_draws(a, b)):
        yield "Their draws differ, so the changes have no range. Give both the same seed and --draws."
    if _is_ever_free(a) or _is_ever_free(b):
        yield (
            "A public cost can be below 0 here. Fewer riders then make the cost a rider look better, so compare the "
            "cost a year."
        )


def _doubts(design: DesignSide) -> Iterator[str]:
    if not design.meets_standard:
        standard = share(design.record.appraisal.serve)
        yield f"The central fleet carries less than the standard, {standard} of those who ask."
    if design.draws.empty:
        yield (
            "It was made without joint draws. Its ranges span its cases and one assumption at a time, so they are not "
            "like those of draws. Appraise it again for paired differences."
        )

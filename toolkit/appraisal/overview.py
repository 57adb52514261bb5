"""The first page of a brief: each design in a sentence, and one table of them side by side."""

from typing import NamedTuple

import pandas as pd

from hyperpool.appraisal import wording
from hyperpool.appraisal.findings import Findings, ProjectFindings
from hyperpool.appraisal.ranking import before_the_saving
from hyperpool.appraisal.variants import CENTRAL
from hyperpool.appraisal.wording import Range, central, finely, has_vans, people, range_of, roughly, withdrawn
from hyperpool.loaders.trips.times import as_clock
from hyperpool.results.service.costs import days_in
from hyperpool.results.service.hubs import hub_names, joined
from hyperpool.results.words import counted, duration

_UNTITLED = "An appraisal of shared vans"  # a city's name is only that of a file
_IN_THOUSANDS = 100_000  # a year's sums are written in thousands, if any is as large
_TODAY = {"car": "drive", "car_passenger": "get a lift", "transit": "take transit", "taxi": "take a taxi"}
_TODAY |= {"walk": "walk", "bike": "cycle"}


class Cell(NamedTuple):
    """A central figure, and its range if that says more."""

    central: str
    range: str = ""


class Row(NamedTuple):
    title: str
    cells: list[Cell]
    look: str = ""  # `part` for a term of a sum, `total` for the sum, `first` under a rule, `topic` for a heading


def title_of(project: ProjectFindings) -> str:
    return project.title or _UNTITLED


def descriptions(project: ProjectFindings) -> dict[str, str]:
    """Return each design in a sentence, by its name. It has the lesser terms only where the designs differ in them."""
    terms = [_lesser_terms(own) for own in project.designs if has_vans(own)]
    differing = [place for place, own in enumerate(zip(*terms, strict=True)) if len(set(own)) > 1]
    return {own.name: _description(own, differing) for own in project.designs}


def _description(found: Findings, terms: list[int]) -> str:
    lines = withdrawn(found)
    cut = f"{lines[:1].upper()}{lines[1:]} {'are' if lines.startswith('lines') else 'is'} withdrawn" if lines else ""
    if not has_vans(found):
        return f"{cut}, and no vans run."
    fixed = found.design.fixed
    fleet = "Vans run" if fixed is None else f"A fixed fleet of {counted(fixed, 'van')} runs"
    lesser = "".join(f", {_lesser_terms(found)[place]}" for place in terms)
    said = f"{fleet} {_where(found)}, {_when(found)}{lesser}. Riders pay {wording.fare_of(found)}."
    if len(modes := found.parameters.service.modes) < len(_TODAY):
        said += f" Only those who {joined([_TODAY[mode] for mode in modes], conjunction='or')} today may book."
    return f"{said} {cut}." if cut else said


def _where(found: Findings) -> str:
    service = found.parameters.service
    zone = "the whole town"
    if found.design.offer.area:
        residents = found.design.residents
        zone = f"a zone of {roughly(residents)} residents" if residents else "the zone on the map"
    said = f"within {zone}"
    if found.design.offer.area and service.area_ends == "either":
        said = f"to, from and within {zone}"
    if names := hub_names(found.central[0]):
        hubs = f"{'the hub' if len(names) == 1 else 'the hubs'} {joined(names, 4)}"
        said = f"{said}, and to and from {hubs}" if service.direct else f"only between {zone} and {hubs}"
    stops = found.design.job.stops
    return said if stops is None else f"{said}, calling at {counted(len(stops), 'set stop')}"


def _when(found: Findings) -> str:
    result = found.central[0]
    if result.vehicles[["start", "end"]].notna().all(axis=None) and not isinstance(found.design.offer.vehicles, int):
        return "in its own shifts"
    if hours := found.parameters.service.hours:
        return f"from {hours.replace('-', ' to ')}"
    days = pd.DataFrame(days_in(result.record, result.requests)["open"]).to_numpy(float)
    clock = result.record.on_the_clock(days.ravel()).reshape(-1, 2)
    clock = clock - clock[:, :1] // 86_400 * 86_400
    first, last = (as_clock(round(own / 300) * 300)[:5] for own in (clock[:, 0].min(), clock[:, 1].max()))
    return f"from about {first} to {last}"


def _lesser_terms(found: Findings) -> tuple[str, ...]:
    service = found.parameters.service
    walk = found.parameters.network.max_walk
    return (
        f"on {service.days:g} days a year",
        f"with {found.central[0].vehicles['seats'].max():.0f} seats",
        "booked the day before" if service.notice is None else f"booked {duration(service.notice)} ahead",
        "with any wait" if service.max_delay is None else f"with waits of up to {duration(service.max_delay)}",
        f"with walks of up to {duration(walk)}" if walk else "from door to door",
    )


def side_by_side(project: ProjectFindings) -> list[Row]:
    """Return the rows of the first page's table, with a cell for each design. A row that none has is left out."""
    designs = project.designs
    table = project.table
    currency = designs[0].parameters.currency
    cuts = any(map(withdrawn, designs))

    def row(title: str, column: str, written: wording.Writer, look: str = "") -> list[Row]:
        if table[column].isna().all():
            return []
        return [Row(title, [_cell(range_of(own, column), written) for own in designs], look)]

    sums = table.filter(like="_per_year").abs().max(axis=None)
    unit = 1000 if sums >= _IN_THOUSANDS else 1
    money_unit = ("thousands" + (f" of {currency}" if currency else "")) if unit > 1 else currency

    def yearly(value: float) -> str:
        return roughly(value / unit)

    def transit_fares(title: str, sign: int) -> list[Row]:
        """Return the row of what transit loses in fares, or with a `sign` of -1 gains, if it does in any design."""
        cells = []
        for own in designs:
            one, middle, other = (max(sign * value, 0) for value in range_of(own, "transit_fares_lost_per_year"))
            cells.append(_cell(Range(min(one, other), middle, max(one, other)), yearly))
        return [Row(title, cells, "part")] if any(cell != Cell("0") for cell in cells) else []

    def amount(value: float) -> str:
        return wording.rough_money(value, None)

    a_rider = f"Public cost a rider{f', {currency}' if currency else ''}"
    in_money = f", in {money_unit}" if money_unit else ""
    rows = [
        *row("Vans", "vehicles", wording.whole),
        *row("Riders a day", "riders", people),
        *row("who cannot drive", "riders_who_cannot_drive", people, "part"),
        Row("Carried, of those who ask", [_carried(own) for own in designs]),
        *([Row("Trips a day that lose by the withdrawal", list(map(_losers, designs)))] if cuts else []),
        Row(f"Money a year{in_money}", [], "first topic"),
        *row("Running the vans", "operating_cost_per_year", yearly, "part"),
        *row("less their fares", "fares_per_year", yearly, "part"),
        *transit_fares("plus fares that transit loses", 1),
        *transit_fares("less fares that transit gains", -1),
    ]
    rows += row("less the saving on withdrawn lines", "bus_cost_saved_per_year", yearly, "part") if cuts else []
    rows += row("Public cost", "public_cost_per_year", yearly, "part total")
    if cuts and table["riders"].any():
        cells = [_cell(_before_the_saving(own), amount) for own in designs]
        rows.append(Row(f"{a_rider}, before that saving", cells, "first"))
    else:
        rows += row(a_rider, "public_cost_per_rider", amount, "first")
    benefit = "Travellers' benefit a year" + (", thousands" if unit > 1 else "")
    rows += row(benefit, "benefit_per_year", yearly)
    rows += row("Change in driving, km a day", "net_km", wording.signed, "first")
    if cuts:
        cells = [_cell(wording.km_of_cars_and_vans(own), wording.signed) for own in designs]
        rows.append(Row("by cars and vans alone", cells, "part"))
    rows.append(Row("driven today by those who may book", [Cell(roughly(km)) for km in table["km_today"]], "part"))
    return rows + row("Change in CO2, kg a day", "net_co2_kg", lambda value: finely(value, "+"))


def is_any_central_outside(project: ProjectFindings) -> bool:
    """Say whether a main figure's central value lies outside its range, as it may when the draws are few."""
    columns = (
        "vehicles",
        "riders",
        "operating_cost_per_year",
        "public_cost_per_year",
        "public_cost_per_rider",
        "net_km",
    )
    ranges = [Range(*map(wording.rounded, range_of(own, column))) for own in project.designs for column in columns]
    return any(own.central < own.low or own.central > own.high for own in ranges)


def _cell(figure: Range, written: wording.Writer) -> Cell:
    middle = written(figure.central)
    span = figure.text(written)
    if span == middle or pd.isna(figure.low):
        return Cell(middle)
    return Cell(middle, f"draws: {span}" if span == written(figure.low) else span)


def _losers(found: Findings) -> Cell:
    cell = _cell(range_of(found, "worse_off"), people)
    if not has_vans(found) or not central(found)["worse_off"]:
        return cell
    carried = f"vans carry {people(wording.central_day(found)['worse_off_riders'])}"
    return cell._replace(range=f"{cell.range}; {carried}" if cell.range else carried)


def _carried(found: Findings) -> Cell:
    row = central(found)
    if not has_vans(found) or pd.isna(row["served_share"]):
        return Cell("-")
    carried = wording.carried(row["served_share"], found.searches[CENTRAL].standard)
    return Cell(carried, "" if row["meets_standard"] else f"misses {wording.standard_of(found)}")


def _before_the_saving(found: Findings) -> Range:
    low, high = before_the_saving(found.draws).quantile([0.1, 0.9])
    return Range(low, before_the_saving(found.row).iloc[0], high)

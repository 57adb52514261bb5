"""An appraisal's brief, for one design or several. It prints on three sheets for one, and on six for four."""

from importlib.metadata import version
from textwrap import shorten

from matplotlib.figure import Figure

from hyperpool.appraisal import answer, basis, cautions, details, gains, overview, ranking, wording
from hyperpool.appraisal.findings import ProjectFindings
from hyperpool.appraisal.result import BRIEF
from hyperpool.figures import appraisal as charts
from hyperpool.figures.designs import DesignMaps
from hyperpool.report.page import picture, render

_ROOM_FOR_NOTES = 900  # characters
_ROOM_FOR_LINES = ((19, 29), (24, 35))  # on the first page, at its usual size and a smaller: for one design and several
_USUAL_ROWS = 17  # of the first page's table, for which that room allows
_MOST_GROUPS = (17, 28)  # in the table of who gains, likewise


def html(project: ProjectFindings) -> str:
    """Return the page, which holds its own pictures."""
    several = len(project.designs) > 1
    places = gains.places(project)
    maps = DesignMaps(project)
    drawn = {"map": maps.of_the_designs()} | _charts(project)
    drawn |= {f"gains {number}": maps.of_the_gains(places, own) for number, own in enumerate(project.designs)}
    said = answer.answer_of(project)
    doubts = [cautions.without_advice(caution) for caution in said.cautions]
    leading = sum(map(cautions.undoes_the_answer, said.cautions))
    leading += len([*cautions.about_the_cost(project), *cautions.about_the_demand(project)])
    descriptions = overview.descriptions(project)
    notes = list(dict.fromkeys(note for own in project.designs for note in own.notes if note not in said.cautions))
    shown = _that_fit(cautions.for_the_last_page(notes))
    rows = overview.side_by_side(project)
    return render(
        BRIEF,
        project=project,
        several=several,
        with_vans=[own for own in project.designs if wording.has_vans(own)],
        title=overview.title_of(project),
        headline=said.headline,
        first_cautions=doubts[:leading],
        cautions=doubts[leading:],
        descriptions=descriptions,
        density=_density(project, [*doubts, said.headline * 2], list(descriptions.values()), len(rows)),
        standard=wording.standard_of(project.designs[0]),
        is_central_outside=overview.is_any_central_outside(project),
        rows=rows,
        gains=gains.gains_table(project, _MOST_GROUPS[several]),
        places=places,
        key_to_the_map=maps.key,
        answer=answer,
        basis=basis,
        details=details,
        ranking=ranking,
        notes=shown,
        has_more_notes=shown != notes,
        runs=sum(len(own.runs) + len(own.draw_runs) for own in project.designs),
        version=version("hyperpool"),
        pictures={name: picture(figure, dpi=240) for name, figure in drawn.items()},
    )


def _density(project: ProjectFindings, across: list[str], descriptions: list[str], rows: int) -> str:
    """Return the class that makes the first page's type small enough for all that it holds.

    That is the words `across` it, the `descriptions` beside its map, its table's `rows`, and the tallest of its cards.
    """
    several = len(project.designs) > 1
    lines = sum(len(said) // 125 + 1 for said in across) - 2 + max(rows - _USUAL_ROWS, 0)
    narrow = sum(len(said) // 60 + 1 for said in [*descriptions, *answer.about_the_demand(project)])
    lines += max(narrow, 15) if several else narrow // 2
    lines += max([0, *(len(best.sentence) // 32 - 4 for best in ranking.best_designs(project))])
    return ("", "dense", "dense denser")[sum(lines > room for room in _ROOM_FOR_LINES[several])]


def _charts(project: ProjectFindings) -> dict[str, Figure]:
    """Return the charts by the names that the template has for them. A design's own end in its number."""
    drawn = {}
    if len(project.designs) > 1:
        columns = {"riders": "riders", "cost": "public_cost_per_year", "km": "net_km"}
        drawn = {name: charts.draws(project, column) for name, column in columns.items()}
    for number, own in enumerate(project.designs):
        if wording.has_vans(own):
            drawn[f"modes {number}"] = charts.riders_by_mode(own)
            drawn[f"hours {number}"] = charts.riders_by_hour(own)
            drawn[f"cost moves {number}"] = charts.tornado(own, "public_cost_per_year")
            drawn[f"km moves {number}"] = charts.tornado(own, "net_km")
        if own.design.fixed is None:
            drawn[f"shares {number}"] = charts.share_against_vans(own)
            drawn[f"costs {number}"] = charts.cost_against_vans(own)
    return drawn


def _that_fit(notes: list[str]) -> list[str]:
    """Return as many of the notes as the last page has room for, each cut short if it is long."""
    shown = list[str]()
    for note in (shorten(note, 280, placeholder=" …") for note in notes):
        if sum(map(len, shown)) + len(note) <= _ROOM_FOR_NOTES:
            shown.append(note)
    return shown

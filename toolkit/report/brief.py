"""An appraisal's brief, ready to be written."""

from importlib.metadata import version
from textwrap import shorten

from hyperpool.appraisal import answer, details
from hyperpool.appraisal.findings import Findings
from hyperpool.figures import appraisal as drawings
from hyperpool.report.page import picture, render

BRIEF = "brief.html"
_ROOM_FOR_NOTES = 900  # characters, so that the brief keeps to three pages


def of_appraisal(found: Findings) -> str:
    currency = f", in {found.parameters.currency}" if found.parameters.currency else ""
    drawn = {
        "map": drawings.where_riders_start(found),
        "modes": drawings.riders_by_mode(found),
        "hours": drawings.riders_by_hour(found),
        "shares": drawings.share_against_vans(found),
        "costs": drawings.cost_against_vans(found),
        "cost_tornado": drawings.tornado(found, "public_cost_per_year", f"Public cost a year{currency}"),
        "km_tornado": drawings.tornado(found, "net_km", "Change in driving, km a day"),
        "lateness": drawings.punctuality(found),
    }
    notes = list[str]()
    for note in (shorten(note, 280, placeholder=" …") for note in found.notes):
        if sum(map(len, notes)) + len(note) <= _ROOM_FOR_NOTES:
            notes.append(note)
    return render(
        BRIEF,
        found=found,
        answer=answer,
        details=details,
        notes=notes,
        version=version("hyperpool"),
        pictures={name: picture(figure, dpi=260) for name, figure in drawn.items()},
    )

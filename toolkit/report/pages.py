"""The pages that are written together with their result: a brief, a calibration, a comparison and an inspection.

Each function imports what it draws, so that no command waits for the imports of another's page.
"""

from typing import TYPE_CHECKING

import pandas as pd

from hyperpool.loaders.trips.demand import no_dropped_rows
from hyperpool.report.page import picture, render
from hyperpool.results.folder import REPORT
from hyperpool.results.premises import GENERATED, premises_table
from hyperpool.results.words import label

if TYPE_CHECKING:
    from hyperpool.appraisal.findings import ProjectFindings
    from hyperpool.calibration.findings import CalibrationWithFits
    from hyperpool.inputs.inspection import Inspection, MappedInputs
    from hyperpool.planning.comparison import Comparison


def of_appraisal(project: "ProjectFindings") -> str:
    """Return the HTML of an appraisal's brief."""
    from hyperpool.report import brief

    return brief.html(project)


def of_calibration(city: str, found: "CalibrationWithFits") -> str:
    """Return the HTML of the page that shows how well a calibration fits."""
    from hyperpool.calibration import findings
    from hyperpool.calibration.fits import FittedChoices, FittedDrives
    from hyperpool.figures import calibration as drawings

    drawn = {}
    if isinstance(found.drives, FittedDrives):
        fit = found.drives.fit
        drawn = {"scatter": drawings.observed_and_predicted(fit), "speeds": drawings.speeds_map(found.network, fit)}
        if len(set(fit.models[fit.chosen].hourly_factors)) > 1:
            drawn["hours"] = drawings.speeds_by_hour(fit)
    if isinstance(found.choices, FittedChoices):
        drawn["shares"] = drawings.shares_by_distance(found.choices)
    return render(
        "calibration.html",
        city=city,
        found=found,
        words=findings,
        premises=premises_table(found.parameters),
        config=findings.files_of(found)[findings.CONFIG],
        pictures={name: picture(figure) for name, figure in drawn.items()},
    )


def of_comparison(comparison: "Comparison") -> dict[str, str]:
    """Return a comparison's page, by the name of its file."""
    from hyperpool.planning import comparison_cells as cells

    if comparison.kind == "appraisal":
        return {REPORT: render("comparison_of_appraisals.html", comparison=comparison, cells=cells)}
    services = comparison.kind == "service"
    page = render(
        "comparison.html",
        comparison=comparison,
        differing=cells.differing(comparison),
        premises=[note for note in comparison.notes if note.endswith(GENERATED)],
        services=services,
        figures={
            "The services" if services else f"The {label(level)} level": cells.side_by_side(comparison, level)
            for level in comparison.indicators["level"].unique()[::-1]
        },
        winners=cells.winners(comparison),
        moves=cells.moves(comparison),
        extremes=cells.extremes(comparison),
    )
    return {REPORT: page}


def of_inspection(name: str, found: "Inspection", seen: "MappedInputs") -> dict[str, str | pd.DataFrame]:
    """Return an inspection's page and its table of dropped rows, by the names of their files."""
    from hyperpool.figures.inspection import inputs_map
    from hyperpool.report import purposes
    from hyperpool.results.routes import Routes

    dropped = seen.demand.dropped if seen.demand else no_dropped_rows()
    reasons = dropped.groupby("reason")["row"].agg(
        rows=lambda rows: f"{len(rows):,}", first=lambda rows: ", ".join(map(str, rows[:5]))
    )
    routes = Routes(seen.network)
    by_purpose = seen.demand and purposes.of_demand(seen.demand, routes, seen.area.geojson if seen.area else None)
    drawn = {"map": inputs_map(seen, routes)} | (by_purpose.figures if by_purpose else {})
    page = render(
        "inspection.html",
        name=name,
        found=found,
        premises=[sentence for sentence in found.sentences if sentence == GENERATED],
        reasons=reasons,
        purposes=by_purpose,
        pictures={title: picture(figure) for title, figure in drawn.items()},
    )
    return {REPORT: page, "dropped.csv": dropped}

"""A calibration: which drive times and which choice of mode do the user's own trips show?"""

from pathlib import Path

from hyperpool.calibration.findings import CONFIG, Calibration, CalibrationWithFits, files_of
from hyperpool.calibration.fits import SPEED_FILE
from hyperpool.calibration.steps import calibrated
from hyperpool.context import RunContext
from hyperpool.inputs.offer import offered
from hyperpool.inputs.sources import Inputs
from hyperpool.inputs.vehicles import as_vehicles
from hyperpool.kinds.registry import Kind
from hyperpool.requests import CalibrationRequest
from hyperpool.results import folder as files
from hyperpool.results.folder import REPORT
from hyperpool.results.record import CalibrationRecord
from hyperpool.results.run import provenance
from hyperpool.travellers.choosing import with_uptake
from hyperpool.travellers.transit import TransitFinder


class CalibrationKind(Kind):
    def solve(self, request: CalibrationRequest, context: RunContext) -> CalibrationWithFits:
        parameters = with_uptake(request.parameters, request.uptake)
        fleet = as_vehicles(1 if request.vehicles is None else request.vehicles)
        files.check_writable(request.folder, (CONFIG, SPEED_FILE, REPORT), self.name)
        inputs = Inputs(request.city, request.trips, request.stops, vehicles=fleet)
        job, offer = offered(inputs, inputs.job(parameters, context, request.trips.sample), request.area, context)
        with context.part(0.85):
            transit = TransitFinder(request.transit, inputs.trips.crs, context)
            found = calibrated(inputs, job, offer, transit, request.folder, context, riders=request.riders)
        save(found, inputs.city_name, request.folder, context)
        return found

    def open(self, folder: Path) -> Calibration:
        return Calibration.open(folder)


def save(found: CalibrationWithFits, city: str, folder: Path, context: RunContext) -> None:
    """Write the fit's configuration, its tables and its page."""
    from hyperpool.report.pages import of_calibration

    with context.phase("the report", share=1):
        contents = files_of(found) | {REPORT: of_calibration(city, found)}
    record = CalibrationRecord(
        city=city, findings=found.sentences, doubts=found.doubts, notes=found.notes, **provenance(found.parameters)
    )
    files.replace(folder, contents, record)


KIND = CalibrationKind(CalibrationRequest.kind)

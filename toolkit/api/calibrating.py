"""Fitting drive times and the choice of mode to the user's own trips."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters, ParameterSource, as_parameters
from hyperpool.planning.transit.sources import Source
from hyperpool.planning.transit.today import journeys_for
from hyperpool.progress import Progress, Watch
from hyperpool.results import folder as files
from hyperpool.results.run import provenance
from hyperpool.runs import calibration
from hyperpool.runs.calibrated import CONFIG, Calibration, files_of
from hyperpool.runs.calibration import SPEED_FILE, Choices, Drives
from hyperpool.runs.job import Job
from hyperpool.runs.service.choosing import with_uptake
from hyperpool.runs.service.fleet import VehicleSource, as_vehicles
from hyperpool.runs.service.offer import Offer, offered
from hyperpool.runs.service.population import with_service_constant
from hyperpool.runs.sources import City, Inputs, Location, TripSource


def calibrate(
    city: City,
    trips: TripSource,
    parameters: ParameterSource = None,
    *,
    out: Location,
    uptake: float | None = None,
    riders: int | None = None,
    vehicles: VehicleSource | None = None,
    stops: pd.DataFrame | Location | None = None,
    area: Location | None = None,
    osm: Location | None = None,
    gtfs: Location | Sequence[Location] = (),
    date: str | datetime.date | None = None,
    start: str = "08:00",
    otp: str | None = None,
    progress: Progress | bool | None = None,
) -> Calibration:
    """Fit drive times to the trips' durations, and a logit to their modes, whichever they bring.

    The folder `out` gets `config.toml`, any file that it names, and `report.html`. The answer's `parameters` are that
    configuration, its `sentences` say what was and was not fitted, and `errors` and `estimates` have the figures.

    `uptake` is the share of the trips that may book which would ask for a ride. In its place, `riders` and `vehicles`
    describe a service that already runs, in the hours of the trips. The other arguments are those of `run_service`.
    """
    if (riders is None) != (vehicles is None) or (riders is not None and uptake is not None):
        raise InputError("give either --uptake, or --riders and --vehicles together")
    if riders is not None and (not isinstance(riders, int) or riders < 1):
        raise InputError(f"--riders takes a whole number of 1 or more, not {riders}")
    parameters, fleet = with_uptake(as_parameters(parameters), uptake), as_vehicles(1 if vehicles is None else vehicles)
    files.check_writable(Path(out), (CONFIG, SPEED_FILE, "report.html"), "calibration")
    watch, inputs = Watch(progress), Inputs(city, trips, stops, (), fleet)
    job, offer = offered(inputs, inputs.job(parameters, watch, inputs.trips.sample), fleet, area, watch)
    network, source = inputs.driven(parameters, watch), Source(osm, gtfs, date, start, otp)
    found = fitted(network, job, offer, source, Path(out), watch, riders)
    save(found, inputs.city_name, Path(out), watch)
    return found


def fitted(
    network: Network, job: Job, offer: Offer, source: Source, out: Path, watch: Watch, riders: int | None = None
) -> Calibration:
    """The job is as it was read. The answer's parameters name a file of speeds in `out`, which `save` writes."""
    job, parameters = job.announced(network, watch, against_durations=False), job.parameters
    if isinstance(drives := calibration.fitted_drives(network, job, watch), Drives):
        network, parameters = calibration.with_drives(network, parameters, drives.fit, str(out.absolute() / SPEED_FILE))
        for note in drives.durations.notes:
            watch.note(note)
    choices: Choices | str = "choice.model is all, so the trips are bookings"
    if parameters.choice.model != "all":
        unfitted = {"model": "logit", "constants": None, "transit_line": None}
        choosing = _prepared(job, parameters.replace({"choice": unfitted}), network)
        offer = replace(offer, journeys=journeys_for(network, choosing, offer.columns, source, watch))
        choices = calibration.fitted_choices(network, choosing, offer, watch)
    if isinstance(choices, Choices):
        afresh = {"service_constant": None, "uptake": parameters.choice.uptake} if parameters.choice.uptake else {}
        parameters = parameters.replace({"choice": unfitted | afresh, "calibration": dict(parameters.calibration)})
        parameters = calibration.with_choices(parameters, choices)
    if riders:
        parameters = calibration.matched(
            network, _prepared(job, with_uptake(parameters, 0.5), network), offer, riders, watch
        )
    elif parameters.choice.model == "logit" and parameters.choice.uptake:
        parameters = with_service_constant(network, _prepared(job, parameters, network), offer)
    return Calibration(
        parameters, list(dict.fromkeys([*job.notes, *watch.notes])), network, drives, choices, job.demand.dropped
    )


def _prepared(job: Job, parameters: Parameters, network: Network) -> Job:
    return replace(job, parameters=parameters).prepared(network)


def save(found: Calibration, city: str, out: Path, watch: Watch) -> None:
    from hyperpool.report.calibration import of_calibration

    with watch.phase("the report"):
        contents = files_of(found) | {"report.html": of_calibration(city, found)}
    record = {"kind": "calibration", "city": city, "findings": found.sentences, "notes": found.notes}
    files.replace(out, contents, record | provenance(found.parameters))

"""A calibration, in order: drive times, then the choice of mode, whose costs depend on them, then the uptake."""

from dataclasses import replace
from pathlib import Path

from hyperpool.calibration import fits
from hyperpool.calibration.findings import CalibrationWithFits
from hyperpool.calibration.fits import SPEED_FILE, FittedChoices, FittedDrives
from hyperpool.calibration.observations import Observations, observations_of
from hyperpool.context import RunContext
from hyperpool.fitting.logit import TERMS
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer
from hyperpool.inputs.people import about_placeholders, are_generated
from hyperpool.inputs.sources import Inputs
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters, is_stated
from hyperpool.results.premises import GENERATED
from hyperpool.timetables.journeys import about_the_coverage
from hyperpool.travellers.choosing import with_uptake
from hyperpool.travellers.population import with_service_constant
from hyperpool.travellers.transit import TransitFinder, as_today

_UNFITTED_LOGIT = {"model": "logit"} | dict.fromkeys((*TERMS, "km_range", "transit_line"))


def calibrated(
    inputs: Inputs,
    job: Job,
    offer: Offer,
    transit: TransitFinder,
    folder: Path,
    context: RunContext,
    *,
    riders: int | None = None,
    keep_drives: bool = False,
    sets_the_reference_fare: bool = True,
) -> CalibrationWithFits:
    """Fit whatever the trips of a job can tell. The job is as it was read from the `inputs`, and not yet prepared.

    With `riders`, the uptake is the one at which the offer's fleet carries so many. The parameters that are returned
    may name a file of speeds in `folder`, which the caller is to write. An uptake holds at the job's own fare, if that
    `sets_the_reference_fare`.
    """
    parameters = job.parameters
    network = inputs.driven(parameters, context)
    job = job.announced(network, context, against_durations=keep_drives)
    observations = observations_of(inputs, job, context)
    for note in (*_about_the_weights(observations), *about_placeholders(observations.demand)):
        context.note(note)

    drives: FittedDrives | str = fits.ALREADY_FITTED
    if not keep_drives:
        with context.part(0.1 if riders else 0.7):
            drives = fits.fitted_drives(network, replace(job, demand=observations.demand), context)
    if isinstance(drives, FittedDrives):
        network, parameters = fits.with_drives(network, parameters, drives.fit, str(folder.absolute() / SPEED_FILE))
        for note in drives.durations.notes:
            context.note(note)

    choices: FittedChoices | str = "choice.model is all, so the trips are bookings"
    cautions = [GENERATED] if are_generated(job.demand) else []
    if parameters.choice.model != "all":
        logit = as_today(parameters).replace({"choice": _UNFITTED_LOGIT})
        observed = _prepared(replace(job, demand=observations.with_mean_tastes(parameters)), logit, network)
        journeys = transit.offer_for(network, observed, offer).journeys
        choices = fits.fitted_choices(
            network, observed, replace(offer, journeys=journeys), observations.weights, context
        )
        if journeys is not None:
            cautions += about_the_coverage(journeys["reason"])
            trips = _prepared(job, logit, network).demand.table
            offer = replace(offer, journeys=observations.journeys_of(trips, journeys, observed.demand.table))
    if isinstance(choices, FittedChoices):
        uptake = parameters.choice.uptake
        choice = _UNFITTED_LOGIT | ({"service_constant": None, "uptake": uptake} if uptake else {})
        parameters = parameters.replace({"choice": choice, "calibration": dict(parameters.calibration)})
        of_drives = [key for key in parameters.calibration.fitted or () if not key.startswith("choice.")]
        parameters = parameters.replace({"calibration.fitted": of_drives or None})
        parameters = fits.with_choices(parameters, choices)

    if parameters.choice.model == "logit" and sets_the_reference_fare:
        fares = {"uptake_base_fare": parameters.service.base_fare, "uptake_fare_per_km": parameters.service.fare_per_km}
        unstated = {name: fare for name, fare in fares.items() if not is_stated(parameters, f"choice.{name}")}
        parameters = parameters.replace({"choice": unstated})
    if parameters != as_today(parameters) and (riders or parameters.choice.uptake):
        offer = transit.offer_for(network, _prepared(job, with_uptake(parameters, 0.5), network), offer)
    if riders:
        parameters = fits.matched(
            network, _prepared(job, with_uptake(parameters, 0.5), network), offer, riders, context
        )
    elif parameters.choice.model == "logit" and parameters.choice.uptake:
        parameters = with_service_constant(network, _prepared(job, parameters, network), offer, context)
    notes = list(dict.fromkeys([*job.notes, *context.notes]))
    return CalibrationWithFits.of(parameters, notes, network, drives, choices, job.demand.dropped, cautions)


def _about_the_weights(observations: Observations) -> list[str]:
    if (observations.weights == 1).all():
        return []
    return [
        f"The fits rest on {len(observations.weights):,} rows, each of which is one observation whatever it stands for."
    ]


def _prepared(job: Job, parameters: Parameters, network: Network) -> Job:
    return replace(job, parameters=parameters).prepared(network)

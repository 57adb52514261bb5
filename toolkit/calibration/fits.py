"""Fitting whatever a job's trips can tell: drive times first, because the modes' costs depend on them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.fitting.drive_times import BY_ROAD, DriveFit, Observed, fit_drive_times
from hyperpool.fitting.logit import TERMS, Choices, LogitFit, fit_logit
from hyperpool.fitting.paths import likely_paths
from hyperpool.inputs.durations import Durations, check_informative, durations_of, in_seconds
from hyperpool.inputs.job import Job, Labels
from hyperpool.inputs.offer import Offer
from hyperpool.inputs.people import are_generated, respondents_of
from hyperpool.inputs.speeds import with_times
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compile_now
from hyperpool.loaders.files.cells import missing
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.modes import mode_column
from hyperpool.parameters import Parameters
from hyperpool.results.service.tables import service_roads
from hyperpool.roads.routing import road_seconds
from hyperpool.runs.serving import serve
from hyperpool.travellers.alternatives import alternatives, share_explained
from hyperpool.travellers.choosing import with_uptake
from hyperpool.travellers.market import priced
from hyperpool.travellers.population import with_service_constant
from hyperpool.travellers.today import given_costs

SPEED_FILE = "speeds.csv"
NO_DURATIONS = "the trips have no `duration` or `arrival`. --column duration=NAME names one"
ALREADY_FITTED = "the configuration brings a fit of them"
_MOST_TRIES = 8
_CLOSE = 0.02
_BANDS = 8
_UNSAVED = Labels("trial", "")  # of a run that is not kept


class FittedDrives(NamedTuple):
    """The fit of drive times, and the durations that it was made from."""

    fit: DriveFit
    durations: Durations


class FittedChoices(NamedTuple):
    """The fit of the logit, and the modes, distances and weights of the trips that it was made from."""

    fit: LogitFit
    modes: pd.Series
    km: np.ndarray
    weights: np.ndarray
    explained: float  # the share who use the mode that the plain costs call cheapest
    transit_line: tuple[float, ...] | None
    is_generated: bool  # whether the trips were, so that the fit only finds again what drew them

    def by_distance(self) -> pd.DataFrame:
        """Return a row for each band of distance and mode: its `km`, and the `observed` and `fitted` shares."""
        bands = np.nan_to_num(pd.qcut(self.km, int(np.clip(len(self.km) // 30, 1, _BANDS)), False, duplicates="drop"))
        km = pd.Series(self.km).groupby(bands).median()
        totals = pd.Series(self.weights).groupby(bands).sum()
        sizes = totals**2 / pd.Series(self.weights**2).groupby(bands).sum()  # the effective number of trips
        parts = []
        for mode, chances in self.fit.chances.items():
            observed, fitted = (
                (own * self.weights).groupby(bands).sum() / totals for own in (self.modes == mode, chances)
            )
            error = np.sqrt((observed * (1 - observed)).clip(lower=0) / (sizes - 1))
            parts.append(pd.DataFrame({"observed": observed, "error": error, "mode": mode, "km": km, "fitted": fitted}))
        return pd.concat(parts, ignore_index=True)


def fitted_drives(network: Network, job: Job, context: RunContext) -> FittedDrives | str:
    """Return the fit of a job whose trips are observations, or why there is none."""
    travel = job.parameters.network
    trips = job.demand.table
    ids = pd.Index(network.nodes["id"])
    seconds = road_seconds(network, travel)
    try:
        if (found := durations_of(job.demand, job.parameters)) is None:
            return NO_DURATIONS
        if (rows := np.flatnonzero(np.isfinite(found.seconds))).size == 0:
            return f"no direct drive by taxi or car has a {found.column}"
        compile_now(needs.OF_A_CALIBRATION, context)
        with context.phase("observed trips' paths", share=0.2):
            origins, destinations = (ids.get_indexer(trips[end])[rows] for end in ("origin", "destination"))
            paths = likely_paths(network, seconds, origins, destinations)
        metres = paths @ network.edges["length"].to_numpy()
        found = in_seconds(found._replace(seconds=found.seconds[rows]), metres).without(
            paths @ seconds <= 0, "no drive"
        )
        check_informative(found, metres)
    except InputError as error:
        return str(error)
    hours = (job.demand.clock[rows] // 3600 % 24).astype(int)
    kept = np.isfinite(found.seconds)
    observed = Observed(
        origins, destinations, hours, found.seconds, pd.factorize(respondents_of(job.demand))[0][rows]
    ).only(kept)
    paths = paths[kept]
    with context.phase("drive times", share=1) as advance:
        factors = np.array(travel.hourly_speed_factors or (1.0,) * 24)
        return FittedDrives(fit_drive_times(network, observed, paths, seconds, factors, advance), found)


def with_drives(network: Network, parameters: Parameters, fit: DriveFit, speed_file: str) -> tuple[Network, Parameters]:
    """Return the network and the parameters that drive as the chosen model does."""
    model = fit.models[fit.chosen]
    travel = parameters.network
    changes: dict[str, object] = (
        {} if travel.timed_by else {"network.ride_speed": round(travel.ride_speed * fit.factor, 4)}
    )
    if travel.timed_by or fit.chosen == BY_ROAD:
        network = with_times(network, model.road_seconds.round(3))
        changes["network.speed_file"] = speed_file
    if (model.hourly_factors != (travel.hourly_speed_factors or 1)).any():
        changes["network.hourly_speed_factors"] = model.hourly_factors.round(4).tolist()
    record = {"spread": round(min(fit.spread, 2), 4), "hours": np.unique(fit.observed.hours).tolist()}
    record |= {"drives": fit.chosen}
    return network, _marked(parameters, changes).replace({"calibration": record})


def fitted_choices(
    network: Network, job: Job, offer: Offer, weights: np.ndarray, context: RunContext
) -> FittedChoices | str:
    """Return the fit of a prepared job whose trips are observations with those `weights`, or why there is none."""
    if (column := mode_column(job.demand.table, offer.columns)) is None or missing(column).all():
        return "the trips have no `mode`. --column mode=NAME names one"
    roads = service_roads(network, job.parameters)
    with context.phase("today's modes"):
        sample = priced(roads, job, offer, context.quiet())
        known = ~missing(column).to_numpy()
        if (modes := sample.today["mode"][known]).nunique() < 2:
            return f"every trip's mode is `{modes.iloc[0]}`, so they show no choice"
        found = alternatives(roads, sample, offer)
    for note in found.notes:
        context.note(note)
    costs = found.costs.loc[known, found.costs.columns.isin(modes)]
    km = sample.market.travellers.distance[known] / 1000
    has_own_transit = "transit" in costs and found.transit_line is None and offer.journeys is not None
    is_generated = are_generated(job.demand)
    # Trips that were drawn with a straight line for transit show nothing of a timetable's costs, which would be noise.
    is_blind = is_generated and has_own_transit and np.isfinite(given_costs(job.demand.table, offer.columns)).any()
    with context.phase("the logit"):
        fit = fit_logit(
            Choices(costs, modes, km, pd.factorize(respondents_of(job.demand)[known])[0], weights[known]),
            by_distance=job.parameters.calibration.by_distance,
            has_own_transit=has_own_transit,
            scale=job.parameters.choice.scale if is_blind else None,
        )
    explained = share_explained(costs, modes)[0]
    return FittedChoices(fit, modes, km, weights[known], explained, found.transit_line, is_generated)


def with_choices(parameters: Parameters, choices: FittedChoices) -> Parameters:
    """Return the parameters with the fitted logit."""
    fit = choices.fit
    changes = dict[str, object]()
    for term in TERMS:
        if len(values := fit.values_of(term)):
            changes[f"choice.{term}"] = {mode: round(value, 4) + 0.0 for mode, value in values.items()}
    if "choice.per_km" in changes:
        changes["choice.km_range"] = [round(km, 3) for km in fit.km_range]
    if choices.transit_line:
        changes["choice.transit_line"] = [round(value, 4) for value in choices.transit_line]
    parameters = parameters.replace({"choice.model": "logit", "choice.scale": float(f"{fit.scale:.5g}")})
    parameters = parameters.replace({"calibration.generated": choices.is_generated})
    if choices.is_generated:
        return parameters.replace(changes)
    return _marked(parameters, changes | ({} if fit.rejected else {"choice.scale": parameters.choice.scale}))


def _marked(parameters: Parameters, changes: dict[str, object]) -> Parameters:
    """Return the parameters with the `changes`, which `calibration.fitted` then lists."""
    parameters = parameters.replace(changes)
    return parameters.replace({"calibration.fitted": sorted({*(parameters.calibration.fitted or ()), *changes})})


def matched(network: Network, job: Job, offer: Offer, riders: int, context: RunContext) -> Parameters:
    """Return a prepared job's parameters, with the uptake at which the offer's fleet carries so many."""
    roads = service_roads(network, job.parameters, job.stops)
    if riders >= (may_book := priced(roads, job, offer, context.quiet()).may_book.sum() * job.scale):
        raise InputError(
            f"--riders is {riders:,}, but only {may_book:,.0f} trips may book. If they are a sample, pass --scale."
        )
    uptake = riders / may_book
    tried = list[tuple[float, int, Parameters]]()
    is_cut_short = False
    with context.phase("matching the riders", share=1) as advance:
        while len(tried) < _MOST_TRIES and not (tried and abs(tried[-1][1] - riders) <= _CLOSE * riders):
            parameters = with_service_constant(
                network, replace(job, parameters=with_uptake(job.parameters, uptake, "matched")), offer, context
            )
            with context.part(0.35):
                result = serve(network, replace(job, parameters=parameters), offer, context.quiet(), _UNSAVED)
            is_cut_short |= result.record.cut_short
            tried.append((uptake, len(result.riders), parameters))
            advance(len(tried) / _MOST_TRIES)
            if len(result.riders) < riders and result.totals["served_share"].iloc[0] < 1 / 3:
                break
            uptake = _next_uptake(tried, riders)
    _, carried, parameters = min(tried, key=lambda one: abs(one[1] - riders))
    if abs(carried - riders) > max(0.1 * riders, 2):
        raise InputError(
            f"no uptake was found at which these vehicles carry {riders:,} riders: the nearest was {carried:,}. Check "
            "that --riders counts only the hours and days that the trips cover, and that --scale and the fleet are "
            "right."
        )
    if is_cut_short:
        context.note(
            "search.time_limit cut the searches short, so the fleet might carry these riders at a lower uptake."
        )
    context.note(f"With this uptake the fleet carries {carried:,} riders, against the {riders:,} that were given.")
    return parameters


def _next_uptake(tried: list[tuple[float, int, Parameters]], riders: int) -> float:
    """Interpolate between the nearest tries on either side, or else go on in proportion."""
    fewer = [one[:2] for one in tried if one[1] < riders]
    more = [one[:2] for one in tried if one[1] > riders]
    if fewer and more:
        low, few = max(fewer)
        high, many = min(more)
        return low + (high - low) * (riders - few) / (many - few)
    uptake, carried, _ = tried[-1]
    return min(uptake * min(riders / max(carried, 1), 4) ** 1.25, (1 + uptake) / 2)

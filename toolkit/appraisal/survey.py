"""The town that an appraisal starts from, and each design in it. Trips are read, fitted and routed once for all."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.appraisal.variants import Assumptions, is_cost_stated, with_needed_slack, with_real_costs
from hyperpool.context import RunContext
from hyperpool.demand.day import day_of_trips
from hyperpool.errors import InputError
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer, offered
from hyperpool.inputs.residents import residents_of
from hyperpool.inputs.sources import Inputs
from hyperpool.inputs.vehicles import as_vehicles, with_rates
from hyperpool.loaders.errors import heard
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.residents import Residents
from hyperpool.loaders.places.stops import read_stops
from hyperpool.parameters import Parameters
from hyperpool.requests import AppraisalRequest, Design
from hyperpool.results.premises import vehicle_type
from hyperpool.results.service.tables import service_roads
from hyperpool.travellers.market import PricedTrips, priced
from hyperpool.travellers.today import modes_of
from hyperpool.travellers.transit import TransitFinder, check_the_source

TRIALS = "trials"  # the folder of the runs that only prepare others
OF_RESIDENTS = ("population", "jobs", "schools", "shops")  # the roles of --column that are not the trips'
_TAKEN = ("calibration", TRIALS)


@dataclass(frozen=True, eq=False)
class PlacedDesign:
    """A design with its files read. Its `job` has all of the town's trips, and its parameters before any fit."""

    design: Design
    folder: Path
    job: Job
    offer: Offer
    notes: list[str]


@dataclass(frozen=True, eq=False)
class PreparedDesign:
    """A design that is ready to run. Its `job` and its `sample` have only the trips that it could touch."""

    name: str
    folder: Path
    job: Job
    offer: Offer
    sample: PricedTrips
    whole_day: Job  # with all of the town's trips
    fixed: int | None  # the number of its vehicles, if the design gives them
    assumptions: Assumptions
    is_cost_stated: bool
    residents: float | None  # of its area, if the town's are known
    notes: list[str]
    is_a_sketch: bool = False  # whether a first estimate of it will do

    @property
    def days(self) -> int:
        return len(np.unique(self.job.demand.days))

    @property
    def may_book(self) -> float:
        """The trips that may book, on all days together and with the scale."""
        return float(self.sample.may_book.sum() * self.job.scale)


class Survey:
    """The roads, the residents and the trips of a request. `job` has the trips as they were read."""

    def __init__(self, request: AppraisalRequest, context: RunContext) -> None:
        self._request = request
        self._context = context
        self.designs = request.designs or (Design(request.name or "vans"),)
        for design in self.designs:
            with self.naming(design):
                check_the_source(request.parameters.replace(design.changes), request.transit)
        columns = {
            role: name for role, name in request.trips.columns.items() if role not in (*OF_RESIDENTS, "district")
        }
        self.inputs = Inputs(request.city, replace(request.trips, columns=columns), request.stops, request.rules, 1)
        self.city = self.inputs.city_name
        self.transit = TransitFinder(request.transit, self.inputs.trips.crs, context)
        self.parameters = request.parameters
        self.generated: pd.DataFrame | None = None  # the trips, if they were made here
        with heard() as notes:
            self.residents = self._residents()
            if not self.inputs.has_trips:
                self._generate()
        self.network = self.inputs.driven(self.parameters, context)
        job = self.inputs.job(self.parameters, context, request.trips.sample)
        self.job = replace(job, notes=(*notes, *job.notes))
        self.offer = Offer(1, job.demand.carried).split_by(request.by, job.demand.table)

    @contextmanager
    def naming(self, design: Design) -> Iterator[None]:
        """Make a refusal in the block say which of a project's designs it is about."""
        try:
            yield
        except InputError as error:
            if not self._request.designs:
                raise
            raise type(error)(f"the design '{design.name}': {error}") from error

    def use(self, network: Network, fitted: Parameters) -> None:
        """From now on, drive and choose as a calibration says. Unless the trips are bookings, a logit says who asks."""
        self.network = network
        self.parameters = fitted if fitted.choice.model == "all" else fitted.replace({"choice.model": "logit"})

    def placed(self, design: Design) -> PlacedDesign:
        """Read a design's files, and refuse whatever is wrong with it as far as that takes no long work."""
        request = self._request
        context = self._context
        trips = self.inputs.trips
        with self.naming(design), heard() as notes:
            job = replace(self.job, parameters=self.parameters.replace(design.changes), notes=())
            withdraws = bool(job.parameters.transit.withdraw)
            vehicles = 1 if design.vehicles is None else as_vehicles(design.vehicles, withdraws)
            job, offer = offered(self.inputs, job, design.area or request.area, context, vehicles)
            if design.stops is not None:
                source = design.stops if isinstance(design.stops, pd.DataFrame) else Path(design.stops)
                nodes, note, names = read_stops(source, self.network, trips.max_snap, trips.dialect, trips.crs)
                job = replace(job, stops=nodes, stop_names=names, notes=(*job.notes, note))
            if not _in_reach(job, offer).any():
                ends = "an end" if _one_end_will_do(job.parameters) else "both ends"
                raise InputError(f"no trip may book, because none of the trips has {ends} in its area")
            self.transit.check_the_names(self.network, job)
        folder = request.folder / _folder_name(design.name) if request.designs else request.folder
        return PlacedDesign(design, folder, job, replace(offer, by=self.offer.by), [*job.notes, *notes])

    def prepared(self, placed: PlacedDesign) -> PreparedDesign:
        """Return the design with the fit, the costs, the slack and the journeys by transit that its runs need."""
        design = placed.design
        parameters = with_needed_slack(self.parameters.replace(design.changes))
        fleet = placed.offer.vehicles
        with self.naming(design):
            types = [vehicle_type(parameters)] if isinstance(fleet, int) else _types_in(fleet, parameters)
            is_stated = is_cost_stated(parameters, types)
            parameters = parameters if is_stated else with_real_costs(parameters, types)
            whole = replace(placed.job, parameters=parameters).prepared(self.network)
            job, offer = _within_reach(whole, self.transit.offer_for(self.network, whole, placed.offer))
            sample = priced(service_roads(self.network, parameters, job.stops), job, offer, self._context.quiet())
        count = fleet if isinstance(fleet, int) else fleet["vehicle"].nunique()
        return PreparedDesign(
            design.name,
            placed.folder,
            job,
            offer,
            sample,
            whole,
            None if design.vehicles is None else count,
            Assumptions(parameters, types, is_stated),
            is_stated,
            self._residents_of(offer),
            placed.notes,
        )

    def _residents(self) -> Residents | None:
        request = self._request
        if request.residents is None and request.population is None:
            return None
        columns = {role: name for role, name in request.trips.columns.items() if role in OF_RESIDENTS}
        return residents_of(self.inputs, request.city, request.residents, request.population, columns, self._context)

    def _residents_of(self, offer: Offer) -> float | None:
        if self.residents is None:
            return None
        is_inside = self.network.nodes["id"].isin(offer.area.nodes).to_numpy() if offer.area else True
        return float(round((self.residents.population * is_inside).sum()))

    def _generate(self) -> None:
        """Make the trips from the residents. The logit that drew their modes is known, so it needs no fit."""
        request = self._request
        assert self.residents is not None
        with self._context.part(0.03):
            self.generated = trips = day_of_trips(
                self.inputs.driven(self.parameters, self._context),
                self.residents,
                self.parameters,
                self._context,
                share=request.share,
                shares=request.shares,
                transit=request.transit,
                crs=self.inputs.trips.crs,
            )
        scale = request.trips.scale / request.share
        self.inputs.trips = replace(
            self.inputs.trips, source=trips.drop(columns="sample_rate", errors="ignore"), scale=scale
        )
        logit = {"constants": {mode: float(constant) for mode, constant in trips.attrs["constants"].items()}}
        self.parameters = self.parameters.replace({"choice.constants": None, "choice.transit_line": None})
        self.parameters = self.parameters.replace({"choice": logit, "calibration.generated": True})


def _types_in(fleet: pd.DataFrame, parameters: Parameters) -> list[str]:
    """Return the types of a fleet's vehicles, the commonest first."""
    return list(with_rates(fleet, parameters)["type"].value_counts().index)


def _folder_name(name: str) -> str:
    """Return the name if any system takes it for a folder of its own, and otherwise a plain form with a digest."""
    if re.fullmatch(r"[A-Za-z0-9][\w-]{0,59}", name, re.ASCII) and name.lower() not in _TAKEN:
        return name
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "design"
    return f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _one_end_will_do(parameters: Parameters) -> bool:
    return parameters.service.area_ends == "either" or bool(parameters.service.hubs)


def _in_reach(job: Job, offer: Offer) -> np.ndarray:
    """Mark the trips that the area does not bar."""
    if offer.area is None:
        return np.ones(len(job.demand.table), bool)
    inside = job.demand.table[["origin", "destination"]].isin(offer.area.nodes).to_numpy()
    return inside.any(axis=1) if _one_end_will_do(job.parameters) else inside.all(axis=1)


def _within_reach(job: Job, offer: Offer) -> tuple[Job, Offer]:
    """Return the job and the offer with only the trips that may book or lose a line, so that a zone runs quickly.

    Each day's first and last trip stay, since they set the days and the limits of the copies' times. So does one trip
    of each mode, since those are the modes that a logit with no constants offers.
    """
    trips = job.demand.table
    kept = _in_reach(job, offer)
    if kept.all() or job.parameters.choice.model == "all":
        return job, offer
    days = trips["time"].groupby(job.demand.days)
    kept = kept | trips.index.isin([*days.idxmin(), *days.idxmax()])
    kept |= ~modes_of(trips, job.parameters, offer.columns).duplicated().to_numpy()
    if (journeys := offer.journeys) is not None:
        if "cost_after" in journeys:
            is_dearer = journeys["cost"].notna() & (journeys["cost_after"] != journeys["cost"])
            kept |= trips["id"].isin(journeys["trip"][is_dearer]).to_numpy()
        offer = replace(offer, journeys=journeys[journeys["trip"].isin(trips["id"][kept])].reset_index(drop=True))
    return replace(job, demand=job.demand.only(kept)), offer

"""The trips that a service meets: those that were read, their copies, and under the logit those who ask."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import SearchTooLargeError
from hyperpool.fitting.logit import constant_for, inclusive_cost
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer
from hyperpool.inputs.scaling import ASKS, Copies, People, copied
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters
from hyperpool.results.service.assembly import Tables
from hyperpool.results.service.tables import NO_VEHICLE, service_roads
from hyperpool.roads.routing import Roads
from hyperpool.travellers.alternatives import alternatives, with_constants
from hyperpool.travellers.choosing import Choosers, at_the_reference_fare
from hyperpool.travellers.expectation import ExpectedRide
from hyperpool.travellers.market import CHANCE, DRAW, PricedTrips, priced, with_draws
from hyperpool.travellers.withdrawal import Withdrawal

MOST_REQUESTS = 100_000
_MOST_DRAWN = 1_000_000  # copies that may book, up to which an uptake is solved on their own draws
_MOST_RUNS = 5
_SETTLED = 0.02  # the change in the number who ask, as a share of it, below which no further run is made
_SHARE_OF_A_RUN = 0.4  # of the work that remains, because it is not known how many runs will follow


class Served(NamedTuple):
    """The travellers of one search, and its tables."""

    travellers: PricedTrips
    expected: ExpectedRide | None  # under the logit
    tables: Tables
    about: dict[str, Any]  # for the record


def check_the_size(count: float, what: str = "trips", scale: float = 1) -> None:
    if count > MOST_REQUESTS:
        cause = f"That is with --scale {scale:g}, so check it. " if scale > 1 else ""
        raise SearchTooLargeError(
            f"{count:,.0f} {what} are too many for one service, whose limit is {MOST_REQUESTS:,}. "
            f"{cause}Use --from and --to, or --sample."
        )


class Population:
    """Makes the travellers of a service from a sample of trips."""

    def __init__(self, network: Network, roads: Roads, sample: PricedTrips, offer: Offer, context: RunContext) -> None:
        self._network = network
        self._roads = roads
        self._sample = sample
        self._offer = offer
        self._context = context
        self._job = sample.job
        self._people = People(sample.job.demand, sample.job.parameters.seed)
        self._km = sample.market.travellers.distance / 1000
        self._withdrawal: Withdrawal | None = None
        self._zones = None if self._job.scale == 1 else _zones(roads, sample, offer)

    def everybody(self) -> PricedTrips:
        """Return every trip, with its copies if there is a scale."""
        copies = self._people.copies(self._job.scale)
        travellers = self._sample
        if self._job.scale != 1:
            demand = copied(self._job.demand, copies, self._people, self._network, self._zones)
            travellers = priced(self._roads, replace(self._job, demand=demand), self._offer, self._context.quiet())
        if not self._job.parameters.transit.withdraw:
            return travellers
        return Withdrawal(self._roads, self._sample, self._offer, None).applied(travellers, copies, self._people)

    def with_feedback(self, serve: Callable[[PricedTrips, ExpectedRide], Served]) -> Served:
        """Serve those who ask, and let people expect the rides that they got, until about as many ask again."""
        context = self._context
        with context.phase("today's modes"):
            found = alternatives(self._roads, self._sample, self._offer)
        for note in found.notes:
            context.note(note)
        choosers, self._withdrawal = _choosers(self._roads, self._sample, self._offer, found.costs)
        parameters = self._job.parameters
        reference = choosers
        if at_the_reference_fare(parameters) != parameters and self._offer.expected is None:  # else it is settled
            reference = _at_the_reference_fare(self._roads, self._job, self._offer, found.costs, context)
        parameters = reference.solved(parameters)
        self._job = replace(self._job, parameters=parameters)
        constant = parameters.choice.service_constant or 0.0
        is_known = self._offer.expected is not None  # and then it counts as one run
        expected = ExpectedRide(*self._offer.expected) if self._offer.expected else ExpectedRide.at_first(parameters)
        asking = list[int]()
        for run in range(1, _MOST_RUNS + 1):
            columns = choosers.columns(expected, constant)
            asking.append(self._count(choosers, columns))
            check_the_size(asking[-1], "requests", self._job.scale)
            with context.part(_SHARE_OF_A_RUN):
                served = serve(self._those_who_ask(choosers, columns), expected)
            used = expected
            requests = served.tables.requests
            expected = expected.towards(requests[requests["vehicle"].notna()], 1 / (run + is_known))
            change = abs(self._count(choosers, choosers.columns(expected, constant)) - asking[-1])
            if is_settled := change < max(_SETTLED * asking[-1], 1):
                break
        else:
            context.note(
                f"After {_MOST_RUNS} runs, the number who ask would still change by {change:,} of {asking[-1]:,}."
            )
        asked = int((requests["vehicle"].notna() | (requests["reason"] == NO_VEHICLE)).sum())
        may_book = float(self._sample.may_book.sum() * self._job.scale)
        record = {
            "expected": used._asdict(),
            "asking": [*asking[:-1], asked],
            "settled": is_settled,
            "may_book": may_book,
        }
        if reference is not choosers:
            record["share_at_the_reference_fare"] = reference.share_that_asks(used, constant)
        carried = served.tables.totals["served_share"].fillna(float(len(served.tables.vehicles) > 0)).iloc[0]
        before = inclusive_cost(
            with_constants(found.costs, parameters.choice, self._km).to_numpy(), parameters.choice.scale
        )
        benefits = choosers.benefits(columns, before, carried)
        totals = served.tables.totals.assign(benefit=benefits["benefit"].sum() * self._job.scale)
        served = served._replace(tables=served.tables._replace(totals=totals, benefits=benefits))
        return served._replace(about=served.about | {"choice": record, "only_those_who_ask": not self._keeps_all})

    @property
    def _keeps_all(self) -> bool:
        return self._job.scale == 1 and len(self._job.demand.table) <= MOST_REQUESTS

    def _chances(self, choosers: Choosers, columns: pd.DataFrame, copies: Copies) -> np.ndarray:
        if self._withdrawal:
            modes = self._withdrawal.modes_after(copies, self._people)
        else:
            modes = self._sample.today["mode"].to_numpy()[copies.trips]
        return choosers.chances(columns, copies.trips, modes == "transit")

    def _asks(self, choosers: Choosers, columns: pd.DataFrame, copies: Copies) -> np.ndarray:
        chances = self._chances(choosers, columns, copies)
        return (self._people.draws(copies, ASKS) < chances) & self._sample.may_book[copies.trips]

    def _count(self, choosers: Choosers, columns: pd.DataFrame) -> int:
        return len(self._people.copies(self._job.scale, partial(self._asks, choosers, columns)).trips)

    def _those_who_ask(self, choosers: Choosers, columns: pd.DataFrame) -> PricedTrips:
        """Return the travellers for a search, each with their chance to ask and their draw.

        Without a scale, those who do not ask stay in the tables. With one they are left out, except for those whom a
        withdrawal makes worse off, and for the first trip if nobody else is left.
        """
        losing = self._withdrawal.worse_off if self._withdrawal else np.zeros(len(columns), bool)
        demand = replace(self._job.demand, table=self._job.demand.table.assign(**columns, **{CHANCE: np.nan}))
        copies = self._people.copies(
            self._job.scale,
            None if self._keeps_all else lambda own: self._asks(choosers, columns, own) | losing[own.trips],
        )
        copies = copies if len(copies.trips) else Copies(np.zeros(1, int), np.zeros(1, int))
        if self._job.scale != 1:
            demand = copied(demand, copies, self._people, self._network, self._zones)
        elif not self._keeps_all:
            table = demand.table.iloc[copies.trips].reset_index(drop=True)
            rows = demand.rows[copies.trips]
            demand = replace(demand, table=table, rows=rows, added=len(table) - len(demand.table))
        draws = {CHANCE: self._chances(choosers, columns, copies), DRAW: self._people.draws(copies, ASKS)}
        job = replace(self._job, demand=replace(demand, table=demand.table.assign(**draws)))
        if self._keeps_all:
            travellers = with_draws(self._sample, job)
        else:
            travellers = priced(self._roads, job, self._offer, self._context.quiet())
        return self._withdrawal.applied(travellers, copies, self._people) if self._withdrawal else travellers


class Askers:
    """Who would ask in a prepared job's runs with each of several seeds, worked out without any search."""

    def __init__(self, network: Network, job: Job, offer: Offer, seeds: Sequence[int], context: RunContext) -> None:
        roads = service_roads(network, job.parameters, job.stops)
        sample = priced(roads, job, offer, context.quiet())
        self._choosers, withdrawal = _choosers(roads, sample, offer, alternatives(roads, sample, offer).costs)
        self._scale = job.parameters.choice.scale
        self._may_book = sample.may_book.sum() * job.scale
        self._copies: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []  # their trips, draws and use of transit
        for seed in seeds if self._may_book <= _MOST_DRAWN else ():
            people = People(job.demand, seed)
            copies = people.copies(job.scale, lambda own: sample.may_book[own.trips])
            modes = (
                withdrawal.modes_after(copies, people) if withdrawal else sample.today["mode"].to_numpy()[copies.trips]
            )
            self._copies.append((copies.trips, people.draws(copies, ASKS), (modes == "transit").astype(int)))
        self._rows = np.arange(len(sample.today))

    def constant_for(self, asking: float, expected: ExpectedRide) -> float:
        """Return the constant at which about so many ask, in the mean of the seeds, if they expect that ride."""
        costs = self._choosers.columns(expected, 0)

        def share(constant: float) -> float:
            if not self._copies:  # they are so many that luck plays no part
                return self._choosers.share_that_asks(expected, constant)
            columns = costs.assign(choice_cost_service=costs["choice_cost_service"] + constant)
            chances = np.array([self._choosers.chances(columns, self._rows, np.array(mode)) for mode in (False, True)])
            counts = [(draws < chances[by_transit, trips]).sum() for trips, draws, by_transit in self._copies]
            return float(np.mean(counts) / self._may_book)

        most = max(share(-1e3 / self._scale), 1e-9)
        wanted = min(asking / self._may_book, 0.999 * most)
        step = 0.4 / max(len(self._copies), 1) / self._may_book  # the count jumps, so aim between two jumps
        sides = (np.clip(wanted + side * step, 1e-12, 0.9999 * most) for side in (-1, 1))
        return float(np.mean([constant_for(share, side, self._scale) for side in sides]))


def with_service_constant(network: Network, job: Job, offer: Offer, context: RunContext) -> Parameters:
    """Return a prepared job's parameters, with the constant that gives their uptake at the reference fare."""
    roads = service_roads(network, job.parameters, job.stops)
    return _at_the_reference_fare(roads, job, offer, None, context).solved(job.parameters)


def _at_the_reference_fare(
    roads: Roads, job: Job, offer: Offer, costs: pd.DataFrame | None, context: RunContext
) -> Choosers:
    """Return the trips as they would choose at that fare. The `costs` of today's modes may be known already."""
    sample = priced(roads, replace(job, parameters=at_the_reference_fare(job.parameters)), offer, context.quiet())
    return _choosers(roads, sample, offer, alternatives(roads, sample, offer).costs if costs is None else costs)[0]


def _choosers(
    roads: Roads, sample: PricedTrips, offer: Offer, costs: pd.DataFrame
) -> tuple[Choosers, Withdrawal | None]:
    """Return the trips as they choose, given today's `costs`, and the withdrawal that changes those if there is one."""
    if not sample.job.parameters.transit.withdraw:
        return Choosers(sample, costs, (sample.today["mode"] == "transit").to_numpy(float)), None
    withdrawal = Withdrawal(roads, sample, offer, costs)
    return Choosers(sample, withdrawal.costs, withdrawal.keeps), withdrawal


def _zones(roads: Roads, sample: PricedTrips, offer: Offer) -> np.ndarray:
    """Return a number for each junction, such that a copy's ends may move only among those with the same.

    So a copy is inside the area, and within a walk of a stop, just if its trip is.
    """
    zones = pd.Series(roads.ids.isin(offer.area.nodes) if offer.area else False, roads.ids).to_numpy(int, copy=True)
    if (stops := sample.job.stops) is not None:
        zones += 2 * roads.within_a_walk(roads.ids.get_indexer(stops), sample.job.parameters.network.max_walk)
    return zones

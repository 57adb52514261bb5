"""The trips that a service meets: those that were read, their copies, and under the logit those who ask."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import SearchTooLargeError
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer
from hyperpool.inputs.scaling import ASKS, Copies, People, copied
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters
from hyperpool.results.service.assembly import Tables
from hyperpool.results.service.tables import NO_VEHICLE, service_roads
from hyperpool.roads.routing import Roads
from hyperpool.travellers.alternatives import alternatives
from hyperpool.travellers.choosing import Choosers
from hyperpool.travellers.expectation import ExpectedRide
from hyperpool.travellers.market import CHANCE, DRAW, PricedTrips, priced, with_draws
from hyperpool.travellers.withdrawal import Withdrawal

MOST_REQUESTS = 100_000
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
        parameters = choosers.solved(self._job.parameters)
        self._job = replace(self._job, parameters=parameters)
        constant = parameters.choice.service_constant or 0.0
        expected = ExpectedRide.at_first(parameters)
        asking = list[int]()
        for run in range(1, _MOST_RUNS + 1):
            columns = choosers.columns(expected, constant)
            asking.append(self._count(choosers, columns))
            check_the_size(asking[-1], "requests", self._job.scale)
            with context.part(_SHARE_OF_A_RUN):
                served = serve(self._those_who_ask(choosers, columns), expected)
            used = expected
            requests = served.tables.requests
            expected = expected.towards(requests[requests["vehicle"].notna()], 1 / run)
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


def choosers_of(network: Network, job: Job, offer: Offer, context: RunContext) -> Choosers:
    """Return the trips with the costs of their alternatives. The job must come from `Job.prepared`."""
    roads = service_roads(network, job.parameters, job.stops)
    sample = priced(roads, job, offer, context.quiet())
    return _choosers(roads, sample, offer, alternatives(roads, sample, offer).costs)[0]


def _choosers(
    roads: Roads, sample: PricedTrips, offer: Offer, costs: pd.DataFrame
) -> tuple[Choosers, Withdrawal | None]:
    """Return the trips as they choose, given today's `costs`, and the withdrawal that changes those if there is one."""
    if not sample.job.parameters.transit.withdraw:
        return Choosers(sample, costs, (sample.today["mode"] == "transit").to_numpy(float)), None
    withdrawal = Withdrawal(roads, sample, offer, costs)
    return Choosers(sample, withdrawal.costs, withdrawal.keeps), withdrawal


def with_service_constant(network: Network, job: Job, offer: Offer, context: RunContext) -> Parameters:
    """Return a prepared job's parameters, with the constant that gives their uptake."""
    return choosers_of(network, job, offer, context).solved(job.parameters)


def _zones(roads: Roads, sample: PricedTrips, offer: Offer) -> np.ndarray:
    """Return a number for each junction, such that a copy's ends may move only among those with the same.

    So a copy is inside the area, and within a walk of a stop, just if its trip is.
    """
    zones = pd.Series(roads.ids.isin(offer.area.nodes) if offer.area else False, roads.ids).to_numpy(int, copy=True)
    if (stops := sample.job.stops) is not None:
        zones += 2 * roads.within_a_walk(roads.ids.get_indexer(stops), sample.job.parameters.network.max_walk)
    return zones

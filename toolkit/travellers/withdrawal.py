"""Withdrawn lines: whose journey gets dearer, what they do instead, and what the saving leaves unsaid."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer
from hyperpool.inputs.scaling import KEEPS_TO_TRANSIT, OTHER_MODE, Copies, People
from hyperpool.loaders.feeds.names import line_names, routes_named
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.trips.times import as_clock
from hyperpool.results.service.timetable import pass_holders
from hyperpool.results.words import share
from hyperpool.roads.routing import Roads
from hyperpool.travellers.alternatives import alternatives, with_constants
from hyperpool.travellers.market import PricedTrips
from hyperpool.travellers.today import costs_by_mode, walking_metres

LONGEST_WALK = 1800.0  # seconds; whoever has lost their connection, cannot drive and must walk longer is stranded
_AT_THE_EDGE = 1800.0  # seconds before the first trip and after the last, in which a run may still serve some
_MOST_UNSEEN = 0.1  # of the withdrawn hours, which may lie outside the trips' with no caution


class Withdrawal:
    """What the withdrawn lines do to a sample of trips. A copy has its trip's costs, and draws of its own.

    `costs` has each trip's cost by each mode without the lines, and `keeps` its chance to take transit then.
    """

    def __init__(self, roads: Roads, sample: PricedTrips, offer: Offer, today: pd.DataFrame | None) -> None:
        """Under the logit, `today` has the costs of each trip's alternatives with every line running."""
        self._roads = roads
        self._parameters = parameters = sample.job.parameters
        self._km = sample.market.travellers.distance / 1000
        self._is_logit = today is not None
        self._today = sample.today["mode"].to_numpy(object)
        journeys = pd.DataFrame(columns=["trip"]) if offer.journeys is None else offer.journeys
        columns = ["cost", "cost_after", "fare", "fare_after", "routes"]
        self._journeys = journeys.set_index("trip").reindex(sample.job.demand.table["id"], columns=columns)
        before, after = (self._journeys[name].to_numpy(float) for name in columns[:2])
        loss = np.where(np.isnan(before), 0, np.nan_to_num(after - before, nan=np.inf, posinf=np.inf))
        self._loss = loss = np.where(loss > 1e-9, loss, 0)
        self.worse_off = (self._today == "transit") & (loss > 0)
        rows = np.flatnonzero(self.worse_off)
        if today is None:
            modes = [mode for mode in parameters.modes.open if mode != "transit"]
            today = alternatives(roads, sample, offer, rows, modes).costs.assign(transit=sample.today["cost_today"])
        costs = today.assign(transit=today.get("transit", np.inf) + loss)
        if (must_walk := np.isinf(costs).all(axis=1)).any():
            travellers = sample.market.travellers
            walks = costs_by_mode(travellers, walking_metres(roads, travellers, must_walk.to_numpy()))["walk"]
            costs["walk"] = walks.where(must_walk, costs.get("walk", np.inf))
        self.costs = costs
        self.keeps = (self._today == "transit").astype(float)
        if self._is_logit and len(rows):
            self.keeps[rows] = self._transit_share(costs.iloc[rows]) / self._transit_share(today.iloc[rows])

    def _weights(self, costs: pd.DataFrame) -> pd.DataFrame:
        choice = self._parameters.choice
        shares = softmax(-choice.scale * with_constants(costs, choice, self._km[costs.index]).to_numpy(), axis=1)
        return pd.DataFrame(shares, columns=costs.columns)

    def _transit_share(self, costs: pd.DataFrame) -> np.ndarray:
        return self._weights(costs)["transit"].to_numpy() + np.finfo(float).tiny

    def modes_after(self, copies: Copies, people: People) -> np.ndarray:
        """Return the mode of each copy once the lines are gone, and before any van is offered."""
        modes = self._today[copies.trips]
        rows = np.flatnonzero(self.worse_off[copies.trips])
        own = Copies(copies.trips[rows], copies.numbers[rows])
        if not self._is_logit:
            modes[rows] = self.costs.columns.to_numpy()[self.costs.to_numpy()[own.trips].argmin(axis=1)]
        elif (leaves := people.draws(own, KEEPS_TO_TRANSIT) >= self.keeps[own.trips]).any():
            weights = self._weights(self.costs.iloc[own.trips[leaves]].drop(columns="transit"))
            passed = weights.cumsum(axis=1).to_numpy()[:, :-1] <= people.draws(own, OTHER_MODE)[leaves, None]
            modes[rows[leaves]] = weights.columns.to_numpy()[passed.sum(axis=1)]
        return modes

    def applied(self, travellers: PricedTrips, copies: Copies, people: People) -> PricedTrips:
        """Return the `travellers`, who are those `copies`, with what each would do and pay without the lines."""
        today = travellers.today
        market = travellers.market
        parameters = self._parameters
        modes = pd.Series(self.modes_after(copies, people), today.index, "str")
        worse_off = self.worse_off[copies.trips]
        loss = self._loss[copies.trips]
        journeys = self._journeys.iloc[copies.trips].set_axis(today.index)
        metres = walking_metres(self._roads, market.travellers, worse_off)
        costs = costs_by_mode(market.travellers, metres).assign(transit=today["cost_today"] + loss)
        cost = costs.to_numpy()[np.arange(len(modes)), costs.columns.get_indexer(modes)]
        drives = modes.isin(["taxi", "car"])
        is_lost = worse_off & np.isinf(loss)
        cannot_drive = np.isinf(self.costs.get("car", pd.Series(np.inf, self.costs.index)).to_numpy()[copies.trips])
        after = today.assign(
            mode_after=modes,
            cost_after=today["cost_today"].mask(worse_off, cost),
            km_after=today["km_today"].mask(worse_off, market.travellers.distance / 1000 * drives),
            transit_fare_after=today["transit_fare_today"].mask(
                worse_off, journeys["fare_after"].astype(float).where((modes == "transit") & ~pass_holders(today), 0.0)
            ),
            worse_off=worse_off,
            transit_loss=np.where(worse_off & ~is_lost, loss * 3600 / market.travellers.value_of_time, np.nan).round(3),
            connection_lost=is_lost,
            stranded=is_lost & cannot_drive & (metres / parameters.network.walk_speed > LONGEST_WALK),
            routes_today=journeys["routes"].where(worse_off).astype("str"),
        )
        market = market._replace(metres_today=1000 * after["km_after"].to_numpy())
        if parameters.choice.model == "cheapest":
            market = market._replace(would_pay=after["cost_after"].to_numpy())
        return travellers._replace(market=market, today=after)


def saved_runs(timetable: Timetable, job: Job) -> np.ndarray:
    """Return the rows of the withdrawn lines' runs on the trips' days."""
    days = [0] if job.demand.is_one_day else np.unique(job.demand.days) - job.demand.days.min()
    runs = timetable.runs
    return np.flatnonzero(
        runs["route"].isin(routes_named(timetable, job.parameters.transit.withdraw)) & runs["day"].isin(days)
    )


def withdrawn_lines(timetable: Timetable, job: Job) -> list[str]:
    return list(line_names(timetable).iloc[routes_named(timetable, job.parameters.transit.withdraw)])


def about_the_saving(timetable: Timetable, job: Job, may_take_transit: bool) -> list[str]:
    """Return a caution for each way in which the buses that are saved may look better than they are."""
    if not job.parameters.transit.withdraw:
        return []
    saved = saved_runs(timetable, job)
    routes = routes_named(timetable, job.parameters.transit.withdraw)
    names = line_names(timetable)
    said = []
    if not may_take_transit:
        said.append("None of these trips is made by transit, so the figures show nobody who loses by the withdrawal.")
    elif job.scale == 1 and not job.demand.counted:
        said.append(
            "The buses that are saved are whole, but only the trips in this file can lose by it. If they are a sample "
            "of the lines' passengers, pass --scale, or the saving will look too large beside the losses."
        )
    if idle := [names.iloc[route] for route in routes if route not in timetable.runs["route"].to_numpy()[saved]]:
        said.append(f"Withdrawing {', '.join(idle)} saves nothing, because nothing runs there on the trips' days.")
    if others := [names.iloc[route] for route in routes if timetable.routes["mode"].iloc[route] != "bus"]:
        said.append(
            f"The hours and km of {', '.join(others)} are priced as those of a bus, which they are not. Set "
            "transit.cost_per_hour and transit.co2_per_km."
        )
    return said + _about_unseen_hours(timetable, saved, job)


def _about_unseen_hours(timetable: Timetable, saved: np.ndarray, job: Job) -> list[str]:
    times = timetable.stop_times
    runs = times[times["run"].isin(saved)].groupby("run").agg(first=("departure", "first"), last=("arrival", "last"))
    days = job.demand.table["time"].groupby(job.demand.days).agg(["min", "max"]).to_numpy(float)
    starts, ends = (runs[end].to_numpy(float)[:, None] for end in ("first", "last"))
    is_unseen = ~((ends >= days[:, 0] - _AT_THE_EDGE) & (starts <= days[:, 1] + _AT_THE_EDGE)).any(axis=1)
    seconds = (ends - starts)[:, 0]
    if seconds[is_unseen].sum() <= _MOST_UNSEEN * seconds.sum():
        return []
    clock = job.demand.clock
    span = f", from {as_clock(clock.min())} to {as_clock(clock.max())}" if len(days) == 1 else ""
    return [
        f"{share(seconds[is_unseen].sum() / seconds.sum())} of the withdrawn hours lie outside the hours of the "
        f"trips{span}. They count as saved, but nobody who rides then is counted as losing."
    ]

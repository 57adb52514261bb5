"""Why a traveller of a pooling rides alone, and why two do not ride together."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.explaining.explanation import Explanation
from hyperpool.explaining.pairs import Orders, Pairs
from hyperpool.explaining.subject import Subject, as_settings, listed, plain, rounded_up
from hyperpool.parameters import KINDS
from hyperpool.results.words import counted, duration, label

_SHOWN = 10  # partners among the alternatives
_OF_A_SEAT = (
    *("level", "ride", "kind", "pickup_node", "dropoff_node", "pickup_time", "dropoff_time", "access_time"),
    *("egress_time", "delay", "fare", "cost", "vehicle_time"),
)
_OF_A_PAIR = (
    *("accept", "discount", "boards_first", "alights_first", "vehicle_time", "on_board", "other_on_board", "delay"),
    *("other_delay", "loss", "other_loss", "extra_driving"),
)
_DISCOUNT = "fares.door_to_door_discount"


def explain_pooling(subject: Subject, trip: str, other: str | None, level: str | None) -> Explanation:
    """Explain one traveller or two at a level, which is by default the last."""
    levels = [kind for kind in KINDS if (subject.tables["seats"]["level"] == kind).any()]
    level = level.replace("-", "_") if level else levels[-1]
    if level not in levels:
        raise InputError(f"this run has no level '{level}' (it has: {', '.join(levels)})")
    if trip == other:
        raise InputError(f"both trips are '{trip}'. Name two different trips, or only one.")
    traveller = _Traveller(subject, subject.row_of(trip), level)
    return traveller.alone_or_not() if other is None else traveller.beside(subject.row_of(other))


class _Traveller:
    """One traveller at one level. Others are addressed by their rows."""

    def __init__(self, subject: Subject, row: int, level: str) -> None:
        self._subject = subject
        self._row = row
        self._level = level
        self._ids = subject.trips["id"].to_numpy()
        self._id = self._ids[row]
        seats = subject.tables["seats"]
        self._seats, self._private = (
            seats[seats["level"] == name].set_index("trip").reindex(self._ids) for name in (level, "private")
        )
        self._rides = self._seats["ride"].to_numpy()

    def alone_or_not(self) -> Explanation:
        rides = self._rides_of(self._row)
        said = self._about_the_ride()
        table = self._table.drop(index=self._row)
        allowed = table[~table["kept_apart"] & (table["seats"] <= (self._subject.parameters.vehicles.capacity or 1e9))]
        partners = allowed[allowed["accept"]]
        figures: dict[str, Any] = {"level": self._level, "partners": len(partners)}
        if rides[self._id]["shared_with"]:
            others = partners[self._rides[partners.index] != self._rides[self._row]]
            return Explanation("shares", said, rides, figures, {}, self._as_data(self._joined(others)))
        if table.empty:
            return Explanation("no partner", [*said, "The run has no other trip."], rides, figures)
        if len(partners):
            ranked = self._joined(partners)
            busy = int((self._seats["kind"].to_numpy()[partners.index] != "private").sum())
            figures["partners_who_share"] = busy
            said.append(
                f"They could share a door-to-door ride for two with {counted(len(partners), 'other traveller')}, of "
                f"whom {busy:,} {'shares' if busy == 1 else 'share'} with others instead."
            )
            measure = "with whom such a ride would cost the least driving"
        else:
            ranked = allowed if len(allowed) else table
            ranked = ranked.sort_values(["discount", "least_max_delay"], kind="stable")
            said.append("Nobody is compatible: no door-to-door ride for two is both allowed and accepted by both.")
            measure = "who needs the least discount" if ranked["discount"].iloc[0] <= 1 else ""
            measure = measure if len(allowed) else ""
        nearest = int(ranked.index[0])
        pair = self.beside(nearest, is_named=True)
        said.append(f"The nearest is trip {self._ids[nearest]}{f', {measure}' if measure else ''}.")
        verdict = "no partner" if partners.empty else "not offered" if pair.change else "partners not chosen"
        figures = pair.figures | figures | {"nearest": self._ids[nearest]}
        return Explanation(verdict, said + pair.sentences, pair.rides, figures, pair.change, self._as_data(ranked))

    def beside(self, other: int, is_named: bool = False) -> Explanation:
        """Explain the two. If `is_named`, earlier sentences have introduced them."""
        rides = self._rides_of(self._row) | self._rides_of(other)
        both = f"Trips {self._id} and {self._ids[other]}"
        if self._rides[other] == self._rides[self._row]:
            said = [f"{both} do ride together.", *self._about_the_ride()]
            return Explanation("together", said, rides, {"level": self._level})
        said = [] if is_named else [f"{both} do not ride together at the {label(self._level)} level."]
        pair = self._table.loc[other]
        if pair["kept_apart"]:
            return Explanation("kept apart", [*said, "A rule keeps them apart, whatever the discount."], rides)
        if np.isinf(pair["least_max_delay"]):
            return Explanation("no road", [*said, "No roads join their four ends in any order."], rides)
        obstacles, change = self._obstacles(pair)
        said += obstacles
        if "behaviour.max_delay" in change:
            pair = self._pairs.table(self._orders, change["behaviour.max_delay"]).loc[other]
        if pair["accept"]:
            pair = pd.concat([pair, self._joined(pair.to_frame().T).iloc[0][["extra_driving"]]])
            verdict = "not allowed" if change else "could share"
            said += self._about_joining(other, pair, bool(change))
        else:
            verdict = "would refuse"
            said += self._about_refusing(other, pair, bool(change))
            change = change | {_DISCOUNT: rounded_up(pair["discount"], 3)} if pair["discount"] <= 1 else {}
        if change:
            said.append(f"With {listed(as_settings(change))} they could share, though the matching need not choose it.")
        figures = {"level": self._level} | self._figures(pair)
        return Explanation(verdict, said + self._cautions(), rides, figures, change)

    @cached_property
    def _pairs(self) -> Pairs:
        return Pairs(self._subject)

    @cached_property
    def _orders(self) -> Orders:
        return self._pairs.orders(self._row)

    @cached_property
    def _table(self) -> pd.DataFrame:
        table = self._pairs.table(self._orders, self._subject.parameters.behaviour.max_delay)
        apart = self._subject.tables.get("kept_apart", pd.DataFrame(columns=["trip", "other_trip"]))
        ruled_out = apart[["trip", "other_trip"]][(apart["trip"] == self._id) | (apart["other_trip"] == self._id)]
        return table.assign(kept_apart=pd.Index(self._ids).isin(ruled_out.to_numpy().ravel()))

    def _joined(self, partners: pd.DataFrame) -> pd.DataFrame:
        """Return the partners, from the one whose ride with this traveller would add least driving."""
        leavers = np.r_[self._row, partners.index].astype(int)
        saved = self._seats["vehicle_time"].to_numpy()[leavers] - self._pairs.driving_without(self._seats, leavers)
        extra = partners["vehicle_time"].to_numpy(float) - saved[0] - saved[1:]
        return partners.assign(extra_driving=extra.round(6)).sort_values("extra_driving", kind="stable")

    def _obstacles(self, pair: pd.Series) -> tuple[list[str], dict[str, Any]]:
        """Return what forbids the ride whatever the two think of it, and the change that lifts it."""
        parameters = self._subject.parameters
        said = []
        change: dict[str, Any] = {}
        if self._level == "private":
            said.append("Nobody shares at the private level.")
            if parameters.search.up_to == "private":
                change["search.up_to"] = "door_to_door"
        if "door_to_door" not in parameters.matching.kinds:
            said.append("Door-to-door rides are not on offer, and only those are tried here.")
            change["matching.kinds"] = ["door_to_door", *parameters.matching.kinds]
        if parameters.search.max_degree < 2:
            said.append("search.max_degree allows no ride of two.")
            change["search.max_degree"] = 2
        if pair["seats"] > (capacity := parameters.vehicles.capacity or np.inf):
            said.append(f"Together they take {pair['seats']} seats, and a vehicle has {capacity}.")
            change["vehicles.capacity"] = int(pair["seats"])
        if np.isinf(pair["discount"]):
            change["behaviour.max_delay"] = least = rounded_up(pair["least_max_delay"])
            said.append(
                f"No discount alone would do: to ride from door to door, one of them must leave at least "
                f"{duration(least)} from their desired time, and behaviour.max_delay allows "
                f"{duration(parameters.behaviour.max_delay or 0)}."
            )
        return said, change

    def _about_refusing(self, other: int, pair: pd.Series, is_barred: bool) -> list[str]:
        money = self._subject.money
        losses = [
            f"trip {trip} would be {money(pair[f'{whose}loss'])} worse off than alone, with "
            f"{duration(pair[f'{whose}on_board'])} on board against {duration(self._private['vehicle_time'][trip])}"
            + _off_time(pair[f"{whose}delay"], " and a pick-up {}")
            for trip, whose in ((self._id, ""), (self._ids[other], "other_"))
            if pair[f"{whose}loss"] > 0
        ]
        offered = 100 * self._subject.parameters.fares.door_to_door_discount
        said = [
            f"{'Even with that lifted, no' if is_barred else 'No'} door-to-door ride of just these two suits both.",
            f"In the order and at the time that need the least discount, {'; and '.join(losses)}.",
        ]
        if pair["discount"] > 1:
            return [*said, "No discount would do, not even a free ride."]
        least = 100 * rounded_up(pair["discount"], 3)
        return [*said, f"The least discount at which both accept is {least:g}%, where the run gives {offered:g}%."]

    def _about_joining(self, other: int, pair: pd.Series, is_barred: bool) -> list[str]:
        alone = self._private["vehicle_time"].iloc[[self._row, other]].sum()
        extra = pair["extra_driving"]
        leave = (self._seats["kind"].iloc[[self._row, other]] != "private").any()
        said = [
            f"{'Otherwise both' if is_barred else 'Both'} would accept a door-to-door ride of just the two, which "
            f"drives {duration(pair['vehicle_time'])}, against {duration(alone)} for two private rides.",
            f"Trip {self._id} {self._has(self._row)}, and trip {self._ids[other]} {self._has(other)}."
            if leave
            else "Each rides alone.",
            f"Joining them would {'add' if extra >= 0 else 'save'} {duration(abs(extra))} of driving"
            + (", if those they leave kept their stops in order and still accepted their rides." if leave else "."),
        ]
        if extra >= 0 or is_barred or self._level == "private":
            return said
        if (objective := self._subject.parameters.matching.objective) != "vehicle_time":
            return [*said, f"The matching's objective was {objective}, and not driving."]
        if self._level == "shuttle":
            return [*said, "At this level a ride must also cost nobody more than their ride at the hyper level."]
        return said if leave else [*said, "The run missed that saving, so its matching is not the best possible."]

    def _cautions(self) -> list[str]:
        record = self._subject.record
        said = []
        if record.pairs_kept_apart and "kept_apart" not in self._subject.tables:
            said.append(
                f"Rules kept {counted(record.pairs_kept_apart, 'pair')} apart, and this result does not say which, "
                "so a rule may forbid any pair that is named or counted here."
            )
        if getattr(record, "windows", None):
            said.append("The run was pooled in windows, so it may never have tried the two together.")
        return said

    def _about_the_ride(self) -> list[str]:
        subject = self._subject
        ride = self._rides_of(self._row)[self._id]
        times = f"from {subject.clock(ride['pickup_time'])} to {subject.clock(ride['dropoff_time'])}"
        start = f"At the {label(self._level)} level, trip {self._id} {self._has(self._row)}"
        if not ride["shared_with"]:
            return [f"{start}, {times}, for a fare of {subject.money(ride['fare'])}."]
        walk = ride["access_time"] + ride["egress_time"]
        return [
            f"{start}.",
            f"They ride {times}, which is {duration(ride['dropoff_time'] - ride['pickup_time'])} against "
            f"{duration(ride['private_time'])} alone{_off_time(ride['delay'], ', leave home {}')}, and walk "
            f"{duration(walk) if walk else 'nowhere'}.",
            f"The fare is {subject.money(ride['fare'])}. With their time, the ride costs them "
            f"{subject.money(ride['cost'])}, against {subject.money(ride['private_cost'])} alone.",
        ]

    def _has(self, row: int) -> str:
        ride = self._rides_of(row)[self._ids[row]]
        if not (others := ride["shared_with"]):
            return "rides alone"
        return f"shares {label(ride['kind'])} ride {ride['ride']} with trip{'s' * (len(others) > 1)} {listed(others)}"

    def _rides_of(self, row: int) -> dict[str, dict[str, Any]]:
        others = [trip for trip in self._ids[self._rides == self._rides[row]] if trip != self._ids[row]]
        alone = self._private.iloc[row]
        private = {"private_cost": float(alone["cost"]), "private_time": float(alone["vehicle_time"])}
        return {self._ids[row]: plain(self._seats.iloc[row], _OF_A_SEAT) | private | {"shared_with": others}}

    def _figures(self, pair: pd.Series) -> dict[str, Any]:
        if np.isinf(pair["discount"]):
            return {"accept": False, "discount": None}
        return plain(pair, _OF_A_PAIR) | ({"discount": None} if pair["discount"] > 1 else {})

    def _as_data(self, ranked: pd.DataFrame) -> list[dict[str, Any]]:
        return [{"trip": self._ids[row]} | self._figures(pair) for row, pair in ranked[:_SHOWN].iterrows()]


def _off_time(delay: float, words: str) -> str:
    return words.format(f"{duration(abs(delay))} {'late' if delay > 0 else 'early'}") if abs(delay) >= 0.5 else ""

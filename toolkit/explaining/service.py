"""A rider's ride in a service, or why a trip has none and what would have let it in."""

from typing import Any

import numpy as np
import pandas as pd

from hyperpool.explaining.asking import why_barred, why_not_asking
from hyperpool.explaining.explanation import Explanation
from hyperpool.explaining.limits import Limits
from hyperpool.explaining.places import HORIZON, NEAREST_STOPS, Places, wishes_of
from hyperpool.explaining.subject import Subject, as_settings, listed, plain
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips.days import read_period
from hyperpool.parameters import Parameters
from hyperpool.results.service.tables import NOT_ALLOWED, TOO_DEAR
from hyperpool.results.words import counted, duration, label

_OF_A_RIDE = (
    *("vehicle", "pickup_node", "dropoff_node", "pickup_time", "dropoff_time", "access_time", "egress_time", "delay"),
    *("fare", "cost", "hub", "hub_end", "connection", "hub_wait", "routes", "transit_fare"),
)
_OF_A_REQUEST = ("time", "mode", "cost_today", "cost_after", "direct_cost", "direct_time", "asked", "reason", "detail")


def explain_service(subject: Subject, trip: str) -> Explanation:
    row = subject.row_of(trip)
    wishes = wishes_of(subject)
    wish = wishes.iloc[row]
    figures = plain(subject.tables["requests"].iloc[row], _OF_A_REQUEST)
    if pd.notna(wish["vehicle"]):
        return _about_a_rider(subject, wishes, wish, figures)
    verdict = wish["reason"]
    wanted = f"Trip {trip}, to {'arrive by' if wish['arrive_by'] else 'leave at'} {subject.clock(wish['time'])},"
    has_hubs = bool(subject.parameters.service.hubs)
    obstacles = []
    if verdict == NOT_ALLOWED:
        obstacles = [] if has_hubs else why_barred(subject, wish, row)
        said = [f"{wanted} may not book{'' if obstacles else ': ' + wish['detail']}."]
    elif verdict == TOO_DEAR:
        said = [f"{wanted} did not ask for a ride."]
    else:
        asked = f"asked at {subject.clock(wish['asked'])}" if np.isfinite(wish["asked"]) else "booked ahead"
        by_hub = f" for a ride by the hub {wish['hub']}" if pd.notna(wish.get("hub")) else ""
        said = [f"{wanted} {asked}{by_hub} and was refused: {wish['detail']}."]
    if (verdict == TOO_DEAR or not has_hubs) and (unwilling := why_not_asking(subject, wish)):
        obstacles.append(unwilling)
    said += [obstacle.sentence for obstacle in obstacles]
    if has_hubs:
        said.append("For a service with hubs, the change that would let a trip in is not worked out.")
    if has_hubs or any(obstacle.change is None for obstacle in obstacles):
        return Explanation(verdict, said, {}, figures)

    to_ask = {key: value for obstacle in obstacles for key, value in (obstacle.change or {}).items()}
    if to_ask:
        figures["change_to_ask"] = to_ask
        said.append(f"They would ask with {listed(as_settings(to_ask))}.")
    parameters = subject.parameters.replace(to_ask)
    vehicles = _with_breaks(_with_the_hours(subject, parameters))
    places = Places(subject, wishes, row).table(vehicles)
    found = Limits(subject, parameters, wish, vehicles, places).alternatives() if len(places) else []
    said += _about_the_places(subject, wish, found, bool(to_ask))
    found = [place | {"change": to_ask | place["change"]} for place in found]
    return Explanation(verdict, said, {}, figures, found[0]["change"] if found else to_ask, found)


def _with_the_hours(subject: Subject, parameters: Parameters) -> pd.DataFrame:
    """Return the vehicles. The shifts that were the hours of service follow those of the `parameters`."""
    vehicles = subject.tables["vehicles"]
    vehicles = vehicles.assign(**vehicles.reindex(columns=["start", "end"]).astype(float), keeps_the_hours=False)
    if not (hours := subject.parameters.service.hours):
        return vehicles
    (start, length), (new_start, new_length) = read_period(hours), read_period(parameters.service.hours or hours)
    opens = subject.record.on_the_clock(vehicles["start"].fillna(0).to_numpy()) % DAY
    keeps = np.isclose(opens, start % DAY) & np.isclose(vehicles["end"] - vehicles["start"], length)
    earlier = (start - new_start) % DAY
    return vehicles.assign(
        start=vehicles["start"] - earlier * keeps,
        end=vehicles["end"] + (new_length - length - earlier) * keeps,
        keeps_the_hours=keeps,
    )


def _with_breaks(vehicles: pd.DataFrame) -> pd.DataFrame:
    """Return the shifts with the seconds by which each can grow before it meets another of the same vehicle."""
    shifts = vehicles.sort_values("start")
    of_each = shifts.groupby(shifts.get("shift_of", shifts["vehicle"]).fillna(shifts["vehicle"]))
    return vehicles.assign(
        off_before=(shifts["start"] - of_each["end"].shift()).fillna(np.inf),
        off_after=(of_each["start"].shift(-1) - shifts["end"]).fillna(np.inf),
    )


def _about_the_places(subject: Subject, wish: pd.Series, found: list[dict[str, Any]], is_changed: bool) -> list[str]:
    def ride(place: dict[str, Any]) -> str:
        return (
            f"vehicle {place['vehicle']} could carry them from {subject.clock(place['pickup_time'])} to "
            f"{subject.clock(place['dropoff_time'])}, for {duration(max(place['extra_driving'], 0))} more of driving"
        )

    then = "Even then, no" if is_changed else "No"
    objective = subject.parameters.service.objective
    if not found:
        said = [f"{then} place that they would accept was found, even at no fare and with their limits lifted."]
    elif not found[0]["excess"]:
        said = [f"{'Then' if is_changed else 'Within all their limits,'} {ride(found[0])}."]
        if objective != "riders":
            said.append(f"The service's objective is {objective}, so it may refuse a ride that it has room for.")
        elif not is_changed:
            hindsight = "That is with hindsight: the dispatcher did not find it among the duties as they then stood."
            said.append(hindsight if np.isfinite(wish["asked"]) else "The search missed that place.")
    elif len(found[0]["excess"]) > 1:
        said = [f"{then} single limit would do, but with {found[0]['words']}, {ride(found[0])}."]
    else:
        further = "further " * is_changed
        said = [f"The least {further}change of one limit is {found[0]['words']}: then {ride(found[0])}."]
        if len(found) > 1:
            said.append(f"Or, again at the least: {'; or '.join(own['words'] for own in found[1:])}.")
    held = "This holds fixed the other riders' vehicles, stops, order and limits"
    if np.isfinite(wish["asked"]):
        held += ", those who asked later too, and each vehicle's way to its next call at the time of asking"
    said.append(
        f"{held}. It tries the {NEAREST_STOPS} nearest stops at each end and those of a vehicle's own calls, within "
        f"{HORIZON / 3600:g} hours. A new run plans everybody afresh, so it may choose otherwise."
    )
    if count := subject.record.pairs_kept_apart:
        said.append(f"Rules kept {counted(count, 'pair')} apart, which is not heeded here and may forbid a place.")
    return said


def _about_a_rider(subject: Subject, wishes: pd.DataFrame, wish: pd.Series, figures: dict[str, Any]) -> Explanation:
    money, clock = subject.money, subject.clock
    own = wishes[(wishes["vehicle"] == wish["vehicle"]) & (wishes["trip"] != wish["trip"])]
    meets = (own["pickup_time"] < wish["dropoff_time"]) & (own["dropoff_time"] > wish["pickup_time"])
    others = own["trip"][meets].tolist()
    company = f"with trip{'s' * (len(others) > 1)} {listed(others)}" if others else "with nobody else"
    walk = wish["access_time"] + wish["egress_time"]
    walks = f"walk {duration(walk) if walk else 'nowhere'}"
    said = [
        f"Trip {wish['trip']} rides in vehicle {wish['vehicle']} from {clock(wish['pickup_time'])} to "
        f"{clock(wish['dropoff_time'])}, {company}."
    ]
    fares = f"The fare is {money(wish['fare'])}"
    if pd.notna(wish.get("hub")):
        way = ("takes them to", "leaves") if wish["hub_end"] == "dropoff" else ("fetches them from", "arrives")
        said.append(
            f"It {way[0]} the hub {wish['hub']}, where their bus or train {way[1]} at {clock(wish['connection'])}."
        )
        fares += f", and {money(wish['transit_fare'])} for transit"
    else:
        is_late = wish["delay"] > 0 and not wish["arrive_by"]
        off = f"{duration(abs(wish['delay']))} {'late' if is_late else 'early'}" if round(wish["delay"]) else "on time"
        said.append(
            f"They {'arrive' if wish['arrive_by'] else 'leave home'} {off}, {walks}, and are on board for "
            f"{duration(wish['dropoff_time'] - wish['pickup_time'])}, where a direct drive takes "
            f"{duration(wish['direct_time'])}."
        )
    said.append(
        f"{fares}. With their time, the trip costs them {money(wish['cost'])}, against {money(wish['cost_today'])} "
        f"today ({label(wish['mode'])})."
    )
    return Explanation("rides", said, {wish["trip"]: plain(wish, _OF_A_RIDE) | {"shared_with": others}}, figures)

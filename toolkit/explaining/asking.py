"""Why a trip made no request of a service, and the least change at which it would."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from hyperpool.explaining.limits import fare_of, longer_hours, lower_fare
from hyperpool.explaining.subject import Subject
from hyperpool.fitting.logit import chance_to_ask
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips.days import read_period, within_daily
from hyperpool.loaders.trips.persons import ages
from hyperpool.results.record import ServiceRecord
from hyperpool.results.words import label, share
from hyperpool.travellers.market import CHANCE, DRAW


class Obstacle(NamedTuple):
    sentence: str
    change: dict[str, Any] | None  # None if no parameter would lift it


def why_barred(subject: Subject, wish: pd.Series, row: int) -> list[Obstacle]:
    """Return all that keeps a trip from booking. Its `detail` names only one cause."""
    service = subject.parameters.service
    found = []
    if wish["mode"] not in service.modes:
        modes = {"service.modes": [*service.modes, wish["mode"]]}
        found.append(Obstacle(f"Their mode today, {label(wish['mode'])}, is not among service.modes.", modes))
    age = ages(subject.trips, subject.record.roles)[row]
    if age < service.min_age and subject.parameters.choice.model != "all":
        words = f"They are {age:g} years old, and service.min_age is {service.min_age:g}."
        found.append(Obstacle(words, {"service.min_age": float(age)}))
    return [*found, *_about_the_hours(subject, wish), *_about_the_area(subject, wish)]


def why_not_asking(subject: Subject, wish: pd.Series) -> Obstacle | None:
    """Return what keeps a trip from wanting a ride, if anything does."""
    parameters, money = subject.parameters, subject.money
    fare = fare_of(wish, parameters)
    if parameters.choice.model == "cheapest":
        today = wish.get("cost_after", wish["cost_today"])
        if (cut := wish["direct_cost"] - today) <= 1e-9:
            return None
        instead = "going without it" if "cost_after" in wish else f"their trip today ({label(wish['mode'])})"
        ride = "the best ride" if parameters.service.hubs else "a direct ride at their time"
        words = f"Even {ride} would cost them {money(wish['direct_cost'])} in fare and time, against {money(today)} "
        words += f"for {instead}."
    elif parameters.choice.model == "logit" and wish[DRAW] >= wish[CHANCE]:
        words = f"The logit gave them a chance of {share(wish[CHANCE], 1)} to ask, and their seeded draw needed over "
        words += f"{share(wish[DRAW], 1)}."
        cut = _cut_for_the_logit(subject, wish, fare)
    else:
        return None
    if parameters.service.hubs:
        return Obstacle(words, None)
    if cut > fare:
        return Obstacle(f"{words} They would not ask even if it were free.", None)
    held = ", if people expected the same ride" if parameters.choice.model == "logit" else ""
    words += f" They would ask at a fare of up to {money(np.floor(100 * (fare - cut)) / 100)}, in place of "
    return Obstacle(f"{words}{money(fare)}{held}.", lower_fare(wish, parameters, cut))


def _cut_for_the_logit(subject: Subject, wish: pd.Series, fare: float) -> float:
    choice = subject.parameters.choice
    today, transit, service = (
        np.array([wish.get(f"choice_cost_{own}")], float) for own in ("today", "transit", "service")
    )
    transit[np.isnan(transit)] = np.inf
    by_transit = np.array([wish.get("mode_after", wish["mode"]) == "transit"])

    def above_the_draw(cut: float) -> float:
        return float(
            chance_to_ask(today, transit, service - cut, by_transit, choice.scale, choice.nest)[0] - wish[DRAW]
        )

    if above_the_draw(fare) <= 0:
        return np.inf
    return float(brentq(above_the_draw, 0, fare)) if above_the_draw(0) < 0 else 0.0


def _about_the_hours(subject: Subject, wish: pd.Series) -> list[Obstacle]:
    record = subject.record
    if not (hours := subject.parameters.service.hours):
        return []
    start, length = read_period(hours)
    clock = record.on_the_clock(np.array([wish["time"]], float))
    if within_daily(clock, start, length, record.is_one_day)[0]:
        return []
    earlier, later = (start - clock[0]) % DAY, (clock[0] - start - length) % DAY
    opens_sooner = clock[0] < start if record.is_one_day else earlier < later
    longer = longer_hours(hours, earlier, 0) if opens_sooner else longer_hours(hours, 0, later + 1e-3)
    would_do = within_daily(clock, *read_period(longer), record.is_one_day)[0]
    words = f"Their time lies outside the hours of service, {hours}."
    return [Obstacle(words, {"service.hours": longer} if would_do else None)]


def _about_the_area(subject: Subject, wish: pd.Series) -> list[Obstacle]:
    record = subject.record
    assert isinstance(record, ServiceRecord)
    if subject.area is None:
        if wish["detail"] == "outside the area":
            words = (
                "It lies outside the area, whose shape the graph does not keep: give the run's folder to learn more."
            )
            return [Obstacle(words, None)]
        if record.service.area and wish["detail"] == "their mode may not book":
            return [Obstacle("It may also lie outside the area: give the run's folder to learn that.", {})]
        return []
    import shapely

    ends = subject.network.nodes.set_index("id").loc[[wish["origin"], wish["destination"]], ["lon", "lat"]].to_numpy()
    area = shapely.from_geojson(subject.area)
    inside = shapely.intersects_xy(area, *ends.T)
    if inside.all() or (inside.any() and subject.parameters.service.area_ends == "either"):
        return []
    metres = 111_195 * np.array([np.cos(np.radians(ends[0, 1])), 1])
    away = shapely.distance(shapely.transform(area, lambda points: points * metres), shapely.points(ends * metres))
    outside = [
        f"{end} lies about {far:,.0f} m" for end, far in zip(("origin", "destination"), away, strict=True) if far
    ]
    words = f"Their {' and their '.join(outside)} outside the area."
    if inside.any():
        return [Obstacle(words, {"service.area_ends": "either"})]
    return [Obstacle(f"{words} Only a wider --area would let them book.", None)]

"""Who the residents are, which tours they make, and when.

A tour leaves home for one place and comes back, perhaps by way of a stop. Somebody's tour to work or school is the
first of their day. The tables here are sorted by person, and each person's rows are in the order of the day.
"""

import numpy as np
import pandas as pd

from hyperpool.demand.gravity import NOWHERE, Errands, places_for
from hyperpool.kernels import ragged
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.residents import Residents
from hyperpool.parameters.demand import DemandRates, People
from hyperpool.progress import Advance

PURPOSES = ("work", "school", "other", "home")
WORK, SCHOOL, OTHER, HOME = range(4)
SHORTEST_STAY = 300  # seconds, at home too
_AGE_BANDS = np.array([0, 15, 65, 90])
_MOST_OTHER_TOURS = 6
_LATEST_START = 22  # hours
_HOUR = 3600


def people_of(population: np.ndarray, count: int, rates: People, random: np.random.Generator) -> pd.DataFrame:
    """Return so many people, with `home`, `age`, `has_car` and `has_licence`. Each junction has its share, to one."""
    rows = np.flatnonzero(population)
    reach = np.cumsum(population[rows])
    homes = rows[np.searchsorted(reach[:-1], (np.arange(count) + random.random()) * reach[-1] / count, side="right")]
    band = np.searchsorted([rates.under_15, 1 - rates.over_64], random.random(count), side="right")
    ages = random.integers(_AGE_BANDS[band], _AGE_BANDS[band + 1])
    return pd.DataFrame(
        {
            "home": random.permutation(homes),
            "age": ages,
            "has_car": random.random(count) < rates.has_car,
            "has_licence": (random.random(count) < rates.has_licence) & (ages >= rates.adult_age),
        }
    )


def tours_of(people: pd.DataFrame, rates: DemandRates, random: np.random.Generator) -> pd.DataFrame:
    """Return each tour's `person`, `home` and `purpose`, the seconds at which it `leaves` and for which it `stays`,
    and those of its stop, `stop_stays`, which is NaN if it has none."""
    ages = people["age"].to_numpy()
    travels = ages >= rates.people.school_age
    is_adult = ages >= rates.people.adult_age
    draws = random.random(len(people))
    works = is_adult & (ages < _AGE_BANDS[2]) & (draws < rates.work.rate)
    learns = travels & ~is_adult & (draws < rates.school.rate)
    free_from = np.zeros(len(people))
    parts = []
    for purpose, goes, usual in ((WORK, works, rates.work), (SCHOOL, learns, rates.school)):
        who = np.flatnonzero(goes)
        leaves = _HOUR * random.normal(usual.leaves, usual.leaves_sd, len(who)).clip(0, _LATEST_START)
        stays = np.maximum(_HOUR * random.normal(usual.stays, usual.stays_sd, len(who)), SHORTEST_STAY)
        free_from[who] = leaves + stays
        parts.append(pd.DataFrame({"person": who, "purpose": purpose, "leaves": leaves, "stays": stays}))

    means = np.where(works | learns, rates.other.rate_if_busy, rates.other.rate) * travels
    who = np.repeat(np.arange(len(people)), np.minimum(random.poisson(means), _MOST_OTHER_TOURS))
    leaves = _hours_after(free_from[who], np.array(rates.other.leaves, float), random)
    stays = _stays(rates.other.stays, len(who), random)
    parts.append(pd.DataFrame({"person": who, "purpose": OTHER, "leaves": leaves, "stays": stays}).dropna())

    tours = pd.concat(parts).sort_values(["person", "leaves"], kind="stable", ignore_index=True)
    has_stop = random.random(len(tours)) < rates.stop.rate
    tours["stop_stays"] = np.where(has_stop, _stays(rates.stop.stays, len(tours), random), np.nan)
    return tours.assign(home=people["home"].to_numpy()[tours["person"]])


def _hours_after(earliest: np.ndarray, weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a time after each of the `earliest`, drawn by the hours' weights, or NaN if no such hour has any."""
    reach = np.r_[0, np.cumsum(weights)]
    past = np.interp(earliest, _HOUR * np.arange(25), reach)
    draws = past + random.random(len(earliest)) * (reach[-1] - past)
    hours = np.searchsorted(reach[1:-1], draws, side="right")
    within = (draws - reach[hours]) / np.where(weights > 0, weights, 1)[hours]
    return np.where(past < reach[-1], _HOUR * (hours + within), np.nan)


def _stays(mean_hours: float, count: int, random: np.random.Generator) -> np.ndarray:
    """Return seconds with that mean, of which most are shorter and a few are far longer."""
    return np.maximum(random.gamma(2, _HOUR * mean_hours / 2, count), SHORTEST_STAY)


def with_places(
    tours: pd.DataFrame,
    network: Network,
    residents: Residents,
    rates: DemandRates,
    random: np.random.Generator,
    advance: Advance,
) -> pd.DataFrame:
    """Add each tour's `place` and `stop`. A stop is `NOWHERE` if there is none, or it would be at either end."""
    homes = tours["home"].to_numpy()
    purposes = tours["purpose"].to_numpy()
    has_stop = tours["stop_stays"].notna().to_numpy()
    kinds = [
        Errands(homes[purposes == WORK], residents.jobs, rates.work.km),
        Errands(homes[purposes == SCHOOL], residents.schools, rates.school.km),
        Errands(homes[purposes == OTHER], residents.shops, rates.other.km),
        Errands(homes[has_stop], residents.shops, rates.stop.km),
    ]
    *by_purpose, at_stops = places_for(network, kinds, rates.near, random, advance)
    places = np.full(len(tours), NOWHERE)
    for purpose, chosen in enumerate(by_purpose):
        places[purposes == purpose] = chosen
    stops = np.full(len(tours), NOWHERE)
    stops[has_stop] = at_stops
    return tours.assign(place=places, stop=np.where((stops == homes) | (stops == places), NOWHERE, stops))


def trips_of(tours: pd.DataFrame) -> pd.DataFrame:
    """Return each trip's `tour`, `person`, `origin`, `destination` and `purpose`, the `time` before which it does not
    leave, and the seconds for which its traveller then `stays`."""
    has_stop = tours["stop"].to_numpy() != NOWHERE
    tour = np.repeat(np.arange(len(tours)), 2 + has_stop)
    own = {name: column.to_numpy()[tour] for name, column in tours.items()}
    leg = ragged.ranks(tour)
    legs = [leg == 0, (leg == 1) & has_stop[tour]]  # the way out, and that to a stop
    destinations = np.select(legs, [own["place"], own["stop"]], own["home"])
    return pd.DataFrame(
        {
            "tour": tour,
            "person": own["person"],
            "origin": np.where(leg == 0, own["home"], np.roll(destinations, 1)),
            "destination": destinations,
            "purpose": np.select(legs, [own["purpose"], OTHER], HOME),
            "time": own["leaves"],
            "stays": np.select(legs, [own["stays"], own["stop_stays"]], SHORTEST_STAY),
        }
    )


def one_after_another(trips: pd.DataFrame, gaps: np.ndarray) -> np.ndarray:
    """Return the trips' times in whole seconds, put off until each is its `gaps` ahead of that person's next."""
    times = np.ceil(trips["time"].to_numpy(float))
    ranks = ragged.ranks(trips["person"].to_numpy())
    for rank in range(1, ranks.max(initial=0) + 1):
        later = np.flatnonzero(ranks == rank)
        times[later] = np.maximum(times[later], np.ceil(times[later - 1] + gaps[later - 1]))
    return times

"""Asking OpenTripPlanner 2 for itineraries, through its GTFS GraphQL API."""

import datetime
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import urlsplit

import pandas as pd
import requests

from hyperpool.errors import InputError, ServerError
from hyperpool.kernels.compiled import THREADS
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, clock_seconds, time_zone
from hyperpool.parameters import Parameters
from hyperpool.planning.transit.journeys import MEASURES
from hyperpool.progress import Advance
from hyperpool.results.result import Result
from hyperpool.server.ports import LOOPBACK

_PATH = "/otp/gtfs/v1"
_SERVICE = "{ serviceTimeRange { start end } agencies { timezone } }"
_PLAN = """
query ($from: InputCoordinates, $to: InputCoordinates, $date: String, $time: String, $window: Long,
       $speed: Float, $walking: Float, $waiting: Float, $transfer: Int) {
  plan(from: $from, to: $to, date: $date, time: $time, searchWindow: $window, numItineraries: 50,
       transportModes: [{mode: TRANSIT}, {mode: WALK}], walkSpeed: $speed, walkReluctance: $walking,
       waitReluctance: $waiting, transferPenalty: $transfer) {
    date
    routingErrors { code }
    itineraries { legs { transitLeg interlineWithPreviousLeg startTime endTime distance } }
  }
}"""


class Planner:
    def __init__(self, url: str) -> None:
        address = urlsplit(url if "//" in url else f"http://{url}")
        own_path = address.path.rstrip("/") not in ("", "/otp")
        self._url = (address if own_path else address._replace(path=_PATH)).geturl()
        self._is_local = address.hostname in (LOOPBACK, "localhost")

    def check_day(self, day: datetime.date) -> None:
        found = self._ask(_SERVICE, {})
        zone = time_zone(found["agencies"][0]["timezone"] if found["agencies"] else "UTC")
        period = found["serviceTimeRange"]
        first, last = (datetime.datetime.fromtimestamp(at, zone).date() for at in (period["start"], period["end"] - 1))
        if not first <= day <= last:
            raise InputError(f"--date {day} is outside the server's timetable, which runs from {first} to {last}")

    def journeys(
        self, result: Result, parameters: Parameters, day: datetime.date, start: float, advance: Advance
    ) -> tuple[pd.DataFrame, pd.Series]:
        """Return every itinerary that uses a vehicle, and the trips for which walking is better than any."""
        trips, weights, origin = result.trips, parameters.transit, result.run["time_origin"]
        seconds = clock_seconds(trips["time"].to_numpy(), origin, result.run["timezone"]) + (0 if origin else start)
        midnight = datetime.datetime.combine(day, datetime.time.fromisoformat(CLOCK_ORIGIN))
        places = result.network.nodes.set_index("id").to_dict("index")
        common = {"window": round(weights.search_window), "speed": parameters.network.walk_speed}
        common |= {"walking": weights.walking, "waiting": weights.waiting, "transfer": round(weights.transfer)}

        def plan(row: int) -> dict[str, Any]:
            when = midnight + datetime.timedelta(seconds=round(seconds[row]))
            ends = {"from": places[trips["origin"].iloc[row]], "to": places[trips["destination"].iloc[row]]}
            return self._ask(_PLAN, common | ends | {"date": f"{when:%Y-%m-%d}", "time": f"{when:%H:%M:%S}"})["plan"]

        options, walkable, pool = [], [], ThreadPoolExecutor(min(THREADS.get(), 8))
        try:
            for row, found in enumerate(pool.map(plan, range(len(trips)))):
                trip, itineraries = trips["id"].iloc[row], [itinerary["legs"] for itinerary in found["itineraries"]]
                options += [(trip, *_measures(legs, found["date"])) for legs in itineraries if _rides(legs)]
                if any(error["code"] == "WALKING_BETTER_THAN_TRANSIT" for error in found["routingErrors"]):
                    walkable.append(trip)
                advance((row + 1) / len(trips))
        except (KeyError, TypeError) as error:
            raise ServerError(f"OpenTripPlanner at {self._url} gave an incomplete answer ({error})") from error
        finally:
            pool.shutdown(cancel_futures=True)
        return pd.DataFrame(options, columns=["trip", *MEASURES]), pd.Series(walkable)

    def _ask(self, query: str, variables: dict[str, Any]) -> dict[str, Any]:
        try:
            with requests.Session() as session:
                session.trust_env = not self._is_local  # a proxy cannot reach this machine's own ports
                response = session.post(self._url, json={"query": query, "variables": variables}, timeout=120)
                response.raise_for_status()
                answer = response.json()
        except requests.RequestException as error:
            raise ServerError(f"OpenTripPlanner at {self._url} failed, and the result is as it was: {error}") from error
        if not isinstance(answer, dict) or answer.get("errors") or not answer.get("data"):
            raise ServerError(f"OpenTripPlanner at {self._url} refused a query: {str(answer)[:400]}")
        return dict(answer["data"])


def _rides(legs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [leg for leg in legs if leg["transitLeg"]]


def _measures(legs: list[dict[str, Any]], asked: int) -> tuple[float, ...]:
    """All the time from the request to the arrival that is spent neither riding nor walking is waiting."""
    rides = _rides(legs)
    moving, riding = (sum(leg["endTime"] - leg["startTime"] for leg in part) / 1000 for part in (legs, rides))
    boardings = sum(not leg["interlineWithPreviousLeg"] for leg in rides)
    waiting = max((legs[-1]["endTime"] - asked) / 1000 - moving, 0)
    return riding, moving - riding, waiting, boardings - 1, sum(leg["distance"] for leg in rides)

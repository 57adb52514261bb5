"""A service in words, and as text cells."""

import pandas as pd

from hyperpool.parameters import MODES
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.words import counted, duration, share

SERVICE_INDICATORS = {
    "requests": ("trips", ",.0f"),
    "riders": ("riders", ",.0f"),
    "vehicles_used": ("vehicles used", ",.0f"),
    "vehicle_hours": ("hours driven", ",.1f"),
    "duty_hours": ("hours on duty, waits included", ",.1f"),
    "vehicle_km": ("km driven", ",.0f"),
    "empty_km": ("of which empty", ",.0f"),
    "km_replaced": ("km that the riders drive today", ",.0f"),
    "net_km": ("net km", "+z,.0f"),
    "net_co2_kg": ("net CO2 (kg)", "+z,.0f"),
    "revenue": ("fares", ",.0f"),
    "cost": ("cost, waits unpaid", ",.0f"),
    "subsidy_per_rider": ("subsidy a rider, waits unpaid", "z,.2f"),
    "subsidy_per_rider_on_duty": ("subsidy a rider, waits paid", "z,.2f"),
}
MODE_WORDS = {"taxi": "taxis", "car": "driving", "car_passenger": "car passengers", "transit": "transit"}
MODE_WORDS |= {"walk": "walking", "bike": "cycling"}
BEST_FOUND = "This is the best answer found, and a better one may exist."


def headline(result: ServiceTables) -> str:
    totals = result.totals.iloc[0]
    effect = f"{_net(totals['net_km'], 'km of driving')} and {_net(totals['net_co2_kg'], 'kg of CO2')}"
    if not totals["riders"]:
        return (
            f"None of the {counted(totals['requests'], 'trip')} rides"
            + f", and the empty fleet {effect}" * bool(totals["vehicle_km"])
            + "."
        )
    counts = sorted(((totals[f"riders_from_{mode}"], mode) for mode in MODES), key=lambda pair: -pair[0])
    shifts = ", ".join(f"{count:,.0f} from {MODE_WORDS[mode]}" for count, mode in counts if count)
    return (
        f"{totals['riders']:,.0f} of {counted(totals['requests'], 'trip')} ride ({shifts}) in "
        f"{counted(totals['vehicles_used'], 'vehicle')}, {share(totals['empty_km'] / max(totals['vehicle_km'], 1e-9))} "
        f"of whose driving is empty: that {effect}, at {subsidy(totals['subsidy_per_rider'])} a rider."
    )


def in_words(result: ServiceTables) -> list[str]:
    """Return what must be read beside the headline."""
    totals, said = result.totals.iloc[0], []
    if totals["subsidy_per_rider_on_duty"] - totals["subsidy_per_rider"] >= 0.005:
        said.append(
            f"If drivers are paid while they wait, it is {subsidy(totals['subsidy_per_rider_on_duty'])} a rider."
        )
    if totals["riders_from_transit"]:
        said.append(f"Transit loses about {totals['transit_fares_lost']:,.0f} in fares.")
    if totals["active_km_lost"]:
        said.append(f"Trips of {totals['active_km_lost']:,.0f} km in all are no longer walked or cycled.")
    if totals["riders"]:
        said.append(f"In money and time, a rider gains {totals['gain'] / totals['riders']:,.2f} on average.")
    if booked := result.run["service"].get("booked"):
        riders, km = booked["riders"] - totals["riders"], booked["vehicle_km"] - totals["vehicle_km"]
        said.append(
            f"Booked the day before, {booked['riders']:,.0f} would ride ({riders:+z,.0f}), and the fleet would drive "
            f"{booked['vehicle_km']:,.0f} km ({km:+z,.0f})."
        )
    if sudden := result.run["service"].get("on_demand"):
        said.append(f"{counted(sudden, 'request')} came on demand, and got an answer at once.")
        if (objective := result.parameters.service.objective) != "riders":
            said.append(
                f"For `{objective}`, each had to pay for all the driving that they add, the way back to the depot "
                "included. That is cautious: a bolder dispatcher may do far better."
            )
    return [*said, f"The default costs are illustrative, and no model of choice was estimated. {BEST_FOUND}"]


def indicators(result: ServiceTables) -> pd.DataFrame:
    totals = result.totals.iloc[0]
    cells = {
        name: "-" if pd.isna(totals[key]) else f"{totals[key]:{form}}"
        for key, (name, form) in SERVICE_INDICATORS.items()
    }
    return pd.Series(cells, name="").to_frame()


def left_behind(result: ServiceTables) -> pd.DataFrame:
    counts = result.requests.groupby(["reason", "detail"]).size().sort_values(ascending=False, kind="stable")
    return pd.Series(
        {f"{reason}: {detail}": f"{count:,}" for (reason, detail), count in counts.items()}, name="trips", dtype="str"
    ).to_frame()


def experience(result: ServiceTables) -> pd.DataFrame:
    totals, measures = result.totals.iloc[0], {"mean": "mean", "median": "median", "p90": "90th percentile"}
    names = {
        "wait": "leaving later than desired",
        "delay": "leaving earlier or later",
        "walk": "walks, both ends",
        "detour": "detour",
    }
    names |= {"moved": "pick-up, from the time first offered"} if "moved_mean" in totals else {}
    return pd.DataFrame(
        {
            title: {
                words: duration(totals[f"{name}_{key}"]) if totals["riders"] else "-" for name, words in names.items()
            }
            for key, title in measures.items()
        }
    )


def subsidy(amount: float) -> str:
    return f"a {'subsidy' if amount >= 0 else 'surplus'} of {abs(amount):,.2f}"


def _net(amount: float, unit: str) -> str:
    return f"{'adds' if amount >= 0 else 'removes'} {abs(amount):,.{1 if abs(amount) < 10 else 0}f} {unit}"

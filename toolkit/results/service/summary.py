"""A service in words, and as text cells."""

from collections.abc import Container

import pandas as pd

from hyperpool.loaders.trips.modes import without_a_mode
from hyperpool.parameters import MODES, Parameters
from hyperpool.results.premises import GENERATED, premises_in_words
from hyperpool.results.service import hubs, withdrawal
from hyperpool.results.service.costs import totals_of
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.service.timetable import pass_holders
from hyperpool.results.words import MEASURES, counted, duration, money, share, spread_of

LEADING_INDICATORS = {
    "paid_hours": ("paid hours", ",.1f"),
    "operating_cost": ("operating cost", ",.0f"),
    "revenue": ("fares", ",.0f"),
    "subsidy": ("subsidy", "z,.0f"),
    "transit_fares_lost": ("fares that transit loses", ",.0f"),
    "public_cost": ("public cost", "z,.0f"),
    "public_cost_per_rider": ("public cost a rider", "z,.2f"),
    "asking": ("would ride", ",.0f"),
    "riders": ("riders", ",.0f"),
    "served_share": ("share carried", ".1%"),
    "riders_per_hour": ("riders a paid hour", ",.1f"),
    "net_km": ("net km", "+z,.0f"),
    "net_co2_kg": ("net CO2 (kg)", "+z,.0f"),
}
SERVICE_INDICATORS = LEADING_INDICATORS | {
    "requests": ("trips in all", ",.0f"),
    "vehicles_used": ("vehicles used", ",.0f"),
    "vehicle_hours": ("hours driven", ",.1f"),
    "vehicle_km": ("km driven", ",.0f"),
    "empty_km": ("of which empty", ",.0f"),
    "km_replaced": ("km that the riders drive today", ",.0f"),
}
# What only a service with hubs or withdrawn lines has, by the indicator that it follows.
TRANSIT_INDICATORS = {
    "transit_fares_lost": {"bus_cost_saved": ("cost of withdrawn lines, saved", ",.0f")},
    "riders": {"feeder_riders": ("of whom by a hub", ",.0f")},
    "riders_per_hour": {
        "worse_off": ("worse off by transit", ",.0f"),
        "connection_lost": ("of whom with no connection left", ",.0f"),
        "worse_off_riders": ("worse off, and ride a van", ",.0f"),
        "stranded": ("stranded", ",.0f"),
    },
    "km_replaced": {
        "km_taken_up": ("km of driving taken up for want of a line", "z,.0f"),
        "bus_km_saved": ("km of withdrawn lines, saved", ",.0f"),
        "bus_hours_saved": ("their timetabled hours", ",.1f"),
        "bus_co2_saved": ("their CO2 (kg)", ",.0f"),
    },
}
# What a service has only under the logit, or if the trips say who has a car or a licence. They follow likewise.
_OF_PEOPLE = {
    "public_cost_per_rider": {"benefit": ("benefit to travellers", "z,.0f")},
    "riders": {"riders_who_cannot_drive": ("of whom cannot drive", ",.0f")},
}
_OF_VANS = (
    *("paid_hours", "operating_cost", "revenue", "subsidy", "public_cost_per_rider", "asking", "riders"),
    *("feeder_riders", "served_share", "riders_per_hour", "worse_off_riders", "vehicles_used", "vehicle_hours"),
    *("vehicle_km", "empty_km", "km_replaced", "wheelchair_served_share", "riders_who_cannot_drive"),
)
# These pay for less than a fleet costs, so they are shown only beside the others.
PARTIAL_COSTS = {
    "duty_hours": ("hours away from the depot", ",.1f"),
    "cost": ("cost, if only driving were paid", ",.0f"),
    "subsidy_per_rider": ("subsidy a rider, if only driving were paid", "z,.2f"),
    "subsidy_per_rider_on_duty": ("subsidy a rider, if only time away were paid", "z,.2f"),
}
MODE_WORDS = {"taxi": "by taxi", "car": "as drivers", "car_passenger": "as car passengers", "transit": "by transit"}
MODE_WORDS |= {"walk": "on foot", "bike": "by bicycle"}
BEST_FOUND = "This is the best answer found, and a better one may exist."


def opening(result: ServiceTables) -> list[str]:
    """Return the first sentences: who is carried, who loses a line, what that costs, and what it does to driving."""
    totals = totals_of(result).iloc[0]
    currency = result.parameters.currency
    said = assumed(result)
    if not totals["vehicles"] and not withdrawal.withdrawn_names(result):  # as in a study's base
        return [*said, "With no vans, and no line withdrawn, nothing changes."]
    if totals["vehicles"]:
        said.append(who_is_carried(totals))
    if withdrawal.withdrawn_names(result):
        said.append(withdrawal.who_loses(result))
    if totals["vehicles"]:
        said += _what_the_vans_cost(totals, currency)
    return [*said, *_what_the_public_pays(totals, currency), *_driving(totals)]


def headline(result: ServiceTables) -> str:
    return " ".join(opening(result))


def assumed(result: ServiceTables) -> list[str]:
    """Return the doubts and the guesses that must be read before any figure."""
    uptake = [] if result.vehicles.empty else about_the_uptake(result.parameters)
    return [*about_generated_trips(result), *about_the_timetable(result), *about_todays_modes(result), *uptake]


def about_generated_trips(result: ServiceTables) -> list[str]:
    """Return the warning that nobody observed the trips, if they were generated."""
    return [GENERATED] if result.record.generated else []


def about_the_timetable(result: ServiceTables) -> list[str]:
    """Return the cautions on the timetable, such as hours that it lacks."""
    timetable = result.record.service.timetable
    return timetable.cautions if timetable else []


def about_todays_modes(result: ServiceTables) -> list[str]:
    """Return a warning if all of today's modes were assumed, since every figure on driving rests on them."""
    if without_a_mode(result.trips, result.record.service.columns) < len(result.trips):
        return []
    return [all_assumed(result.parameters.modes.today)]


def all_assumed(mode: str) -> str:
    if mode == "cheapest":
        return "No trip has a mode, so each was taken to use its cheapest one today."
    return f"No trip has a mode, so all were taken for {mode.replace('_', ' ')} trips."


def who_is_carried(totals: pd.Series) -> str:
    riders, asking = totals["riders"], totals["asking"]
    if not asking:
        return (
            f"None of the {counted(totals['requests'], 'trip')} would ride."
            if totals["requests"] > 1
            else "Nobody would ride."
        )
    fleet = f"{counted(totals['vehicles'], 'vehicle')} {'carries' if totals['vehicles'] == 1 else 'carry'}"
    if riders == asking:
        return f"{fleet} everybody who would ride: {counted(riders, 'trip')}."
    return (
        f"{fleet} {riders:,.0f} of the {asking:,.0f} who would ride ({share(riders / asking)}), "
        f"and {share(1 - riders / asking)} are turned away."
    )


def _with_each(amount: float, totals: pd.Series, currency: str | None) -> str:
    each = f", or {money(abs(amount) / totals['riders'], currency, 2)} a rider" if totals["riders"] else ""
    return money(abs(amount), currency) + each


def _what_the_vans_cost(totals: pd.Series, currency: str | None) -> list[str]:
    subsidy = totals["subsidy"]
    left = f"Fares of {money(totals['revenue'], currency)} leave a {'subsidy' if subsidy >= 0 else 'surplus'}"
    return [
        f"{totals['paid_hours']:,.1f} paid hours and {totals['vehicle_km']:,.0f} km make an operating cost of "
        f"{money(totals['operating_cost'], currency)}.",
        f"{left} of {_with_each(subsidy, totals, currency)}.",
    ]


def _what_the_public_pays(totals: pd.Series, currency: str | None) -> list[str]:
    """Return the step from the subsidy to the public cost, if there is one."""
    terms = []
    if lost := totals["transit_fares_lost"]:
        net = ", net" if totals.get("transit_fares_gained") else ""
        terms.append(f"{'loses' if lost > 0 else 'gains'} {money(abs(lost), currency)} in fares{net}")
    if "bus_cost_saved" in totals:
        terms.append(f"saves {money(totals['bus_cost_saved'], currency)} by the withdrawal")
    if not terms:
        return []
    public_cost = totals["public_cost"]
    outcome = "the public cost is" if public_cost >= 0 else "the public gains"
    # A withdrawal saves as much with no riders at all, so its saving is not shared out among them.
    amount = (
        money(abs(public_cost), currency) if "bus_cost_saved" in totals else _with_each(public_cost, totals, currency)
    )
    return [f"Transit {', and '.join(terms)}, so {outcome} {amount}."]


def _driving(totals: pd.Series) -> list[str]:
    verb, km = _net(totals["net_km"])
    other, kg = _net(totals["net_co2_kg"])
    change = f"{verb} {km} km of driving and {kg if other == verb else f'{other} {kg}'} kg of CO2."
    if "bus_km_saved" not in totals:
        return [f"The service {change}"]
    terms = [f"Transit runs {totals['bus_km_saved']:,.0f} km less"]
    if totals["vehicles"]:
        terms.append(f"vans drive {totals['vehicle_km']:,.0f} km")
        terms.append(f"their riders drive {totals['km_replaced']:,.0f} km less")
    terms.append(f"and those who lose a line drive {totals['km_taken_up']:z,.0f} km more")
    return [f"{', '.join(terms)}.", f"In all, that {change}"]


def key_figures(result: ServiceTables) -> list[tuple[str, str, str]]:
    """Return the name, the value and a remark for each figure that the report opens with."""
    totals = totals_of(result).iloc[0]
    currency = result.parameters.currency

    def each(name: str) -> str:
        return f"{money(totals[name] / totals['riders'], currency, 2)} a rider" if totals["riders"] else "no riders"

    carried = f"{share(totals['served_share'])} of {totals['asking']:,.0f} who would ride" if totals["asking"] else ""
    busy = f"{totals['riders_per_hour']:,.1f} riders an hour" if totals["paid_hours"] else ""
    costs = {"Operating cost": "operating_cost", "Subsidy": "subsidy", "Public cost": "public_cost"}
    people = [("Riders", f"{totals['riders']:,.0f}", carried)]
    amounts = [
        ("Paid hours", f"{totals['paid_hours']:,.1f}", busy),
        *((title, money(totals[name], currency), each(name)) for title, name in costs.items()),
    ]
    if not totals["vehicles"]:
        people = []
        amounts = amounts[-1:]
    elif "feeder_riders" in totals:
        part = f"{share(totals['feeder_share'])} of the riders" if totals["riders"] else ""
        people.append(("By a hub", f"{totals['feeder_riders']:,.0f}", part))
    if "worse_off" in totals:
        people.append(("Worse off", f"{totals['worse_off']:,.0f}", f"{totals['stranded']:,.0f} stranded"))
        hours = f"{totals['bus_hours_saved']:,.1f} timetabled hours"
        amounts[-1:] = [
            ("Saved on lines", money(totals["bus_cost_saved"], currency), hours),
            ("Public cost", money(totals["public_cost"], currency), "net of that saving"),
        ]
    return [*people, *amounts, ("Driving", f"{totals['net_km']:+z,.0f} km", f"{totals['net_co2_kg']:+z,.0f} kg of CO2")]


def about_transit(result: ServiceTables) -> list[list[str]]:
    """Return a paragraph of sentences on the hubs and one on the withdrawn lines, where the service has those."""
    lines = [*withdrawal.about_the_losers(result), *withdrawal.about_the_savings(result)]
    return [said for said in (hubs.about_the_hubs(result), lines) if said]


def in_words(result: ServiceTables) -> list[str]:
    """Return what must be read beside the opening."""
    totals = totals_of(result).iloc[0]
    parameters = result.parameters
    said = _about_the_riders(totals, parameters) if totals["riders"] else []
    said += _about_the_benefit(totals, parameters)
    said += _about_wheelchairs(result) if totals["vehicles"] else []
    if 0 < (unknown := without_a_mode(result.trips, result.record.service.columns)) < len(result.trips):
        said.append(f"{counted(unknown, 'trip')} had no mode, and took `{parameters.modes.today}` from modes.today.")
    if totals["paid_hours"] or "bus_cost_saved" in totals:
        said.append(_about_the_year(totals, parameters))
    if not totals["vehicles"]:
        return [*said, "Nobody gives up a trip.", *premises_in_words(parameters, has_vans=False)]
    if area := result.record.service.area:
        said.append(f"People may book within {area.file}, which holds {counted(area.nodes, 'junction')}.")
    if too_young := result.record.service.too_young:
        said.append(about_the_young(too_young, parameters))
    said += [*_about_passes(result), *_about_booking(result, totals)]
    return [*said, *_premises(result), BEST_FOUND]


def _about_the_year(totals: pd.Series, parameters: Parameters) -> str:
    yearly = money(totals["public_cost_per_year"], parameters.currency, 0)
    outcome = f"on {parameters.service.days:g} days, a year's public cost is {yearly}."
    if "bus_cost_saved" in totals and totals["public_cost_per_year"] < 0:
        gain = money(-totals["public_cost_per_year"], parameters.currency, 0)
        outcome = f"on {parameters.service.days:g} days, the public gains {gain} a year."
    if totals["days"] == 1:
        return f"With the same hours and trips {outcome}"
    return (
        f"The trips cover {totals['days']:,.0f} days, and the figures above are for all of them together. With the "
        f"hours and trips of their mean day {outcome}"
    )


def _premises(result: ServiceTables) -> list[str]:
    parameters = result.parameters
    said = premises_in_words(result.parameters)
    if parameters.choice.model == "all":
        return ["The trips are taken as bookings, so everybody who may book asks.", *said]
    if (choice := result.record.service.choice) is None:
        return ["No model of choice was estimated.", *said]
    asking = result.totals["asking"].iloc[0]
    part = share(asking / choice.may_book, 1) if choice.may_book else "none"
    return [
        f"By the logit, {part} of the {choice.may_book:,.0f} trips that may book ask, once people expect the rides "
        "that they get.",
        *_about_the_reference_fare(parameters, choice.share_at_the_reference_fare),
        "Refusals put nobody off, and no new trips are made.",
        *said,
    ]


def _about_the_reference_fare(parameters: Parameters, share_there: float | None) -> list[str]:
    """Return what the uptake means, and the share that would ask at the reference fare if the service has another."""
    choice = parameters.choice
    base, per_km = (
        money(fare, parameters.currency, 2 if round(fare, 2) == fare else 3)
        for fare in (choice.uptake_base_fare, choice.uptake_fare_per_km)
    )
    fare = f"the reference fare of {base} plus {per_km} a km"
    said = []
    if share_there is not None:
        said.append(f"With such rides at {fare}, and no discounts, {share(share_there, 1)} would ask.")
        fare = "that fare"
    if choice.uptake:
        said.append(
            f"The uptake of {100 * choice.uptake:.3g}% sets how well people like the service at {fare}. Another fare, "
            "or rides that are better or worse than they first expect, move the share that asks."
        )
    return said


def _about_the_benefit(totals: pd.Series, parameters: Parameters) -> list[str]:
    """Return a sentence on what the service, and any withdrawal, are worth to travellers by the logit."""
    if not (benefit := totals.get("benefit")):
        return []
    amount = f"{money(abs(benefit), parameters.currency)} {'better' if benefit > 0 else 'worse'} off"
    net = ", net of what the withdrawal costs them" if "worse_off" in totals and totals["vehicles"] else ""
    return [f"Counting fares, time and tastes, travellers are {amount} in all{net}."]


def about_the_uptake(parameters: Parameters) -> list[str]:
    choice = parameters.choice
    if choice.model != "logit" or parameters.calibration.uptake_is != "illustrative" or not choice.uptake:
        return []
    return [
        f"Nothing says how many would like this service, so an uptake of {100 * choice.uptake:.3g}% was assumed. Set "
        "--uptake."
    ]


def _about_the_riders(totals: pd.Series, parameters: Parameters) -> list[str]:
    currency = parameters.currency
    counts = sorted(((totals[f"riders_from_{mode}"], mode) for mode in MODES), key=lambda pair: -pair[0])
    shifts = ", ".join(f"{MODE_WORDS[mode]} ({count:,.0f})" for count, mode in counts if count)
    verb = "gains" if totals["gain"] >= 0 else "loses"
    gain = money(abs(totals["gain"]) / totals["riders"], currency, 2)
    said = [f"The riders travel today {shifts}."]
    if parameters.choice.model == "cheapest":  # otherwise people choose by tastes that are not in the costs
        against = ", against today with the lines" if "worse_off" in totals else ""
        said.append(f"In money and time, each {verb} {gain} on average{against}.")
    if totals["active_km_lost"]:
        said.append(f"Trips of {totals['active_km_lost']:,.0f} km in all are no longer walked or cycled.")
    standing = share(max(1 - totals["vehicle_hours"] / totals["paid_hours"], 0))
    empty = share(totals["empty_km"] / max(totals["vehicle_km"], 1e-9))
    return [*said, f"Vehicles stand for {standing} of their paid hours, and drive {empty} of their km empty."]


def _about_wheelchairs(result: ServiceTables) -> list[str]:
    totals = result.totals.iloc[0]
    if not (asking := totals.get("wheelchair_asking")):
        return []
    riders = totals["wheelchair_riders"]
    return [
        f"Of the {counted(asking, 'trip')} with a wheelchair that would ride, {riders:,.0f} do "
        f"({share(riders / asking)})."
    ]


def about_the_young(trips: float, parameters: Parameters) -> str:
    """Return a sentence on the `trips` that nothing but their traveller's age keeps from booking."""
    age = parameters.service.min_age
    return f"Those under {age:g} are too young to book (service.min_age), which bars {counted(trips, 'trip')}."


def _about_passes(result: ServiceTables) -> list[str]:
    """Return a sentence on the fare of those who have a pass for transit, if it differs from the others'."""
    factor = result.parameters.service.pass_fare
    if factor == 1 or not pass_holders(result.requests).any():
        return []
    riders = result.riders
    pay = f"pay {100 * factor:.3g}% of the fare" if factor else "ride free"
    count = pass_holders(riders).sum()
    return [f"Those with a pass for transit {pay}, and make {count:,} of the {counted(len(riders), 'ride')}."]


def _about_booking(result: ServiceTables, totals: pd.Series) -> list[str]:
    about = result.record.service
    said = []
    if sudden := about.on_demand:
        said.append(f"{counted(sudden, 'request')} came on demand, and got an answer at once.")
    if booked := about.booked:
        riders = booked["riders"] - totals["riders"]
        km = booked["vehicle_km"] - totals["vehicle_km"]
        said.append(
            f"Booked the day before, {booked['riders']:,.0f} would ride ({riders:+z,.0f}), and the fleet would drive "
            f"{booked['vehicle_km']:,.0f} km ({km:+z,.0f})."
        )
        if "public_cost" in booked:
            said.append(f"The public cost would be {money(booked['public_cost'], result.parameters.currency)}.")
        if booked.get("cut_short"):
            said.append("search.time_limit cut that search short, so booking ahead may do better still.")
    return said


def indicators_among(columns: Container[str]) -> dict[str, tuple[str, str]]:
    """Return the title and the format of each indicator in order, with those of transit among the `columns`."""
    shown = {}
    for key, cell in SERVICE_INDICATORS.items():
        shown[key] = cell
        following = TRANSIT_INDICATORS.get(key, {}) | _OF_PEOPLE.get(key, {})
        shown |= {name: own for name, own in following.items() if name in columns}
    if "transit_fares_gained" in columns:
        shown["transit_fares_lost"] = ("fares that transit loses, net", "z,.0f")
    return shown


def indicators(result: ServiceTables, shown: dict[str, tuple[str, str]] | None = None) -> pd.DataFrame:
    """Return the totals as text: those that are `shown`, or else all that lead."""
    totals = totals_of(result).iloc[0]
    if shown is None:
        shown = indicators_among(totals.index)
        if "wheelchair_served_share" in totals:
            shown["wheelchair_served_share"] = ("share carried, of trips with a wheelchair", ".1%")
    if not totals["vehicles"]:
        shown = {key: cell for key, cell in shown.items() if key not in _OF_VANS}
    if "bus_cost_saved" in totals:  # the buses' saving is not the doing of the vans' riders
        shown = {key: cell for key, cell in shown.items() if key != "public_cost_per_rider"}
    if result.record.service.only_those_who_ask:
        shown = {key: cell for key, cell in shown.items() if key != "requests"}
    cells = {name: "-" if pd.isna(totals[key]) else f"{totals[key]:{form}}" for key, (name, form) in shown.items()}
    return pd.Series(cells, name=f"money in {currency}" if (currency := result.parameters.currency) else "").to_frame()


def cost_rates(result: ServiceTables) -> pd.DataFrame:
    """Return what each type of vehicle in the fleet costs."""
    fleet = result.vehicles.get("shift_of", result.vehicles["vehicle"])
    types = dict(result.parameters.fleet)
    rates = {"a paid hour": "per_hour", "a km": "per_km", "a day": "per_day"}
    rows = {
        name: {"vehicles": f"{own.nunique():,}"}
        | {title: money(getattr(types[name], rate), result.parameters.currency) for title, rate in rates.items()}
        for name, own in fleet.groupby(result.vehicles["type"])
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def left_behind(result: ServiceTables) -> pd.DataFrame:
    counts = result.requests.groupby(["reason", "detail"]).size().sort_values(ascending=False, kind="stable")
    return pd.Series(
        {f"{reason}: {detail}": f"{count:,}" for (reason, detail), count in counts.items()}, name="trips", dtype="str"
    ).to_frame()


def experience(result: ServiceTables) -> pd.DataFrame:
    """Return the spread of the riders' waits, walks and detours. Leaving early counts as waiting."""
    riders = result.riders
    delays = riders["delay"]
    later = "leave later"
    if "arrive_by" in result.trips and result.trips["arrive_by"].eq(True).any():
        later += " or arrive early"
    rows = {"wait: earlier or later than desired": delays.abs()}
    walks = "walks, both ends"
    if len(feeders := hubs.feeder_riders(result)):
        rows = {"all waits, at hubs and stops too": delays.abs(), "wait at a hub": feeders["hub_wait"]}
        walks = "all walks, to transit too"
        van_delays = riders["van_delay"].fillna(delays)
        if len(early := -van_delays[van_delays < 0]):
            rows[f"earlier than desired, for the {share(len(early) / len(riders))} who leave so"] = early
    elif (delays < 0).any():
        for words, own in ((later, delays[delays > 0]), ("leave earlier", -delays[delays < 0])):
            if len(own):
                rows[f"wait of the {share(len(own) / len(riders))} who {words}"] = own
    rows[walks] = hubs.walks_of(result)
    rows["detour"] = riders["detour"]
    if "offered_time" in riders:
        rows["pick-up, from the time first offered"] = (riders["pickup_time"] - riders["offered_time"]).abs()
    cells = {
        name: [duration(seconds) if len(own) else "-" for seconds in spread_of(name, own).values()]
        for name, own in rows.items()
    }
    return pd.DataFrame.from_dict(cells, orient="index", columns=list(MEASURES.values()))


def _net(amount: float) -> tuple[str, str]:
    return "adds" if amount >= 0 else "removes", f"{abs(amount):,.{1 if abs(amount) < 10 else 0}f}"

"""What changed from one pooling to another, or from one service to another."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.trips.times import CLOCK_ORIGIN
from hyperpool.parameters import Parameters, flatten
from hyperpool.results.pooling.summary import INDICATORS, with_fleet
from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.premises import GENERATED
from hyperpool.results.record import PoolingRecord, RunRecord, ServiceRecord
from hyperpool.results.service.costs import totals_of, with_leading_totals, with_whole_waits
from hyperpool.results.service.summary import LEADING_INDICATORS, TRANSIT_INDICATORS, all_assumed
from hyperpool.results.service.tables import NOT_ALLOWED, ServiceTables
from hyperpool.results.service.withdrawal import STRANDED
from hyperpool.results.words import label
from hyperpool.store.database import Database
from hyperpool.store.pooling import read_outcome
from hyperpool.store.queries import find_run
from hyperpool.store.runs import record_of_stored
from hyperpool.store.service import read_calls, read_service

POOLING_INDICATORS = INDICATORS | {"share_pooled": ("travellers pooled", ".1%"), "rides": ("rides", ",.0f")}
PEOPLE = ["level", "trip", "origin", "destination", "time", "value_of_time", "kind", "cost", "fare"]
REQUESTS = ["trip", "origin", "destination", "time", "value_of_time", "cost_today", "vehicle", "cost", "fare", "reason"]
REQUESTS += ["hub", "cost_after", "stranded"]  # these mean something only with hubs, or with withdrawn lines
VEHICLES = ["node", "seats", "start", "end", "type"]
FLEET = [*VEHICLES, "vehicle", "shift_of", "vehicle_km"]
LAST = "last"  # in place of a level: each run's own last, where those differ
SERVICE = "service"  # in place of a level, of which a service has none
RIDES = "rides"  # the `kind` of a service's rider; the others have their reason for not riding
BY_A_HUB = "rides by a hub"
_OF_TRANSIT = ["transit_fares_gained", *(key for own in TRANSIT_INDICATORS.values() for key in own)]
_SAME = 0.005  # money


class Side(NamedTuple):
    """What a comparison needs of a pooling."""

    record: PoolingRecord
    kpis: pd.DataFrame
    travellers: pd.DataFrame  # its columns are `PEOPLE`


class ServiceSide(NamedTuple):
    """What a comparison needs of a service."""

    record: ServiceRecord
    totals: pd.DataFrame
    requests: pd.DataFrame  # its columns are `REQUESTS`
    vehicles: pd.DataFrame  # and these are `FLEET`


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two runs, A and B. `gain` is how much less a trip costs in B, and `outcome` is `gained`, `lost` or `same`.

    Of two appraisals, `parameters` and `indicators` begin with the `design`, and `travellers` is empty. An indicator
    then has `_low` and `_high` for `a` and `b`. If the draws are shared, it has those for the `change` too, and
    `a_ahead` and `b_ahead` count the `draws` in which each does better.
    """

    names: tuple[str, str]
    parameters: pd.DataFrame  # key, a, b
    indicators: pd.DataFrame  # level, indicator, a, b, change
    travellers: pd.DataFrame  # level, trip, kind_a, kind_b, cost_a, cost_b, fare_a, fare_b, gain, changed, outcome
    notes: list[str]
    kind: str = "pooling"  # of both
    has_gains: bool = True  # or else people do not choose by these costs, so a `gain` says little


def side_of(result: Pooling | ServiceTables) -> Side | ServiceSide:
    if isinstance(result, Pooling):
        return Side(result.record, with_fleet(result.kpis, result.extras.get("fleet")), result.travellers[PEOPLE])
    requests = result.requests.reindex(columns=REQUESTS)
    return ServiceSide(result.record, totals_of(result), requests, result.vehicles.reindex(columns=FLEET))


def stored_side(database: Database, name: str) -> Side | ServiceSide:
    """Return what `side_of` would, from the run that is stored under a name."""
    run = find_run(database, name)
    if run.kind == "pooling":
        kpis, people = read_outcome(database, run)
        return Side(record_of_stored(run, PoolingRecord), kpis, pd.DataFrame(people, columns=PEOPLE))
    record = record_of_stored(run, ServiceRecord)
    totals, requests, vehicles = read_service(database, run, REQUESTS, FLEET)
    if "paid_hours" not in totals:  # 1.2.0 stored it
        totals = with_leading_totals(
            totals, vehicles.drop(columns="shift_of"), read_calls(database, run), requests, record
        )
    return ServiceSide(record, with_whole_waits(totals), requests, vehicles)


def compared(a: Side | ServiceSide, b: Side | ServiceSide) -> Comparison:
    """Return what changed from `a` to `b`, which must be runs of one kind."""
    if isinstance(a, Side) and isinstance(b, Side):
        return _compared_poolings(a, b)
    if isinstance(a, ServiceSide) and isinstance(b, ServiceSide):
        return _compared_services(a, b)
    names = {side.record.kind: side.record.name for side in (a, b)}
    raise InputError(
        f"'{names['service']}' is a service and '{names['pooling']}' is a pooling, which carries everybody and counts "
        "no empty driving, so their figures do not compare. Compare two services or two poolings."
    )


def _compared_poolings(a: Side, b: Side) -> Comparison:
    a, b = (side._replace(kpis=with_fleet(side.kpis)) for side in (a, b))
    parameters = differences(_settings_of(a.record), _settings_of(b.record))
    pairs = {level: (level, level) for level in a.kpis["level"] if level in set(b.kpis["level"])}
    if (last := (a.kpis["level"].iloc[-1], b.kpis["level"].iloc[-1])) not in pairs.values():
        pairs[LAST] = last
    both, notes = _trips_in_both(
        a.record,
        b.record,
        *(side.travellers[side.travellers["level"] == "private"].set_index("trip") for side in (a, b)),
    )
    notes = [*_about_generated_trips(a.record, b.record), *notes]
    if any(_is_guided(side.record, side.kpis["level"].iloc[-1]) for side in (a, b)):
        notes.append("A guided search gives other rides even with another seed, so not every change is the policy's.")
    if (a.record.fleet is None) != (b.record.fleet is None):
        notes.append(f"Only {'A' if a.record.fleet else 'B'} has a fleet. Run `hyperpool fleet` on the other too.")
    if LAST in pairs:
        notes.append(
            f"The runs end at different levels, so `last` sets A's {label(last[0])} against B's {label(last[1])}."
        )
    indicators = pd.concat(_indicators(a, b, name, levels) for name, levels in pairs.items())
    people = pd.concat(_people(a, b, both, name, levels) for name, levels in pairs.items())
    names = a.record.name, b.record.name
    return Comparison(names, parameters, indicators.reset_index(drop=True), people.reset_index(drop=True), notes)


def for_whom(of_a: list[str], of_b: list[str]) -> list[str]:
    """Return each sentence once, after the sides that it holds for."""
    sides = {said: [name for name, own in (("A", of_a), ("B", of_b)) if said in own] for said in (*of_a, *of_b)}
    return [f"{' and '.join(names)}: {said}" for said, names in sides.items()]


def _about_generated_trips(a: RunRecord, b: RunRecord) -> list[str]:
    """Return the warning on generated trips, after the runs that it holds for."""
    return for_whom(*([GENERATED] if record.generated else [] for record in (a, b)))


def about_the_demand(a: Parameters, b: Parameters, remedy: str) -> list[str]:
    """Return a warning if two services suppose different likings for a van. The `remedy` is for different constants."""
    if a.choice.model != b.choice.model:
        return [
            f"A has choice.model={a.choice.model} and B has {b.choice.model}, so their demand differs by assumption, "
            "and not only by design."
        ]
    one = a.choice.service_constant
    other = b.choice.service_constant
    if a.choice.model != "logit" or one is None or other is None or abs(one - other) < _SAME:
        return []
    return [
        f"A and B have different service constants, {one:z.2f} and {other:z.2f}, so their demand differs by "
        f"assumption, and not only by design. {remedy}"
    ]


def differences(a: dict[str, str], b: dict[str, str]) -> pd.DataFrame:
    keys = [key for key in a | b if a.get(key) != b.get(key)]
    return pd.DataFrame([(key, a.get(key, "none"), b.get(key, "none")) for key in keys], columns=["key", "a", "b"])


def _settings_of(record: RunRecord) -> dict[str, str]:
    """Return each parameter and option that is set, as text. A key that an older run lacks has its default."""
    values = dict(flatten(record.settings.model_dump()))
    values["--window"] = record.windows.minutes if isinstance(record, PoolingRecord) and record.windows else None
    values["--rule: pairs"] = record.pairs_kept_apart or None
    values["--stops: nodes"] = len(record.stops) if record.stops else None
    items = {key: value if isinstance(value, tuple) else [value] for key, value in values.items()}
    words = {key: "+".join(str(item).removesuffix(".0") for item in own) for key, own in items.items()}
    return {key: word for key, word in words.items() if word not in ("None", "")}


def _trips_in_both(a: RunRecord, b: RunRecord, one: pd.DataFrame, other: pd.DataFrame) -> tuple[pd.Index, list[str]]:
    """Return the ids of the trips that both runs have, and notes on how their inputs differ.

    Ids are often row numbers, so a trip must also have the same time and, on one network, the same ends.
    """
    ids = one.index.intersection(other.index, sort=False)
    notes = []
    origins = [a.time_origin, b.time_origin]
    ahead = (
        0
        if {None, CLOCK_ORIGIN} & set(origins)
        else (pd.Timestamp(origins[1]) - pd.Timestamp(origins[0])).total_seconds()
    )
    same = (one["time"][ids] - other["time"][ids] - ahead).abs() < 1e-3
    if a.inputs.network == b.inputs.network:
        same &= (one.loc[ids, ["origin", "destination"]] == other.loc[ids, ["origin", "destination"]]).all(axis=1)
    else:
        notes.append("The runs are on different networks, so trips are matched by their ids and times alone.")
    ids = ids[same.to_numpy()]
    if len(ids) < max(len(one), len(other)):
        notes.append(
            f"The runs have different trips: {len(one):,} and {len(other):,}, of which {len(ids):,} are in both. The "
            "indicators cover all of each run's own, and travellers are compared only if they are in both."
        )
    if not np.allclose(one["value_of_time"][ids], other["value_of_time"][ids]):
        notes.append("Values of time differ, so a traveller's cost can change although their ride does not.")
    if a.stops and b.stops and a.stops != b.stops:
        notes.append("The runs had different stops.")
    if len(versions := {a.version, b.version}) > 1:
        notes.append(f"The runs come from different versions, {' and '.join(sorted(versions))}, whose searches differ.")
    return ids, notes


def _indicators(a: Side, b: Side, name: str, levels: tuple[str, str]) -> pd.DataFrame:
    keys = [key for key in POOLING_INDICATORS if key in a.kpis and key in b.kpis]
    one, other = (
        side.kpis.set_index("level").loc[level, keys].astype(float) for side, level in zip((a, b), levels, strict=True)
    )
    return pd.DataFrame({"level": name, "indicator": keys, "a": one, "b": other, "change": other - one})


def _people(a: Side, b: Side, ids: pd.Index, name: str, levels: tuple[str, str]) -> pd.DataFrame:
    one, other = (
        side.travellers[side.travellers["level"] == level].set_index("trip").loc[ids, ["kind", "cost", "fare"]]
        for side, level in zip((a, b), levels, strict=True)
    )
    return _changes(one, other, name)


def _changes(one: pd.DataFrame, other: pd.DataFrame, level: str) -> pd.DataFrame:
    """Return rows of `Comparison.travellers`, from two tables with the same trips' `kind`, `cost` and `fare`."""
    table = one.add_suffix("_a").join(other.add_suffix("_b")).sort_index(axis=1).rename_axis("trip").reset_index()
    table.insert(0, "level", level)
    gain = table["cost_a"] - table["cost_b"]
    outcome = np.select([gain > _SAME, gain < -_SAME], ["gained", "lost"], "same")
    return table.assign(gain=gain, changed=table["kind_a"] != table["kind_b"], outcome=outcome)


def _compared_services(a: ServiceSide, b: ServiceSide) -> Comparison:
    parameters = differences(_settings_of_service(a), _settings_of_service(b))
    one, other = (side.requests.set_index("trip") for side in (a, b))
    ids, notes = _trips_in_both(a.record, b.record, one, other)
    settings = a.record.settings, b.record.settings
    constant = settings[0].choice.service_constant
    demand = about_the_demand(
        *settings, f"To keep A's, give B --set choice.service_constant={constant}, and no --uptake."
    )
    notes = [*_about_generated_trips(a.record, b.record), *_cautions(a, b), *demand, *notes, *_about_withdrawals(a, b)]
    one = one.loc[ids]
    other = other.loc[ids]
    if len(a.vehicles) == len(b.vehicles) and (unlike := _unlike_columns(a.vehicles, b.vehicles)):
        notes.append(f"The fleets are as large, and differ in their vehicles' {', '.join(unlike)}.")
    notes += _about_the_areas(a, b)
    for name, side in (("A", a), ("B", b)):
        if side.record.service.without_a_mode == len(side.requests):
            notes.append(f"{name}: {all_assumed(side.record.settings.modes.today)}")
    if count := (~np.isclose(one["cost_today"], other["cost_today"])).sum():
        notes.append(
            f"Today's cost differs for {count:,} of these trips, so a traveller can gain or lose without the service."
        )
    notes += [f"The search of {name} was cut short." for name, side in (("A", a), ("B", b)) if side.record.cut_short]
    notes.append("Another seed also changes who rides, so not every change is the policy's.")
    people = _changes(_outcomes(one, a.record), _outcomes(other, b.record), SERVICE)
    before, after = (people[f"kind_{side}"].isin([RIDES, BY_A_HUB]) for side in "ab")
    people["changed"] = before != after
    people["ride"] = np.select([after & ~before, before & ~after, before], ["gained", "lost", "both"], "neither")
    totals = pd.concat([a.totals, b.totals]).apply(pd.to_numeric, errors="coerce").astype(float)
    totals = totals.fillna(dict.fromkeys(_OF_TRANSIT, 0.0))  # where only one has hubs or withdrawn lines
    totals = totals[[*LEADING_INDICATORS, *totals.columns.drop(list(LEADING_INDICATORS))]]
    first, second = totals.to_numpy()
    indicators = pd.DataFrame({"level": SERVICE, "indicator": list(totals), "a": first, "b": second})
    indicators["change"] = second - first
    has_gains = all(own.choice.model == "cheapest" for own in settings)
    return Comparison((a.record.name, b.record.name), parameters, indicators, people, notes, "service", has_gains)


def _cautions(a: ServiceSide, b: ServiceSide) -> list[str]:
    """Return the cautions on the two timetables, each after the runs that it holds for."""
    timetables = (side.record.service.timetable for side in (a, b))
    return for_whom(*(own.cautions if own else [] for own in timetables))


def _withdraws(record: ServiceRecord) -> bool:
    return bool(record.service.timetable and record.service.timetable.withdrawn)


def _about_withdrawals(a: ServiceSide, b: ServiceSide) -> list[str]:
    if not (cutting := [side.record for side in (a, b) if _withdraws(side.record)]):
        return []
    notes = [
        "The public cost and net km are net of the withdrawn lines' timetabled hours and km. Whoever loses a line and "
        "does not ride bears the cost of what they do instead, and never less than today's."
    ]
    if a.record.scale != b.record.scale:
        notes.append(
            f"A has a --scale of {a.record.scale:g} and B of {b.record.scale:g}. That changes how many are worse off, "
            "but not what the lines cost."
        )
    if any(record.service.only_those_who_ask for record in cutting):
        notes.append("The travellers that are compared may leave out many who are worse off. The indicators count all.")
    return notes


def _settings_of_service(side: ServiceSide) -> dict[str, str]:
    vehicles = side.vehicles[side.vehicles["shift_of"].isna() | ~side.vehicles["shift_of"].duplicated()]
    fleet = {"--vehicles": f"{len(vehicles)}", "--vehicles: seats in all": f"{vehicles['seats'].sum():.0f}"}
    return fleet | settings_but_the_fleet(side.record)


def settings_but_the_fleet(record: ServiceRecord) -> dict[str, str]:
    """Return a service's area, day, parameters and options as text, but nothing of its fleet."""
    area = record.service.area
    where = {"--area": f"{area.file} ({area.nodes:,} junctions)"} if area else {}
    timetable = record.service.timetable
    day = {"--date": timetable.date} if timetable and timetable.date else {}
    return where | day | _settings_of(record)


def _about_the_areas(a: ServiceSide, b: ServiceSide) -> list[str]:
    if unknown := [name for name, side in (("A", a), ("B", b)) if not side.record.service.records_its_area]:
        barred = any((side.requests["reason"] == NOT_ALLOWED).any() for side in (a, b))
        return [f"An area may differ: {' and '.join(unknown)} did not record one."] if barred else []
    one, other = (side.record.service.area for side in (a, b))
    differ = one and other and one.digest != other.digest
    return ["The two areas hold different junctions."] if differ else []


def _unlike_columns(one: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """Return the columns in which two fleets differ. Neither the vehicles' names nor their order matters."""
    shifts = {"start": float, "end": float, "seats": float}
    one, other = (
        fleet.astype(shifts).round(3).sort_values(VEHICLES).fillna({"start": -np.inf, "end": np.inf})
        for fleet in (one, other)
    )
    return [name for name in VEHICLES if one[name].tolist() != other[name].tolist()]


def _outcomes(requests: pd.DataFrame, record: ServiceRecord) -> pd.DataFrame:
    """Return each trip's `kind`, `cost` and `fare`. Whoever does not ride bears today's cost, unless they lose a line.

    Our costs leave out tastes, so the mode that somebody falls back on may look cheaper than the one that they chose
    today. That is no gain.
    """
    rides = requests["vehicle"].notna()
    kind = requests["reason"].astype("str").mask(rides, RIDES)
    without = requests["cost_today"]
    if record.service.timetable and record.service.timetable.hubs:
        kind = kind.mask(rides & requests["hub"].notna(), BY_A_HUB)
    if _withdraws(record):
        kind = kind.mask(requests["stranded"].eq(True), STRANDED)
        without = np.fmax(without, requests["cost_after"].astype(float))
    return pd.DataFrame(
        {
            "kind": kind,
            "cost": requests["cost"].astype(float).where(rides, without),
            "fare": requests["fare"].astype(float),
        }
    )


def _is_guided(record: PoolingRecord, level: str) -> bool:
    """Say whether the level's answer came from only some of the rides. A proof bounds that, and does not change it."""
    return record.gaps[level].against != "all" or (level in record.proofs and not all(record.exhaustive.values()))

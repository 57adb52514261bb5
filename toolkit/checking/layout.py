"""Whether a folder is whole: it has its files and their columns, the inputs on record, and no changed file."""

from hashlib import sha256

import pandas as pd
from pyarrow import parquet

from hyperpool.checking.faults import reporting_damage
from hyperpool.checking.feeders import OF_A_FEEDER
from hyperpool.checking.saved import BENEFITS, KEPT_APART, NETWORK, PRICES, SavedResult
from hyperpool.parameters import KINDS, MODES
from hyperpool.parameters.travel import FILED_TIME


def _spreads(*names: str) -> str:
    return " ".join(f"{name}_{figure}" for name in names for figure in ("mean", "median", "p90"))


_RIDE = (
    "ride kind travellers vehicle_time vehicle_distance degree seats departure arrival fare traveller_cost occupancy"
)
_SEAT = "trip pickup_node dropoff_node pickup_time dropoff_time access_time egress_time delay fare cost"
_MEANS = """case vehicles asking riders served_share riders_per_hour net_km operating_cost public_cost
    public_cost_per_year net_co2_kg paid_hours days public_cost_per_rider"""
# The columns that every release wrote.
_COLUMNS = {
    "dropped.csv": "row id reason",
    "kpis.csv": f"""level vehicle_hours occupancy vehicle_km passenger_hours walk_hours traveller_cost fares
        fares_per_vehicle_hour share_pooled rides largest_ride rides_of_1 rides_of_2 rides_of_3 rides_of_4
        rides_of_5_to_8 rides_of_9_or_more {_spreads("delay", "detour", "walk")} gap gap_against""",
    "rides.csv": f"level {_RIDE}",
    "stops.csv": "level ride sequence node time boarding alighting",
    "travellers.csv": f"level ride kind {_SEAT} pickup_stop dropoff_stop private_cost private_time distance detour",
    "candidates.parquet": _RIDE,
    "candidate_travellers.parquet": f"ride {_SEAT} pickup_stop dropoff_stop",
    "bundles.parquet": "ride part",
    "shares.parquet": "hyper source target fifo lifo",
    PRICES: "level trip price",
    KEPT_APART: "trip other_trip",
    "transit.csv": "trip found cost in_vehicle_time walk_time wait_time transfers distance fare reason",
    "fleet.csv": "level vehicles empty_hours empty_km duty_hours cost revenue subsidy_per_traveller",
    "duties.csv": "level vehicle sequence ride type departure arrival empty_time empty_distance",
    "lines.csv": """line stops km duration first_departure headway runs vehicle_hours vehicles riders saving
        most_on_board""",
    "line_stops.csv": "line sequence node offset",
    "line_travellers.csv": f"line run {_SEAT} pickup_stop dropoff_stop seats private_cost private_time",
    "service.csv": f"""requests riders vehicles vehicles_used vehicle_hours empty_hours duty_hours vehicle_km empty_km
        km_replaced revenue cost cost_on_duty co2_kg net_km net_co2_kg subsidy_per_rider subsidy_per_rider_on_duty gain
        {_spreads("wait", "delay", "detour", "walk")} too_dear no_vehicle not_allowed transit_fares_lost active_km_lost
        {" ".join(f"riders_from_{mode}" for mode in MODES)}""",
    "requests.csv": f"""{_SEAT} mode cost_today vehicle reason detail km_today active_km_today transit_fare_today
        distance direct_time pickup_call dropoff_call detour gain direct_cost""",
    "calls.csv": "vehicle sequence node arrival departure boarding alighting load distance",
    "vehicles.csv": """vehicle node seats start end type riders km_replaced revenue vehicle_hours empty_hours vehicle_km
        empty_km duty_hours cost cost_on_duty co2_kg""",
    "hubs.csv": "hub stop stop_name lon lat node transfer_time",
    "journeys.csv": "trip leg run line board alight departure arrival walk_before walk_after",
    "timetable.csv": """run route line mode withdrawn sequence stop stop_name lon lat arrival departure boards alights
        metres""",
    "groups.csv": "scenario folder column group trips asking riders",
    "appraisal.csv": f"{_MEANS} assumption value meets_standard",
    "fleets.csv": _MEANS,
    "punctuality.csv": "event late_share median p90 spread",
    "drive_times.csv": "model median_error median_ratio kept",
    "mode_choice.csv": "key estimate standard_error",
    "speeds.csv": "u v travel_time",
}
FIGURES_OF_A_DESIGN = (
    *("vehicles", "asking", "riders", "served_share", "riders_per_hour", "operating_cost_per_year", "fares_per_year"),
    *("transit_fares_lost_per_year", "bus_cost_saved_per_year", "public_cost_per_year", "public_cost_per_rider"),
    *("net_km", "net_co2_kg", "benefit_per_year", "riders_who_cannot_drive", "worse_off", "stranded"),
    "trips_per_resident",
)
_COLUMNS |= {
    BENEFITS: "trip may_book choice_cost_before choice_cost_today choice_cost_transit choice_cost_service benefit",
    "designs.csv": f"""design residents may_book km_today meets_standard
        {" ".join(f"{name} {name}_low {name}_high" for name in FIGURES_OF_A_DESIGN)}""",
    "draws.csv": f"""design draw demand uptake speeds value_of_time dwell cost_per_hour cost_of_driving meets_standard
        folder {" ".join(FIGURES_OF_A_DESIGN)}""",
    "draw_runs.csv": "case vehicles replication folder served_share",
    "people.parquet": "trip person all",
}
_GROUPS_OF_AN_APPRAISAL = "design by group people trips riders riders_per_1000_trips benefit_per_year worse_off"
# Those that came later, each with the first release that had them.
_LATER_COLUMNS = {
    "kpis.csv": ((1, 1), "profit co2_kg"),
    "fleet.csv": ((1, 2), "co2_kg"),
    "lines.csv": ((1, 3), "detour empty_hours"),
    "line_stops.csv": ((1, 3), "direction"),
    "line_travellers.csv": ((1, 3), "direction"),
    "vehicles.csv": ((1, 3), "paid_hours operating_cost"),
    "service.csv": (
        (1, 3),
        """asking served_share paid_hours riders_per_hour operating_cost subsidy public_cost public_cost_per_rider days
        public_cost_per_year""",
    ),
}
_WITH_HUBS = {
    "requests.csv": f"hub hub_end {OF_A_FEEDER}",
    "service.csv": "feeder_riders feeder_share transit_fares_gained",
}
_WITH_WITHDRAWN_LINES = {
    "requests.csv": """mode_after cost_after km_after transit_fare_after worse_off transit_loss connection_lost stranded
        routes_today""",
    "service.csv": """bus_hours_saved bus_km_saved bus_cost_saved bus_co2_saved worse_off connection_lost stranded
        worse_off_riders km_taken_up""",
}
TOTALS_BESIDE_TRANSIT = [*_WITH_HUBS["service.csv"].split(), *_WITH_WITHDRAWN_LINES["service.csv"].split()]
_OF_ANY_RUN = ("trips.parquet", "dropped.csv", *NETWORK[:2])
_FILES = {
    "pooling": (
        *("kpis.csv", "rides.csv", "stops.csv", "travellers.csv", "candidates.parquet"),
        *("candidate_travellers.parquet", "bundles.parquet", "shares.parquet", *_OF_ANY_RUN),
    ),
    "service": ("service.csv", "requests.csv", "calls.csv", "vehicles.csv", *_OF_ANY_RUN),
    "study": ("summary.csv",),
    "appraisal": ("appraisal.csv", "fleets.csv", "runs.csv", "punctuality.csv"),
    "calibration": ("config.toml",),
}
_ADDED_FILES = {
    "transit": ("transit.csv",),
    "fleet": ("fleet.csv", "duties.csv"),
    "lines": ("lines.csv", "line_stops.csv", "line_travellers.csv"),
}


def check_the_layout(saved: SavedResult, found: list[str]) -> None:
    """Report the files and the columns that are missing or cannot be read. No figure can be worked out without them."""
    names = dict.fromkeys([*_needed_files(saved), *saved.files])
    if lacking := [name for name in names if not saved.has(name) or not (saved.folder / name).is_file()]:
        return found.extend(f"{name}: is missing." for name in lacking)
    for name in filter(_COLUMNS.__contains__, names):
        with reporting_damage(found, f"{name}: cannot be read"):
            _check_the_columns(saved, name, found)
    if saved.kind == "service":
        _check_the_names(saved, found)
    if saved.has("trips.parquet"):
        _check_the_inputs(saved, found)


def changed_files(saved: SavedResult) -> list[str]:
    """Return the files that no longer have the digest with which they were saved."""
    present = (name for name in saved.saved_digests if saved.has(name) and (saved.folder / name).is_file())
    return [name for name in present if saved.digest(name) != saved.saved_digests[name]]


def _needed_files(saved: SavedResult) -> list[str]:
    names = list(_FILES[saved.kind])
    for section, own in _ADDED_FILES.items():
        if saved.has_section(section):
            names += own
    if saved.proofs:
        names += [PRICES, KEPT_APART] if saved.pairs_kept_apart else [PRICES]
    if saved.kind == "appraisal":
        names += _of_an_appraisal(saved)
    if saved.kind == "service" and _has_benefits(saved):
        names.append(BENEFITS)
    if saved.kind == "service" and saved.has_an_area:
        names.append("area.geojson")
    if saved.hubs:
        names += ["hubs.csv", "journeys.csv"]
    if saved.hubs or saved.withdrawn:
        names.append("timetable.csv")
    return names


def _of_an_appraisal(saved: SavedResult) -> list[str]:
    if not saved.is_after_1_3_1:
        return ["brief.html"]
    names = ["designs.csv", "draws.csv", "draw_runs.csv"]
    return names if saved.is_part else [*names, "groups.csv", "people.parquet", "brief.html"]


def _has_benefits(saved: SavedResult) -> bool:
    return saved.is_after_1_3_1 and saved.parameters.choice.model == "logit"


def _says_who_cannot_drive(saved: SavedResult) -> bool:
    return saved.is_after_1_3_1 and bool(saved.persons["is_driving_known"].any())


def _check_the_names(saved: SavedResult, found: list[str]) -> None:
    """Check that a service records hubs and withdrawn lines just if its parameters ask for them."""
    for key, asked, recorded in (
        ("service.hubs", saved.parameters.service.hubs, saved.hubs),
        ("transit.withdraw", saved.parameters.transit.withdraw, saved.withdrawn),
    ):
        if bool(asked) != bool(recorded):
            found.append(f"run.json: service.timetable does not agree with {key}.")


def _check_the_columns(saved: SavedResult, name: str, found: list[str]) -> None:
    needed = _needed_columns(saved, name)
    if name.endswith(".parquet"):  # it may be too large to read
        present = parquet.read_schema(saved.folder / name).names
    else:
        table = saved.table(name)
        present = list(table)
        numbers = [column for column in needed if column in table and column not in (saved.files[name] or ())]
        if len(table) and (wrong := [column for column in numbers if table[column].dtype.kind not in "biuf"]):
            found.append(f"{name}: {wrong[0]} has a cell that is not a number.")
    if lacking := [column for column in needed if column not in present]:
        found.append(f"{name}: lacks the column{'s' if len(lacking) > 1 else ''} {', '.join(lacking)}.")


def _needed_columns(saved: SavedResult, name: str) -> list[str]:
    if name == "groups.csv" and saved.kind == "appraisal":
        return _GROUPS_OF_AN_APPRAISAL.split()
    columns = _COLUMNS[name].split()
    if name in _LATER_COLUMNS and saved.version >= _LATER_COLUMNS[name][0]:
        columns += _LATER_COLUMNS[name][1].split()
    for names, added in ((saved.hubs, _WITH_HUBS), (saved.withdrawn, _WITH_WITHDRAWN_LINES)):
        if names:
            columns += added.get(name, "").split()
    if name == "kpis.csv":
        kinds = [kind for kind in KINDS if kind != "shuttle" or kind in saved.gaps]
        columns += [f"{kind}_{count}" for kind in kinds for count in ("rides", "travellers")]
    elif name == "travellers.csv" and saved.parameters.behaviour.classes:
        columns.append("gain")
    elif name == "fleet.csv":
        figures = ["vehicles", "co2_kg"] if "co2_kg" in columns else ["vehicles"]
        columns += [f"{figure}_{kind}" for figure in figures for kind in saved.vehicle_types().index]
    elif name == "service.csv":
        if saved.version >= (1, 3, 1):
            columns.append("early_share")
        if saved.is_on_demand:
            columns += _spreads("moved").split()
        if saved.own_or_usual("wheelchairs", 0).any():
            columns += ["wheelchair_asking", "wheelchair_riders", "wheelchair_served_share"]
        if _has_benefits(saved):
            columns.append("benefit")
        if _says_who_cannot_drive(saved):
            columns.append("riders_who_cannot_drive")
    elif name == "requests.csv":
        if _says_who_cannot_drive(saved):
            columns.append("cannot_drive")
        if saved.is_on_demand:
            columns += ["asked", "offered_time"]
        if saved.parameters.behaviour.noise and saved.version >= (1, 3):
            columns.append("taste")
    elif name == "calls.csv" and saved.is_on_demand and saved.version >= (1, 3):
        columns.append("purpose")
    return columns


def _check_the_inputs(saved: SavedResult, found: list[str]) -> None:
    """Compare the trips and the roads with the fingerprints that every release has recorded."""
    recorded = saved.fingerprints
    with reporting_damage(found, "trips.parquet: cannot be read"):
        if _fingerprint(saved.table("trips.parquet")) != recorded["trips"]:
            found.append("trips.parquet: its trips are not those that the run had.")
    with reporting_damage(found, "network_*.parquet: cannot be read"):
        own = saved.of_the_roads("fingerprints", lambda: _fingerprints_of_the_roads(*saved.network))
        if any(own.get(key) != recorded[key] for key in ("network", "speeds") if recorded.get(key)):
            found.append("network_*.parquet: its roads are not those that the run had.")
    with reporting_damage(found, "dropped.csv: cannot be read"):
        if (count := len(saved.table("dropped.csv"))) != saved.dropped_rows:
            found.append(f"dropped.csv: has {count:,} rows, but {saved.dropped_rows:,} were dropped.")


def _fingerprints_of_the_roads(nodes: pd.DataFrame, edges: pd.DataFrame, *footways: pd.DataFrame) -> dict[str, str]:
    found = {"network": _fingerprint(nodes, edges.drop(columns=[FILED_TIME, "name"], errors="ignore"), *footways)}
    if FILED_TIME in edges:
        found["speeds"] = _fingerprint(edges[[FILED_TIME]])
    return found


def _fingerprint(*tables: pd.DataFrame) -> str:
    return sha256("".join(table.to_csv(index=False, lineterminator="\n") for table in tables).encode()).hexdigest()

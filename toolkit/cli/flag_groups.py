"""The groups of flags that several commands share: how to read trips, and where journeys by transit come from."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyperpool.loaders.settings.pairs import conditions, pairs

if TYPE_CHECKING:
    from hyperpool.loaders.trips.trip_file import Trips
    from hyperpool.requests import TransitSource


def _flag(name: str, metavar: str, text: str, panel: str = "Trips") -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


_DOUBT = "Files that can be read in two ways"
Crs = Annotated[str | None, _flag("--crs", "CODE", "The coordinates' projection, such as EPSG:2263.", _DOUBT)]
Encoding = Annotated[str | None, _flag("--encoding", "NAME", "The code page, such as cp1250.", _DOUBT)]
Decimal = Annotated[str | None, _flag("--decimal", "MARK", "The decimal mark: . or ,", _DOUBT)]
LengthUnit = Annotated[str | None, _flag("--length-unit", "UNIT", "Of the roads' lengths: m, km, mi or ft.", _DOUBT)]
Where = Annotated[
    list[str] | None, _flag("--where", "COLUMN=VALUE", "Keep the rows with this value. Also != < <= > and >=.")
]


def _trips(
    trips: Annotated[str, typer.Argument(metavar="TRIPS", help="A file of trip requests, or a stored run's name.")],
    columns: Annotated[
        list[str] | None, _flag("--column", "ROLE=NAME", "Which column holds what, such as origin_lon=x1.")
    ] = None,
    zones: Annotated[Path | None, _flag("--zones", "FILE", "The shapes of the zones that trips run between.")] = None,
    where: Where = None,
    period: Annotated[str | None, _flag("--period", "FROM-TO", "For flows with no times, such as 07:00-09:00.")] = None,
    spread: Annotated[
        float | None, _flag("--spread", "MINUTES", "Start each trip up to this long after its time.")
    ] = None,
    start: Annotated[str | None, _flag("--from", "TIME", "First time to keep: 08:00, or '2025-11-04 08:00'.")] = None,
    end: Annotated[str | None, _flag("--to", "TIME", "Keep the trips before this time.")] = None,
    min_distance: Annotated[float, _flag("--min-distance", "METRES", "Shortest trip to keep, by road.")] = 0,
    sample: Annotated[int | None, _flag("--sample", "N", "Keep a seeded sample of this many trips.")] = None,
    scale: Annotated[float, _flag("--scale", "N", "Each trip stands for this many: 10 for a sample of 10%.")] = 1,
    max_snap: Annotated[float, _flag("--max-snap", "METRES", "Furthest that a place may be from a node.")] = 250,
    max_dropped: Annotated[float, _flag("--max-dropped", "SHARE", "Stop if more of the trips are unusable.")] = 0.5,
    crs: Crs = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: Annotated[str | None, _flag("--date-order", "ORDER", "dmy or mdy, for 03/04/2025.", _DOUBT)] = None,
    timezone: Annotated[str | None, _flag("--timezone", "NAME", "The city's, such as Europe/Lisbon.", _DOUBT)] = None,
    time_unit: Annotated[
        str | None, _flag("--time-unit", "UNIT", "Of numbers: seconds, minutes, hours, days, hhmm or hhmmss.", _DOUBT)
    ] = None,
    value_of_time_unit: Annotated[
        str | None, _flag("--value-of-time-unit", "UNIT", "Values of time are per hour, minute or second.", _DOUBT)
    ] = None,
    length_unit: LengthUnit = None,
) -> "Trips":
    options = {name: value for name, value in locals().items() if name not in ("trips", "columns", "where")}
    from hyperpool.loaders.trips.trip_file import Trips

    return Trips(trips, columns=pairs(columns, "--column"), where=conditions(where), **options)


def is_typed(context: typer.Context, name: str) -> bool:
    """Say whether the user gave the flag with this parameter's name, even if only its default value."""
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def _if_typed(context: typer.Context, flag: typer.CallbackParam, value: str) -> str | None:
    """Return a flag's value, or None if that is only its default."""
    return value if is_typed(context, flag.name or "") else None


def _transit(
    osm: Annotated[
        Path | None, _flag("--osm", "FILE", "An OpenStreetMap extract, to route by OpenTripPlanner instead.", "Transit")
    ] = None,
    gtfs: Annotated[
        list[Path] | None, _flag("--gtfs", "FILE", "A GTFS feed or a MATSim schedule. Repeat it for more.", "Transit")
    ] = None,
    date: Annotated[str | None, _flag("--date", "DAY", "The day to travel on: 2019-05-13.", "Transit")] = None,
    clock_start: Annotated[
        str,
        typer.Option(
            "--start",
            metavar="TIME",
            help="When trips that have no clock time begin. With --gtfs alone, a day's seconds count from midnight.",
            rich_help_panel="Transit",
            callback=_if_typed,
        ),
    ] = "08:00",
    otp: Annotated[str | None, _flag("--otp", "URL", "Your own OpenTripPlanner 2 server.", "Transit")] = None,
) -> "TransitSource":
    from hyperpool.requests import TransitSource

    return TransitSource(osm, tuple(gtfs or ()), date, clock_start, otp)


_GROUPS: dict[str, Callable[..., Any]] = {"transit": _transit, "trips": _trips}


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the flags above in place of the command's `trips` and `transit`, which get the values made of them.

    The argument TRIPS keeps its place among the command's own, and its default. The groups' flags come last.
    """
    own = inspect.signature(command).parameters
    groups = {name: inspect.signature(build).parameters for name, build in _GROUPS.items() if name in own}
    shown = [
        groups["trips"]["trips"].replace(default=one.default) if one.name == "trips" else one
        for one in own.values()
        if one.name != "transit"
    ]
    flags = [flag for group in groups.values() for flag in group.values() if flag.name != "trips"]
    shown += [flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags]

    @wraps(command)
    def run(**values: Any) -> None:
        built = {name: _GROUPS[name](**{flag: values.pop(flag) for flag in flags}) for name, flags in groups.items()}
        command(**built, **values)

    run.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return run

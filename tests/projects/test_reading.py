"""The request that a project file makes, alone and beside flags, and its refusals."""

import codecs
import datetime
import re
from dataclasses import replace
from pathlib import Path

import pytest
import typer

import hyperpool
from hyperpool import InputError, Project
from hyperpool.cli.main import app
from hyperpool.parameters import is_stated
from hyperpool.projects import keys
from hyperpool.requests import ClusterChoice, Request, TransitSource
from tests.appraisal.project import survey
from tests.transit_town import TransitTown

HEAD = 'city = "roads"\ntrips = "data/trips.csv"\n'
DESIGN = "[designs.north]\n"


def written(folder, text):
    (path := folder / "own.toml").write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def request_by_command(command, monkeypatch):
    """Run `hyperpool appraise` as far as its request, and return that, or else the refusal."""

    def run(*arguments):
        requests = []

        def keep(request):
            requests.append(request)
            raise typer.Exit

        monkeypatch.setattr("hyperpool.cli.display.solve_on_display", keep)
        done = command("appraise", *arguments, "--out", "out")
        return requests[0] if requests else done.stderr

    return run


def test_format_1_means_what_it_meant(town, request_of):
    request = request_of("town/project.toml")
    data = town / "data"
    assert (request.title, request.city) == ("Vans for Zürich's <valley> & co", town / "roads")
    assert (request.residents, request.stops) == (data / "grid.csv", data / "stops.csv")
    assert (request.rules, request.districts) == ((data / "apart.cypher",), data / "districts.geojson")
    assert request.transit == TransitSource(None, (town / "gtfs", data / "rail.zip"), "2026-03-10", "07:30")
    assert (request.by, request.uptakes, request.serve, request.draws) == (("mode", "hour"), (0.01, 0.02, 0.04), 0.9, 8)
    assert vars(request.trips) == {
        "source": data / "trips.csv",
        "columns": {"origin_lon": "x1", "population": "ind"},
        "where": {"status": ["done"], "age>=": ["18"]},
        "zones": data / "zones.geojson",
        "start": "06:00",
        "end": "20:00:00",
        "period": None,
        "spread": 15,
        "min_distance": 500,
        "sample": 1000,
        "scale": 10,
        "max_snap": 300,
        "max_dropped": 0.25,
        "crs": "EPSG:2154",
        "encoding": "utf-8",
        "decimal": ",",
        "date_order": "dmy",
        "timezone": "Europe/Zurich",
        "time_unit": "minutes",
        "value_of_time_unit": "hour",
        "length_unit": "m",
    }
    changes = {"currency": "CHF", "service.notice": 600, "service.dwell": 45, "choice.scale": 0.3}
    changes |= {"network.speed_file": data / "speeds.csv", "network.max_walk": 0, "search.effort": "quick"}
    assert request.parameters == hyperpool.Parameters().replace(changes)
    north = town / "north.geojson"
    for_the_bus = {"service.hubs": ["Station"], "transit.withdraw": ["W"]}
    assert [tuple(vars(design).values()) for design in request.designs] == [
        ("north", north, None, None, {"service.hours": "06:00-20:00", "service.base_fare": 2}),
        ("St. Mary's bus", north, data / "east_stops.csv", 2, for_the_bus),
        ("own_fleet", None, None, data / "fleet.csv", {}),
        ("whole_town", None, None, None, {}),
    ]
    assert Request.from_json(request.to_json()) == request


def test_format_1_with_generated_trips_means_what_it_meant(town, request_of):
    request = request_of(town / "generated.toml")
    extract = town / "town.osm.pbf"
    assert (request.city, request.trips.source, request.population) == (extract, "", 12_000)
    assert (request.share, request.shares) == (0.5, {"car": 0.6, "walk": 0.4})
    assert request.transit == TransitSource(extract, (town / "gtfs",), "2026-03-10", None, "https://otp.example.org")
    assert (request.uptakes, request.by, request.draws, request.serve) == ((0.02,), ("purpose",), 16, 0.95)
    assert (request.trips.period, request.trips.columns) == ("07:00-09:00", {"jobs": "emplois"})
    assert (request.designs[0].vehicles, request.designs[0].changes) == (3, {"service.base_fare": 1})


def test_every_flag_of_appraise_is_a_key_or_is_about_the_run():
    options = typer.main.get_command(app).commands["appraise"].params
    flags = {flag[2:].replace("-", "_") for option in options for flag in option.opts if flag.startswith("--")}
    of_a_run = {"out", "name", "engine", "workers", "scheduler"}
    assert flags - {*keys.TOP, *keys.READING, *keys.DESIGN} == {*of_a_run, "set", "rule"}


def test_a_default_that_was_written_is_stated(town, request_of):
    assert is_stated(request_of(town / "project.toml").parameters, "fleet.van.per_hour")
    assert not is_stated(request_of(town / "generated.toml").parameters, "fleet.van.per_hour")
    beside = hyperpool.Parameters().replace({"fleet.van.per_hour": 24})
    assert is_stated(request_of(town / "generated.toml", parameters=beside).parameters, "fleet.van.per_hour")


def test_a_speed_file_counts_from_the_file_that_names_it(town, request_of):
    (town / "fit/config.toml").write_text('network.speed_file = "speeds.csv"')
    text = f'{HEAD}config = "fit/config.toml"\n{DESIGN}'
    assert request_of(written(town, text)).parameters.network.speed_file == str(town / "fit/speeds.csv")
    text += '[parameters]\nnetwork.speed_file = "none"'
    assert request_of(written(town, text)).parameters.network.speed_file is None


def test_a_bare_word_is_stored_unless_the_projects_folder_has_it(town, request_of, monkeypatch):
    path = written(town, f'city = "data"\ntrips = "fit"\n{DESIGN}')  # folders, but neither a network nor a file
    monkeypatch.setattr("hyperpool.server.neo4j.may_hold_data", lambda: True)
    assert (request_of(path).city, request_of(path).trips.source) == ("data", "fit")
    Path("fit").touch()
    with pytest.raises(InputError, match="line 2: trips names 'fit', which is in the working folder"):
        request_of(path)
    monkeypatch.setattr("hyperpool.server.neo4j.may_hold_data", lambda: False)
    with pytest.raises(InputError, match=r"line 1: .* nor a stored city. Did you mean './roads'"):
        request_of(written(town, f'city = "road"\ntrips = "data/trips.csv"\n{DESIGN}'))


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(" = ", "\xa0= ").encode(),
        lambda text: (
            text.replace("2026-03-10", '"2026-03-10"').replace('"data/trips.csv"', r"'data\trips.csv'").encode()
        ),
    ],
)
def test_a_file_from_another_editor_means_the_same(town, request_of, encode):
    (town / "own.TOML").write_bytes(encode((town / "project.toml").read_text(encoding="utf-8")))
    assert request_of(town / "own.TOML") == request_of(town / "project.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'titel = "x"\n{DESIGN}', "line 3: unknown key 'titel'; did you mean 'title'?"),
        (f"scale = 2\n{DESIGN}", "line 3: unknown key 'scale' here; it belongs under [reading]"),
        (f'engine = "neo4j"\n{DESIGN}', "line 3: unknown key 'engine'; it is about one run, so give it as --engine"),
        ("[designs.v1.2]", "A design's name goes in quotes if it has dots."),
        (f'{DESIGN}[designs.b]\n[parameters]\nservice.hubs = "A"', "line 6: service.hubs needs a timetable"),
        (f"{DESIGN}aera = 1", "line 4, the design 'north': unknown key 'aera'; did you mean 'area'?"),
        (f"{DESIGN}draws = 4", "line 4, the design 'north': unknown key 'draws' here; it belongs at the top"),
        (f"{DESIGN}service.dwell = 4", "unknown key 'service.dwell' here; write parameters.service.dwell"),
        (f"{DESIGN}[reading]\nmax-snap = 4", "line 5: unknown key 'max-snap'; did you mean 'max_snap'?"),
        (f"{DESIGN}[parameters]\nseed = 1\nservice.dwel = 4", "line 6: unknown parameter 'service.dwel'; did you"),
        (f"{DESIGN}[parameters.service]\ndwell = 1\nnotice = -1", "line 6: parameter service.notice = -1"),
        (f'{DESIGN}[parameters]\nservice.dwell = 1\n"service.dwell" = 2', "line 6: service.dwell is given twice"),
        (f"{DESIGN}parameters.seed = 2", "line 4, the design 'north': all designs must share seed"),
        (f'{DESIGN}\nparameters.service.hours = "late"', "line 5, the design 'north': parameter service.hours"),
        (f'{DESIGN}parameters.service.hubs = ["A"]', "line 4, the design 'north': service.hubs needs a timetable"),
        (f"{DESIGN}parameters.transit.withdraw = [1.10]", "line 4, the design 'north': transit.withdraw takes names"),
        (f"{DESIGN}vehicles = 0", "line 4, the design 'north': vehicles takes a file, or a whole number from 1"),
        (f"{DESIGN}vehicles = true", "line 4, the design 'north': vehicles takes a whole number, or the path"),
        (f'{DESIGN}area = "North.geojson"', "no such file. Did you mean 'north.geojson'?"),
        (f'{DESIGN}area = "data\\north.geojson"', "line 4, the design 'north': area is 'data\\north.geojson', which"),
        (f"{DESIGN}area = 'C:\\maps\\a.shp'", "no such file. A path from the project's folder works on any computer"),
        (f'{DESIGN}area = "C:\\maps\\a.shp"', "line 4: not valid TOML (Unescaped '\\' in a string). Between double"),
        (f'{DESIGN}[parameters]\nnetwork.speed_file = "s.csv"', "line 5: network.speed_file names 's.csv', but there"),
        (f"{DESIGN}[designs.North]", "line 4, the design 'North': its name differs from that of 'north' only in"),
        (f"{DESIGN}{DESIGN}", "line 4: not valid TOML (Cannot declare ('designs', 'north') twice). That key or table"),
        ("[designs.old town]", "line 3: not valid TOML (Expected ']' at the end of a table declaration). Put such a"),
        ('[[designs]]\nname = "a"', "line 3: designs takes a table, not a list"),
        ('[designs]\narea = "a"', "line 4, the design 'area': each design is a table of its own"),
        ("[designs]", "line 3: there is no design"),
        ("", "own.toml: there is no design"),
        ("new = 1\nformat = 2", "line 4: this project has format 2, and this Hyperpool reads up to 1. Upgrade"),
        (f"title = 2030\n{DESIGN}", "line 3: title takes text in quotes, not 2030"),
        (f"title = “Vans”\n{DESIGN}", "line 3: not valid TOML (Invalid value). Use straight quotes."),
        (f'\ntitle = """Vans\n{DESIGN}', "line 4: not valid TOML (Unterminated string)"),
        (f'title = """\n[a]\nb = 1"""\nserve = 95\n{DESIGN}', "line 6: serve is a share above 0 and up to 1"),
        (f"serve = 0,9\n{DESIGN}", "Write a number with a decimal point"),
        (f"serve = nan\n{DESIGN}", "line 3: serve takes a number, not nan"),
        (f'draws = "4"\n{DESIGN}', "line 3: draws takes a whole number, not the text '4'"),
        (f"draws = 1\n{DESIGN}", "line 3: draws takes a whole number from 2 to 200"),
        (f"uptake = [0.1, 0.2]\n{DESIGN}", "line 3: give uptake as one share, for the central case, or as a list"),
        (f"uptake = 5\n{DESIGN}", "line 3: uptake is a share"),
        (f'date = "10/03/2026"\n{DESIGN}', "line 3: date takes a day, such as 2026-03-10"),
        (f"share = 0.5\n{DESIGN}", "line 3: share and shares are for trips that are made from residents"),
        (f'residents = "data/grid.csv"\npopulation = 9\n{DESIGN}', "line 3: give residents or population, and not"),
        (f"shares = {{ car = 0.5 }}\n{DESIGN}", "line 3: shares: the shares sum to 0.5"),
        (f'config = "north.geojson"\nrules = "no.cypher"\n{DESIGN}', "line 4: rules names 'no.cypher', but there is"),
        (f"{DESIGN}[reading]\nfrom = 07:00", "Put text, paths and times of day in quotes."),
        (f"{DESIGN}[reading]\nscale = 0", "line 5: scale takes a number above 0"),
        (f'{DESIGN}[reading]\ndecimal = ";"', "line 5: decimal is one of"),
        (f'{DESIGN}[reading]\nwhere = "age"', "line 5: where takes COLUMN=VALUE"),
    ],
)
def test_a_fault_is_refused_with_its_line(town, request_of, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        request_of(written(town, HEAD + text))
    assert str(caught.value).count("own.toml") == 1


def test_all_faults_come_at_once_in_the_order_of_their_lines(town, request_of):
    path = written(town, f"{DESIGN}area = 1\n[parameters]\nseed = -1\nservice.dwell = -1\n")
    with pytest.raises(InputError) as caught:
        request_of(path)
    assert re.findall(r"line \d+|no city|no trips", str(caught.value)) == [
        *("line 2", "line 4", "line 5"),
        *("no city", "no trips"),
    ]
    assert ("parameters", "service", "dwell") in Project.open(path).faults()


def test_a_fault_in_the_data_gives_the_line_too(tmp_path):
    TransitTown.written_to(tmp_path)
    survey().assign(origin="50", destination="60").to_csv(tmp_path / "trips.csv", index=False)
    path = written(tmp_path, 'city = "."\ntrips = "trips.csv"\n[designs."<a>"]\narea = "village.geojson"')
    with pytest.raises(InputError, match=r"(?s)^the design '<a>': .*own.toml, see line 3 \(the design\)"):
        hyperpool.appraise(path, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command_and_python_make_the_same_request(town, request_of, request_by_command):
    path = town / "project.toml"
    assert replace(request_by_command(path), out="out") == request_of(path)
    assert request_of(Project.open(path)) == request_of(path)


def test_flags_go_before_the_file_even_at_their_defaults(town, request_by_command):
    Path("more.toml").write_text("service.notice = 120\nservice.dwell = 5")
    flags = "--serve 0.95 --draws 16 --scale 1 --start 08:00 --title T --uptake 0.1 --by age --districts d.shp"
    flags += " --engine neo4j --name n --workers 2 --gtfs g.zip --rule r --from 09:00 --config more.toml"
    flags += " --set service.dwell=7 --column origin_lon=x --where age>=65"
    request = request_by_command(town / "project.toml", *flags.split())
    assert (request.serve, request.draws, request.trips.scale, request.title) == (0.95, 16, 1, "T")
    assert (request.uptakes, request.by, request.districts, request.rules) == ((0.1,), ("age",), Path("d.shp"), ("r",))
    assert (request.engine, request.name, request.cluster) == ("neo4j", "n", ClusterChoice(2))
    assert request.transit == TransitSource(None, (Path("g.zip"),), "2026-03-10", "08:00")
    assert (request.trips.start, request.trips.end, request.trips.max_snap) == ("09:00", "20:00:00", 300)
    assert request.trips.columns == {"origin_lon": "x", "population": "ind"}
    assert request.trips.where == {"status": ["done"], "age>=": ["65"]}
    parameters = request.parameters
    assert (parameters.service.notice, parameters.service.dwell, parameters.currency) == (120, 7, "CHF")


def test_arguments_go_before_the_file(town, request_of):
    day = datetime.date(2026, 5, 4)
    beside = hyperpool.Parameters().replace({"service.dwell": 7})
    request = request_of(town / "project.toml", None, beside, serve=0.95, draws=2, date=day, uptake=0.1)
    assert (request.serve, request.draws, request.transit.date, request.uptakes) == (0.95, 2, day, (0.1,))
    assert (request.parameters.service.dwell, request.parameters.service.notice) == (7, 600)
    request = request_of(town / "generated.toml", residents="grid.csv")
    assert (request.residents, request.population) == ("grid.csv", None)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("trips.csv", "Error: a project names its own trips"),
        ("--area a.shp", "line 54, the design 'north': it has its own area, so --area would not apply to it"),
        ("--stops a.csv", "it has its own stops, so --stops would not apply to it"),
        ("--set service.base_fare=3", "line 56, the design 'north': it has its own service.base_fare"),
        ("--set service.dwel=3", "Error: unknown parameter 'service.dwel'"),
        ("--draws 1", "Error: --draws takes"),
        ("--uptake 0.1 --uptake 0.2", "Error: give --uptake once"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(town, request_by_command, flags, message):
    assert message in request_by_command(town / "project.toml", *flags.split())


def test_a_city_takes_trips_or_residents(request_by_command):
    request = request_by_command("roads", "trips.csv", "--title", "T", "--draws", 4, "--districts", "d.shp")
    assert (request.city, request.trips.source, request.designs) == ("roads", "trips.csv", ())
    assert (request.title, request.draws, request.districts) == ("T", 4, Path("d.shp"))
    request = request_by_command("roads", "--residents", "grid.csv", "--column", "population=ind", "--crs", "EPSG:2154")
    assert (request.trips.source, request.residents) == ("", Path("grid.csv"))
    assert (request.trips.columns, request.trips.crs) == ({"population": "ind"}, "EPSG:2154")
    assert "with its trips or with --residents, or else a project's .toml file" in request_by_command("roads")

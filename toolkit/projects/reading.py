"""From a project's text to the request for its appraisal. Each fault is kept with its key, and so with its line."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from typing import Any

from hyperpool.demand.modes import checked_shares
from hyperpool.errors import InputError
from hyperpool.inputs.vehicles import as_vehicles
from hyperpool.loaders.errors import heard, warn
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.settings.config import read_config
from hyperpool.loaders.trips.trip_file import Trips
from hyperpool.parameters import Parameters, ParameterSource, as_parameters, flatten, notes_of, stated_in, with_notes
from hyperpool.projects.document import Document, Key, leaves, normalised
from hyperpool.projects.keys import DESIGN, READING, SPEED_FILE, TOP, Reader, file, names_a_file
from hyperpool.requests import AppraisalRequest, Design, TransitSource
from hyperpool.travellers.transit import check_the_source

_FIELDS_OF_TRIPS = {"column": "columns", "from": "start", "to": "end"}  # where a key and its field differ
_OF_TRANSIT = tuple(own.name for own in fields(TransitSource))
_AS_THEY_ARE = ("title", "residents", "population", "share", "shares", "stops", "rules", "districts", "by", "serve")
_OF_A_FEED = ("service.hubs", "transit.withdraw")
_OF_A_RUN = ("out", "name", "engine", "workers", "scheduler")
_UPTAKES = "uptake as one share, for the central case, or as a list of three different ones"
_MOST_FAULTS = 10


@dataclass(frozen=True)
class Overrides:
    """What a caller gives beside a project, which goes before the file's own.

    The `request` has fields of an `AppraisalRequest`, of which None and an empty tuple count as not given. `reading`
    has fields of `Trips`. The `notes` came from reading the `parameters`.
    """

    request: Mapping[str, Any] = field(default_factory=dict)
    transit: TransitSource = field(default_factory=TransitSource)
    reading: Mapping[str, Any] = field(default_factory=dict)
    parameters: ParameterSource = None
    notes: tuple[str, ...] = ()

    @property
    def of_request(self) -> dict[str, Any]:
        return _given(self.request)

    @property
    def of_transit(self) -> dict[str, Any]:
        return _given(vars(self.transit))

    @property
    def changes(self) -> dict[str, Any]:
        """The parameters by their dotted keys. Those of a `Parameters` count if they were stated."""
        source = self.parameters
        if isinstance(source, Mapping):
            return {".".join(normalised(("parameters", key))[1:]): value for key, value in flatten(source)}
        whole = as_parameters(source)
        usual = dict(flatten(Parameters().model_dump()))
        values = flatten(whole.model_dump())
        return {key: value for key, value in values if key in stated_in(whole) or value != usual.get(key)}


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: own for name, own in values.items() if own is not None and not (type(own) is tuple and not own)}


class ProjectReader:
    """Reads a document once. `faults` has a sentence for each key that is wrong or missing."""

    def __init__(self, document: Document, overrides: Overrides) -> None:
        self.faults: dict[Key, str] = {}
        self._document = document
        self._folder = document.path.absolute().parent
        self._overrides = overrides
        self._shared_keys: dict[str, Key] = {}  # those of `[parameters]`, by their dotted names
        self._given = {"uptake" if name == "uptakes" else name for name in overrides.of_request}
        self._given |= set(overrides.of_transit)
        self._given |= {"population"} if "residents" in self._given else set()
        self._changes = overrides.changes
        stated = {name: value for name, value in document.content.items() if name not in self._given & set(TOP)}
        self._top = self._values((), stated, TOP)
        self._request = self._read()

    def request(self) -> AppraisalRequest:
        """Return the request, or raise with the faults in the order of their lines."""
        if self._request is not None and not self.faults:
            return self._request
        document = self._document
        keys = sorted(self.faults, key=lambda key: document.line(key) or len(document.text))
        lines = [f"{document.place(key)}: {self.faults[key]}" for key in keys[:_MOST_FAULTS]]
        if len(keys) > _MOST_FAULTS:
            lines.append(f"There are {len(keys) - _MOST_FAULTS:,} more faults.")
        raise InputError("\n".join(lines))

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Add to a refusal in the block the lines of the design, the flags and the files that it names."""
        try:
            yield
        except InputError as error:
            if not (places := self._named_in(str(error))):
                raise
            raise type(error)(f"{error}\nIn {self._document.name}, see {' and '.join(places)}.") from error

    def _named_in(self, message: str) -> list[str]:
        document = self._document
        design = next((name for name in self._top["designs"] if message.startswith(f"the design '{name}': ")), None)
        found = {} if design is None else {document.line(("designs", design)): "the design"}
        for key, value in leaves(document.content):
            plain = normalised(key)
            if key[0] == "designs":
                plain = plain[2:] if key[1] == design else ()
            if not plain or plain[0] in self._given:
                continue
            if plain[0] == "parameters":
                name = ".".join(plain[1:])
                words = [name] if len(plain) > 2 else []
            else:
                name = plain[1] if plain[0] == "reading" and len(plain) > 1 else plain[0]
                words = ["--rule" if name == "rules" else f"--{name.replace('_', '-')}"]
            for item in value if isinstance(value, list) else [value]:
                if names_a_file(key, item, self._folder):
                    words += re.findall(r"[^/\\]+\.\w+$", item)
                elif name in ("city", "trips"):
                    words.append(f"'{item}'")
            if any(re.search(rf"(?<![\w-]){re.escape(word)}(?![\w-])", message) for word in words):
                found.setdefault(document.line(key), name)
        return [f"line {line} ({name})" for line, name in found.items()]

    def _read(self) -> AppraisalRequest | None:
        top = self._top
        content = self._document.content
        if "city" not in content:
            self.faults["city",] = 'there is no city. Name its roads at the top, as in city = "town.osm.pbf".'
        if not {"trips", "residents", "population"} & {*content, *self._given}:
            self.faults["trips",] = "there are no trips. Give trips, residents or population at the top."
        if not content.get("designs"):
            self.faults["designs",] = "there is no design. Add a table such as [designs.whole_town]."
        trips = self._trips()
        parameters = self._parameters(trips.encoding)
        transit = TransitSource(**{name: top[name] for name in _OF_TRANSIT if name in top} | self._overrides.of_transit)
        designs = self._designs(parameters, transit)
        own = {name: top[name] for name in (*_AS_THEY_ARE, "draws") if name in top}
        own |= {"uptakes": top["uptake"]} if "uptake" in top else {}
        for name in ("serve", "draws", "share", "uptakes"):
            with self._about((name.replace("uptakes", "uptake"),)):
                alone = {name: own[name]} if name in own else {}
                probe = AppraisalRequest(city="", trips=Trips(""), population=1, **alone)
                if wrong := [share for share in probe.uptakes if not 0 < share < 1]:
                    raise InputError(f"uptake is a share above 0 and below 1, such as 0.02, and not {wrong[0]:g}")
        if "shares" in own:
            with self._about(("shares",)):
                checked_shares(own["shares"], parameters)
        if self.faults:
            return None
        own |= self._overrides.of_request
        try:
            return AppraisalRequest(
                city=top["city"], trips=trips, parameters=parameters, transit=transit, designs=designs, **own
            )
        except InputError as error:  # keys that do not go together, or else what the caller gave
            words = [{"rule": "rules"}.get(word, word) for word in re.findall(r"\w+", str(error))]
            named = [word for word in words if word in top and word != "trips"]
            if not named or self._given & set(words):
                raise
            self.faults[named[0],] = _in_keys(str(error))
            return None

    def _values(self, table: Key, content: Mapping[str, Any], readers: Mapping[str, Reader]) -> dict[str, Any]:
        """Return what each of a table's keys holds, without those that have a fault."""
        found = {}
        for name, value in content.items():
            if name not in readers:
                self.faults[*table, name] = _about_unknown(name, value, readers)
                continue
            with self._about((*table, name), subject=name):
                found[name] = readers[name](value, self._folder)
        return found

    @contextmanager
    def _about(self, key: Key, subject: str = "") -> Iterator[None]:
        """Keep a refusal in the block as the fault of a key. Its words follow the `subject`, unless they have one."""
        try:
            yield
        except (InputError, OSError) as error:
            words = str(error) if isinstance(error, InputError) else f"cannot be read ({error.strerror})"
            self.faults.setdefault(key, _in_keys(words if words.startswith("--") else f"{subject} {words}".lstrip()))

    def _trips(self) -> Trips:
        given = self._overrides.reading
        stated = self._top.get("reading", {})
        if "zones" in given:  # so its file need not exist
            stated = {name: value for name, value in stated.items() if name != "zones"}
        trips = Trips(self._top.get("trips", ""))
        for name, value in self._values(("reading",), stated, READING).items():
            with self._about(("reading", name)):
                changed = replace(trips, **{_FIELDS_OF_TRIPS.get(name, name): value})
                trips = changed if changed.dialect else trips  # which checks the dialect's own fields
        merged = {name: {**getattr(trips, name), **given.get(name, {})} for name in ("columns", "where")}
        return replace(trips, **{**given, **merged})

    def _parameters(self, encoding: str | None) -> Parameters:
        """Return the defaults with the changes of `config`, then of `[parameters]`, and last of the caller."""
        parameters = Parameters()
        with heard() as notes, self._about(("config",)):
            if "config" in self._top:
                config = read_config(self._top["config"], Dialect(encoding))
                for note in config.notes:
                    warn(note)
                parameters = parameters.replace(config.settings)
        if parameters.calibration.fitted and self._changes.get("calibration.fitted"):
            self.faults["config",] = "config brings a fit, and so do the parameters given beside the project. Keep one."
        parameters, self._shared_keys = self._changed(parameters, ("parameters",), self._top.get("parameters", {}))
        if isinstance(self._overrides.parameters, Parameters):
            notes += notes_of(self._overrides.parameters)
        return with_notes(parameters.replace(self._changes), (*notes, *self._overrides.notes))

    def _changed(self, old: Parameters, table: Key, content: Mapping[str, Any]) -> tuple[Parameters, dict[str, Key]]:
        """Return the parameters with a table's changes that have no fault, and the key of each by its dotted name."""
        changes = {}
        keys: dict[str, Key] = {}
        for key, value in leaves(content, table):
            name = ".".join(normalised(key)[len(table) :])
            with self._about(key, subject=name):
                if name in keys:
                    raise InputError(f"is given twice, here and on line {self._document.line(keys[name])}")
                if name in _OF_A_FEED and float in map(type, value if isinstance(value, list) else [value]):
                    raise InputError("takes names in quotes, since the number 1.10 is the same as 1.1")
                if normalised(key) == SPEED_FILE:
                    is_unused = name in self._changes or str(value).strip().lower() == "none"
                    value = None if is_unused else str(file(value, self._folder).resolve())
                if value != {}:
                    changes[name] = value
                    keys[name] = key
        while True:
            try:
                return old.replace(changes), {name: keys[name] for name in changes}
            except InputError as error:
                message = re.split(r"; (?=parameter |unknown parameter )", str(error))[0]
                name = _at_fault(message, list(changes))
                self.faults.setdefault(keys[name], message)
                # What else is wrong with a whole section may only follow from this.
                section = (re.match(r"parameter ([^\s:]+)", message) or ("", name))[1]
                changes = {own: v for own, v in changes.items() if own != name and not own.startswith(f"{section}.")}

    def _designs(self, parameters: Parameters, transit: TransitSource) -> tuple[Design, ...]:
        designs = []
        names: dict[str, str] = {}
        for name, content in self._top.get("designs", {}).items():
            table = ("designs", name)
            if not isinstance(content, Mapping):
                self.faults[table] = "each design is a table of its own, which opens with [designs.NAME]"
                continue
            if not name.strip():
                self.faults[table] = "a design needs a name"
            if (other := names.setdefault(name.casefold(), name)) != name:
                self.faults[table] = f"its name differs from that of '{other}' only in letter case"
            designs.append(self._design(name, self._values(table, content, DESIGN), parameters, transit))
        return tuple(designs)

    def _design(self, name: str, values: dict[str, Any], shared: Parameters, transit: TransitSource) -> Design:
        table = ("designs", name)
        parameters, keys = self._changed(shared, (*table, "parameters"), values.pop("parameters", {}))
        changes = {}
        for dotted, key in keys.items():
            with self._about(key):
                value = self._document.value(normalised(key))
                try:
                    Design(name, changes={dotted: value})
                except InputError:
                    raise InputError(f"all designs must share {dotted}. Set it under [parameters].") from None
                if dotted in self._changes and parameters.replace({dotted: self._changes[dotted]}) != parameters:
                    raise InputError(f"it has its own {dotted}, which is also given beside the project. Keep one.")
                changes[dotted] = value
        for own in ("area", "stops"):
            if own in values and own in self._given:
                self.faults[*table, own] = f"it has its own {own}, so --{own} would not apply to it. Keep one."
        if any(key[0] in _OF_TRANSIT or "parameters" in key[:3] for key in self.faults):
            return Design(name)  # what follows would only repeat those faults
        if "vehicles" in values:
            with self._about((*table, "vehicles")):
                as_vehicles(values["vehicles"], bool(parameters.transit.withdraw))
        try:
            check_the_source(parameters, transit)
        except InputError as error:
            message = _in_keys(str(error)).replace("Pass ", "At the top, give ")
            dotted = re.split("[ =]", message)[0]
            self.faults.setdefault((self._shared_keys | keys).get(dotted, table), message)
        return Design(name, changes=changes, **values)


def _in_keys(message: str) -> str:
    """Return a message that names flags with the project's keys in their place."""
    message = message.replace("--uptake once, for the central case, or three times with different shares", _UPTAKES)

    def as_key(flag: re.Match[str]) -> str:
        name = {"rule": "rules"}.get(flag[1], flag[1].replace("-", "_"))
        return name if name in (*TOP, *READING, *DESIGN) else flag[0]

    return re.sub(r"(?<![\w'-])--([a-z-]+)", as_key, message)


def _at_fault(message: str, names: list[str]) -> str:
    """Return the parameter that a message is about. Of a whole section's, that is the first that it mentions."""
    named = re.match(r"unknown parameter '(.*?)'; did|parameter ([^:=]+?)(?::| =| is )", message)
    subject = f"{named[1] or named[2]}." if named else ""
    within = [name for name in names if f"{name}.".startswith(subject) or subject.startswith(f"{name}.")] or names
    return next((name for name in within if name.rpartition(".")[2] in message), within[0])


def _about_unknown(name: str, value: Any, known: Mapping[str, Reader]) -> str:
    """Return the sentence on an unknown key, which names the nearest one or the table that it belongs in."""
    plain = name.strip().lower().replace("-", "_")
    homes = ((TOP, "at the top, before any [table]"), (READING, "under [reading]"), (DESIGN, "under [designs.NAME]"))
    home = next((words for keys, words in homes if plain in keys), None)
    if home and plain not in known:
        return f"unknown key '{name}' here; it belongs {home}"
    if plain not in known and plain.partition(".")[0] in Parameters.model_fields:
        dotted = ".".join(next(leaves({name: value}))[0])
        wanted = f"write parameters.{dotted}" if known is DESIGN else "it belongs under [parameters]"
        return f"unknown key '{dotted}' here; {wanted}"
    if known is TOP and plain in _OF_A_RUN:
        return f"unknown key '{name}'; it is about one run, so give it as --{plain}"
    words = f"unknown key '{name}'; did you mean '{get_close_matches(plain, list(known), 1, 0)[0]}'?"
    if known is DESIGN and isinstance(value, Mapping) and not get_close_matches(plain, ["parameters"]):
        return f"{words} A design's name goes in quotes if it has dots."
    return words

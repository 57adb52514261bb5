"""The project as it was at one moment."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from hyperpool.errors import HyperpoolError, InputError
from hyperpool.loaders.errors import heard
from hyperpool.parameters import Parameters, flatten
from hyperpool.projects.document import Key, leaves, normalised
from hyperpool.projects.keys import names_a_file, path_of
from hyperpool.projects.project import Project

_STEPS = {("city",), ("trips",), ("designs",)}  # a new project lacks these, which is no fault of anybody's


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Its `project` is only for reading. If the file is `broken`, that says why, and the project is an empty one."""

    project: Project
    broken: str = ""
    _parameters: dict[str | None, Parameters] = field(default_factory=dict)

    def get(self, key: str | Key, default: Any = None) -> Any:
        try:
            return self.project[key]
        except KeyError:
            return default

    @cached_property
    def values(self) -> dict[Key, Any]:
        """Each value that the file states, by its whole key."""
        return {normalised(key): value for key, value in leaves(self.project._document.content) if key}

    @cached_property
    def faults(self) -> dict[Key, str]:
        """What is wrong, by its key. A step that is not done yet does not count."""
        with heard(silently=True):
            faults = self.project.faults()
        return {key: words for key, words in faults.items() if key not in _STEPS or self.get(key) not in (None, {})}

    @cached_property
    def complaints(self) -> list[str]:
        """A sentence on each thing to mend, which names its line."""
        place = self.project._document.place
        return [self.broken] if self.broken else [f"{place(key)}: {words}" for key, words in self.faults.items()]

    @property
    def city(self) -> Path | str | None:
        """The path of the roads, or the name of a stored city."""
        city, folder = self.get("city"), self.project.path.parent
        if not (isinstance(city, str) and city.strip()):
            return None
        return path_of(city, folder) if names_a_file(("city",), city, folder) else city

    @property
    def designs(self) -> list[str]:
        designs = self.get("designs")
        return list(designs) if isinstance(designs, Mapping) else []

    @property
    def steps_done(self) -> set[str]:
        has_trips = any(key in self.project for key in ("trips", "residents", "population"))
        return {step for step, is_done in (("town", self.city and has_trips), ("designs", self.designs)) if is_done}

    def parameters(self, design: str | None = None) -> Parameters:
        """Return the parameters that hold for all designs, or for one. Any that has a fault is left out."""
        if design not in self._parameters:
            table = ("parameters",) if design is None else ("designs", design, "parameters")
            self._parameters[design] = self._changed(self.configured if design is None else self.parameters(), table)
        return self._parameters[design]

    @cached_property
    def configured(self) -> Parameters:
        """The defaults, with the changes of the project's `config`."""
        if isinstance(config := self.get("config"), str):
            with suppress(HyperpoolError, OSError), heard(silently=True):
                return Parameters.read(path_of(config, self.project.path.parent))
        return Parameters()

    def _changed(self, parameters: Parameters, table: Key) -> Parameters:
        stated = self.get(table)
        changes = dict(flatten(stated)) if isinstance(stated, Mapping) else {}
        with suppress(InputError):
            return parameters.replace({k: v for k, v in changes.items() if (*table, *k.split(".")) not in self.faults})
        return parameters

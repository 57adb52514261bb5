"""The query that is being written, with its parameters and limits. It is kept in the folder as it changes."""

import json
import re
from pathlib import Path
from typing import Any

from hyperpool.app.pages.pooling_plan import Kept
from hyperpool.store.library import Query, shipped
from hyperpool.store.wording import Wording

FIRST_QUERY = """\
// The five largest rides of a pooling, and whom they carry.
MATCH (ride:Ride {run: $run}) WHERE size(ride.levels) > 0
WITH ride ORDER BY ride.travellers DESC, ride.id LIMIT 5
MATCH (ride)-[seat:CARRIES]->(trip:Trip)
RETURN ride, seat, trip"""
_MOST_EARLIER = 20


class Draft:
    def __init__(self, folder: Path) -> None:
        self._kept = Kept(folder, "query")
        self.library = shipped("library")
        kept = self._kept.read()
        self.text: str = kept.get("text", FIRST_QUERY)
        self.typed: dict[str, str] = kept.get("typed", {})
        self.run: str | None = kept.get("run")
        self.view: str = kept.get("view", "Table")
        self.limits: dict[str, int] = {"seconds": 30, "rows": 2_000} | kept.get("limits", {})
        self.earlier: list[str] = kept.get("earlier", [])
        self._saved = kept.get("text")

    def save(self, *remembered: str) -> None:
        """Write it. The `remembered` texts join the earlier queries, as does one that another tab has left."""
        kept = self._kept.read()
        unseen = [kept["text"]] if kept.get("text", self._saved) != self._saved else []
        ours = {FIRST_QUERY, *(query.text for query in self.library.values())}
        texts = dict.fromkeys([*remembered, *unseen, *kept.get("earlier", [])])
        self.earlier = [own for own in texts if own.strip() and own not in ours][:_MOST_EARLIER]
        names = ("text", "typed", "run", "view", "limits", "earlier")
        self._kept.update(**{name: getattr(self, name) for name in names})
        self._saved = self.text

    @property
    def query(self) -> Query:
        """One of the library's, for as long as its text is unchanged."""
        return next((own for own in self.library.values() if own.text == self.text), Query("the query", self.text))

    @property
    def parameters(self) -> list[str]:
        names = [*self.query.declared, *re.findall(r"\$(\w+)", Wording(self.text).code)]
        return [name for name in dict.fromkeys(names) if name != "run"]

    @property
    def filled(self) -> dict[str, str]:
        return {name: typed for name in self.parameters if (typed := self.typed.get(name, "").strip())}

    @property
    def given(self) -> dict[str, Any]:
        """The parameters as `--param` reads them."""
        declared = self.query.declared
        return {name: typed if name in declared else _value(typed) for name, typed in self.filled.items()}

    @property
    def asked_run(self) -> str | None:
        return self.run if "$run" in self.text else None

    @property
    def command(self) -> list[str]:
        source = self.query.name if self.query.name in self.library else self.text
        run = [f"--run={self.asked_run}"] if self.asked_run else []
        return ["query", source, *run, *(f"--param={name}={typed}" for name, typed in self.filled.items())]


def _value(typed: str) -> Any:
    try:
        return None if typed.lower() == "none" else json.loads(typed)
    except ValueError:
        return typed

"""What a user's Cypher mentions, as far as its text shows. This is no parser: it only decides what to warn of."""

import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

_SET_ASIDE = re.compile(r"""//[^\n]*|/\*.*?\*/|'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)"|`([^`]*)`""", re.DOTALL)
_NODE = re.compile(r"(?<!\w)(?:MATCH)?\s*\(\s*(\w*)\s*((?:[:&]\s*\w+\s*)*)(\{[^{}]*\})?", re.IGNORECASE)
_VALUE = r"(\$\w+|-?\d[\d.]*|\[[^\[\]]*\])"
_WITH_TEXT_IDS = ("Trip", "Request", "Junction", "Vehicle")
_TO_A_TRIP, _FROM_A_TRIP = "CARRIES|SERVES|FOR", "FROM|TO"


class Wording:
    """A query's `code`, which has no comments and only empty strings, and those `strings`."""

    def __init__(self, text: str) -> None:
        self.strings: set[str] = set()
        self.code = _SET_ASIDE.sub(self._set_aside, text)

    def _set_aside(self, found: re.Match[str]) -> str:
        if found[3] is not None:
            return re.sub(r"\W", "_", found[3])
        if (string := found[1] or found[2]) is None:
            return " "
        self.strings.add(re.sub(r"\\(.)", r"\1", string))
        return "''"

    def names(self, *words: str) -> bool:
        """Say whether it has any of these labels or types of relationship."""
        return any(re.search(rf"[:|&]\s*{word}\b", self.code) or word in self.strings for word in words)

    def reads(self, key: str) -> bool:
        """Say whether it reads a property of that name."""
        return bool(re.search(rf"\.\s*{key}\b", self.code))

    @property
    def reads_names_of_roads(self) -> bool:
        roads = re.findall(r"\[\s*(\w*)\s*:\s*ROAD\b([^\]]*)", self.code)
        return any(re.search(r"\bname\b", rest) or (road and f"{road}.name" in self.code) for road, rest in roads)

    def about_numeric_ids(self, values: Mapping[str, Any]) -> list[str]:
        """Return a warning for each id that is text in the graph, and a number in the query or in its `values`."""
        said = []
        for label, typed in self._compared_ids():
            for name in re.findall(r"\$(\w+)", typed):
                given = values.get(name)
                for number in filter(_is_number, given[:1] if isinstance(given, list | tuple) else [given]):
                    as_text = f'["{number}"]' if isinstance(given, list | tuple) else f'"{number}"'
                    said.append(
                        f"A {label}'s id is text, so the number {number} in ${name} matches none. Give it as {as_text}"
                        f", which on the command line is --param {name}='{as_text}'."
                    )
            if literal := re.search(r"(?:^|[\[,])\s*(-?\d[\d.]*)", typed):
                said.append(f"A {label}'s id is text, so the number {literal[1]} matches none. Write '{literal[1]}'.")
        return list(dict.fromkeys(said))

    def _compared_ids(self) -> Iterator[tuple[str, str]]:
        """Yield what is compared with the id of a node that has text for one, each with that node's label."""
        for node in _NODE.finditer(self.code):
            if not (label := self._label(node)):
                continue
            found = re.findall(rf"\bid\s*:\s*{_VALUE}", node[3] or "")
            if node[1]:
                found += re.findall(rf"(?<![\w.]){node[1]}\.id\s*(?:=|<>|(?i:IN))\s*{_VALUE}", self.code)
                found += re.findall(rf"(?<![\w.]){_VALUE}\s*(?:=|<>)\s*{node[1]}\.id\b", self.code)
            yield from ((label.lower(), typed) for typed in found)

    def _label(self, node: re.Match[str]) -> str | None:
        """Return a node's label if its id is text. One that is written without may be a trip by its relationship."""
        if labels := set(re.findall(r"\w+", node[2])) - {"Hyperpool"}:
            return next((label for label in _WITH_TEXT_IDS if label in labels), None)
        inward, outward = _TO_A_TRIP, _FROM_A_TRIP
        if not self.names("Ride", "CARRIES", "BUNDLES"):
            inward, outward = f"{inward}|SHARES", f"{outward}|SHARES"
        before, after = self.code[: node.start()], self.code[node.end() :]
        is_trip = (
            re.search(rf"(?:(?<!<)-\[\w*:(?:{inward})\b[^\]]*\]->?|<-\[\w*:(?:{outward})\b[^\]]*\]-)$", before)
            or re.match(rf"\s*\)\s*(?:-\[\w*:(?:{outward})|<-\[\w*:(?:{inward}))\b", after)
        ) and not before.endswith("CARRIES]-")
        return "Trip" if is_trip else None


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)

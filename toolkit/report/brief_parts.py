"""The first page of a saved brief and its page on who gains, as plain words and pictures.

They are read from the brief itself, so whatever shows them cannot say anything else than it does.
"""

from html.parser import HTMLParser
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

_VOID = ("meta", "link", "img", "br")
_PICTURE = "data:image/png;base64,"


class Cell(NamedTuple):
    words: str
    range: str  # in brackets, or empty
    is_heading: bool
    columns: int


class Row(NamedTuple):
    cells: list[Cell]
    look: str  # as in `overview.Row`


class Table(NamedTuple):
    head: list[Row]
    body: list[Row]


class Picture(NamedTuple):
    title: str
    caption: str
    url: str  # which holds the picture itself


class BriefParts(NamedTuple):
    title: str
    first_cautions: list[str]  # which stand above the headline
    headline: str
    bests: list[tuple[str, str]]  # each measure, and what is said of it
    descriptions: list[str]
    map: Picture
    figures: Table
    small_print: str
    cautions: list[str]
    gains_title: str
    gains: Table
    gains_maps: list[Picture]
    gains_keys: list[str]  # to the table, and then to the maps of several designs


def parts_of(brief: str) -> BriefParts | None:
    """Return the parts of a brief's HTML, or None if it is laid out otherwise, as up to release 1.3.1."""
    page = _Tree(brief).root
    try:
        [header] = page.findall(".//header")
        [gains] = page.findall(".//section[@class='gains']")
        [headline] = header.findall("p[@class='headline']")
        [figures], [rates], [drawn] = header.findall(".//table"), gains.findall(".//table"), header.findall(".//figure")
    except ValueError:
        return None
    place = list(header).index(headline)

    def cautions(among: list[Element]) -> list[str]:
        return [_words(item) for own in among if own.tag == "ul" for item in own]

    return BriefParts(
        _words(header.find("h1")),
        cautions(header[:place]),
        _words(headline),
        [(_words(own.find("dt")), _words(own.find("dd"))) for own in header.findall("dl/div")],
        [_words(own) for own in header.findall(".//div[@class='words']/p")],
        _picture(drawn),
        _table(figures),
        _words(header.find("p[@class='small']")),
        cautions(header[place:]),
        _words(gains.find("h2")),
        _table(rates),
        [_picture(own) for own in gains.iter("figure")],
        [_words(own) for own in gains.iter("p")],
    )


def _words(element: Element | None) -> str:
    return "" if element is None else " ".join("".join(element.itertext()).split())


def _table(table: Element) -> Table:
    def cell(own: Element) -> Cell:
        span = _words(own.find("span"))
        return Cell(_words(own).removesuffix(span).strip(), span, own.tag == "th", int(own.get("colspan", 1)))

    def rows(part: str) -> list[Row]:
        return [Row([cell(own) for own in row], row.get("class", "")) for row in table.findall(f"{part}/tr")]

    return Table(rows("thead"), rows("tbody"))


def _picture(figure: Element) -> Picture:
    title = _words(figure.find("figcaption/b"))
    url = next((own.get("src", "") for own in figure.iter("img")), "")
    caption = _words(figure.find("figcaption")).removeprefix(title).strip()
    return Picture(title, caption, url if url.startswith(_PICTURE) else _PICTURE)


class _Tree(HTMLParser):
    """The elements of one of our own pages, in which every tag is closed."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self.root = Element("page")
        self._open = [self.root]
        self.feed(page)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        element = SubElement(self._open[-1], tag, {name: value or "" for name, value in attrs})
        if tag not in _VOID:
            self._open.append(element)

    def handle_endtag(self, tag: str) -> None:
        if self._open[-1].tag == tag and len(self._open) > 1:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if len(parent := self._open[-1]):
            parent[-1].tail = (parent[-1].tail or "") + data
        else:
            parent.text = (parent.text or "") + data

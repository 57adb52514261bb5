"""Networks from MATSim's `network.xml`."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.cells import parse_numbers
from hyperpool.loaders.files.projection import matsim_crs
from hyperpool.loaders.files.text import open_bytes
from hyperpool.loaders.networks.network import LINK, Network
from hyperpool.loaders.networks.reading import Reading, assemble


def read_matsim(path: Path, reading: Reading) -> Network:
    """Return the network in a MATSim file. Its roads keep their links' ids."""
    nodes = []
    links = []
    crs = None
    with open_bytes(path) as file:
        try:
            for _, element in ElementTree.iterparse(file):
                if element.tag == "node":
                    nodes.append([element.get(name) for name in ("id", "x", "y")])
                elif element.tag == "link":
                    links.append(_link(element))
                elif element.get("name") == "coordinateReferenceSystem":
                    crs = matsim_crs(element.text)
                if element.tag in ("node", "link"):
                    element.clear()
        except (ElementTree.ParseError, ValueError, LookupError) as error:
            raise InputError(f"{path.name}: cannot be read as a MATSim network ({error})") from error
    if not links:
        raise InputError(f"{path.name}: holds no links")
    edges = pd.DataFrame(links, index=range(1, len(links) + 1))
    edges["speed_kph"] = 3.6 * parse_numbers(edges.pop("freespeed"), path.name)
    places = pd.DataFrame(nodes, columns=["id", "x", "y"], index=range(1, len(nodes) + 1))
    return assemble(places, edges, reading, crs, measure=True)


def _link(element: ElementTree.Element) -> dict[str, object]:
    """Return a link as a row of edges. MATSim's modes seldom name walkers, so those may use any link that cars may."""
    modes = set(re.findall(r"\w+", element.get("modes", "car")))
    attributes = {child.get("name"): child.text for child in element.iter("attribute")}
    kind = attributes.get("osm:way:highway") or attributes.get("type") or element.get("type") or ""
    ends = {"u": element.get("from"), "v": element.get("to"), "oneway": "yes", LINK: element.get("id")}
    access = {
        "drivable": bool(modes & {"car", "taxi", "drt"}),
        "highway": kind.strip().lower().removeprefix("highway."),
    }
    access["walkable"] = bool(modes & {"car", "taxi", "drt", "walk"})
    street = {"name": attributes.get("osm:way:name") or attributes.get("name")}
    return ends | access | street | {name: element.get(name) for name in ("length", "freespeed")}

"""Reading a road network without storing it."""

from os import PathLike
from typing import TYPE_CHECKING, Union

from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reading import Reading
from hyperpool.loaders.networks.sources import network_from
from hyperpool.progress import Progress, Watch

if TYPE_CHECKING:
    import networkx


def read_network(
    source: Union[str, PathLike[str], "networkx.Graph", None] = None,
    *,
    place: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    length_unit: str | None = None,
    all_nodes: bool = False,
    progress: Progress | bool | None = None,
) -> Network:
    """Read an osmnx graph, a file or a folder in any format of networks, or download a `place`.

    `crs` names the coordinates' system if the source does not. `encoding` and `decimal` settle ambiguous tables.
    `length_unit` is m, km, mi or ft. `all_nodes` keeps OpenStreetMap's nodes between junctions.
    """
    reading = Reading(crs, None, Dialect(encoding, decimal), length_unit, None if all_nodes else ())
    with Watch(progress).phase("downloading" if place else "reading"):
        return network_from(source, reading, place)

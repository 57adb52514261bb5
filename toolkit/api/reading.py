"""Reading a road network without storing it."""

from os import PathLike
from typing import TYPE_CHECKING, Union

from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.sources import network_from

if TYPE_CHECKING:
    import networkx


def read_network(
    source: Union[str, PathLike[str], "networkx.Graph", None] = None,
    *,
    place: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read an osmnx graph, a GraphML file, an OpenStreetMap extract or a folder of tables, or download a `place`.

    `crs` names the coordinates' system if the source does not. `encoding` and `decimal` settle ambiguous tables.
    """
    return network_from(source, place, crs, encoding, decimal)

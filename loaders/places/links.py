"""MATSim names a place by a link, and means the link's far end."""

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.networks.network import LINK, Network


def link_ends(network: Network) -> pd.DataFrame:
    """Return `lon` and `lat` by link. A network from another source has none."""
    if LINK not in network.edges:
        return pd.DataFrame({"lon": [], "lat": []}, pd.Index([], "str"))
    roads = network.edges.drop_duplicates(LINK)
    return network.nodes.set_index("id").loc[roads["v"], ["lon", "lat"]].set_axis(pd.Index(roads[LINK]))


def positions_of(links: pd.Series, ends: pd.DataFrame, what: str) -> np.ndarray:
    """Return a row of degrees for each link, and NaN where it is no road for cars."""
    if ends.empty and len(links):
        raise InputError(
            f"{what}: names links as MATSim's XML does, such as '{links.iloc[0]}', and the network has none. Use "
            "MATSim's own "
            "network, and load it again if Hyperpool 1.2.0 or earlier stored it. Or else it must be a table with "
            "coordinates."
        )
    return ends.reindex(links).to_numpy(float)

"""One line about a network, in which a misread would show."""

from hyperpool.loaders.networks.directions import has_reverse
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reach import stop_only
from hyperpool.loaders.places.snapping import connected_part


def overview(network: Network) -> str:
    metres, two_way = network.edges["length"], has_reverse(network.edges)
    one_way = metres[~two_way].sum()
    total = one_way + metres[two_way].sum() / 2
    part = one_way / max(total, 1e-9)
    said = "under 1%" if 1e-9 < part <= 0.005 else "over 99%" if 0.995 <= part < 1 - 1e-9 else f"{part:.0%}"
    line = f"{total / 1000:,.1f} km of road, {said} of it one-way"
    if "walkable" in network.edges:
        line += f", {(metres / (1 + two_way))[~network.edges['walkable']].sum() / 1000:,.1f} km closed to walkers"
    if len(network.footways):
        line += ", and footways"
    apart = len(network.nodes) - len(connected_part(network))
    line += f". Left out for cars: {'; '.join(network.left_out) or 'nothing'}."
    if closed := stop_only(network.nodes).sum():
        line += f" {closed:,} nodes are only places to start and end: nobody drives through or walks to them."
    return f"{line} {apart:,} junctions are cut off from the rest in at least one direction." if apart else line

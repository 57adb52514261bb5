"""The lines that a search starts from."""

import numpy as np

from hyperpool.search.lines.records import FEWEST_RUNS, LINE, MINUTE, MOST_STOPS, City


def as_line(nodes: np.ndarray, departure: float) -> np.ndarray:
    line, nodes = np.zeros(1, LINE), nodes[np.linspace(0, len(nodes) - 1, min(len(nodes), MOST_STOPS)).astype(int)]
    line["stops"], line["node"][0, : len(nodes)] = len(nodes), nodes
    line["headway"], line["runs"] = 8 * MINUTE, FEWEST_RUNS
    line["first"] = MINUTE * round(departure / MINUTE) - line["headway"]
    return line


def joined(city: City, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Follow one line to where it comes nearest the other, and then that."""
    head, tail = (line["node"][0, : line["stops"][0]] for line in (one, other))
    apart = np.linalg.norm(city.places[head][:, None] - city.places[tail], axis=2)
    leave, join = np.unravel_index(apart.argmin(), apart.shape)
    line = as_line(np.r_[head[: leave + 1], tail[join:]], 0)
    line[["first", "headway", "runs"]] = one[["first", "headway", "runs"]]
    return line


def out_and_back(city: City, line: np.ndarray, others: list[np.ndarray]) -> np.ndarray:
    """The way back starts with every other stop, as streets may be one-way.

    It leaves when the line does or, as demand may turn with the time of day, when the most opposite of `others` does.
    """
    nodes = line["node"][0, : line["stops"][0]]
    back = as_line(np.r_[nodes[:0:-2], nodes[0]], 0)
    back[["first", "headway", "runs"]] = line[["first", "headway", "runs"]]

    def apart(other: np.ndarray) -> float:
        ends = other["node"][0, [other["stops"][0] - 1, 0]]
        return float(np.linalg.norm(city.places[ends] - city.places[nodes[[0, -1]]]))

    back["first"] = min(others, key=apart, default=line)["first"]
    return np.concatenate([line, back], dtype=LINE)

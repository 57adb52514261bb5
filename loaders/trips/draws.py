"""Random numbers that belong to a file's rows, however the file is cut into parts."""

import numpy as np
import pandas as pd

SAMPLE, ORIGIN, DESTINATION, ROUNDING, TIME = range(5)


def by_row(rows: pd.Index, seed: int, stream: int) -> np.ndarray:
    """Return a uniform draw from 0 to 1 for each row number."""
    start = np.random.default_rng([seed, 5, stream]).integers(2**62, dtype=np.uint64)
    mixed = pd.util.hash_array(rows.to_numpy().astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + start)
    return (mixed >> np.uint64(11)) / 2.0**53

"""What a proof adds to a result: the travellers' prices, and its words."""

import numpy as np
import pandas as pd

from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.words import label, share
from hyperpool.search.pipeline import Outcome


def prices_table(outcome: Outcome, trip_ids: pd.Series) -> pd.DataFrame:
    """Return the table `prices`, with a row for each proved level and trip."""
    return pd.DataFrame(
        {
            "level": np.repeat(list(outcome.proofs), len(trip_ids)).tolist(),
            "trip": trip_ids.tolist() * len(outcome.proofs),
            "price": np.concatenate([proof.prices for proof in outcome.proofs.values()]),
        }
    )


def kept_apart_table(pairs: np.ndarray, trip_ids: pd.Series) -> pd.DataFrame:
    """Return the table `kept_apart`, of the pairs that rules forbid to share. The prices hold only without those."""
    ids = trip_ids.to_numpy()
    return pd.DataFrame({"trip": ids[pairs[:, 0]].tolist(), "other_trip": ids[pairs[:, 1]].tolist()})


def what_is_proved(result: Pooling) -> str:
    """Say what no choice of rides can beat, at each level that has a proof. Bounds are rounded to the safe side."""
    record = result.record
    said = []
    for level in record.proofs:
        gap = record.gaps[level]
        assert gap.bound is not None and gap.gap is not None
        if record.settings.matching.objective == "profit":
            limit = f"makes a profit above {np.ceil(100 * gap.bound - 1e-6) / 100:,.2f}"
        else:
            limit = f"drives less than {np.floor(gap.bound / 36 + 1e-6) / 100:,.2f} hours"
        within = f"within {share(np.ceil(1e4 * gap.gap) / 1e4, 2)} of the best" if gap.gap else "optimal"
        said.append(f"At the {label(level)} level, no set of attractive rides {limit}, so the answer is {within}.")
    return " ".join(said)
